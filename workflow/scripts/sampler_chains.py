"""One batch of chains of one of `extra_samplers`, measured as Figure 6 measures GIST's."""

from gist_hmc.comparison.entries import Learning
from gist_hmc.comparison.ready import ready, with_record
from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.chain_rows import chain_rows
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    files, params = snakemake.input, snakemake.params
    subject, shared = Subject.read(files.model), Reference.read(*files.reference)
    scale = params.learning["warmups"], params.learning["learning"], params.settings["seed"]
    entrant = ready(with_record(params.sampler, files.sampler), subject, shared, Learning(*scale))
    rows = chain_rows(entrant, subject, shared, range(*params.chains), **params.settings)
    write_table(snakemake.output.table, rows)
