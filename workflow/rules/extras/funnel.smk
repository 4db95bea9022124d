# What adapting the step size locally is for: the experiment of the paper's sequels.


rule funnel_table:
    """Each sampler's law of the funnel's log scale."""
    input:
        model=MODEL.format(model="neal_funnel_10d"),
        files=model_files("neal_funnel_10d"),
    output:
        table="results/tables/funnel.csv",
    log:
        "results/logs/funnel_table.log",
    benchmark:
        "results/benchmarks/funnel_table.tsv"
    resources:
        mem_mb=memory.funnel(),
        runtime=30,
    params:
        settings=SETTINGS["funnel"] | SEED,
    script:
        "../../scripts/extras/funnel.py"


rule funnel_figure:
    """Those laws beside the exact one."""
    input:
        table=rules.funnel_table.output.table,
        style=STYLE,
    output:
        reported_figure("funnel", "Beyond the paper"),
    log:
        "results/logs/funnel_figure.log",
    benchmark:
        "results/benchmarks/funnel_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/funnel.py"


rule funnel:
    """Fixed and locally adapted step sizes on Neal's funnel, at equal gradients."""
    input:
        rules.funnel_figure.output,
