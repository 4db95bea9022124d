# Any samplers against Stan's NUTS on any models, and three targets that are presets of that.

KEPT_DRAWS = {"draws": f"{CELL}.nc"} if SETTINGS["survey"]["keep_draws"] else {}
ADAPTED = "results/survey/reference/{preset}/{metric}/{model}"
# These samplers have their draws in files. The first choice of the pattern matches no name.
IN_FILES = filter(study.samplers.draws_pattern, study.samplers.surveyed)
RECORDED = "|".join(["(?!)", *map(re.escape, IN_FILES)])


# These look for the user's files, which a cluster's nodes could not find.
localrules:
    survey_model,
    recorded_cell,
    survey_table,


rule survey_model:
    """Prepare and compile one model. A failure is recorded, and stops no other."""
    input:
        fetched=fetch_record,
    output:
        folder=directory("results/survey/models/{model}/files"),
        manifest="results/survey/models/{model}/manifest.json",
    log:
        "results/logs/survey_model/{model}.log",
    benchmark:
        "results/benchmarks/survey_model/{model}.tsv"
    resources:
        mem_mb=3000,
        runtime=15,
    params:
        source=lambda wildcards: study.source(wildcards.model),
        source_digests=source_digests,
        paths=lambda wildcards: study.paths(wildcards.model),
        engine=lambda wildcards: study.engine,
        versions=lambda wildcards: study.versions,
        time_limit=survey_seconds,
    script:
        "../../scripts/survey/model.py"


rule survey_truth:
    """One model's true values and starting points."""
    input:
        model=rules.survey_model.output.manifest,
        files=rules.survey_model.output.folder,
        shipped=lambda wildcards: shipped_files(wildcards.model),
    output:
        arrays="results/survey/truth/{model}.npz",
        quality="results/survey/truth/{model}.json",
    log:
        "results/logs/survey_truth/{model}.log",
    benchmark:
        "results/benchmarks/survey_truth/{model}.tsv"
    resources:
        mem_mb=memory.reference(),
        runtime=survey_minutes,
    params:
        settings=survey.truth(),
        time_limit=survey_seconds,
        seed=SETTINGS["seed"],
    script:
        "../../scripts/survey/truth.py"


rule survey_adaptation:
    """The step size and the metric that all samplers share on one model."""
    input:
        **rules.survey_truth.output,
        model=rules.survey_model.output.manifest,
        files=rules.survey_model.output.folder,
    output:
        arrays=f"{ADAPTED}.npz",
        quality=f"{ADAPTED}.json",
    log:
        "results/logs/survey_adaptation/{preset}/{metric}/{model}.log",
    benchmark:
        "results/benchmarks/survey_adaptation/{preset}/{metric}/{model}.tsv"
    resources:
        mem_mb=memory.reference(),
        runtime=survey_minutes,
    params:
        settings=lambda wildcards: survey.adaptation(wildcards.preset),
        time_limit=survey_seconds,
        seed=SETTINGS["seed"],
    script:
        "../../scripts/survey/adaptation.py"


rule gist_budget:
    """One cell: a sampler's chains on one model, at one metric and step factor."""
    input:
        unpack(cell_inputs),
        sampler=sampler_record,
    output:
        **KEPT_DRAWS,
        record=f"{CELL}.json",
    log:
        "results/logs/budget/{preset}/{model}/{metric}/{factor}/{sampler}.log",
    benchmark:
        "results/benchmarks/budget/{preset}/{model}/{metric}/{factor}/{sampler}.tsv"
    wildcard_constraints:
        sampler=rf"(?!(nuts|{RECORDED})\.(json|nc|log|tsv)$)[\w.-]+",
    resources:
        mem_mb=cell_memory,
        runtime=survey_minutes,
    params:
        sampler=sampler_entry,
        scale=lambda wildcards: survey.scale(wildcards.preset, wildcards.model),
        time_limit=cell_seconds,
        seed=SETTINGS["seed"],
    script:
        "../../scripts/survey/cell.py"


use rule gist_budget as nuts_budget with:
    wildcard_constraints:
        sampler="nuts",


