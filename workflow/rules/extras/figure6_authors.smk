# Figure 6 as config/authors.yaml makes it, beside the run's own. The two share what they can.

import yaml

AUTHORS = yaml.safe_load((WORKFLOW / "config" / "authors.yaml").read_text("utf-8"))


use rule gist_chains as authors_gist_chains with:
    output:
        table="results/chains/{step}/{model}/authors_{sampler}/{batch}.csv",
    log:
        "results/logs/authors_gist_chains/{step}/{model}/{sampler}/{batch}.log",
    benchmark:
        "results/benchmarks/authors_gist_chains/{step}/{model}/{sampler}/{batch}.tsv"
    params:
        chains=batch_range,
        step_size=pinned_step,
        settings=FIGURE6 | {"protocol": AUTHORS["protocol"]},


use rule comparison as authors_comparison with:
    input:
        **comparison_inputs(
            AUTHORS["models"], samplers=[f"authors_{label}" for label in GIST_LABELS]
        ),
    output:
        **comparison_outputs("results/tables/authors"),
    log:
        "results/logs/authors_comparison.log",
    benchmark:
        "results/benchmarks/authors_comparison.tsv"


use rule figure6 as authors_figure with:
    input:
        table=rules.authors_comparison.output.table,
        style=STYLE,
    output:
        reported_figure("figure6_authors"),
    log:
        "results/logs/authors_figure.log",
    benchmark:
        "results/benchmarks/authors_figure.tsv"


rule figure6_authors:
    """Figure 6 with the sampler, the counting and the models of the authors' code."""
    input:
        rules.authors_figure.output,
