"""A researcher's sampler in Figure 6 and in the survey, end to end."""

import math
import re

import arviz
import pytest
from support import COMPARISON, TINY, rules_to_run, snakemake

from gist_hmc.support.tables import distinct, read_table, select

pytestmark = pytest.mark.workflow
MINE = """
from dataclasses import dataclass
from gist_hmc import UniformInteger, leapfrog

@dataclass
class Mine:
    step_size: float | None = None
    most: int = 2

    def tuning(self, target, theta, rho):
        return UniformInteger(1, self.most)

    def involution(self, target, theta, rho, steps):
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps
"""
ENTRY = {"name": "mine", "file": "mine.py", "class": "Mine", "options": {"most": 3}}
PROGRAMS = {
    "easy": "parameters { vector[2] x; } model { x ~ normal(3, 2); }",
    "improper": "parameters { real x; real y; } model { x + y ~ normal(0, 1); }",
    "misspelt": "parameters { real x; } model { x ~ nromal(0, 1); }",
    "endless": "parameters { real x; } model { real k = 1; while (k > x^2 * 0) k += 1; }",
}


def samplers_to_run(printed):
    return set(re.findall(r"sampler=([\w.]+)", printed))


def test_a_sampler_becomes_a_box_and_its_file_reruns_it_alone(tmp_path, write):
    file, settings = write("mine.py", MINE), TINY | {"models": ["rosenbrock"]}
    snakemake(tmp_path, settings, COMPARISON)
    papers = read_table(tmp_path / COMPARISON)

    settings["extra_samplers"] = [ENTRY, "nuts"]
    assert samplers_to_run(snakemake(tmp_path, settings, "-n", COMPARISON)) == {"mine", "gist_nuts"}
    snakemake(tmp_path, settings, "figures/figure6_comparison.png")
    rows = read_table(tmp_path / COMPARISON)
    assert distinct(rows, "sampler") == ["nuts", "gist_0.0", "gist_0.5", "mine", "gist_nuts"]
    assert [row["rmse"] for row in rows[: len(papers)]] == [row["rmse"] for row in papers]
    assert len(distinct(rows, "step_size")) == 1
    assert 1 < max(row["leapfrog_per_transition"] for row in select(rows, sampler="mine")) <= 3

    file.write_text(MINE + "# a comment\n")
    assert "Nothing to be done" in snakemake(tmp_path, settings, COMPARISON)
    file.write_text(MINE.replace("theta, -rho", "theta, rho"))
    assert samplers_to_run(snakemake(tmp_path, settings, "-n", COMPARISON)) == {"mine"}
    printed = snakemake(tmp_path, settings, COMPARISON, succeeds=False)
    assert "error: sampler mine (mine.py): it failed check_sampler" in printed
    assert "sampler_chains" not in rules_to_run(printed)


@pytest.mark.parametrize(
    ("samplers", "cause"),
    [
        (["aapz"], "aapz: is not a built-in sampler.*Did you mean aaps"),
        (["gist_0.5"], "gist_0.5 is listed twice"),
        ([ENTRY | {"name": "authors_gist_0.3"}], "is taken"),
        ([ENTRY | {"file": "absent.py"}], "absent.py"),
        ([ENTRY | {"function": "chain"}], "either its class or its function"),
    ],
)
def test_a_bad_entry_stops_the_run_before_any_work(tmp_path, samplers, cause):
    assert re.search(
        cause, snakemake(tmp_path, TINY | {"extra_samplers": samplers}, succeeds=False)
    )
    assert not (tmp_path / "results").exists()


WALK = """
from pathlib import Path
from .lib.counts import calls

def chain(target, theta, step_size, rng, label):
    assert label == "1_3"
    # The check has two dimensions, so only the runs read the files for other numbers.
    extra = int((Path(__file__).parent / f"extra_{theta.size}.txt").read_text())
    here = target(theta)[0]
    while True:
        proposal = theta + step_size * rng.standard_normal(theta.size)
        there = [target(proposal)[0] for _ in range(calls() + extra)][0]
        if here - there < rng.exponential():
            theta, here = proposal, there
        yield theta
"""


