# The paper's tables.


rule exact_flow:
    """Table 1's three chains."""
    output:
        table="results/tables/exact_flow.csv",
    log:
        "results/logs/exact_flow.log",
    benchmark:
        "results/benchmarks/exact_flow.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        **job("experiments.exact_flow", SETTINGS["exact_flow"] | SEED),
    shell:
        RUN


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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        **job("report.table1"),
    shell:
        RUN


rule trajectories:
    """The two transitions of Figure 1."""
    output:
        table="results/tables/trajectories.csv",
    log:
        "results/logs/trajectories.log",
    benchmark:
        "results/benchmarks/trajectories.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("experiments.trajectories", {"dimension": SETTINGS["exact_flow"]["dimension"]} | SEED),
    shell:
        RUN


rule learning_curve:
    """Figure 4's two curves."""
    input:
        model=NORMAL,
    output:
        table="results/tables/learning_curve.csv",
    log:
        "results/logs/learning_curve.log",
    benchmark:
        "results/benchmarks/learning_curve.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        **job("experiments.learning_curve", SETTINGS["learning_curve"] | PROTOCOL | SEED),
    shell:
        RUN


rule path_fraction:
    """Figure 5's chains."""
    input:
        model=NORMAL,
    output:
        table="results/tables/path_fraction.csv",
    log:
        "results/logs/path_fraction.log",
    benchmark:
        "results/benchmarks/path_fraction.tsv"
    priority: 3
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    params:
        **job("experiments.path_fraction", SETTINGS["path_fraction"] | PROTOCOL | SEED),
    shell:
        RUN


rule step_size:
    """What NUTS adapts and accepts on Figure 5's target."""
    input:
        model=NORMAL,
    output:
        table="results/tables/step_size.csv",
    log:
        "results/logs/step_size.log",
    benchmark:
        "results/benchmarks/step_size.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        **job(
            "experiments.step_size",
            SETTINGS["step_size"]
            | {key: SETTINGS["path_fraction"][key] for key in ("dimension", "step_sizes")}
            | SEED,
        ),
    shell:
        RUN


rule comparison:
    """Figure 6's table, its means, and the quality of its references."""
    input:
        **comparison_inputs(plan.models),
    output:
        **comparison_outputs("results/tables"),
    log:
        "results/logs/comparison.log",
    benchmark:
        "results/benchmarks/comparison.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("experiments.comparison"),
    shell:
        RUN


rule binomial:
    """The acceptance of binomial steps on each model."""
    input:
        models=expand(MODEL, model=plan.models),
        references=expand(REFERENCE, model=plan.models),
    output:
        table="results/tables/binomial.csv",
    log:
        "results/logs/binomial.log",
    benchmark:
        "results/benchmarks/binomial.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        **job(
            "experiments.binomial",
            SETTINGS["binomial"] | {"draws": SETTINGS["comparison"]["draws"]} | SEED,
        ),
    shell:
        RUN


use rule comparison as appendix_comparison with:
    input:
        **comparison_inputs(SETTINGS["appendix"]),
    output:
        **comparison_outputs("results/tables/appendix"),
    log:
        "results/logs/appendix_comparison.log",
    benchmark:
        "results/benchmarks/appendix_comparison.tsv"
