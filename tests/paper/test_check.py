"""The check against the baseline: its limits by hand, and every way in which a run must fail it."""

import copy
import math

import pytest
from broken import OffByOne
from scipy.stats import t as student
from support import run_script
from test_experiments import built_in

from gist_hmc import GistError
from gist_hmc.comparison.metrics import log_errors
from gist_hmc.paper import check
from gist_hmc.paper.baseline import BASELINE, CHECKED, baseline_settings
from gist_hmc.paper.check import differences
from gist_hmc.paper.experiments.path_fraction import cell
from gist_hmc.paper.gist_chains import PAPER, Protocol
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import averages, read_table, select, write_table

STORED = {name: read_table(BASELINE / f"{name}.csv") for name in CHECKED}
OVERALL = "nuts_slightly_better_per_iteration_overall"


def changed(table, change, **where):
    """The baseline's table, with these values in the rows named, or without those rows."""
    chosen = select(STORED[table], **where)
    assert chosen
    kept = [row for row in STORED[table] if change is not None or row not in chosen]
    return {table: [row | change if row in chosen else row for row in kept]}


def settings_with(section, value):
    settings = copy.deepcopy(baseline_settings())
    settings[section] = settings[section] | value if isinstance(value, dict) else value
    return settings


def outcome(run, settings=None):
    """What the check says, besides that things agree."""
    return {row["status"] for row in check.compare(STORED, run, settings)} - {"agrees"}


def run_job(folder, run, settings=None):
    run = STORED | run
    for name, rows in run.items():
        write_table(folder / f"{name}.csv", rows)
    baseline, tables = ([root / f"{name}.csv" for name in run] for root in (BASELINE, folder))
    files = {"baseline": baseline, "tables": tables, "claims": folder / "claims.csv"}
    run_script(
        "check",
        input=files,
        output={"summary": folder / "summary.txt"},
        log={"numbers": folder / "numbers.csv"},
        params={"settings": settings},
    )
    return (folder / "summary.txt").read_text()


def test_the_baseline_passes_its_own_check_with_nothing_left_out(tmp_path):
    verdicts = len(STORED["claims"]) + sum(bool(row["verdict_authors"]) for row in STORED["claims"])
    summary = run_job(tmp_path, STORED)
    numbers = len(read_table(tmp_path / "numbers.csv")) - verdicts
    assert summary == (
        f"{numbers} numbers and {verdicts} verdicts agree with the baseline, "
        "0 moved, 0 failed, 0 not compared.\n"
    )


@pytest.mark.parametrize(
    ("table", "change", "where", "message"),
    [
        ("references", {"passed": False}, {"model": "hmm"}, "FAILED .no reference run passed.*hmm"),
        ("references", {"data_source": "edited"}, {"model": "hmm"}, "FAILED .an edited.*hmm"),
        ("references", None, {"model": "hmm"}, "FAILED .the row is missing.*hmm"),
        ("comparison_summary", None, {"sampler": "gist_0.0"}, "0 moved, 8 failed, 0 not compared"),
        ("comparison_summary", {"chains": 100}, {"model": "hmm"}, "FAILED .100 chains, which"),
        ("comparison_summary", {"msjd": math.nan}, {"model": "hmm"}, "MOVED.*hmm.*msjd: nan"),
        ("exact_flow", {"draws": 1000}, {"sampler": "gist_angle"}, "FAILED .1000 draws"),
        ("exact_flow", {"msjd": 1}, {"sampler": "gist_angle"}, r"msjd: 1, baseline 17.* ± \d"),
        ("claims", None, {"id": OVERALL}, "FAILED .the row is missing"),
        ("claims", {"note": "hmm was not run"}, {"id": OVERALL}, "FAILED .hmm was not run"),
        ("claims", {"verdict": "partly"}, {"id": "halving_doubles_work"}, "verdict: partly, base"),
        (
            "claims",
            {"verdict_authors": "not reproduced"},
            {"id": "halving_doubles_work"},
            "verdict_authors: not reproduced, baseline reproduced",
        ),
    ],
)
def test_a_flawed_run_fails(tmp_path, table, change, where, message):
    with pytest.raises(GistError, match=message):
        run_job(tmp_path, changed(table, change, **where))
    assert not (tmp_path / "summary.txt").exists()


