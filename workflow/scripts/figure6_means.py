"""Figure 6's means as a LaTeX table."""

from gist_hmc.paper import latex
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_text
from gist_hmc.support.tables import read_table

with job(snakemake):
    write_text(snakemake.output.as_latex, latex.figure6_means(read_table(snakemake.input.table)))
