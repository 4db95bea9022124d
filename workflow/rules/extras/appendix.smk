# Figure 6 for the models of the paper's appendix.


use rule comparison as appendix_comparison with:
    input:
        **comparison_inputs(SETTINGS["appendix"], samplers=GIST_LABELS + study.samplers.extra),
    output:
        **comparison_outputs("results/tables/appendix"),
    log:
        "results/logs/appendix_comparison.log",
    benchmark:
        "results/benchmarks/appendix_comparison.tsv"


rule appendix_figure:
    """Figure 6 for the models of the appendix."""
    input:
        table=rules.appendix_comparison.output.table,
        style=STYLE,
    output:
        reported_figure("appendix_comparison"),
    log:
        "results/logs/appendix_figure.log",
    benchmark:
        "results/benchmarks/appendix_figure.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.comparison_table(),
        runtime=5,
    script:
        "../../scripts/figures/comparison.py"


rule appendix:
    """The paper, and Figure 6 for the two models of its appendix."""
    input:
        rules.all.input,
        rules.appendix_figure.output,
