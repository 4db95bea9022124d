# The paper's figures. They read tables only.


rule figure1:
    """Forward and backward exact trajectories."""
    input:
        table=rules.trajectories.output.table,
    output:
        outputs=reported_figure("figure1_trajectories"),
    log:
        "results/logs/figure1.log",
    benchmark:
        "results/benchmarks/figure1.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.trajectories"),
    shell:
        RUN


rule figure2:
    """The U-turn condition."""
    output:
        outputs=reported_figure("figure2_uturn"),
    log:
        "results/logs/figure2.log",
    benchmark:
        "results/benchmarks/figure2.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.uturn"),
    shell:
        RUN


rule figure3:
    """One proposal."""
    output:
        outputs=reported_figure("figure3_proposal"),
    log:
        "results/logs/figure3.log",
    benchmark:
        "results/benchmarks/figure3.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.proposal"),
    shell:
        RUN


rule figure4:
    """Learning curves."""
    input:
        table=rules.learning_curve.output.table,
    output:
        outputs=reported_figure("figure4_learning_curve"),
    log:
        "results/logs/figure4.log",
    benchmark:
        "results/benchmarks/figure4.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.learning_curve"),
    shell:
        RUN


rule figure5:
    """Step size and path fraction."""
    input:
        tables=[rules.path_fraction.output.table],
    output:
        outputs=reported_figure("figure5_path_fraction"),
    log:
        "results/logs/figure5.log",
    benchmark:
        "results/benchmarks/figure5.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.path_fraction"),
    shell:
        RUN


rule figure6:
    """GIST against NUTS."""
    input:
        tables=[rules.comparison.output.table],
    output:
        outputs=reported_figure("figure6_comparison"),
    log:
        "results/logs/figure6.log",
    benchmark:
        "results/benchmarks/figure6.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.comparison"),
    shell:
        RUN


rule appendix_figure:
    """Figure 6 for the models of the appendix."""
    input:
        tables=[rules.appendix_comparison.output.table],
    output:
        outputs=reported_figure("appendix_comparison"),
    log:
        "results/logs/appendix_figure.log",
    benchmark:
        "results/benchmarks/appendix_figure.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.comparison"),
    shell:
        RUN
