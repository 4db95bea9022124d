# Tables that gather and summarize the chains.


rule comparison:
    """Figure 6's RMSE and MSJD, their means, and the quality of the references."""
    input:
        **comparison_inputs(study.models, samplers=GIST_LABELS + study.samplers.extra),
    output:
        **comparison_outputs("results/tables"),
    log:
        "results/logs/comparison.log",
    benchmark:
        "results/benchmarks/comparison.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.comparison_table(),
        runtime=5,
    script:
        f"{SCRIPTS}/comparison.py"


rule table1:
    """Table 1 as Markdown and LaTeX."""
    input:
        table=rules.exact_flow.output.table,
    output:
        as_markdown="results/tables/exact_flow.md",
        as_latex="results/tables/exact_flow.tex",
    log:
        "results/logs/table1.log",
    benchmark:
        "results/benchmarks/table1.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/table1.py"


rule figure6_means:
    """Figure 6's means as a LaTeX table."""
    input:
        table=rules.comparison.output.summary,
    output:
        as_latex="results/tables/comparison_summary.tex",
    log:
        "results/logs/figure6_means.log",
    benchmark:
        "results/benchmarks/figure6_means.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figure6_means.py"
