"""The truth, starts, step and metric of one posterior of a suite, made afresh."""

import math
from functools import partial
from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.survey.outcomes import limited, write_reference
from gist_hmc.survey.suite_truth import suite_truth

with job(snakemake):
    manifest, twin = Path(snakemake.input.model), snakemake.input.twin
    work = partial(suite_truth, manifest, Path(twin) if twin else None, snakemake.params.seed)
    write_reference(
        read_json(manifest), lambda: limited("its truth", work, math.inf), **snakemake.output
    )
