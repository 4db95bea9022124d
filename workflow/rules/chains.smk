# Reference runs, and the batches of chains behind Figure 6.


rule reference:
    """Adapt the step size with Stan's NUTS, and settle the truth and the starting points."""
    input:
        model=MODEL,
    output:
        arrays="results/reference/{metric}/{model}.npz",
        quality="results/reference/{metric}/{model}.json",
    log:
        "results/logs/reference/{metric}/{model}.log",
    benchmark:
        "results/benchmarks/reference/{metric}/{model}.tsv"
    priority: lambda wildcards: 10 + slowness(wildcards)  # most other jobs wait for these
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        **job("experiments.reference", lambda wildcards: plan.reference(wildcards.metric)),
    shell:
        RUN


rule nuts_chains:
    """One batch of chains of Stan's NUTS."""
    input:
        model=MODEL,
        reference=REFERENCE,
    output:
        table="results/chains/{step}/{model}/nuts/{batch}.csv",
    log:
        "results/logs/nuts_chains/{step}/{model}/{batch}.log",
    benchmark:
        "results/benchmarks/nuts_chains/{step}/{model}/{batch}.tsv"
    priority: slowness
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=20,
    params:
        **job("experiments.nuts_chains", plan.batch),
    shell:
        RUN


rule gist_chains:
    """One batch of GIST chains, at each path fraction."""
    input:
        model=MODEL,
        reference=REFERENCE,
    output:
        table="results/chains/{step}/{model}/gist/{batch}.csv",
    log:
        "results/logs/gist_chains/{step}/{model}/{batch}.log",
    benchmark:
        "results/benchmarks/gist_chains/{step}/{model}/{batch}.tsv"
    priority: slowness
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    params:
        **job(
            "experiments.gist_chains",
            lambda wildcards: plan.batch(wildcards)
            | PROTOCOL
            | {"path_fractions": SETTINGS["comparison"]["path_fractions"]},
        ),
    shell:
        RUN
