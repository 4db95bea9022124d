# One long run of Stan's NUTS on each model.


rule reference:
    """Adapt the step size, and settle the truth and the starting points."""
    input:
        model=MODEL,
        files=model_files(),
    output:
        arrays="results/reference/{metric}/{model}.npz",
        quality="results/reference/{metric}/{model}.json",
    log:
        "results/logs/reference/{metric}/{model}.log",
    benchmark:
        "results/benchmarks/reference/{metric}/{model}.tsv"
    wildcard_constraints:
        metric="unit",
    priority: lambda wildcards: 10 + slowness(wildcards)  # most other jobs wait for these
    resources:
        mem_mb=memory.reference(),
        runtime=60,
    params:
        settings=study.reference(),
        seed=SETTINGS["seed"],
    script:
        "../scripts/reference.py"