@pytest.mark.parametrize("table", CHECKED)
def test_no_table_may_lose_its_rows_on_the_default_settings(table):
    assert outcome({table: []}) == {"failed"}


@pytest.mark.parametrize(
    ("table", "where", "section", "value"),
    [
        ("comparison_summary", {"sampler": "gist_0.0"}, "comparison", {"path_fractions": [0.5]}),
        ("comparison_summary", {}, "comparison", {"draws": 50}),
        ("references", {}, "reference", {"warmup": 100}),
        ("references", {"model": "hmm"}, "models", ["normal"]),
        ("exact_flow", {}, "exact_flow", {"dimension": 10}),
        ("dimension", {"dimension": 10}, "dimension", {"dimensions": [100]}),
        ("learning_curve", {"iteration": 10**5}, "learning_curve", {"draws": 10**4}),
        ("learning_curve", {}, "learning_curve", {"draws": 200_000}),
        ("path_fraction", {"step_size": 0.18}, "path_fraction", {"step_sizes": [0.36]}),
        ("path_fraction_authors", {"path_fraction": 0}, "path_fraction", {"path_fractions": [0.5]}),
        ("step_size", {"setting": "fixed_0.18"}, "path_fraction", {"step_sizes": [0.36]}),
    ],
)
def test_the_settings_excuse_what_they_leave_out(table, where, section, value):
    assert outcome(changed(table, None, **where), settings_with(section, value)) == {"not compared"}


def test_the_settings_excuse_nothing_else():
    fewer = settings_with("comparison", {"path_fractions": [0.5]})
    assert outcome(changed("comparison_summary", None, sampler="nuts"), fewer) == {"failed"}
    assert outcome(changed("claims", {"note": "not run"}, id=OVERALL), fewer) == {"not compared"}
    assert outcome(changed("claims", {"note": "not run"}, id="table1"), fewer) == {"failed"}
    assert outcome(changed("claims", None, id=OVERALL), fewer) == {"failed"}
    assert outcome(changed("references", {"passed": False}, model="hmm"), fewer) == {"failed"}
    shorter = settings_with("learning_curve", {"draws": 10**4})
    assert outcome(changed("learning_curve", None, iteration=10**4), shorter) == {"failed"}
    more = settings_with("comparison", {"chains": 400})
    assert outcome(changed("comparison_summary", {"chains": 400}), more) == set()


def test_stand_in_data_are_listed_and_counted_and_cannot_pass_alone(tmp_path):
    stand_in = {"data_source": "simulated", "passed": False, "step_size": 9}
    run = changed("references", stand_in, model="hmm")
    run |= changed("claims", {"note": "simulated stand-in data"}, id=OVERALL)
    summary = run_job(tmp_path, run)
    assert "not compared (no real data): references model=hmm" in summary
    assert summary.endswith("0 moved, 0 failed, 2 not compared.\n")
    with pytest.raises(GistError, match="0 numbers and 0 verdicts agree"):
        check.require_match(check.compare(STORED, changed("references", stand_in)))


def test_a_check_without_verdicts_says_that_it_shows_no_reproduction(tmp_path):
    run = changed("claims", {"note": "simulated stand-in data"})
    assert run_job(tmp_path, run).endswith("so this shows no reproduction.\n")


def test_a_published_verdict_that_the_runs_own_step_moves_is_listed():
    published = changed("claims", {"verdict": "not reproduced"}, id=OVERALL)["claims"]
    rows = check.moved_by_own_step(STORED["claims"], published, STORED["claims"])
    assert f"own step size, id={OVERALL} is not reproduced" in check.describe(rows)
    assert "own step sizes change: 1." in check.describe(rows).splitlines()[-1]


