"""One batch of chains of Stan's NUTS."""

from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.stan_nuts import stans_entrant
from gist_hmc.paper.chain_rows import chain_rows
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    subject, chains = Subject.read(snakemake.input.model), range(*snakemake.params.chains)
    reference = Reference.read(*snakemake.input.reference).with_step_size(
        snakemake.params.step_size
    )
    entrant = stans_entrant(subject.posterior, reference)
    rows = chain_rows(entrant, subject, reference, chains, **snakemake.params.settings)
    write_table(snakemake.output.table, rows)
