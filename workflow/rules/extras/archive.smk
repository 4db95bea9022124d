# Our runs of the authors' protocol against their archived results.

from gist_hmc.support.tables import distinct, read_table


rule archive_chains:
    """One model at the archive's settings."""
    input:
        model=MODEL,
        files=model_files(),
    output:
        table="results/chains/archive/{model}.csv",
    log:
        "results/logs/archive_chains/{model}.log",
    benchmark:
        "results/benchmarks/archive_chains/{model}.tsv"
    priority: slowness
    resources:
        mem_mb=memory.archive(),
        runtime=30,
    params:
        settings=SETTINGS["archive"] | SEED,
    script:
        "../../scripts/extras/archive_chains.py"


rule archive_table:
    """Their means beside ours."""
    input:
        archived=ARCHIVE,
        chains=expand(
            rules.archive_chains.output.table, model=distinct(read_table(ARCHIVE), "model")
        ),
    output:
        table="results/tables/archive.csv",
    log:
        "results/logs/archive_table.log",
    benchmark:
        "results/benchmarks/archive_table.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/extras/archive_table.py"


rule archive:
    """The authors' archived results against our runs at their settings."""
    input:
        rules.archive_table.output,
