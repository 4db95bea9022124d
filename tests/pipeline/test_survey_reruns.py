"""A long survey keeps what is settled, and makes again what a fault or the clock decided."""

import json
import os
import re
import shutil

import pytest
from support import TINY, copy_of_checkout, rules_to_run, snakemake

from gist_hmc.support.tables import read_table, select

pytestmark = pytest.mark.workflow
TABLE = "results/tables/survey.csv"
ALWAYS = {"nuts": "measured", "empirical": "measured"}
# While a file of that name exists, its chains meet a mishap. The check at the start never does.
MISHAPS = """
import errno, multiprocessing, os, signal, time
from dataclasses import dataclass
from gist_hmc import UniformInteger, leapfrog

@dataclass
class Unlucky:
    mishap: str
    step_size: float | None = None

    def tuning(self, target, theta, rho):
        if multiprocessing.parent_process() and os.path.exists(self.mishap):
            if self.mishap == "killed":
                os.kill(os.getpid(), signal.SIGKILL)
            if self.mishap == "full":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            if self.mishap == "buggy":
                raise IndexError("a mistake of its own")
            os.remove(self.mishap)
            end = time.process_time() + 4  # so that the first chain takes all the time there is
            while time.process_time() < end:
                pass
        return UniformInteger(1, 2)

    def involution(self, target, theta, rho, steps):
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps
"""


def settings(samplers=("gist_0.5", "binomial_0.5"), seconds=60, models=("rosenbrock",)):
    entries = [
        {"name": name, "file": "mine.py", "class": "Unlucky", "options": {"mishap": name}}
        if "_" not in name
        else name
        for name in samplers
    ]
    survey = {"models": list(models), "samplers": entries, "seconds": seconds}
    return TINY | {"survey": survey, "heldout": {"warmup": 150}}


def outcomes(folder, by="sampler", **chosen):
    return {row[by]: row["outcome"] for row in select(read_table(folder / TABLE), **chosen)}


def cells_to_run(printed):
    return set(re.findall(r"factor=1.0, sampler=([\w.]+)", printed))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = copy_of_checkout(tmp_path_factory.mktemp("original"))
    (folder / "mine.py").write_text(MISHAPS)
    snakemake(folder, settings(), TABLE, root=folder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))


def run(folder, *arguments, **changes):
    return snakemake(folder, settings(**changes), TABLE, *arguments, root=folder)


def test_a_copy_whose_inputs_are_newer_than_its_outputs_is_kept(folder):
    for age, part in enumerate(["models", "truth", "reference", "cells"]):
        for path in (folder / "results/survey" / part).rglob("*"):
            os.utime(path, (10**9 - age, 10**9 - age))
    assert "Nothing to be done" in run(folder)


@pytest.mark.parametrize(
    ("file", "cells"),
    [
        ("paper/style.py", set()),
        ("sampling/adapters/pymc_model.py", set()),
        ("samplers/aaps.py", set()),
        ("hmc/transition.py", {"gist_0.5", "binomial_0.5", "empirical"}),
        ("comparison/stan_nuts.py", {"nuts"}),
        ("samplers/binomial.py", {"binomial_0.5"}),
        ("survey/cell.py", {"nuts", "gist_0.5", "binomial_0.5", "empirical"}),
    ],
)
def test_a_cell_depends_on_the_code_that_it_runs(folder, file, cells):
    path = folder / "src/gist_hmc" / file
    path.write_text(path.read_text() + "EDITED = True\n")
    assert cells_to_run(run(folder, "-n")) == cells


def test_a_passing_fault_is_tried_again_and_a_lasting_one_is_kept(folder):
    mishaps = ["killed", "full", "buggy"]
    for name in mishaps:
        (folder / name).touch()
    run(folder, samplers=mishaps)
    assert outcomes(folder) == ALWAYS | dict.fromkeys(mishaps, "failed")
    (folder / "killed").unlink()
    printed = run(folder, samplers=mishaps)
    assert cells_to_run(printed) == {"killed", "full"}
    assert "a fault that may have passed (crashed (-9))" in printed
    (folder / "full").unlink()
    assert cells_to_run(run(folder, samplers=mishaps)) == {"full"}
    assert list(outcomes(folder).values()) == ["measured"] * 3 + ["failed", "measured"]
    assert "Nothing to be done" in run(folder, samplers=mishaps)


def test_more_seconds_remake_only_what_time_cut_short(folder):
    (folder / "slow").touch()
    run(folder, samplers=["gist_0.5", "slow"], seconds=3)
    assert outcomes(folder) == ALWAYS | {"gist_0.5": "measured", "slow": "out of time"}
    assert "Nothing to be done" in run(folder, samplers=["gist_0.5", "slow"], seconds=3)
    printed = run(folder, samplers=["gist_0.5", "slow"], seconds=100)
    assert (rules_to_run(printed), cells_to_run(printed)) == (
        {"gist_budget", "survey_table"},
        {"slow"},
    )
    assert "time ran out, and the setting survey.seconds changed from 3 to 100" in printed
    assert outcomes(folder)["slow"] == "measured"
    assert "survey_truth" in rules_to_run(run(folder, "-n", seconds=1e-6))


def test_a_damaged_record_of_posteriordb_is_one_failed_row(tmp_path, database):
    toy = json.loads((database / "posteriors/toy-toy.json").read_text())
    records = {
        "garch-garch11": "",  # Figure 6 would need this one
        "no-model": json.dumps(toy | {"model_name": "absent"}),
        "odd-record": json.dumps(toy | {"data_name": 3}),
        "._toy-toy": "\0",
        "toy-toy copy": json.dumps(toy),
    }
    for name, text in records.items():
        (database / f"posteriors/{name}.json").write_text(text)
    given = settings() | {"posteriordb_path": str(database)}
    given["survey"]["models"] = "all"
    assert "toy-toy copy" in snakemake(tmp_path, given, TABLE)
    found = outcomes(tmp_path, by="model", sampler="gist_0.5")
    assert found == dict.fromkeys(list(records)[:3], "failed") | {"toy-toy": "measured"}
    causes = [row["cause"] for row in select(read_table(tmp_path / TABLE), sampler="nuts")]
    assert "garch-garch11.json: is not JSON" in causes[0]
    assert "absent.info.json: cannot be read" in causes[1]

    (database / "posteriors/no-model.json").write_text(json.dumps(toy))
    given["survey"]["models"] = ["no-model", "arK-arK"]
    snakemake(tmp_path, given, TABLE)
    found = outcomes(tmp_path, by="model", sampler="gist_0.5")
    assert found == {"no-model": "measured", "arK-arK": "failed"}
    last = snakemake(tmp_path, given, succeeds=False).splitlines()[-1]
    assert re.fullmatch(r"error: .*garch-garch11.json: is not JSON: .*", last)
