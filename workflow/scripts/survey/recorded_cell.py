"""One cell of the survey, from the files of a sampler that was run elsewhere."""

from dataclasses import replace
from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import with_outcome
from gist_hmc.survey.recorded_cell import score_cell

with job(snakemake):
    files, params, wildcards = snakemake.input, snakemake.params, snakemake.wildcards
    entry = replace(params.sampler, files=tuple(map(str, params.paths)))
    quality = read_json(files.reference[1])

    def cell() -> Row:
        reference = Reference.read(*files.reference)
        found = score_cell(entry, Path(files.model), reference, params.transitions)
        return {"truth": quality["truth"]} | found

    labels = {"sampler": entry.name, "metric": wildcards.metric}
    labels |= {"step_factor": float(wildcards.factor), "own_step": params.own_step}
    write_json(snakemake.output.record, with_outcome(quality, cell) | labels)
