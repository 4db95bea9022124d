"""Figure 6, for the paper's models or for others."""

from gist_hmc.paper.figure6 import draw, draw_slots
from gist_hmc.paper.style import use_style
from gist_hmc.pipeline.job import job
from gist_hmc.support.tables import read_table

with job(snakemake):
    use_style(snakemake.input.style)
    rows = read_table(snakemake.input.table)
    draw(rows, snakemake.output[:2])
    if panels := snakemake.output.get("panels"):
        draw_slots(rows, panels)
