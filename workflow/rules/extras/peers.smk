# Whole runs of `auto`: against other samplers, and alone on all of posteriordb.

from gist_hmc.paper.posteriors.database import pinned

PEERS = SETTINGS["peers"]
KINDS = ("heldout", "funnels", "traps", "latent", "latent_heldout")
GROUPS = [name for name in KINDS if PEERS[name]["models"]]
SWEPT = SETTINGS["sweep"]["models"] or pinned()["posteriors"]


use rule _job as whole_runs with:
    """One sampler on one posterior."""
    input:
        model=MODEL,
    output:
        table="results/chains/peers/{kind}/{model}/{sampler}.csv",
    pathvars:
        job="whole_runs/{kind}/{model}/{sampler}",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        **job(
            "experiments.beyond.whole_runs.runs",
            lambda wildcards: {"sampler": wildcards.sampler, "seconds": PEERS["seconds"]}
            | {"seeds": PEERS[wildcards.kind]["seeds"]}
            | SEED,
        ),


use rule _summary as peers_table with:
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
    pathvars:
        job="peers_table",
    params:
        **job("experiments.beyond.whole_runs.standings"),


use rule _summary as peers_figure with:
    """The same, drawn."""
    input:
        table=rules.peers_table.output.table,
    output:
        outputs=reported_figure("peers", "Beyond the paper"),
    pathvars:
        job="peers_figure",
    params:
        **job("figures.peers"),


use rule _job as sweep_run with:
    """`auto` on one posterior."""
    input:
        model=MODEL,
    output:
        table="results/chains/sweep/{model}.csv",
    pathvars:
        job="sweep_run/{model}",
    resources:
        mem_mb=4000,
        runtime=10,
    params:
        **job(
            "experiments.beyond.whole_runs.sweep", {"seconds": SETTINGS["sweep"]["seconds"]} | SEED
        ),


use rule _summary as sweep_table with:
    """How each posterior went."""
    input:
        parts=expand(
            rules.sweep_run.output.table,
            model=[name for name in SWEPT if name not in SETTINGS["sweep"]["too_large"]],
        ),
    output:
        table="results/tables/sweep.csv",
    pathvars:
        job="sweep_table",
    params:
        **job("experiments.beyond.whole_runs.gather"),


rule peers:
    """Whole runs of auto against Stan, nutpie and walnutpie; `make peers` installs them."""
    input:
        rules.peers_figure.output,


rule sweep:
    """One run of auto on every posterior of posteriordb."""
    input:
        rules.sweep_table.output,
