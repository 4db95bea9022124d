# Whole runs of `auto`: against other samplers, and alone on all of posteriordb.

from gist_hmc.posteriors.database import pinned

PEERS = SETTINGS["peers"]
KINDS = ("heldout", "funnels", "traps", "latent", "latent_heldout")
GROUPS = [name for name in KINDS if PEERS[name]["models"]]
SWEPT = SETTINGS["sweep"]["models"] or pinned()["posteriors"]


rule whole_runs:
    """One sampler on one posterior."""
    input:
        model=MODEL,
        files=model_files(),
    output:
        table="results/chains/peers/{kind}/{model}/{sampler}.csv",
    log:
        "results/logs/whole_runs/{kind}/{model}/{sampler}.log",
    benchmark:
        "results/benchmarks/whole_runs/{kind}/{model}/{sampler}.tsv"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=lambda wildcards: {
            "sampler": wildcards.sampler,
            "seeds": PEERS[wildcards.kind]["seeds"],
        }
        | SEED,
        time_limit=PEERS["seconds"],
    script:
        "../../scripts/extras/whole_runs.py"


rule peers_table:
    """Each run against the best peer on its posterior."""
    input:
        runs=[
            rules.whole_runs.output.table.format(kind=kind, model=model, sampler=sampler)
            for kind in GROUPS
            for model in PEERS[kind]["models"]
            for sampler in PEERS["samplers"]
        ],
    output:
        table="results/tables/peers.csv",
    log:
        "results/logs/peers_table.log",
    benchmark:
        "results/benchmarks/peers_table.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/extras/peers_table.py"


rule peers_figure:
    """The same, drawn."""
    input:
        table=rules.peers_table.output.table,
        style=STYLE,
    output:
        reported_figure("peers", "Beyond the paper"),
    log:
        "results/logs/peers_figure.log",
    benchmark:
        "results/benchmarks/peers_figure.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/figures/peers.py"


rule sweep_run:
    """`auto` on one posterior."""
    input:
        model=MODEL,
        files=model_files(),
    output:
        table="results/chains/sweep/{model}.csv",
    log:
        "results/logs/sweep_run/{model}.log",
    benchmark:
        "results/benchmarks/sweep_run/{model}.tsv"
    resources:
        mem_mb=4000,
        runtime=10,
    params:
        time_limit=SETTINGS["sweep"]["seconds"],
        seed=SETTINGS["seed"],
    script:
        "../../scripts/extras/sweep_run.py"


rule sweep_table:
    """How each posterior went."""
    input:
        parts=expand(
            rules.sweep_run.output.table,
            model=[name for name in SWEPT if name not in SETTINGS["sweep"]["too_large"]],
        ),
    output:
        table="results/tables/sweep.csv",
    log:
        "results/logs/sweep_table.log",
    benchmark:
        "results/benchmarks/sweep_table.tsv"
    group:
        "summary"
    resources:
        **SUMMARY,
    script:
        "../../scripts/extras/gather.py"


rule peers:
    """Whole runs of auto against Stan, nutpie and walnutpie; `make peers` installs them."""
    input:
        rules.peers_figure.output,


rule sweep:
    """One run of auto on every posterior of posteriordb."""
    input:
        rules.sweep_table.output,
