"""Each remade truth, and how far it lies from the shipped one."""

import math
from pathlib import Path

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import Row, write_table
from gist_hmc.survey.estimands import Estimands
from gist_hmc.survey.outcomes import MEASURED
from gist_hmc.survey.shipped import shipped_files


def row_of(arrays: Path, quality: Path) -> Row:
    record = read_json(quality)
    row = {key: record.get(key, math.nan) for key in ("model", "outcome", "cause", "truth")}
    if record["outcome"] != MEASURED:
        return row
    ours = Estimands.of(Reference.read(arrays, quality))
    theirs = Estimands.of(Reference.read(*shipped_files(record["model"])))
    gaps, errors = np.abs(ours.value - theirs.value), np.hypot(ours.se, theirs.se)
    return row | {
        "largest_se": float(np.nanmax(ours.se / ours.sd)),
        "z_between_methods": record.get("largest_gap", math.nan),
        "z_from_shipped": float(np.max(gaps[errors > 0] / errors[errors > 0], initial=0)),
    }


with job(snakemake):
    files = zip(snakemake.input.arrays, snakemake.input.qualities, strict=True)
    write_table(snakemake.output.table, [row_of(*pair) for pair in files])