rule recorded_cell:
    """One cell of a sampler that was run elsewhere, from the files of its chains."""
    input:
        unpack(cell_inputs),
    output:
        record=f"{CELL}.json",
    log:
        "results/logs/budget/{preset}/{model}/{metric}/{factor}/{sampler}.log",
    benchmark:
        "results/benchmarks/budget/{preset}/{model}/{metric}/{factor}/{sampler}.tsv"
    wildcard_constraints:
        sampler=RECORDED,
    resources:
        mem_mb=cell_memory,
        runtime=30,
    params:
        sampler=recorded_entry,
        paths=recorded_files,
        source_digests=recorded_digests,
        own_step=lambda wildcards: survey.has_own_step(wildcards.sampler),
        transitions=lambda wildcards: survey.scale("survey", wildcards.model)["transitions"],
    script:
        "../../scripts/survey/recorded_cell.py"


rule survey_table:
    """Each cell against Stan's NUTS, and the averages over data sets."""
    input:
        cells=cells_of("survey"),
        draws=kept_draws if KEPT_DRAWS else [],
        baseline=BASELINE_SURVEY,
    output:
        table="results/tables/survey.csv",
        summary="results/tables/survey_summary.csv",
    log:
        "results/logs/survey_table.log",
    benchmark:
        "results/benchmarks/survey_table.tsv"
    resources:
        mem_mb=memory.survey_table(),
        runtime=30,
    params:
        columns="survey",
        suites=lambda wildcards: survey.suite_names(),
        quoted=lambda wildcards: survey.quoted_samplers(),
    script:
        "../../scripts/survey/table.py"


rule survey_figure:
    """The averages, with a dot for each model."""
    input:
        table=rules.survey_table.output.table,
        style=STYLE,
    output:
        reported_figure("survey", "Beyond the paper"),
    log:
        "results/logs/survey_figure.log",
    benchmark:
        "results/benchmarks/survey_figure.tsv"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/survey.py"


rule survey_models_figure:
    """Every cell, as a coloured table."""
    input:
        table=rules.survey_table.output.table,
        style=STYLE,
    output:
        reported_figure("survey_models", "Beyond the paper"),
    log:
        "results/logs/survey_models_figure.log",
    benchmark:
        "results/benchmarks/survey_models_figure.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../../scripts/figures/survey_models.py"


use rule survey_table as efficiency_table with:
    input:
        cells=cells_of("efficiency"),
    output:
        table="results/tables/efficiency.csv",
    log:
        "results/logs/efficiency_table.log",
    benchmark:
        "results/benchmarks/efficiency_table.tsv"
    params:
        **preset_table("efficiency"),


use rule survey_models_figure as efficiency_figure with:
    input:
        table=rules.efficiency_table.output.table,
        style=STYLE,
    output:
        reported_figure("efficiency", "Beyond the paper"),
    log:
        "results/logs/efficiency_figure.log",
    benchmark:
        "results/benchmarks/efficiency_figure.tsv"


use rule survey_table as heldout_table with:
    input:
        cells=cells_of("heldout"),
    output:
        table="results/tables/heldout.csv",
    log:
        "results/logs/heldout_table.log",
    benchmark:
        "results/benchmarks/heldout_table.tsv"
    params:
        **preset_table("efficiency"),


use rule survey_models_figure as heldout_figure with:
    input:
        table=rules.heldout_table.output.table,
        style=STYLE,
    output:
        reported_figure("heldout", "Beyond the paper"),
    log:
        "results/logs/heldout_figure.log",
    benchmark:
        "results/benchmarks/heldout_figure.tsv"


use rule survey_table as samplers_table with:
    input:
        cells=cells_of("samplers"),
    output:
        table="results/tables/samplers.csv",
    log:
        "results/logs/samplers_table.log",
    benchmark:
        "results/benchmarks/samplers_table.tsv"
    params:
        **preset_table("samplers"),


use rule survey_models_figure as samplers_figure with:
    input:
        table=rules.samplers_table.output.table,
        style=STYLE,
    output:
        reported_figure("samplers", "Beyond the paper"),
    log:
        "results/logs/samplers_figure.log",
    benchmark:
        "results/benchmarks/samplers_figure.tsv"


rule efficiency:
    """The survey of the samplers beyond the paper, on the paper's models."""
    input:
        rules.efficiency_figure.output,


rule heldout:
    """The same on posteriors that played no part in choosing their settings."""
    input:
        rules.heldout_figure.output,


rule samplers:
    """Every sampler in the paper against Stan's NUTS, at equal numbers of draws."""
    input:
        rules.samplers_figure.output,
