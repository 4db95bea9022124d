"""Cells that are run or read from files, and the rows that they give."""

import math

import numpy as np
import pytest
from prepared import prepared
from support import NORMAL, Z_LIMIT

import gist_hmc
from gist_hmc.comparison.entries import BuiltInEntry, DrawsEntry, StansEntry
from gist_hmc.comparison.reference_run import ReferenceSettings
from gist_hmc.support.seeds import stream
from gist_hmc.survey.cell import Scale, run_cell
from gist_hmc.survey.outcomes import NotMeasured
from gist_hmc.survey.recorded_cell import score_cell
from gist_hmc.survey.standings import standings
from gist_hmc.survey.table import GRADIENTS, survey_rows
from gist_hmc.survey.truth import adapted, make_truth

SETTINGS = ReferenceSettings(200, 2000, 0.9, 500, 1.01, 0.001, 100)
HEADER = "lp__,n_leapfrog__,theta.2,other,theta.1"


def write_chains(folder, chains, draws, cost=7, shift=0.0, header=HEADER):
    """Independent draws of `NORMAL` as CmdStan would write them, with the columns out of order."""
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{k}.csv" for k in range(chains)]
    for file in files:
        z = stream(1, folder.name, file.name).standard_normal((draws, 3))
        table = np.column_stack([z[:, 1], np.full(draws, cost), z * [3, 1, 1] + [-2, 0, 1 + shift]])
        np.savetxt(file, table, "%.8g", ",", header=header, comments="")
    return files


def model(folder, reference_draws):
    (folder / "mine.stan").write_text(NORMAL)
    paths = {"program": folder / "mine.stan", "reference_draws": reference_draws}
    manifest = prepared(folder, "mine", paths=paths)
    truth = make_truth(manifest, SETTINGS, 60, 1)
    return manifest, adapted(manifest, truth, "diag", 200, 0.8, 60, 1)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    return model(folder, write_chains(folder / "truth", 4, 10_000))


def labelled(record, sampler, reference):
    labels = {"model": "mine", "sampler": sampler, "metric": "diag", "step_factor": 1.0}
    return record | labels | {"outcome": "measured", "truth": reference.quality["truth"]}


def run(manifest, reference, entry, **changes):
    scale = Scale(30, 50, 2, 20)._replace(**changes)
    return labelled(run_cell(entry, manifest, reference, 1, scale, 1, None), entry.name, reference)


def score(manifest, reference, files, transitions=50):
    entry = DrawsEntry("theirs", "runs/*.csv", tuple(map(str, files)))
    return labelled(score_cell(entry, manifest, reference, transitions), "theirs", reference)


def test_independent_draws_in_files_cost_a_hundred_times_their_gradients(sound, tmp_path):
    files = write_chains(tmp_path / "short", 200, 50, header=HEADER.replace("lp__", "first"))
    files += write_chains(tmp_path / "long", 200, 200)
    cells = [run(*sound, StansEntry()), score(*sound, files)]
    nuts, theirs = survey_rows(cells, {}, {})
    for column in GRADIENTS:
        assert abs(theirs[column] - 700) < Z_LIMIT * theirs[f"{column}_se"] < 250
    assert theirs["efficiency"] == pytest.approx(nuts["gradients_mean"] / theirs["gradients_mean"])
    assert (theirs["chains"], theirs["dimension"], theirs["biased"]) == (400, 2, False)
    assert nuts["gradients_mean"] == pytest.approx(100 * nuts["budget_gradients"] * nuts["mse"])
    assert nuts["truth"] == "reference_draws"
    assert nuts["seconds_per_gradient"] > 0
    assert math.isnan(theirs["seconds_per_gradient"])
    assert math.isnan(theirs["divergent"])


def test_an_error_of_exactly_zero_has_a_finite_ratio(sound, tmp_path):
    cells = [run(*sound, StansEntry()), score(*sound, write_chains(tmp_path, 2, 200))]
    for chain in cells[1]["chains"]:
        chain["mse"] = 0.0
    rows = [row | {"data_set": "mine"} for row in survey_rows(cells, {}, {})]
    assert 1e6 < standings(rows)[0].line["ratio_mean"] < math.inf


def test_our_own_files_are_scored_unless_they_are_thinned(sound, tmp_path):
    program = sound[0].parent / "program.stan"
    for thin in (1, 2):
        fit = gist_hmc.sample(program, seed=1, thin=thin, engine="stanli", progress=False)
        fit.save(tmp_path / f"{thin}.nc")
    assert len(score(*sound, [tmp_path / "1.nc"])["chains"]) == 4
    with pytest.raises(NotMeasured, match="is thinned"):
        score(*sound, [tmp_path / "2.nc"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chains": 0}, r"runs/\*.csv: matches no file"),
        ({"chains": 1}, "0.csv: is the only chain"),
        ({"draws": 1}, "0.csv: has only one draw"),
        ({"draws": 2, "cost": 1, "chains": 50}, "too short to be judged"),
        ({"cost": 0}, "0.csv: needs the gradients"),
        ({"header": HEADER.replace("n_leapfrog__", "steps")}, "0.csv: needs the gradients"),
        ({"header": HEADER.replace("theta.1", "x")}, r"no column for the parameter theta\[1\]"),
        ({"header": "#     thin = 5\n" + HEADER}, "0.csv: is thinned"),
        ({"shift": 1e80}, "chain 1 has values beyond"),
        ({"shift": math.nan}, "0.csv: has a parameter's value that is not finite"),
    ],
)
def test_files_that_cannot_be_scored_are_named_with_the_cause(sound, tmp_path, changes, cause):
    files = write_chains(tmp_path, **{"chains": 3, "draws": 20} | changes)
    with pytest.raises(NotMeasured, match=cause):
        score(*sound, files)


def test_a_truth_that_nuts_contradicts_is_not_used_unless_nuts_diverges(tmp_path):
    wrong = model(tmp_path, write_chains(tmp_path / "truth", 4, 1000, shift=0.5))
    cells = [run(*wrong, entry) for entry in (StansEntry(), BuiltInEntry("gist_0.5", "gist"))]
    for row in survey_rows(cells, {}, {}):
        assert row["outcome"] == "no trustworthy truth"
        assert "contradicts the truth in the mean of theta[1]" in row["cause"]
        assert math.isnan(row["gradients_mean"])
    cells[0]["chains"][0]["divergent"] = 0.5
    assert [row["biased"] for row in survey_rows(cells, {}, {})] == [True, True]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"header": HEADER.replace("n_leapfrog__", "divergent__"), "cost": 1}, "2000 divergences"),
        ({"draws": 20}, "0.csv: these draws have bulk ESS"),
        ({"header": HEADER.replace("theta.1", "x")}, r"0.csv: has no column for .* theta\[1\]"),
    ],
)
def test_poor_reference_draws_are_refused(tmp_path, changes, cause):
    with pytest.raises(NotMeasured, match=cause):
        model(tmp_path, write_chains(tmp_path / "truth", **{"chains": 4, "draws": 500} | changes))


def test_the_clock_may_end_a_cell_but_never_changes_it(sound):
    entry = BuiltInEntry("gist_0.5", "gist")
    first, second = (run(*sound, entry, seconds=seconds) for seconds in (30, 3000))
    assert first["chains"] == second["chains"]
    with pytest.raises(NotMeasured, match=r"only \d+ of 100000 chains ended in 0.2 seconds"):
        run(*sound, entry, chains=100_000, seconds=0.2)
