"""One sampler's chains on one model, at one metric and step factor."""

import math
from pathlib import Path

from gist_hmc.comparison.ready import with_record
from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import Row
from gist_hmc.survey.cell import Scale, run_cell
from gist_hmc.survey.outcomes import with_outcome
from gist_hmc.survey.tally import write_draws

with job(snakemake):
    files, params, wildcards = snakemake.input, snakemake.params, snakemake.wildcards
    entry = with_record(params.sampler, files.sampler)
    quality, factor = read_json(files.reference[1]), float(wildcards.factor)
    draws = Path(snakemake.output.record).with_suffix(".nc")
    draws.unlink(missing_ok=True)  # those of an earlier run
    kept = draws if snakemake.output.get("draws") else None

    def cell() -> Row:
        reference = Reference.read(*files.reference)
        scale = Scale(**params.scale, seconds=params.time_limit or math.inf)
        found = run_cell(entry, Path(files.model), reference, factor, scale, params.seed, kept)
        cost = {"nuts_leapfrog_per_transition": quality["leapfrog_per_transition"]}
        return {"truth": quality["truth"]} | cost | found

    labels = {"sampler": entry.name, "metric": wildcards.metric, "step_factor": factor}
    labels["options"] = getattr(entry, "tried", {})
    write_json(snakemake.output.record, with_outcome(quality, cell) | labels)
    if kept and not kept.exists():
        write_draws(kept, [], [])
