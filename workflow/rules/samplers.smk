# Every sampler in the paper against Stan's NUTS.


rule sampler_chains:
    """Chains of every sampler on one model."""
    input:
        model=MODEL,
        reference=REFERENCE,
    output:
        table="results/chains/samplers/{model}.csv",
    log:
        "results/logs/sampler_chains/{model}.log",
    benchmark:
        "results/benchmarks/sampler_chains/{model}.tsv"
    priority: slowness
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=60,
    params:
        **job(
            "experiments.sampler_chains",
            SETTINGS["samplers"] | {"draws": SETTINGS["comparison"]["draws"]} | SEED,
        ),
    shell:
        RUN


rule samplers_table:
    """Means for each model and sampler."""
    input:
        chains=expand(rules.sampler_chains.output.table, model=plan.models),
    output:
        table="results/tables/samplers.csv",
    log:
        "results/logs/samplers_table.log",
    benchmark:
        "results/benchmarks/samplers_table.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("experiments.samplers"),
    shell:
        RUN


rule samplers_figure:
    """The samplers relative to Stan's NUTS."""
    input:
        table=rules.samplers_table.output.table,
    output:
        outputs=reported_figure("samplers", "Beyond the paper"),
    log:
        "results/logs/samplers_figure.log",
    benchmark:
        "results/benchmarks/samplers_figure.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("figures.samplers"),
    shell:
        RUN
