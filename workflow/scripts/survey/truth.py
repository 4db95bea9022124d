"""One model's true values and starting points."""

from pathlib import Path

from gist_hmc.comparison.reference_run import ReferenceSettings
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.survey.outcomes import write_reference
from gist_hmc.survey.truth import make_truth

with job(snakemake):
    manifest, params = Path(snakemake.input.model), snakemake.params
    settings = ReferenceSettings(**params.settings)
    write_reference(
        read_json(manifest),
        lambda: make_truth(manifest, settings, params.time_limit, params.seed),
        **snakemake.output,
    )
