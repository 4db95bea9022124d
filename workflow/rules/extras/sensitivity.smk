# The paper's text against its authors' code.

from gist_hmc.paper.posteriors.catalog import AUTHORS_VARIANTS

NEAR = ["lotka_volterra", "arma"]  # the authors' versions differ too little for chains to show it
FAR = [model for model in AUTHORS_VARIANTS if model not in NEAR]


use rule comparison as model_variants with:
    input:
        **comparison_inputs([AUTHORS_VARIANTS[model] for model in FAR] + FAR),
    output:
        **comparison_outputs("results/tables/variants"),
    pathvars:
        job="model_variants",


use rule _job as differences with:
    """The effect of each slip and each difference, one at a time."""
    input:
        normal=NORMAL,
        rosenbrock=MODEL.format(model="rosenbrock"),
        reference=REFERENCE.format(model="rosenbrock"),
        variants=rules.model_variants.output.summary,
        near_ours=expand(MODEL, model=NEAR),
        near_theirs=expand(MODEL, model=[AUTHORS_VARIANTS[model] for model in NEAR]),
        near_references=expand(REFERENCE, model=NEAR),
    output:
        table="results/tables/differences.csv",
    pathvars:
        job="differences",
    params:
        **job(
            "experiments.beyond.differences",
            {key: SETTINGS["path_fraction"][key] for key in ("chains", "draws")} | SEED,
        ),


use rule _summary as sensitivity_figure with:
    """Those effects, drawn."""
    input:
        table=rules.differences.output.table,
    output:
        outputs=reported_figure("sensitivity", "Beyond the paper"),
    pathvars:
        job="sensitivity_figure",
    params:
        **job("figures.sensitivity"),


rule sensitivity:
    """The effect of each slip in the text, and of each difference in the authors' code."""
    input:
        rules.sensitivity_figure.output,
        list(FIGURE5_TABLES.values()),
