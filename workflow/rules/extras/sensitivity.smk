# The paper's text against its authors' code.

from gist_hmc.posteriors.catalog import AUTHORS_VARIANTS

NEAR = ["lotka_volterra", "arma"]  # the authors' versions differ too little for chains to show it
FAR = [model for model in AUTHORS_VARIANTS if model not in NEAR]
THEIRS = [AUTHORS_VARIANTS[model] for model in NEAR]


use rule comparison as model_variants with:
    input:
        **comparison_inputs([AUTHORS_VARIANTS[model] for model in FAR] + FAR),
    output:
        **comparison_outputs("results/tables/variants"),
    log:
        "results/logs/model_variants.log",
    benchmark:
        "results/benchmarks/model_variants.tsv"


rule differences:
    """The effect of each slip and each difference, one at a time."""
    input:
        normal=NORMAL,
        rosenbrock=MODEL.format(model="rosenbrock"),
        reference=reference_files("unit", "rosenbrock"),
        variants=rules.model_variants.output.summary,
        near_ours=expand(MODEL, model=NEAR),
        near_theirs=expand(MODEL, model=THEIRS),
        near_references=references_of(NEAR)["references"],
        near_qualities=references_of(NEAR)["qualities"],
        files=model_files("normal", "rosenbrock", *NEAR, *THEIRS),
    output:
        table="results/tables/differences.csv",
    log:
        "results/logs/differences.log",
    benchmark:
        "results/benchmarks/differences.tsv"
    resources:
        mem_mb=memory.path_fraction(),
        runtime=30,
    params:
        settings=section("path_fraction", "chains", "draws") | SEED,
    script:
        "../../scripts/extras/differences.py"


rule sensitivity_figure:
    """Those effects, drawn."""
    input:
        table=rules.differences.output.table,
        style=STYLE,
    output:
        reported_figure("sensitivity", "Beyond the paper"),
    log:
        "results/logs/sensitivity_figure.log",
    benchmark:
        "results/benchmarks/sensitivity_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/sensitivity.py"


rule sensitivity:
    """The effect of each slip in the text, and of each difference in the authors' code."""
    input:
        rules.sensitivity_figure.output,
        list(FIGURE5_TABLES.values()),
