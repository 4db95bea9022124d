"""A run of `auto` with no warning has the right tails. This is a part of the target `trust`."""

import math
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats
from support import TINY, Z_LIMIT, snakemake, z_scores

from gist_hmc import GistError, SamplingWarning
from gist_hmc.evaluation.trust.families import generate, outcome
from gist_hmc.evaluation.trust.posterior import LOG_SCALES, scale_posterior
from gist_hmc.evaluation.trust.runs import run_ours
from gist_hmc.support.tables import read_table
from gist_hmc.warmup.pooled import probe
from gist_hmc.warmup.pooled.learner import Learner
from gist_hmc.warmup.pooled.probe import Findings

RUNS = 8
SUBSET = [
    "group_effects",
    "random_intercepts",
    "local_trend",
    "mixture_prior",
    "rare_wide_component",
    "tail_between_coordinates",
]


def outcomes(family, runs=RUNS):
    counts, errors = Counter(), []
    for number in range(runs):
        posterior, exact = generate(family, 1, number)
        tail, warning = run_ours(posterior, number)
        counts[outcome(tail, exact, warning, "")] += 1
        errors.append(tail / exact - 1)
    return counts, errors


@pytest.mark.parametrize("family", SUBSET)
def test_no_run_is_wrong_and_most_are_right(family):
    counts, errors = outcomes(family)
    assert counts["wrong"] == 0
    assert counts["right"] >= RUNS / 2  # with one warning in ten, fewer has a chance of 4e-4
    assert abs(z_scores(errors, 0)) < stats.t.isf(stats.norm.sf(Z_LIMIT), RUNS - 1)


def test_short_paths_without_the_probe_are_caught(monkeypatch):
    monkeypatch.setattr(probe, "probe", lambda *_: Findings(0.0, 0, None, np.arange(1)))
    counts = outcomes("rare_wide_component")[0] + outcomes("tail_between_coordinates")[0]
    assert counts["wrong"] > 0


def test_a_curved_ridge_gets_nuts_even_if_the_probe_sees_no_tail(auto, monkeypatch):
    monkeypatch.setattr(probe, "probe", lambda *_: Findings(0.0, 0, None, np.arange(1)))
    code = "parameters { real x; real y; } model { x ~ std_normal(); y ~ normal(x^2, 0.4); }"
    for seed in range(4):
        with warnings.catch_warnings(action="ignore"):
            fit = auto(code, seed=seed, draws=10, reparameterize=False)
        assert "NUTS" in "".join(fit.notes)


def test_no_improper_posterior_passes():
    assert outcomes("improper", 3)[0] == {"warned": 3}


def test_a_chain_that_sticks_after_warm_up_is_a_warning(auto, monkeypatch):
    freeze = Learner.freeze

    def with_a_stuck_chain(learner, least_repeats):
        sampler = freeze(learner, least_repeats)
        learner._pool.members[0].chain.orbit.step_size = 0.0
        return sampler

    monkeypatch.setattr(Learner, "freeze", with_a_stuck_chain)
    with pytest.warns(SamplingWarning) as caught:
        auto("parameters { real x; } model { x ~ std_normal(); }")
    assert any("chain 1 never moved" in str(one.message) for one in caught)


@pytest.mark.parametrize("seed", range(3))
def test_a_density_that_does_not_fall_away_is_named(auto, seed):
    code = """parameters { real mu; real<lower=0> tau; vector[6] z; }
    model { target += -log(tau); z ~ std_normal();
    [9, -7, 2, 12, -10, 4] ~ normal(mu + tau * z, 3); }"""
    with pytest.warns(SamplingWarning) as caught:
        auto(code, seed=seed, draws=100)
    assert any("does not fall away as tau falls" in str(one.message) for one in caught)


def test_a_mode_that_was_seen_and_not_sampled_is_told(auto):
    code = """parameters { real x; real y; }
    model { x ~ std_normal();
    target += log_mix(0.7, normal_lpdf(y | 14, 1), normal_lpdf(y | 0, 1)); }"""
    with pytest.warns(SamplingWarning, match="another mode, at other values of y"):
        auto(code)


def test_the_careful_transition_is_named_with_its_cause(auto):
    code = """parameters { real x; real y; }
    model { x ~ std_normal();
    target += log_mix(0.9, normal_lpdf(y | 0, 1), normal_lpdf(y | 0, 8)); }"""
    assert auto(code).notes[-1].startswith("the tail of y is far heavier than a normal's")


@pytest.mark.parametrize(
    ("tail", "warning", "failure", "expected"),
    [
        (0.021, "", "", "right"),
        (0.019, "", "", "wrong"),
        (0.126, "", "", "wrong"),
        (math.nan, "", "", "wrong"),
        (0.0, "R-hat", "", "warned"),
        (math.nan, "", "out of time", "failed"),
    ],
)
def test_the_outcomes(tail, warning, failure, expected):
    assert outcome(tail, 0.05, warning, failure) == expected


def test_the_exact_posterior_of_a_scale_is_the_normal_marginals():
    rng = np.random.default_rng(1)
    y, root = rng.normal(size=5), rng.normal(size=(5, 3))
    fixed, scaled = np.diag(rng.uniform(1, 2, 5)), root @ root.T
    expected = [
        stats.multivariate_normal(cov=fixed + s**2 * scaled).logpdf(y)
        + stats.halfnorm(0, 2).logpdf(s)
        + np.log(s)
        for s in np.exp(LOG_SCALES)
    ]
    assert np.ptp(scale_posterior(y, fixed, scaled, 2) - expected) < 1e-8


@pytest.mark.workflow
def test_the_target(tmp_path):
    families = ["skewed_and_bounded", "prior_in_conflict"]
    snakemake(tmp_path, TINY | {"trust": {"seeds": 1, "families": families}}, "trust")
    rows = read_table(tmp_path / "results/tables/trust.csv")
    assert [(row["group"], row["sampler"]) for row in rows] == [
        (group, sampler) for group in ("tuned", "heldout") for sampler in ("stan", "auto")
    ]
    assert (tmp_path / "figures/trust.png").exists()
    wrong = TINY | {"trust": {"families": ["two_mode"]}}
    assert "two_modes" in snakemake(tmp_path, wrong, "trust", succeeds=False)


@pytest.mark.parametrize(
    ("declared", "sign", "way"),
    [("real", 1, "grows"), ("real", -1, "falls"), ("real<upper=0>", -1, "falls")],
)
@pytest.mark.parametrize("seed", range(3))
def test_an_improper_posterior_is_named_in_the_direction_it_runs(auto, declared, sign, way, seed):
    prior = "target += -log(-b);" if "upper" in declared else ""
    likelihood = f"target += 9 * log_inv_logit({sign} * b - 9);"
    code = f"parameters {{ {declared} b; }} model {{ {likelihood} {prior} }}"
    with warnings.catch_warnings(record=True, action="always") as caught, suppress(GistError):
        auto(code, seed=seed, draws=10)
    said = [str(warning.message) for warning in caught if "fall away" in str(warning.message)]
    assert all(f"as b {way}" in text for text in said)
    assert said or not caught  # a chain that runs off altogether is an error


def test_a_ray_that_is_not_finite_does_not_stop_the_probe():
    points = np.array([[5.0, 0.0], [np.nan, np.nan]])
    volumes = probe._log_volumes(lambda z: (-(z**2).sum(1) / 2, -z), points, np.ones(2))
    assert volumes.tolist() == [0, 0]
