"""Figure 6's table, gathered from its batches, with its means and its references."""

import math

from gist_hmc.comparison.metrics import groups, log_errors, summarize
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    samplers = groups(read_table(*snakemake.input.batches))
    rows = [row for chains in samplers for row in chains]
    write_table(snakemake.output.table, rows)

    means = summarize(rows)
    blank = {column: math.nan for row in means for column in row}  # keeps the logarithms last
    pairs = zip(means, samplers, strict=True)
    write_table(
        snakemake.output.summary, [blank | row | log_errors(chains) for row, chains in pairs]
    )

    records = map(read_json, snakemake.input.qualities)
    references = [{key: row[key] for key in row if key != "format"} for row in records]
    write_table(snakemake.output.references, references)
