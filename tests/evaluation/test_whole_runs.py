"""The measure behind the targets `peers` and `sweep`, on cases with known answers."""

import math
import os
import shutil

import numpy as np
import pytest
import yaml
from support import ROOT, TINY, snakemake

from gist_hmc.evaluation import whole_runs
from gist_hmc.evaluation.quality import bias, convergence
from gist_hmc.evaluation.whole_runs import with_ratios
from gist_hmc.support.limit import run_limited
from gist_hmc.support.tables import read_table, select
from scripts.baseline.tuned_on import TUNED_ON
from scripts.baseline.whole_runs import standing

DRAWS, REFERENCE = np.random.default_rng(1).normal(size=(2, 4, 1000, 2))


def test_no_held_out_posterior_was_tuned_on():
    peers = yaml.safe_load((ROOT / "config/config.yaml").read_text("utf-8"))["peers"]
    held_out = peers["heldout"]["models"] + peers["latent_heldout"]["models"]
    assert held_out
    assert not set(held_out) & set(TUNED_ON)


def test_a_sampler_that_only_mirrors_its_state_has_not_converged():
    assert convergence(DRAWS)["converged"]
    mirrored = np.repeat(DRAWS[:, :20], 50, axis=1) * np.resize([1, -1], 1000)[:, None]
    assert convergence(mirrored)["ess"] < 200
    assert not convergence(DRAWS + np.array([0, 0, 0, 1])[:, None, None])["converged"]


@pytest.mark.parametrize(
    ("wrong", "column"),
    [(DRAWS + 0.2, "z_mean"), (1.2 * DRAWS, "z_spread"), (np.maximum(DRAWS, -1.5), "z_tail")],
)
def test_each_kind_of_bias_is_seen(wrong, column):
    assert not bias(DRAWS, REFERENCE)["biased"]
    assert bias(wrong, REFERENCE)["biased"]
    assert bias(wrong, REFERENCE)[column] > 5


def test_ratios_are_to_the_best_peer_and_a_failure_counts():
    columns = ("sampler", "ess", "gradients", "cpu_seconds", "failure", "converged")
    runs = [
        ("stan", 1000, 100_000, 1, "", True),
        ("nutpie", 1000, 50_000, 4, "", True),
        ("walnutpie", 1, 1, 1e-9, "crashed", False),
        ("auto", 4000, 10_000, 2, "", True),
        ("auto", 1, 1000, 0.008, "out of time", False),
    ]
    rows = with_ratios([{"model": "m", **dict(zip(columns, run, strict=True))} for run in runs])
    assert (rows[3]["per_gradient"], rows[3]["per_second"]) == pytest.approx((20, 2))
    assert standing(rows, "auto") == pytest.approx((1, 0.5, 0.5, 0.5))
    assert math.isnan(with_ratios(rows[2:4])[1]["per_gradient"])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_run_is_stopped_at_its_limit_and_a_crash_is_told_apart():
    def forever():
        while True:
            pass

    assert run_limited(lambda: forever, 0.1).failure == "out of time"
    assert run_limited(lambda: lambda: os._exit(3), 5).failure == "crashed (3)"
    assert run_limited(lambda: lambda: 7, 5).result == 7


def test_only_a_wrong_result_with_no_warning_is_silent():
    def outcome(**changes):
        return whole_runs.outcome({"failure": "", "converged": True, "warnings": 0} | changes)

    assert outcome() == whole_runs.CONVERGED
    assert outcome(converged=False) == outcome(biased=True) == whole_runs.SILENT
    assert outcome(biased=True, warnings=1) == whole_runs.WARNED
    assert outcome(failure="GistError: why") == whole_runs.FAILED
    assert outcome(failure="KeyError: 1") == "crashed"


@pytest.mark.skipif(not shutil.which("cc"), reason="counting gradients needs a C compiler")
@pytest.mark.workflow
def test_the_targets(tmp_path, database):
    groups = {
        "heldout": {"models": ["toy-toy"], "seeds": 2},
        **{name: {"models": []} for name in ("funnels", "traps", "latent", "latent_heldout")},
    }
    settings = {"peers": groups | {"samplers": ["stan", "auto"]}, "sweep": {"models": ["toy-toy"]}}
    snakemake(tmp_path, TINY | settings, "peers", "sweep", POSTERIOR_DB_PATH=str(database))
    rows = read_table(tmp_path / "results/tables/peers.csv")
    assert [(row["sampler"], row["converged"], row["biased"]) for row in rows] == [
        ("stan", True, False),
        *[("auto", True, False)] * 2,
    ]
    # One gradient is the least that a draw can cost, and on a Gaussian it is enough.
    assert all(4000 < row["gradients"] < 6000 for row in select(rows, sampler="auto"))
    assert (tmp_path / "figures/peers.png").exists()
    assert read_table(tmp_path / "results/tables/sweep.csv")[0]["outcome"] == "converged"