def test_a_generator_enters_everywhere_and_follows_its_helper_and_its_data(tmp_path, write):
    write("mine.py", MINE)
    write("code/walk.py", WALK)
    helper = write("code/lib/counts.py", "def calls():\n    return 2\n")
    data = [write(f"code/extra_{size}.txt", "0") for size in (2, 4, 10)]
    walk = {
        "name": "walk",
        "file": "code/walk.py",
        "function": "chain",
        "options": {"label": "1_3"},
    }
    settings = TINY | {
        "models": ["garch"],
        "extra_samplers": [walk, ENTRY],
        "heldout": {"warmup": 150},
    }
    settings["survey"] = {"models": ["garch"], "samplers": ["walk"]}
    settings["funnel"] = {"samplers": ["walk", "mine"], "runs": 2, "gradients": 130_000}
    targets = [COMPARISON, "results/tables/survey.csv", "results/tables/funnel.csv"]

    def walks(table):
        return select(read_table(tmp_path / table), sampler="walk")

    snakemake(tmp_path, settings, *targets, "figures/figure6_comparison.png", "funnel")
    (chain, *_), (cell,), (law, *_) = map(walks, targets)
    assert chain["leapfrog_per_transition"] == cell["leapfrog_per_transition"] == 2
    assert math.isnan(chain["acceptance"]) and math.isnan(cell["reject"])
    assert min(chain["rmse"], cell["efficiency"], law["draws"]) > 0
    assert distinct(read_table(tmp_path / targets[2]), "sampler") == ["walk", "mine"]
    assert "Nothing to be done" in snakemake(tmp_path, settings, "-n", *targets)

    data[1].write_text("1")
    printed = snakemake(tmp_path, settings, *targets)
    assert "code/extra_4.txt changed" in printed
    assert not {"check_sampler", "funnel_runs"} & rules_to_run(printed)
    assert [walks(table)[0]["leapfrog_per_transition"] for table in targets[:2]] == [3, 3]
    helper.write_text("def calls():\n    return 1\n")
    planned = snakemake(tmp_path, settings, "-n", *targets)
    assert "code/lib/counts.py changed" in planned
    assert samplers_to_run(planned) == {"walk"}
    assert {"check_sampler", "sampler_chains", "gist_budget", "funnel_runs"} < rules_to_run(planned)


def test_no_model_stops_the_survey_and_its_cells_are_kept_as_it_grows(tmp_path, write):
    write("mine.py", MINE)
    own = [{"name": name, "program": str(write(f"{name}.stan", x))} for name, x in PROGRAMS.items()]
    survey = {"models": [*own, "garch"], "samplers": ["gist_0.5", "mine"], "seconds": 2}
    survey["keep_draws"] = True
    settings = TINY | {"extra_samplers": [ENTRY], "survey": survey, "heldout": {"warmup": 150}}
    settings["reference"] = TINY["reference"] | {"draws": 800, "min_ess": 100, "max_rhat": 1.1}
    printed = snakemake(tmp_path, settings, "survey")
    assert "Simulated data stood in for garch" in printed
    rows = read_table(tmp_path / "results/tables/survey.csv")
    mine = {row["model"]: row for row in select(rows, sampler="mine")}
    outcomes = ["measured", "no trustworthy truth", "failed", "out of time", "measured"]
    assert [row["outcome"] for row in mine.values()] == outcomes
    assert "nromal" in mine["misspelt"]["cause"]
    for column in ("efficiency", "efficiency_sq", "efficiency_centred", "efficiency_tail"):
        assert mine["easy"][column] > 0 < mine["easy"][f"{column}_se"]
        assert select(rows, model="easy", sampler="nuts")[0][column] == 1
    assert (tmp_path / "figures/survey.png").exists()
    draws = arviz.from_netcdf(tmp_path / "results/survey/cells/survey/easy/diag/1.0/mine.nc")
    assert draws.posterior["x"].shape[::2] == (4, 2)

    survey |= {"models": own[:1], "metrics": ["diag", "dense"], "step_factors": [1, 0.5]}
    planned = snakemake(tmp_path, settings, "-n", "survey")
    assert "survey_truth" not in rules_to_run(planned)
    grown = set(re.findall(r"metric=(\w+), factor=([\d.]+)", planned))
    assert grown == {("diag", "0.5"), ("dense", "1.0"), ("dense", "0.5")}
