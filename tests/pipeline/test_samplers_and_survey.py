"""A researcher's sampler in Figure 6 and in the survey, end to end."""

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
    ],
)
def test_a_bad_entry_stops_the_run_before_any_work(tmp_path, samplers, cause):
    assert re.search(
        cause, snakemake(tmp_path, TINY | {"extra_samplers": samplers}, succeeds=False)
    )
    assert not (tmp_path / "results").exists()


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
