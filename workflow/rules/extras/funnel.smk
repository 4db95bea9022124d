# What adapting the step size locally is for: the experiment of the paper's sequels.


rule funnel_runs:
    """One sampler's law of the funnel's log scale."""
    input:
        model=MODEL.format(model="neal_funnel_10d"),
        files=model_files("neal_funnel_10d"),
        sampler=sampler_record,
    output:
        table="results/chains/funnel/{sampler}.csv",
    log:
        "results/logs/funnel_runs/{sampler}.log",
    benchmark:
        "results/benchmarks/funnel_runs/{sampler}.tsv"
    resources:
        mem_mb=memory.funnel(),
        runtime=30,
    params:
        own=lambda wildcards: study.samplers.on_the_funnel(wildcards.sampler),
        settings=section("funnel", "runs", "gradients") | SEED,
    script:
        "../../scripts/extras/funnel_runs.py"


rule funnel_table:
    """Those of all samplers."""
    input:
        parts=expand(rules.funnel_runs.output.table, sampler=SETTINGS["funnel"]["samplers"]),
    output:
        table="results/tables/funnel.csv",
    log:
        "results/logs/funnel_table.log",
    benchmark:
        "results/benchmarks/funnel_table.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/extras/gather.py"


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
