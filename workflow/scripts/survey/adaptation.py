"""The step size and the metric that Stan's warm-up gives one model."""

from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.survey.outcomes import write_reference

with job(snakemake):
    files, params = snakemake.input, snakemake.params
    wanted = params.settings | {"metric": snakemake.wildcards.metric}

    def reference() -> Reference:
        truth = Reference.read(files.arrays, files.quality)
        if wanted.items() <= truth.quality.items():  # A shipped truth comes with its warm-up.
            return truth
        from gist_hmc.survey.truth import adapted

        limits = {"seconds": params.time_limit, "seed": params.seed}
        return adapted(Path(files.model), truth, **wanted, **limits)

    write_reference(read_json(files.quality), reference, **snakemake.output)
