# The paper's experiments. Each chain is measured as it runs, and no draw is kept.


rule gist_chains:
    """Figure 6: one batch of GIST chains, at one path fraction."""
    input:
        model=MODEL,
        files=model_files(),
        reference=reference_files("unit"),
    output:
        table="results/chains/{step}/{model}/{sampler}/{batch}.csv",
    log:
        "results/logs/gist_chains/{step}/{model}/{sampler}/{batch}.log",
    benchmark:
        "results/benchmarks/gist_chains/{step}/{model}/{sampler}/{batch}.tsv"
    wildcard_constraints:
        sampler=PATH_FRACTION,
    priority: slowness
    resources:
        mem_mb=memory.chains(),
        runtime=30,
    params:
        chains=batch_range,
        step_size=pinned_step,
        settings=FIGURE6 | PROTOCOL,
    script:
        f"{SCRIPTS}/gist_chains.py"


rule nuts_chains:
    """Figure 6: one batch of chains of Stan's NUTS."""
    input:
        model=MODEL,
        files=model_files(),
        reference=reference_files("unit"),
    output:
        table="results/chains/{step}/{model}/nuts/{batch}.csv",
    log:
        "results/logs/nuts_chains/{step}/{model}/{batch}.log",
    benchmark:
        "results/benchmarks/nuts_chains/{step}/{model}/{batch}.tsv"
    priority: slowness
    resources:
        mem_mb=memory.nuts_chains(),
        runtime=30,
    params:
        chains=batch_range,
        step_size=pinned_step,
        settings=FIGURE6,
    script:
        "../scripts/nuts_chains.py"


# This runs where Snakemake does, as a cluster's nodes do not know the folder that it started in.
localrules:
    check_sampler,


rule check_sampler:
    """Refuse a user's sampler that does not meet the conditions of the paper's theorem."""
    output:
        record="results/samplers/{sampler}.json",
    log:
        "results/logs/check_sampler/{sampler}.log",
    benchmark:
        "results/benchmarks/check_sampler/{sampler}.tsv"
    priority: 100  # a mistake should show at once
    resources:
        **JOB,
    params:
        sampler=lambda wildcards: study.samplers.located(wildcards.sampler),
    script:
        "../scripts/check_sampler.py"


rule sampler_chains:
    """Figure 6: one batch of chains of one of `extra_samplers`."""
    input:
        model=MODEL,
        files=model_files(),
        reference=reference_files("unit"),
        sampler=sampler_record,
    output:
        table="results/chains/adapted/{model}/{sampler}/{batch}.csv",
    log:
        "results/logs/sampler_chains/{model}/{sampler}/{batch}.log",
    benchmark:
        "results/benchmarks/sampler_chains/{model}/{sampler}/{batch}.tsv"
    wildcard_constraints:
        sampler=rf"(?!(nuts|(authors_)?{PATH_FRACTION})/)[\w.-]+",
    priority: slowness
    resources:
        mem_mb=memory.chains(),
        runtime=30,
    params:
        chains=batch_range,
        sampler=sampler_entry,
        learning=section("efficiency", "warmups", "learning"),
        settings=FIGURE6,
    script:
        "../scripts/sampler_chains.py"


rule exact_flow:
    """Table 1's three chains."""
    output:
        table="results/tables/exact_flow.csv",
    log:
        "results/logs/exact_flow.log",
    benchmark:
        "results/benchmarks/exact_flow.tsv"
    priority: 3
    resources:
        mem_mb=memory.exact_flow(),
        runtime=30,
    params:
        settings=SETTINGS["exact_flow"] | SEED,
    script:
        "../scripts/exact_flow.py"


rule dimension_table:
    """Table 1's samplers as the dimension grows."""
    output:
        table="results/tables/dimension.csv",
    log:
        "results/logs/dimension_table.log",
    benchmark:
        "results/benchmarks/dimension_table.tsv"
    resources:
        mem_mb=memory.dimension(),
        runtime=30,
    params:
        settings=SETTINGS["dimension"] | SEED,
    script:
        "../scripts/dimension.py"


rule trajectories:
    """The two transitions of Figure 1."""
    output:
        table="results/tables/trajectories.csv",
    log:
        "results/logs/trajectories.log",
    benchmark:
        "results/benchmarks/trajectories.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.exact_flow(),
        runtime=5,
    params:
        settings=section("exact_flow", "dimension") | SEED,
    script:
        "../scripts/trajectories.py"


rule learning_curve:
    """Figure 4's two curves."""
    input:
        model=NORMAL,
        files=model_files("normal"),
    output:
        table="results/tables/learning_curve.csv",
    log:
        "results/logs/learning_curve.log",
    benchmark:
        "results/benchmarks/learning_curve.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.learning_curve(),
        runtime=5,
    params:
        settings=SETTINGS["learning_curve"] | PROTOCOL | SEED,
    script:
        "../scripts/learning_curve.py"


rule learning_rate:
    """Repeats of Figure 4's GIST chain, for the claims about it."""
    input:
        model=NORMAL,
        files=model_files("normal"),
    output:
        table="results/tables/learning_rate.csv",
    log:
        "results/logs/learning_rate.log",
    benchmark:
        "results/benchmarks/learning_rate.tsv"
    resources:
        mem_mb=memory.learning_rate(),
        runtime=30,
    params:
        settings=SETTINGS["learning_curve"] | SETTINGS["learning_rate"] | PROTOCOL | SEED,
    script:
        "../scripts/learning_rate.py"


rule path_fraction:
    """Figure 5's chains."""
    input:
        model=NORMAL,
        files=model_files("normal"),
    output:
        table="results/tables/path_fraction.csv",
    log:
        "results/logs/path_fraction.log",
    benchmark:
        "results/benchmarks/path_fraction.tsv"
    priority: 3
    resources:
        mem_mb=memory.path_fraction(),
        runtime=30,
    params:
        settings=SETTINGS["path_fraction"] | PROTOCOL | SEED,
    script:
        "../scripts/path_fraction.py"


use rule path_fraction as path_fraction_other_way with:
    output:
        table=FIGURE5_TABLES[OTHER_PROTOCOL],
    log:
        "results/logs/path_fraction_other_way.log",
    benchmark:
        "results/benchmarks/path_fraction_other_way.tsv"
    params:
        settings=SETTINGS["path_fraction"] | {"protocol": OTHER_PROTOCOL} | SEED,


rule step_size:
    """What NUTS adapts and accepts on Figure 5's target."""
    input:
        model=NORMAL,
        files=model_files("normal"),
    output:
        table="results/tables/step_size.csv",
    log:
        "results/logs/step_size.log",
    benchmark:
        "results/benchmarks/step_size.tsv"
    group:
        "summary"
    resources:
        mem_mb=memory.step_size(),
        runtime=5,
    params:
        settings=SETTINGS["step_size"] | section("path_fraction", "dimension", "step_sizes") | SEED,
    script:
        "../scripts/step_size.py"


rule binomial:
    """The acceptance of binomial steps on each model."""
    input:
        **references_of(study.models),
        models=expand(MODEL, model=study.models),
        files=model_files(*study.models),
    output:
        table="results/tables/binomial.csv",
    log:
        "results/logs/binomial.log",
    benchmark:
        "results/benchmarks/binomial.tsv"
    resources:
        mem_mb=memory.chains(len(study.models)),
        runtime=30,
    params:
        settings=SETTINGS["binomial"] | FIGURE6,
    script:
        "../scripts/binomial.py"
