"""One batch of GIST chains, at one path fraction."""

from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.gist_chains import gist_chains
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import write_table

with job(snakemake):
    subject, chains = Subject.read(snakemake.input.model), range(*snakemake.params.chains)
    reference = Reference.read(*snakemake.input.reference).with_step_size(
        snakemake.params.step_size
    )
    psi = float(snakemake.wildcards.sampler.removeprefix("gist_"))
    rows = gist_chains(
        subject, reference, chains, path_fractions=[psi], **snakemake.params.settings
    )
    write_table(snakemake.output.table, rows)
