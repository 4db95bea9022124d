# The survey's standings, and what a sampler in another language needs in order to enter them.


localrules:
    survey_provenance,


rule standings_table:
    """Each sampler at its best, against Stan's NUTS at its best."""
    input:
        table=rules.survey_table.output.table,
    output:
        table="results/tables/standings.csv",
        latex="results/tables/standings.tex",
    log:
        "results/logs/standings_table.log",
    benchmark:
        "results/benchmarks/standings_table.tsv"
    resources:
        **SUMMARY,
    script:
        "../../scripts/survey/standings.py"


rule standings_figure:
    """Each sampler's ratios with their intervals, over a dot for each posterior."""
    input:
        table=rules.survey_table.output.table,
        style=STYLE,
    output:
        reported_figure("standings", "Beyond the paper"),
    log:
        "results/logs/standings_figure.log",
    benchmark:
        "results/benchmarks/standings_figure.tsv"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/standings.py"


rule survey_provenance:
    """The versions, hardware and run time behind the survey's cells."""
    input:
        table=rules.survey_table.output.table,
        models=lambda wildcards: expand(rules.survey_model.output.manifest, model=survey.models),
        cells=lambda wildcards: [
            rules.gist_budget.benchmark.format(**cell) for cell in survey.cells("survey")
        ],
        baseline=BASELINE / "survey_provenance.json",
    output:
        record="results/survey_provenance.json",
    log:
        "results/logs/survey_provenance.log",
    benchmark:
        "results/benchmarks/survey_provenance.tsv"
    resources:
        **SUMMARY,
    params:
        **SEED,
    script:
        "../../scripts/survey/provenance.py"


rule standings_page:
    """The standings as one page, with their method and provenance."""
    input:
        table=rules.survey_table.output.table,
        figure="figures/standings.png",
        provenance=rules.survey_provenance.output.record,
        caption=caption("standings"),
        text=WORKFLOW / "workflow/report/standings.md",
        layout=WORKFLOW / "workflow/report/page.html",
    output:
        page=report(
            "results/standings.html",
            caption=caption("standings_page"),
            category="Beyond the paper",
        ),
    log:
        "results/logs/standings_page.log",
    benchmark:
        "results/benchmarks/standings_page.tsv"
    resources:
        **SUMMARY,
    script:
        "../../scripts/survey/page.py"


rule export_model:
    """One model's program, data, starts, step and metric, in the forms that CmdStan reads."""
    input:
        model=rules.survey_model.output.manifest,
        files=rules.survey_model.output.folder,
        arrays="results/survey/reference/survey/{metric}/{model}.npz",
        quality="results/survey/reference/survey/{metric}/{model}.json",
    output:
        folder=directory("results/export/{model}/{metric}"),
    log:
        "results/logs/export_model/{model}/{metric}.log",
    benchmark:
        "results/benchmarks/export_model/{model}/{metric}.tsv"
    resources:
        mem_mb=memory.reference(),
        runtime=10,
    params:
        run=exported_run,
    script:
        "../../scripts/survey/export.py"


rule survey:
    """The standings of your samplers against Stan's NUTS, on a suite, a list or all of posteriordb."""
    input:
        rules.standings_table.output,
        rules.standings_page.output,
        rules.survey_figure.output,
        rules.survey_models_figure.output,


rule export:
    """What a sampler in another language needs in order to enter the survey."""
    input:
        exported_models,
