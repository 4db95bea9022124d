"""One model at the settings of the authors' archive."""

from gist_hmc.paper.experiments.archive import archive_chains
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    rows = archive_chains(Subject.read(snakemake.input.model), **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
