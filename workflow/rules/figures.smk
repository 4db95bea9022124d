# The paper's figures. They read tables only.


# This runs where Snakemake does, as a cluster's nodes may not see the user's file.
localrules:
    figure_style,


rule figure_style:
    """Look up the Matplotlib style that the settings name."""
    output:
        record=STYLE,
    log:
        "results/logs/figure_style.log",
    benchmark:
        "results/benchmarks/figure_style.tsv"
    priority: 100  # a misspelt name should show at once
    resources:
        **SUMMARY,
    params:
        style=SETTINGS["figure_style"],
        source_digests=lambda wildcards: study.style_digests(),
        paths=lambda wildcards: study.style_file(),
    script:
        "../scripts/figure_style.py"


rule figure1:
    """Forward and backward exact trajectories."""
    input:
        table=rules.trajectories.output.table,
        style=STYLE,
    output:
        reported_figure("figure1_trajectories"),
        panels=panel_files("figure1", "rejected", "accepted"),
    log:
        "results/logs/figure1.log",
    benchmark:
        "results/benchmarks/figure1.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/trajectories.py"


rule figure2:
    """The U-turn condition."""
    input:
        style=STYLE,
    output:
        reported_figure("figure2_uturn"),
    log:
        "results/logs/figure2.log",
    benchmark:
        "results/benchmarks/figure2.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/uturn.py"


rule figure3:
    """One proposal."""
    input:
        style=STYLE,
    output:
        reported_figure("figure3_proposal"),
    log:
        "results/logs/figure3.log",
    benchmark:
        "results/benchmarks/figure3.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/proposal.py"


rule figure4:
    """Learning curves."""
    input:
        table=rules.learning_curve.output.table,
        style=STYLE,
    output:
        reported_figure("figure4_learning_curve"),
        panels=panel_files("figure4", "iid", "gist"),
    log:
        "results/logs/figure4.log",
    benchmark:
        "results/benchmarks/figure4.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/learning_curve.py"


rule figure5:
    """Step size and path fraction."""
    input:
        tables=list(FIGURE5_TABLES.values()),
        style=STYLE,
    output:
        reported_figure("figure5_path_fraction"),
        panels=panel_files("figure5"),
    log:
        "results/logs/figure5.log",
    benchmark:
        "results/benchmarks/figure5.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/path_fraction.py"


rule figure6:
    """GIST against NUTS."""
    input:
        table=rules.comparison.output.table,
        style=STYLE,
    output:
        reported_figure("figure6_comparison"),
        panels=panel_files("figure6", "rmse", "rmse_sq", "msjd", "leapfrog"),
    log:
        "results/logs/figure6.log",
    benchmark:
        "results/benchmarks/figure6.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.comparison_table(),
        runtime=5,
    script:
        f"{SCRIPTS}/figures/comparison.py"


rule dimension_figure:
    """Table 1's measures against the dimension."""
    input:
        table=rules.dimension_table.output.table,
        style=STYLE,
    output:
        reported_figure("dimension"),
    log:
        "results/logs/dimension_figure.log",
    benchmark:
        "results/benchmarks/dimension_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/dimension.py"


rule dimension:
    """Table 1's samplers in 10 to 10,000 dimensions."""
    input:
        rules.dimension_figure.output,
