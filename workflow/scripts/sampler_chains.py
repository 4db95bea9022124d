"""One batch of chains of one of `extra_samplers`, measured as Figure 6 measures GIST's."""

import math

from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.extra_samplers import blaming, ready
from gist_hmc.paper.gist_chains import chain_rows
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import Row, write_table

with job(snakemake):
    files, params, rows = snakemake.input, snakemake.params, list[Row]()
    entry = read_json(files.sampler) if files.sampler else params.sampler
    subject, shared = Subject.read(files.model), Reference.read(*files.reference)
    draws, seed = params.settings["draws"], params.settings["seed"]
    with blaming(entry):
        chain, samplers, step_size, _ = ready(entry, subject, shared, seed=seed, **params.learning)
        for k in range(*params.chains):
            sampler, one = samplers[k % len(samplers)], range(k, k + 1)
            rows += chain_rows(
                subject, shared, entry["name"], sampler, one, draws, seed, chain=chain
            )
    facts: Row = {"step_size": step_size}
    if "sources" in entry:  # the workflow cannot tell what its tuning parameter means
        facts |= {"capped": math.nan, "no_return_caption": math.nan, "implementation": "own"}
        facts |= {} if entry["compiled"] else {"path_steps": math.nan}
    write_table(snakemake.output.table, [row | facts for row in rows])
