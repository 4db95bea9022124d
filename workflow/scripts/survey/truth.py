"""One model's true values and starting points."""

from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.survey.outcomes import write_reference
from gist_hmc.survey.shipped import shipped_truth

with job(snakemake):
    manifest, params = Path(snakemake.input.model), snakemake.params

    def truth() -> Reference:
        if shipped := shipped_truth(read_json(manifest)):
            return shipped
        # These bring in Numba, which takes longer than all else that a shipped truth needs.
        from gist_hmc.comparison.reference_run import ReferenceSettings
        from gist_hmc.survey.truth import make_truth

        settings = ReferenceSettings(**params.settings)
        return make_truth(manifest, settings, params.time_limit, params.seed)

    write_reference(read_json(manifest), truth, **snakemake.output)
