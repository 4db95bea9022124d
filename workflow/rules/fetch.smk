# From a model's name to its program and data.


# These run where Snakemake does, as a cluster's nodes often have no network.
localrules:
    fetch,
    prepare,


rule fetch:
    """Download one posterior from posteriordb."""
    input:
        pins=PINS,
    output:
        record="results/fetched/{posterior}.json",
    log:
        "results/logs/fetch/{posterior}.log",
    benchmark:
        "results/benchmarks/fetch/{posterior}.tsv"
    resources:
        **JOB,
    params:
        settings={
            "url": SETTINGS["posteriordb_url"],
            "cache": study.download_cache,
            "timeout": SETTINGS["download_timeout"],
            "attempts": SETTINGS["download_attempts"],
            "allow_simulated": SETTINGS["allow_simulated"],
        },
    script:
        "../scripts/fetch.py"


rule prepare:
    """Settle one model's program and data, and record where they came from."""
    input:
        fetched=fetch_record,
    output:
        program="results/models/{model}/program.stan",
        data="results/models/{model}/data.json",
        published="results/models/{model}/published_draws.npz",
        source="results/models/{model}/source.json",
    log:
        "results/logs/prepare/{model}.log",
    benchmark:
        "results/benchmarks/prepare/{model}.tsv"
    resources:
        **JOB,
    params:
        source=lambda wildcards: study.source(wildcards.model),
        source_digests=source_digests,
        paths=lambda wildcards: study.required_paths(wildcards.model),
    script:
        "../scripts/prepare.py"
