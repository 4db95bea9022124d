# From a program to a manifest, through which any job can open the model.


# These run where Snakemake does: nodes may have no compiler, and BridgeStan downloads on first use.
localrules:
    compile_bridgestan,
    compile_cmdstan,
    manifest,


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
    resources:
        mem_mb=3000,
        runtime=15,
    params:
        versions=lambda wildcards: study.versions,
    script:
        "../scripts/compile.py"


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
    resources:
        mem_mb=3000,
        runtime=15,
    params:
        versions=lambda wildcards: study.versions,
    script:
        "../scripts/compile.py"


rule manifest:
    """Tie a model's files to the engine."""
    input:
        unpack(builds),
        **rules.prepare.output,
    output:
        manifest=MODEL,
    log:
        "results/logs/manifest/{model}.log",
    benchmark:
        "results/benchmarks/manifest/{model}.tsv"
    resources:
        **JOB,
    params:
        engine=lambda wildcards: study.engine,
        versions=lambda wildcards: study.versions,
    script:
        "../scripts/manifest.py"
