# The run against the baseline.

CHECKED_TABLES = {name: f"{table.folder}/{name}.csv" for name, table in CHECKED.items()}
CHECKED_TABLES["path_fraction"] = FIGURE5_TABLES["paper"]
CHECKED_TABLES["path_fraction_authors"] = FIGURE5_TABLES["authors"]


# The adapted step size varies with the seed and moves every number of Figure 6 with it. So the
# check compares the step sizes on their own, and runs the same chains at the baseline's.
use rule comparison as comparison_at_baseline_step with:
    input:
        **comparison_inputs(study.models, step="baseline"),
    output:
        **comparison_outputs("results/check"),
    log:
        "results/logs/comparison_at_baseline_step.log",
    benchmark:
        "results/benchmarks/comparison_at_baseline_step.tsv"


use rule claims as claims_at_baseline_step with:
    input:
        **claims_inputs("results/check"),
    output:
        table="results/check/claims.csv",
    log:
        "results/logs/claims_at_baseline_step.log",
    benchmark:
        "results/benchmarks/claims_at_baseline_step.tsv"


rule compare_with_baseline:
    """Fail if a result is missing, or moved by more than Monte Carlo error allows."""
    input:
        baseline=[BASELINE / f"{name}.csv" for name in CHECKED],
        baseline_settings=BASELINE / "provenance.json",
        tables=list(CHECKED_TABLES.values()),
        claims=rules.claims.output.table,
        published=rules.all.input,  # so that all that a reader opens comes from the run that is judged
    output:
        summary="results/check/summary.txt",
    log:
        "results/logs/compare_with_baseline.log",
        numbers="results/check/numbers.csv",
    benchmark:
        "results/benchmarks/compare_with_baseline.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    params:
        settings=study.scientific_settings(),
    script:
        "../scripts/check.py"


rule check:
    """Make the paper, and compare its numbers and verdicts with the baseline."""
    input:
        rules.compare_with_baseline.output,
