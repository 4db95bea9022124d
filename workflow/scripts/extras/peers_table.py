"""Each run against the best peer on its posterior."""

from itertools import groupby
from pathlib import Path

from gist_hmc.evaluation.whole_runs import with_ratios
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    # Each file is GROUP/POSTERIOR/SAMPLER.csv.
    rows = [
        {"group": folder.parent.name} | row
        for folder, paths in groupby(map(Path, snakemake.input.runs), lambda path: path.parent)
        for row in with_ratios(read_table(*paths))
    ]
    write_table(snakemake.output.table, rows)
