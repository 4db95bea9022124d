"""Settings, models, metrics and references."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import DEFAULTS, ROOT, Z_LIMIT, posterior, z_scores

from gist_hmc.comparison.metrics import RunningMetrics
from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.reference_run import ReferenceSettings, check_run, make_reference
from gist_hmc.paper.experiments import archive, differences
from gist_hmc.paper.experiments.path_fraction import cell
from gist_hmc.paper.gist_chains import PAPER, PROTOCOLS
from gist_hmc.pipeline.study import Study
from gist_hmc.posteriors.catalog import AUTHORS_VARIANTS, CATALOG
from gist_hmc.posteriors.exact import exact
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.simulated import simulate
from gist_hmc.posteriors.subject import Subject
from gist_hmc.posteriors.synthetic import BUILT_IN
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.seeds import stream

EXACT_MODELS = [name for name in CATALOG if exact(name)]


def built_in(name):
    entry = BUILT_IN[name]
    data = simulate(entry.posteriordb, 1) if entry.posteriordb else entry.own_data()
    return posterior(entry.path.read_text(), data)


@pytest.mark.parametrize("name", EXACT_MODELS)
def test_exact_moments_draws_and_program_describe_one_distribution(name):
    law, target, rng = exact(name), built_in(name).model.target, stream(1, name)
    draws, moments = np.array([law.draw(rng) for _ in range(4000)]), law.moments
    # No sample shows the moments of the funnel's x, so the next test integrates them.
    ends = [0] if name == "neal_funnel_10d" else [0, -1]
    centred = (draws - moments.mean) ** 2, moments.sd**2, law.centred_sd
    for values, mean, sd in ((draws, *moments[:2]), (draws**2, *moments[2:]), centred):
        assert np.abs(z_scores(values[:, ends], mean[ends])).max() < Z_LIMIT
        assert np.abs(z_scores((values - mean)[:, ends] ** 2, sd[ends] ** 2)).max() < Z_LIMIT
    for share in (0.05, 0.95):
        assert np.abs(z_scores((draws < law.quantile(share))[:, [0, -1]], share)).max() < Z_LIMIT
    # Stein's identity ties the draws to the program: E[θ · ∇ log μ] = −d.
    stein = [theta @ target(theta)[1] for theta in draws]
    assert abs(z_scores(stein, -target.dimension)) < Z_LIMIT


def test_the_funnels_moments_are_its_integrals():
    v, moments = np.linspace(-60, 60, 2001), exact("neal_funnel_10d").moments
    second, fourth = (
        np.average(given_v, weights=np.exp(-(v**2) / 18))
        for given_v in (np.exp(v), 3 * np.exp(2 * v))
    )
    expected = [0, second**0.5, second, (fourth - second**2) ** 0.5]
    assert [moment[-1] for moment in moments] == pytest.approx(expected)


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - set(EXACT_MODELS)))
def test_each_program_runs_on_its_stand_in_data(name):
    target = built_in(name).model.target
    log_density, gradient = target(np.full(target.dimension, -0.5))
    assert np.isfinite([log_density, *gradient]).all()


@pytest.mark.parametrize("name", ["hmm", "authors_hmm"])
def test_the_hmm_is_the_sum_over_its_paths(name):
    y, code = np.array([2.5, 9.0, 7.0, 3.5]), CATALOG[name].path.read_text()
    model = posterior(code, {"N": 4, "K": 2, "y": y}).model
    jacobian = posterior(code.partition("model {")[0], {"N": 4, "K": 2, "y": y}).model.target
    for theta in stream(1).normal(size=(5, 4)):
        values = model.variables(theta)
        if name == "hmm":
            moves = np.array([values["theta1"], values["theta2"]])
        else:
            moves = np.array([values["from1"], 1 - values["from1"]])
        mu, paths = values["mu"], [np.array(path) for path in np.ndindex(2, 2, 2, 2)]
        total = sum(
            moves[z[:-1], z[1:]].prod() * np.exp(-((y - mu[z]) ** 2).sum() / 2) for z in paths
        )
        expected = np.log(total) - ((mu - [3, 10]) ** 2).sum() / 2 + jacobian(theta)[0]
        assert model.target(theta)[0] == pytest.approx(expected)


@given(st.integers(1, 9))
def test_metrics_follow_their_definitions_in_any_blocks(split):
    start, draws = np.array([1.0, 2.0]), stream(1).normal(size=(10, 2))
    truth, metrics = Moments(*np.array([[0.5, 0], [1, 2], [1, 3], [2, 4]])), RunningMetrics(start)
    metrics.add(draws[:split])
    metrics.add(draws[split:])
    assert metrics.against(truth) == pytest.approx(
        {
            "rmse": np.sqrt(np.mean(((draws.mean(0) - [0.5, 0]) / [1, 2]) ** 2)),
            "rmse_sq": np.sqrt(np.mean((((draws**2).mean(0) - [1, 3]) / [2, 4]) ** 2)),
            "msjd": (np.diff([start, *draws], axis=0) ** 2).sum() / 10,
        }
    )


def test_an_archived_figure_counts_the_spread_between_warmups():
    theirs = {"model": "m", "step_scale": 1, "sampler": "nuts", "msjd": 7, "msjd_se": 1}
    runs = [{"msjd": x, "data_source": "analytic"} for x in (10, 12)]
    row = archive.beside(theirs, runs, "msjd")
    assert (row["ours"], row["ours_se"], row["z"]) == pytest.approx((11, 1, 2))


def test_the_captions_no_returns_are_those_whose_way_back_turns_too_soon():
    model = built_in("normal").model
    whole, late = (cell(model, 0.36, psi, PAPER, 100, 100, seed=1) for psi in (0.0, 0.9))
    assert whole["no_return_caption"] == whole["no_return"] > 0  # at ψ = 0 there is no other kind
    # An independent implementation found them to be 0.34 of all rejections, against 0.78.
    for column, share in (("no_return_caption", 0.34), ("no_return", 0.78)):
        assert abs(late[column] - share * late["reject"]) < Z_LIMIT * late[f"{column}_se"]


def test_the_authors_config_runs_the_models_of_their_code_and_the_papers_figure_4():
    settings = yaml.safe_load((ROOT / "config/authors.yaml").read_text())
    theirs = Study(DEFAULTS | settings, Path())
    assert set(AUTHORS_VARIANTS.values()) < {*theirs.models, *theirs.settings["appendix"]}
    assert CATALOG[theirs.models[0]].data == {"D": 500}
    assert theirs.settings["learning_curve"]["step_size"] == 0.25


# Measured from the authors' own sampler over 5,000 transitions: steps, reject, no-return, MSJD.
AUTHORS = {
    (0.36, 0.0): (14.6, 0.21, 0.03, 869),
    (0.36, 0.5): (12.8, 0.23, 0.06, 1304),
    (0.36, 0.9): (10.3, 0.46, 0.45, 1133),
    (0.18, 0.5): (23.7, 0.11, 0.04, 1443),
}


def matches_the_authors(protocol, step_size, psi, chains=6):
    """Theirs is one chain, so it has √chains times the error of our mean."""
    row = cell(built_in("normal").model, step_size, psi, protocol, chains, 5001, seed=1)
    columns = {"leapfrog_per_transition": 0.05, "reject": 0.005, "no_return": 0.005, "msjd": 0.5}
    return all(
        abs(row[column] - theirs) < rounding + Z_LIMIT * (chains + 1) ** 0.5 * row[f"{column}_se"]
        for (column, rounding), theirs in zip(columns.items(), AUTHORS[step_size, psi], strict=True)
    )


@pytest.mark.parametrize(("step_size", "psi"), AUTHORS)
def test_the_authors_protocol_matches_their_sampler_and_the_texts_does_not(step_size, psi):
    assert matches_the_authors(PROTOCOLS["authors"], step_size, psi)
    assert not matches_the_authors(PAPER, step_size, psi)


def test_the_printed_indicator_is_biased_and_ours_is_not():
    (row,) = differences._printed_indicator(chains=200, draws=100, seed=1)
    assert abs(row["ours"] - 1) < Z_LIMIT * row["ours_se"]
    assert abs(row["other"] - 1) > Z_LIMIT * row["other_se"]


SETTINGS = ReferenceSettings(500, 2000, 0.8, 300, 1.02, 0.001, starts=10)


def test_a_failed_reference_keeps_its_step_size_but_is_not_the_truth(tmp_path):
    scales = posterior("parameters { vector[2] x; } model { x ~ normal(0, [0.001, 50]); }")
    reference = make_reference(Subject("scales", scales, {"data_source": "local"}), SETTINGS, 1)
    reference.write(tmp_path / "r.npz", tmp_path / "r.json")
    stored = Reference.read(tmp_path / "r.npz", tmp_path / "r.json")
    assert (stored.quality["truth"], stored.quality["passed"]) == ("nuts_diag", True)
    assert stored.quality["failed"].startswith("unit metric: bulk ESS")
    assert stored.step_size < 0.002
    assert stored.inverse_mass is None
    assert stored.starts[:, 1].std() > 15
    assert abs(stored.moments.mean_sq[1] - 2500) < Z_LIMIT * stored.mean_sq_se[1]


def test_a_run_that_never_reached_the_posterior_does_not_set_the_step_size():
    normal = posterior("parameters { real x; } model { x ~ normal(0, 1); }")
    real, calls = normal.nuts, []

    def lost_at_first(settings, seed, start=None):
        calls.append(settings)
        run = real(settings, seed, start)
        return run if len(calls) > 1 else replace(run, draws=0 * run.draws + 40, step_size=1e-20)

    vars(normal)["nuts"] = lost_at_first
    reference = make_reference(Subject("lost", normal, {"data_source": "local"}), SETTINGS, 1)
    assert [settings.metric for settings in calls] == ["unit", "diag", "unit"]
    assert reference.step_size > 0.3


def test_the_reference_check_sees_divergences_and_disagreement():
    normal = posterior("parameters { real x; } model { x ~ normal(0, 1); }")
    run, published = normal.nuts(NutsSettings(4000, 200), 1), stream(1).normal(size=(4, 1000, 1))
    assert check_run(run, SETTINGS, published)[1] == []
    assert "from the reference draws" in check_run(run, SETTINGS, 1.2 * published)[1][0]
    diverging = replace(run, statistics={"divergent__": np.arange(4000) < 9})
    assert check_run(diverging, SETTINGS, None)[1] == ["9 divergences"]
