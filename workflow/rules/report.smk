# Verdicts, and the article that shows them.


rule claims:
    """A verdict on each of the paper's checkable statements."""
    input:
        **claims_inputs("results/tables"),
    output:
        table=report("results/tables/claims.csv", caption=caption("claims"), category="Verdicts"),
    log:
        "results/logs/claims.log",
    benchmark:
        "results/benchmarks/claims.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.comparison_table(),
        runtime=5,
    script:
        "../scripts/claims.py"


rule provenance:
    """Versions, checksums and run time."""
    input:
        models=expand(MODEL, model=study.models),
        sampling=sampling_benchmarks(),
        others=other_benchmarks(),
    output:
        record="results/provenance.json",
    log:
        "results/logs/provenance.log",
    benchmark:
        "results/benchmarks/provenance.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    params:
        settings=study.scientific_settings(),
    script:
        "../scripts/provenance.py"


rule baseline_survey_figure:
    """The standings take an hour, so the article shows the baseline's."""
    input:
        table=BASELINE / "survey.csv",
        style=STYLE,
    output:
        multiext("results/from_baseline/standings", ".pdf", ".png"),
    log:
        "results/logs/baseline_survey_figure.log",
    benchmark:
        "results/benchmarks/baseline_survey_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/figures/standings.py"


rule report_page:
    """The article as a self-contained page and as a PDF, and its numbers as LaTeX macros."""
    input:
        claims=rules.claims.output.table,
        exact_flow=rules.exact_flow.output.table,
        references=rules.comparison.output.references,
        summary=rules.comparison.output.summary,
        path_fraction_authors=FIGURE5_TABLES["authors"],
        archived=ARCHIVE,
        provenance=rules.provenance.output.record,
        survey=BASELINE / "survey.csv",
        figures=[
            *(path for name in FIGURES for path in figure_files(name)),
            *rules.baseline_survey_figure.output,
        ],
        captions=[caption(name) for name in [*FIGURES, "standings"]],
        text=WORKFLOW / "workflow/report/article.md",
        page_layout=WORKFLOW / "workflow/report/page.html",
        pdf_layout=WORKFLOW / "workflow/report/article.typ",
    output:
        page=report("results/report.html", caption=caption("page"), category="Verdicts"),
        article="results/article.pdf",
        numbers="results/tables/numbers.tex",
    log:
        "results/logs/report_page.log",
    benchmark:
        "results/benchmarks/report_page.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../scripts/report_page.py"
