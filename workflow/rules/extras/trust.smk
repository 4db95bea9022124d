# Whether a run with no warning is right: `auto` and Stan on posteriors with exactly known tails.


rule trust_runs:
    """Both samplers on every posterior of one family."""
    output:
        table="results/chains/trust/{family}.csv",
    log:
        "results/logs/trust_runs/{family}.log",
    benchmark:
        "results/benchmarks/trust_runs/{family}.tsv"
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        settings=lambda wildcards: {"family": wildcards.family} | section("trust", "seeds") | SEED,
    script:
        "../../scripts/extras/trust_runs.py"


rule trust_table:
    """How each run went."""
    input:
        parts=trust_tables,
    output:
        table="results/tables/trust.csv",
    log:
        "results/logs/trust_table.log",
    benchmark:
        "results/benchmarks/trust_table.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/extras/gather.py"


rule trust_figure:
    """The same, drawn."""
    input:
        table=rules.trust_table.output.table,
        style=STYLE,
    output:
        reported_figure("trust", "Beyond the paper"),
    log:
        "results/logs/trust_figure.log",
    benchmark:
        "results/benchmarks/trust_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/trust.py"


rule trust:
    """Right, wrong, warned and failed runs of auto and Stan, on generated posteriors."""
    input:
        rules.trust_figure.output,
