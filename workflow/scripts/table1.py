"""Table 1 as Markdown and as LaTeX."""

from gist_hmc.paper import latex
from gist_hmc.paper.formats import TABLE1_HEADER, table1_cells
from gist_hmc.pipeline.job import job
from gist_hmc.support.files import write_text
from gist_hmc.support.formats import markdown
from gist_hmc.support.tables import read_table

with job(snakemake):
    rows = read_table(snakemake.input.table)
    write_text(snakemake.output.as_markdown, markdown(TABLE1_HEADER, table1_cells(rows)))
    write_text(snakemake.output.as_latex, latex.table1(rows))
