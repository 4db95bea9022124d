"""The effect of each slip and each difference, one at a time."""

from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.experiments.differences import differences
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.tables import read_table, write_table

with job(snakemake):
    files = snakemake.input
    near = zip(
        map(Subject.read, files.near_ours),
        map(Subject.read, files.near_theirs),
        map(Reference.read, files.near_references, files.near_qualities),
        strict=True,
    )
    rosenbrock = Subject.read(files.rosenbrock), Reference.read(*files.reference)
    variants, settings = read_table(files.variants), snakemake.params.settings
    rows = differences(files.normal, rosenbrock, variants, list(near), **settings)
    write_table(snakemake.output.table, rows)
