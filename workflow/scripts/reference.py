"""Adapt the step size with Stan's NUTS, and settle the truth and the starting points."""

from gist_hmc.comparison.reference_run import ReferenceSettings, make_reference
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject

with job(snakemake):
    subject, settings = Subject.read(snakemake.input.model), snakemake.params.settings
    reference = make_reference(subject, ReferenceSettings(**settings), snakemake.params.seed)
    reference.write(snakemake.output.arrays, snakemake.output.quality)
