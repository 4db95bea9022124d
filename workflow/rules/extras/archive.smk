# Our runs of the authors' protocol against their archived results.

from gist_hmc.paper.tables import distinct, read_table


use rule _job as archive_chains with:
    """One model at the archive's settings."""
    input:
        model=MODEL,
    output:
        table="results/chains/archive/{model}.csv",
    pathvars:
        job="archive_chains/{model}",
    priority: slowness
    params:
        **job("experiments.beyond.archive_chains", SETTINGS["archive"] | SEED),


use rule _summary as archive_table with:
    """Their means beside ours."""
    input:
        archived=str(ARCHIVE),
        chains=expand(
            rules.archive_chains.output.table, model=distinct(read_table(ARCHIVE), "model")
        ),
    output:
        table="results/tables/archive.csv",
    pathvars:
        job="archive_table",
    params:
        **job("experiments.beyond.archive"),


rule archive:
    """The authors' archived results against our runs at their settings."""
    input:
        rules.archive_table.output,