@pytest.mark.parametrize(
    ("within_noise", "verdict", "note", "status"),
    [
        ("reproduced", "reproduced", "", "agrees"),
        ("reproduced", "partly", math.nan, "moved"),
        ("reproduced", "not checked", "too much Monte Carlo error to tell", "moved"),
        ("not reproduced", "reproduced", "", "moved"),
        ("reproduced; partly", "partly", "", "agrees"),
        ("reproduced; partly", "not reproduced", "", "moved"),
    ],
)
def test_a_verdict_may_move_only_within_noise(within_noise, verdict, note, status):
    (old,) = select(STORED["claims"], id=OVERALL)
    new = old | {"verdict": verdict, "note": note}
    (row,) = check.compare({"claims": [old | {"within_noise": within_noise}]}, {"claims": [new]})
    assert row["status"] == status


@pytest.mark.parametrize(
    ("share", "status"), [(0.999, "agrees"), (1.001, "moved"), (-1.1, "moved")]
)
def test_the_limit_is_students_t_shared_among_all_the_numbers(share, status):
    scale = {"setting": "adapted", "dimension": 500, "warmup": 5000, "chains": 16}
    old = scale | {"a": 10, "a_se": 0.3, "b": 1, "b_se": 0.01, "c": -5, "c_se": 0}
    limit = 0.5 * student.isf(0.001 / 6, 15)
    new = old | {"a": 10 + share * limit, "a_se": 0.4}
    a, _, constant = check.compare({"step_size": [old]}, {"step_size": [new]})
    assert (a["tolerance"], a["status"]) == (pytest.approx(limit), status)
    assert constant["tolerance"] == pytest.approx(5e-8)


def test_a_learning_curve_is_compared_at_three_points():
    rows = check.compare(STORED, {"learning_curve": STORED["learning_curve"]})
    assert {row["row"].split()[1] for row in rows} == {f"iteration={10**k}" for k in (3, 4, 5)}
    assert len(rows) == 12


EXACT = {"references": [{"model": "m", "truth": "exact"}]}
SAMPLED = {"references": [{"model": "m", "truth": "nuts_unit", "ess_bulk": 100}]}
REFUSED = {"references": [{"model": "m", "truth": "nuts_diag"}]}
DIVERGING = EXACT | {"comparison_summary": [{"model": "m", "divergent": 0.01}]}
SMOOTH = EXACT | {"comparison_summary": [{"model": "m", "divergent": 0}]}


@pytest.mark.parametrize(
    ("column", "before", "now", "chains", "tables", "errors"),
    [
        ("msjd", 0.3, 0.4, 200, SMOOTH, (0.3, 0.4)),
        ("msjd", 0.3, 99, 200, SMOOTH, (0.3, 0.9)),  # a wild run counts for three times
        ("msjd", 0.3, 99, 50, SMOOTH, (0.3, 1.8)),  # and a quarter of the chains for twice that
        ("reject", 0.3, 0, 50, SMOOTH, (0.3, 0.6)),  # a small run may miss a rare event
        ("msjd", 0.5, 99, 200, SMOOTH, (0.5, 15)),  # a heavy tail, for thirty times
        ("msjd", 0.3, 99, 200, DIVERGING, (0.3, 9)),
        ("msjd", 0.3, 99, 200, REFUSED, (0.3, 9)),
        ("msjd", 0.3, 99, 200, SAMPLED, (0.3, 0.9)),
        ("msjd", 0, 99, 200, SMOOTH, (0, 30 * 0.025)),  # no spread is taken for a quarter of 1%
        ("reject", 0.6, 99, 200, SMOOTH, (0.6, 99)),
        ("reject", 0.3, 99, 200, SMOOTH, (0.3, 0.9)),
        ("log_rmse", 0.6, 99, 200, DIVERGING, (0.6, 0.9)),
        ("log_rmse", 0.3, 0.4, 200, SAMPLED, (0.3, 0.4, 0.1)),  # two truths, each good to 1/√200
        ("rmse_sq", 0.3, 0.4, 200, SAMPLED, (0.3, 0.4, 1)),
    ],
)
def test_the_error_of_a_difference(column, before, now, chains, tables, errors):
    old = {"model": "m", "chains": 200, column: 10, f"{column}_se": before}
    new = old | {"chains": chains, f"{column}_se": now}
    (row,) = differences("comparison_summary", old, new, tables, tables)
    assert (row["se"], row["freedom"]) == (pytest.approx(math.hypot(*errors)), chains - 1)
    (negative,) = differences("comparison_summary", old | {column: -10}, new, tables, tables)
    assert negative["se"] == row["se"]


