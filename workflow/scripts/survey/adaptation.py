"""The step size and the metric that Stan's warm-up gives one model."""

from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.survey.outcomes import write_reference
from gist_hmc.survey.truth import adapted

with job(snakemake):
    files, metric, params = snakemake.input, snakemake.wildcards.metric, snakemake.params
    write_reference(
        read_json(files.quality),
        lambda: adapted(
            Path(files.model),
            Reference.read(files.arrays, files.quality),
            metric,
            seconds=params.time_limit,
            **params.settings,
        ),
        **snakemake.output,
    )
