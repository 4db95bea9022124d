# Fetch and compile: from a model's name to a manifest that any job can open.


rule fetch:
    """Download one posterior from posteriordb. It runs where Snakemake does, which has a network."""
    output:
        record="results/fetched/{posterior}.json",
    log:
        "results/logs/fetch/{posterior}.log",
    benchmark:
        "results/benchmarks/fetch/{posterior}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=10,
    params:
        **job(
            "pipeline.fetch",
            lambda wildcards: {
                "posterior": wildcards.posterior,
                "url": SETTINGS["posteriordb_url"],
                "cache": plan.download_cache,
                "timeout": SETTINGS["download_timeout"],
                "attempts": SETTINGS["download_attempts"],
                "allow_simulated": SETTINGS["allow_simulated"],
            },
        ),
    shell:
        RUN


rule prepare:
    """Settle one model's program and data."""
    input:
        after=fetch_record,
    output:
        program="results/models/{model}/program.stan",
        data="results/models/{model}/data.json",
        source="results/models/{model}/source.json",
    log:
        "results/logs/prepare/{model}.log",
    benchmark:
        "results/benchmarks/prepare/{model}.tsv"
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=2,
    params:
        **job("pipeline.prepare", lambda wildcards: plan.source(wildcards.model)),
    shell:
        RUN


rule compile_bridgestan:
    """Compile the density and its gradient with BridgeStan."""
    input:
        program=rules.prepare.output.program,
    output:
        library="results/builds/{model}/program_model.so",
    log:
        "results/logs/compile_bridgestan/{model}.log",
    benchmark:
        "results/benchmarks/compile_bridgestan/{model}.tsv"
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=3000,
        runtime=15,
    params:
        **job("pipeline.build", {"versions": plan.versions}),
    shell:
        RUN


rule compile_cmdstan:
    """Compile Stan's NUTS with CmdStanPy."""
    input:
        program=rules.prepare.output.program,
    output:
        executable="results/builds/{model}/program",
    log:
        "results/logs/compile_cmdstan/{model}.log",
    benchmark:
        "results/benchmarks/compile_cmdstan/{model}.tsv"
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=3000,
        runtime=15,
    params:
        **job("pipeline.build", {"versions": plan.versions}),
    shell:
        RUN


rule manifest:
    """Tie a model's files to the engine."""
    input:
        **rules.prepare.output,
        **builds(),
    output:
        manifest=MODEL,
    log:
        "results/logs/manifest/{model}.log",
    benchmark:
        "results/benchmarks/manifest/{model}.tsv"
    group:
        "models"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        **job("pipeline.manifest", {"engine": plan.engine, "versions": plan.versions}),
    shell:
        RUN
