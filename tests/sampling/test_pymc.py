"""PyMC and Bambi models, with the real libraries, against exact posteriors."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from optional import follow_page, library, worst_error
from scipy import stats
from support import Z_LIMIT

import gist_hmc
from gist_hmc import GistError, SamplingWarning
from gist_hmc.sampling.models import open_model
from gist_hmc.sampling.starts import find_start

pm, pt = library("pymc"), library("pytensor.tensor")
AUTO = {"sampler": "auto", "seed": 1, "progress": False}
COUNTS, SHARES, CITIES = [3, 1, 4], [6, 1, 3], ["Oslo", "Lima", "Pune"]
MEANS, DAYS = np.arange(6.0).reshape(3, 2), pd.date_range("2020-01-01", periods=2)


@pytest.fixture(scope="module")
def conjugate():
    with pm.Model(coords={"city": CITIES, "day": DAYS, "unused": [1, 2]}) as model:
        exposure = pm.Data("exposure", [1.0, 2.0, 0.5], dims="city")
        rate = pm.Gamma("rate", pm.Data("shape", 2.0), 1, dims="city")
        pm.Poisson("count", rate * exposure, observed=COUNTS, dims="city")
        share = pm.Dirichlet("share|city", np.ones(3), dims="city")
        pm.Multinomial("votes", 10, share, observed=SHARES)
        grid = pm.Normal("grid", MEANS, 0.5, dims=("city", "day"))
        top = pm.Uniform("b[0]", 1, 2)
        pm.Uniform("below", 0, top)
        pm.Deterministic("flipped", grid.T)
        pm.Deterministic("above", (rate > 2).sum())
    return model


@pytest.fixture(scope="module")
def compiled(conjugate):
    return open_model(conjugate, None, "auto", None, 1)


@pytest.fixture(scope="module")
def fit(conjugate):
    return gist_hmc.sample(conjugate, cores=2, draws=2000, **AUTO)


def test_the_draws_are_from_the_exact_posterior(fit):
    for k, exposure in enumerate([1, 2, 0.5]):
        rate = stats.gamma(2 + COUNTS[k], scale=1 / (1 + exposure))
        assert worst_error(fit["rate"][..., k], rate) < Z_LIMIT
        share = stats.beta(1 + SHARES[k], 12 - SHARES[k])
        assert worst_error(fit["share|city"][..., k], share) < Z_LIMIT
        assert worst_error(fit["grid"][..., k, 1], stats.norm(MEANS[k, 1], 0.5)) < Z_LIMIT
    assert worst_error(fit["b[0]"], stats.uniform(1, 1)) < Z_LIMIT
    without_jacobian = stats.gamma(1 + COUNTS[0], scale=1 / 2)
    assert worst_error(fit["rate"][..., 0], without_jacobian) > Z_LIMIT


def test_deterministics_keep_their_shape_and_type(fit):
    assert np.array_equal(fit["flipped"], fit["grid"].swapaxes(2, 3))
    assert np.array_equal(fit["above"], (fit["rate"] > 2).sum(2))
    assert fit["above"].dtype == np.int64


def test_a_seed_gives_the_same_draws_on_any_cores_and_after_resuming(compiled, fit, tmp_path):
    gist_hmc.sample(compiled, cores=1, draws=1000, **AUTO).save(tmp_path / "half.nc")
    whole = gist_hmc.sample(compiled, resume=tmp_path / "half.nc", progress=False)
    assert np.array_equal(whole.values, fit.values)


@pytest.mark.parametrize("through_a_file", [False, True])
def test_pymc_takes_the_result(conjugate, fit, tmp_path, through_a_file):
    if through_a_file:
        fit.save(tmp_path / "fit.nc")
        fit = gist_hmc.load(tmp_path / "fit.nc")
    tree = fit.to_arviz().isel(draw=slice(100), missing_dims="ignore")
    assert list(tree.posterior["rate"].city) == CITIES
    assert list(tree.posterior["grid"].day.values) == list(DAYS)
    assert tree.observed_data["count"].sel(city="Pune") == 4
    assert tree.constant_data["exposure"].sel(city="Lima") == 2
    with conjugate:
        pm.compute_log_likelihood(tree, progressbar=False)
        predicted = pm.sample_posterior_predictive(tree, random_seed=1, progressbar=False)
    expected = stats.poisson.logpmf(1, 2 * fit["rate"][:, :100, 1])
    assert tree.log_likelihood["count"].sel(city="Lima").values == pytest.approx(expected)
    assert set(predicted.posterior_predictive.data_vars) == {"count", "votes"}
    counts = predicted.posterior_predictive["count"].sel(city="Lima").values
    assert abs(counts.mean() - 2) < Z_LIMIT * counts.std() / np.sqrt(counts.size / 2)


def test_a_fit_of_some_variables_goes_to_arviz(compiled):
    some = gist_hmc.sample(compiled, variables="rate", **AUTO).to_arviz()
    assert list(some.posterior.data_vars) == ["rate"]


def test_chains_start_at_pymcs_point_or_where_they_are_told(compiled):
    def start(init, radius=2.0):
        theta = find_start(compiled, init, np.random.default_rng(1), radius)
        return dict(
            zip(compiled.output_names, compiled.outputs(theta[None], None)[0][0], strict=True)
        )

    assert start(None, 0)["grid[3,2]"] == 5
    given = start({"share|city": [0.2, 0.3, 0.5], "grid": -MEANS, "above": 1})
    assert (given["share|city[2]"], given["grid[1,2]"]) == pytest.approx((0.3, -1))
    assert given["rate[1]"] != pytest.approx(2)
    for init, cause in [
        ({"rate": [1, -1, 1]}, "rate is not inside its support"),
        ({"rate": [1, 1]}, r"rate has shape \(2,\), not \(3,\)"),
        ({"ratio": 1}, "has no ratio; it has rate, "),
    ]:
        with pytest.raises(GistError, match=cause):
            start(init)


def test_what_hmc_cannot_sample_is_refused_by_name():
    with pm.Model() as model:
        with pytest.raises(GistError, match="no free variables"):
            gist_hmc.sample(model)
        mu = pm.Normal("mu")
        model.set_initval(mu, pt.exp(pm.Data("start", 0.0)))
        with pytest.raises(GistError, match=r"PyMC model: .*initial values"):
            gist_hmc.sample(model)
        model.set_initval(mu, None)
        pm.Normal("y", mu, observed=pm.Minibatch(np.arange(9.0), batch_size=2), total_size=9)
        with pytest.raises(GistError, match="its density is random"):
            gist_hmc.sample(model)
        pm.Poisson("k", 3), pm.Bernoulli("switch", 0.5)
        with pytest.raises(GistError, match="k, switch are discrete"):
            gist_hmc.sample(model)


@pytest.mark.parametrize("error", [ValueError, KeyError])
def test_an_operation_in_python_may_reject_a_point_or_stop_the_run(error):
    class Fussy(pt.Op):
        itypes = otypes = (pt.dscalar,)

        def perform(self, node, inputs, outputs):
            if inputs[0] > 2.1:
                raise error("too far")
            outputs[0][0] = np.array(inputs[0])

        def pullback(self, inputs, outputs, slopes):
            return slopes

    with pm.Model() as model:
        pm.Potential("normal", -(Fussy()(pm.Flat("x")) ** 2) / 2)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of Numba's object mode
        frozen = pm.model.transform.optimization.freeze_model(model)  # not a pm.Model
        compiled = open_model(frozen, None, "auto", None, 1)
    if error is KeyError:
        with pytest.raises(GistError, match="KeyError: 'too far'"):
            gist_hmc.sample(compiled, cores=2, **AUTO)
    else:
        with pytest.warns(SamplingWarning) as caught:
            fit = gist_hmc.sample(compiled, cores=2, **AUTO)
        assert any("too far" in str(warning.message) for warning in caught)
        assert worst_error(fit["x"], stats.truncnorm(-np.inf, 2.1)) < Z_LIMIT


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    x, kind, group = rng.normal(10, 1, 90), np.tile(list("abc"), 30), np.repeat(list("uvwxyz"), 15)
    y = 3 + 2 * x + (kind == "b") + rng.normal(0, 1, 90)
    return pd.DataFrame({"x": x, "kind": kind, "group": group, "y": y})


def test_bambi_gives_the_exact_posterior_with_its_intercept_moved_back(table):
    bambi = library("bambi")
    priors = dict.fromkeys(["Intercept", "common"], bambi.Prior("Flat")) | {"sigma": 1.0}
    model = bambi.Model("y ~ x + kind", table, priors=priors)
    compiled = open_model(model, None, "auto", None, 1)
    fit = gist_hmc.sample(compiled, **AUTO)
    assert fit.variables == ["Intercept", "x", "kind"]
    design = np.column_stack([np.ones(90), table.x, table.kind == "b", table.kind == "c"])
    covariance = np.linalg.inv(design.T @ design)
    for k, mean in enumerate(covariance @ design.T @ table.y):
        assert worst_error(fit.values[..., k], stats.norm(mean, covariance[k, k] ** 0.5)) < Z_LIMIT
    theta = find_start(compiled, {"Intercept": 1, "x": 2, "kind": [3, 4]}, np.random.default_rng(1))
    assert compiled.outputs(theta[None], None)[0][0] == pytest.approx([1, 2, 3, 4])


@pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
@pytest.mark.parametrize(
    ("formula", "family", "mean"),
    [("y ~ x + (kind | group)", "gaussian", "mu"), ("kind ~ x + y", "categorical", "p")],
)
def test_bambi_predicts_from_the_result_what_its_pymc_model_does(table, formula, family, mean):
    model = library("bambi").Model(formula, table, family=family)
    fit = gist_hmc.sample(model, draws=20, warmup=100, chains=2, **AUTO)
    model.predict(tree := fit.to_arviz(), kind="response")
    assert tree.posterior_predictive[formula.split()[0]].shape == (2, 20, 90)
    inner = model.backend.model
    point = {rv.name: fit[rv.name][0, 0] for rv in inner.free_RVs}
    predictors = [name for name in ("x", "y") if name in point]
    point["Intercept"] = point["Intercept"] + sum(point[k] * table[k].mean() for k in predictors)
    expected = inner[mean].eval(
        {inner[k]: v for k, v in point.items()}, mode="FAST_COMPILE", on_unused_input="ignore"
    )
    assert tree.posterior[mean].values[0, 0] == pytest.approx(expected)


def test_none_of_these_libraries_is_imported_unless_it_is_used():
    code = """import sys, gist_hmc
for name in gist_hmc.__all__: getattr(gist_hmc, name)
print(*{"pymc", "pytensor", "bambi", "numpyro", "jax"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.filterwarnings("ignore")
def test_the_page_runs_as_it_is_written():
    library("bambi"), library("numpyro")
    names = follow_page("pymc.md")
    slopes = [names["results"]["line"].posterior["beta"][..., 1], names["result"].posterior["x"]]
    theirs = names["fit"]["beta"][..., 1]
    assert all(abs(slope.mean() - theirs.mean()) < theirs.std() for slope in slopes)
