"""Compare the run with the baseline, and fail if a result is missing or has moved."""

from gist_hmc.paper.baseline import CHECKED
from gist_hmc.paper.check import compare, describe, moved_by_own_step, require_match
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_text
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    baseline, run = (
        dict(zip(CHECKED, map(read_table, files), strict=True))
        for files in (snakemake.input.baseline, snakemake.input.tables)
    )
    rows = compare(baseline, run, snakemake.params.settings)
    rows += moved_by_own_step(baseline["claims"], read_table(snakemake.input.claims), run["claims"])
    write_table(snakemake.log.numbers, rows)  # a log, so that a failure keeps it
    require_match(rows)
    write_text(snakemake.output.summary, describe(rows) + "\n")
