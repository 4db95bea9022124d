# Samplers beyond the paper, at an equal budget of gradients.

BUDGET = {"budget": SETTINGS["efficiency"]["budget"]}


rule nuts_budget:
    """Stan's NUTS at the budget."""
    input:
        model=MODEL,
        reference="results/reference/{metric}/{model}.npz",
    output:
        record="results/chains/budget/{metric}/{model}/nuts.json",
    log:
        "results/logs/nuts_budget/{metric}/{model}.log",
    benchmark:
        "results/benchmarks/nuts_budget/{metric}/{model}.tsv"
    priority: slowness
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    params:
        **job(
            "experiments.nuts_budget", {"chains": SETTINGS["efficiency"]["chains"]} | BUDGET | SEED
        ),
    shell:
        RUN


rule gist_budget:
    """Our samplers at the budget."""
    input:
        model=MODEL,
        reference="results/reference/{metric}/{model}.npz",
    output:
        record="results/chains/budget/{metric}/{model}/gist.json",
    log:
        "results/logs/gist_budget/{metric}/{model}.log",
    benchmark:
        "results/benchmarks/gist_budget/{metric}/{model}.tsv"
    priority: slowness
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=60,
    params:
        **job("experiments.gist_budget", SETTINGS["efficiency"] | SEED),
    shell:
        RUN


rule efficiency_table:
    """Efficiency on the paper's models, with its unit metric."""
    input:
        **efficiency_inputs(plan.models, "unit"),
    output:
        table="results/tables/efficiency.csv",
    log:
        "results/logs/efficiency_table.log",
    benchmark:
        "results/benchmarks/efficiency_table.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("experiments.efficiency", BUDGET),
    shell:
        RUN


use rule efficiency_table as heldout_table with:
    input:
        **efficiency_inputs(SETTINGS["heldout"]["models"], "diag"),
    output:
        table="results/tables/heldout.csv",
    log:
        "results/logs/heldout_table.log",
    benchmark:
        "results/benchmarks/heldout_table.tsv"


rule efficiency_figure:
    """Efficiency relative to Stan's NUTS."""
    input:
        table=rules.efficiency_table.output.table,
    output:
        outputs=reported_figure("efficiency", "Beyond the paper"),
    log:
        "results/logs/efficiency_figure.log",
    benchmark:
        "results/benchmarks/efficiency_figure.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.efficiency"),
    shell:
        RUN


use rule efficiency_figure as heldout_figure with:
    input:
        table=rules.heldout_table.output.table,
    output:
        outputs=reported_figure("heldout", "Beyond the paper"),
    log:
        "results/logs/heldout_figure.log",
    benchmark:
        "results/benchmarks/heldout_figure.tsv"
