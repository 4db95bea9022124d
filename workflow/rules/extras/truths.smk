# Making again the truths that the package ships for the survey's two suites.

from gist_hmc.survey.suites import SUITES

SUITE_MODELS = [model for suite in SUITES.values() for model in suite.chains]


rule suite_truth:
    """One posterior's truth from two methods, with its starts, step and metric."""
    input:
        model=rules.survey_model.output.manifest,
        files=rules.survey_model.output.folder,
        twin=twin_of,
    output:
        arrays="results/truths/{model}.npz",
        quality="results/truths/{model}.json",
    log:
        "results/logs/suite_truth/{model}.log",
    benchmark:
        "results/benchmarks/suite_truth/{model}.tsv"
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        **SEED,
    script:
        "../../scripts/survey/suite_truth.py"


rule truths_table:
    """The remade truths beside the shipped ones."""
    input:
        arrays=expand(rules.suite_truth.output.arrays, model=SUITE_MODELS),
        qualities=expand(rules.suite_truth.output.quality, model=SUITE_MODELS),
        shipped=[path for model in SUITE_MODELS for path in shipped_files(model)],
    output:
        table="results/tables/truths.csv",
    log:
        "results/logs/truths_table.log",
    benchmark:
        "results/benchmarks/truths_table.tsv"
    resources:
        **SUMMARY,
    script:
        "../../scripts/survey/truths_table.py"


rule truths:
    """Make the shipped truths of the survey's suites again, and compare them."""
    input:
        rules.truths_table.output,
