"""The suites, the truths that ship for them, and how such a truth is made."""

from dataclasses import replace

import numpy as np
import pytest
from prepared import prepared
from scipy import stats
from support import Z_LIMIT

from gist_hmc import GistError
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors import database
from gist_hmc.posteriors.exact import exact
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.files import read_json
from gist_hmc.support.seeds import stream
from gist_hmc.survey.estimands import Estimands
from gist_hmc.survey.outcomes import NotMeasured
from gist_hmc.survey.shipped import ADAPTATION, TRUTHS, shipped_files, shipped_truth
from gist_hmc.survey.suite_truth import Method, agreed_truth, suite_truth
from gist_hmc.survey.suites import HELD_OUT, SUITES, TUNING
from gist_hmc.survey.table import data_set

CORE, HARD = (list(SUITES[name].chains) for name in ("core", "hard"))


def shipped(model):
    return Reference.read(*shipped_files(model))


def test_core_has_each_data_set_once_in_two_halves_and_the_truths_are_small():
    assert len(set(map(data_set, CORE))) == len(CORE) == 2 * len(TUNING) == 2 * len(HELD_OUT) >= 45
    assert sum(shipped(model).starts.shape[1] > 100 for model in CORE) >= 10
    assert len(HARD) >= 12
    assert set(TRUTHS.iterdir()) == {path for model in CORE + HARD for path in shipped_files(model)}
    assert sum(path.stat().st_size for path in TRUTHS.iterdir()) < 5e6


@pytest.mark.parametrize("model", CORE + HARD)
def test_a_shipped_truth_is_exact_or_agreed_and_is_of_todays_posterior(model, tmp_path):
    truth = shipped(model)
    if law := exact(model):
        assert np.allclose(truth.moments, law.moments)
        assert np.allclose(truth.tails[0], law.quantile(0.05))
    else:
        assert len({method["method"] for method in truth.quality["methods"]}) == 2
        estimands = Estimands.of(truth)
        assert 0 < (estimands.se / estimands.sd).max() < 0.035
    assert ADAPTATION.items() <= truth.quality.items()
    assert truth.step_size > 0 < truth.inverse_mass.min()
    # The last eight starts are for learning.
    assert len(truth.starts) >= (SUITES["core"].chains | SUITES["hard"].chains)[model] + 8
    if "-" in model:
        assert truth.quality["posteriordb_commit"] == database.pinned()["commit"]
    else:
        assert shipped_truth(read_json(prepared(tmp_path, model))).quality["shipped"]


def test_the_truth_of_centred_eight_schools_is_that_of_quadrature():
    y, sigma = np.array([[28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]])
    mu, tau = np.meshgrid(np.linspace(-25, 35, 121), (np.arange(8000) + 0.5) / 100)
    mass = stats.norm.pdf(mu, 0, 5) * stats.cauchy.pdf(tau, 0, 5)
    for observed, sd in zip(y, sigma, strict=True):
        mass *= stats.norm.pdf(observed, mu, np.hypot(tau, sd))
    truth = shipped("eight_schools-eight_schools_centered")
    value, _, se = (part[:, -1] for part in Estimands.of(truth))
    low, high = truth.tails[:, -1]
    below, above = np.clip((low - tau) * 100 + 0.5, 0, 1), tau > high
    expected = [np.average(x, weights=mass) for x in (tau, (tau - value[0]) ** 2, below, above)]
    assert np.abs((value - expected) / se).max() < Z_LIMIT


@pytest.mark.parametrize("change", ["program", "data"])
def test_a_shipped_truth_is_not_used_for_another_program_or_other_data(tmp_path, change):
    manifest = read_json(prepared(tmp_path, "ar1_0.99"))
    program = tmp_path / "ar1_0.99/program.stan"
    program.write_text(program.read_text() + "// A comment is no edit.\n")
    assert shipped_truth(manifest)
    if change == "program":
        program.write_text(program.read_text().replace("std_normal()", "normal(0, 2)"))
    else:
        manifest["data_sha256"] = "other"
    assert shipped_truth(manifest) is None


def test_other_data_under_posteriordbs_name_get_our_program_and_no_shipped_truth(
    tmp_path, database
):
    name = "garch-garch11"
    manifest = prepared(tmp_path, name, {"posterior": name}, {"database": database})
    record = read_json(manifest)
    assert (record["data_source"], record["program_source"]) == ("edited", "gist-hmc")
    assert shipped_truth(record) is None
    with pytest.raises(NotMeasured, match="is not the suite's posterior"):
        suite_truth(manifest, None, 1)


def test_starts_in_other_coordinates_are_refused(tmp_path):
    truth = shipped("rosenbrock")
    model = Subject.read(prepared(tmp_path, "rosenbrock")).posterior.model
    truth.require_coordinates_of(model)
    for starts in (truth.starts + 0.01, truth.starts[:, :1]):
        with pytest.raises(GistError, match="other unconstrained coordinates"):
            replace(truth, starts=starts).require_coordinates_of(model)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda x: x, None),
        (lambda x: 1.1 * x, "first and second differ by"),
        (lambda x: np.maximum(x, -1.6), "first and second differ by"),
        (lambda x: x + np.arange(4)[:, None, None], "second had bulk ESS"),
    ],
)
def test_a_truth_needs_two_sound_methods_that_agree(tmp_path, spoil, cause):
    subject = Subject.read(prepared(tmp_path, "rosenbrock"))
    first, second = stream(1).standard_normal((2, 4, 2500, 2))
    methods = [Method("first", first), Method("second", spoil(second))]
    if cause:
        with pytest.raises(NotMeasured, match=cause):
            agreed_truth(subject, methods, 10, 1)
    else:
        estimands = Estimands.of(agreed_truth(subject, methods, 10, 1))
        assert np.allclose(estimands.se / estimands.sd, 20_000**-0.5, rtol=0.1)