@pytest.mark.parametrize(
    ("table", "freedom", "counted"),
    [("exact_flow", 99, 6), ("references", 19, 3), ("learning_curve", 29, 3), ("dimension", 49, 6)],
)
def test_what_a_tables_errors_rest_on(table, freedom, counted):
    old = {"dimension": 30, "draws": 200, "x": 100, "x_se": 1}
    (row,) = differences(table, old, old | {"draws": 50, "x_se": 99}, {}, {})
    assert (row["se"], row["freedom"]) == (pytest.approx(math.hypot(1, counted)), freedom)


class BrokenProtocol(Protocol):
    def gist(self, path_fraction):
        return OffByOne(path_fraction)


@pytest.mark.parametrize(("protocol", "moves"), [(PAPER, False), (BrokenProtocol(), True)])
def test_the_check_passes_another_seed_and_fails_a_broken_sampler(protocol, moves):
    (old,) = select(STORED["path_fraction"], step_size=0.36, path_fraction=0.9)
    new = old | cell(built_in("normal").model, 0.36, 0.9, protocol, 500, 100, seed=5)
    rows = check.compare({"path_fraction": [old]}, {"path_fraction": [new]})
    assert bool(select(rows, status="moved")) == moves
    assert ("MOVED path_fraction step_size=0.36 path_fraction=0.9" in check.describe(rows)) == moves


@pytest.mark.parametrize(
    ("model", "column", "wild", "value", "moves"),
    [
        ("rosenbrock", "rmse", 20, 1e6, True),
        ("glmm_poisson", "rmse", 20, 1e6, True),
        ("glmm_poisson", "rmse_sq", 20, 100, True),
        ("glmm_poisson", "msjd", 20, 1e6, True),
        ("rosenbrock", "leapfrog_per_transition", 20, 1e6, True),
        ("normal", "rmse", 5, 1000, True),
        ("rosenbrock", "rmse_sq", 2, 30, False),  # stuck in the tail, as sound chains can be
        ("glmm_poisson", "rmse", 5, 3, False),
        ("normal", "rmse", 0, 0, False),
    ],
)
def test_the_check_sees_wild_chains_and_excuses_stuck_ones(model, column, wild, value, moves):
    (old,) = select(STORED["comparison_summary"], model=model, sampler="gist_0.5")
    noise = stream(1).standard_normal(200) * 200**0.5
    chains = [
        {
            name: math.exp(old[f"log_{name}"] + x * old[f"log_{name}_se"])
            for name in ("rmse", "rmse_sq")
        }
        | {name: old[name] + x * old[f"{name}_se"] for name in ("msjd", "leapfrog_per_transition")}
        | ({column: value} if k < wild else {})
        for k, x in enumerate(noise - noise.mean())
    ]
    new = [
        row | averages(chains, [column]) | log_errors(chains)
        if (row["model"], row["sampler"]) == (model, "gist_0.5")
        else row
        for row in STORED["comparison_summary"]
    ]
    baseline = {name: STORED[name] for name in ("comparison_summary", "references")}
    rows = check.compare(baseline, {"comparison_summary": new})
    assert bool(select(rows, status="moved")) == moves
