# Verdicts, the page that shows them, and the check against the baseline.

CHECKED_AS_THEY_ARE = ["exact_flow", "learning_curve", "path_fraction", "step_size"]
CHECKED_AT_BASELINE_STEP = ["comparison_summary", "references"]


rule claims:
    """A verdict on each of the paper's checkable statements."""
    input:
        exact_flow=rules.exact_flow.output.table,
        learning_curve=rules.learning_curve.output.table,
        step_size=rules.step_size.output.table,
        path_fraction=rules.path_fraction.output.table,
        comparison=rules.comparison.output.table,
        binomial=rules.binomial.output.table,
        references=rules.comparison.output.references,
    output:
        table=report("results/tables/claims.csv", caption=caption("claims"), category="Verdicts"),
    log:
        "results/logs/claims.log",
    benchmark:
        "results/benchmarks/claims.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=2,
    params:
        **job("report.claims"),
    shell:
        RUN


rule provenance:
    """Versions, checksums and run time."""
    input:
        models=expand(MODEL, model=plan.models),
        after=rules.claims.output,
    output:
        record="results/provenance.json",
    log:
        "results/logs/provenance.log",
    benchmark:
        "results/benchmarks/provenance.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        **job("report.provenance", {"logs": "results/logs", "settings": plan.scientific_settings()}),
    shell:
        RUN


rule report_page:
    """The self-contained report."""
    input:
        claims=rules.claims.output.table,
        exact_flow=rules.exact_flow.output.table,
        references=rules.comparison.output.references,
        provenance=rules.provenance.output.record,
        figures=expand("figures/{name}.png", name=FIGURES),
        captions=[caption(name) for name in FIGURES],
    output:
        page=report("results/report.html", caption=caption("page"), category="Verdicts"),
    log:
        "results/logs/report_page.log",
    benchmark:
        "results/benchmarks/report_page.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    params:
        **job("report.page"),
    shell:
        RUN


# The adapted step size varies with the seed and moves every number of Figure 6 with it. So the
# check compares the step sizes on their own, and runs the chains at the baseline's.
use rule comparison as comparison_at_baseline_step with:
    input:
        **comparison_inputs(plan.models, step="baseline"),
    output:
        **comparison_outputs("results/check"),
    log:
        "results/logs/comparison_at_baseline_step.log",
    benchmark:
        "results/benchmarks/comparison_at_baseline_step.tsv"


rule compare_with_baseline:
    """Fail if a number moved by more than Monte Carlo error allows."""
    input:
        baseline=[
            str(BASELINE / f"{name}.csv")
            for name in CHECKED_AS_THEY_ARE + CHECKED_AT_BASELINE_STEP
        ],
        tables=[
            *expand("results/tables/{name}.csv", name=CHECKED_AS_THEY_ARE),
            *expand("results/check/{name}.csv", name=CHECKED_AT_BASELINE_STEP),
        ],
    output:
        summary="results/check/summary.txt",
    log:
        "results/logs/compare_with_baseline.log",
    benchmark:
        "results/benchmarks/compare_with_baseline.tsv"
    group:
        "summary"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=1,
    params:
        **job("report.check"),
    shell:
        RUN
