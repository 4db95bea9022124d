"""What version 0.4.0 added to the library, the command and the workflow, and files that it wrote.

Nothing here may be edited to make a change pass. The files in released_0_4/ came from that version.
Those named walk were made as for 0.3.0, and those named jitter in the same way with `OWN`.
results.zip has the survey, the tables and the jobs' records of a run with survey.yaml.
"""

import pickle
import runpy
import shutil
import zipfile
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
from support import DEFAULTS, ROOT, run_script, snakemake
from test_released import FLAGS as FIRST_FLAGS
from test_released import assert_binds
from test_released_0_3 import FLAGS as EARLIER_FLAGS
from test_released_0_3 import RUN
from test_released_workflow import merged, read

import gist_hmc
from gist_hmc import cli
from gist_hmc.pipeline.reproduce import targets
from gist_hmc.pipeline.study import Study

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
FILES = Path(__file__).parent / "released_0_4"
JITTER = runpy.run_path(str(FILES / "jitter.py"))["Jitter"]
OWN = RUN | {"sampler": JITTER(most=5), "warmup": 60}
# After the star, arguments go by name alone.
SIGNATURES = {
    "Model": "path * code engine include_paths",
    "steps_to_uturn": "target theta rho step_size max_steps",
}
FLAGS = {
    "sample": EARLIER_FLAGS["sample"],
    "generate": EARLIER_FLAGS["generate"],
    "compare": FIRST_FLAGS["compare"],
}
TARGETS = """
    all appendix archive check dimension efficiency figure6_authors funnel heldout peers samplers
    sensitivity survey sweep trust
"""
CELLS = "results/survey/cells/survey/{}/diag/0.5/{}"
SURVEYED = ["nuts", "gist_0.5", "jitter", "compiled_jitter"]


def stored(file):
    path = FILES / file
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else gist_hmc.load(path)


@pytest.fixture
def folder(tmp_path):
    """As a user of that version left it."""
    shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
    with zipfile.ZipFile(FILES / "results.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_binds(name):
    assert name in gist_hmc.__all__
    assert_binds(name, SIGNATURES[name])


@pytest.mark.parametrize("command", FLAGS)
def test_every_short_form_of_include_paths_keeps_its_meaning(command, monkeypatch):
    calls, flag = [], "--include-paths"
    monkeypatch.setitem(cli._COMMANDS, command, lambda **settings: calls.append(settings))
    required = ["--fit", "f.nc"] if command == "generate" else []
    for form in (flag[:end] for end in range(3, len(flag) + 1)):
        if not any(other.startswith(form) for other in FLAGS[command].split()):
            assert cli.main([command, *required, form, "a", flag, "b", "file"]) == 0
    assert {tuple(call["include_paths"]) for call in calls} == {(Path("a"), Path("b"))}


@pytest.mark.parametrize("file", ["walk.nc", "walk.pickle", "walk.partial.nc"])
def test_a_fit_whose_map_has_limits_loads_whole_and_resumes_exactly(file):
    earlier, longer = stored(file), stored("walk_longer.csv")
    held = 2 if "partial" in file else 20
    assert earlier.notes == ("x was whitened given sigma",)
    assert np.array_equal(earlier.values, longer.values[:, :held])
    fit = gist_hmc.sample(**RUN, resume=earlier, draws=30 - held)
    np.testing.assert_allclose(fit.values, longer.values, 1e-6)


def test_a_users_sampler_passes_the_check_and_resumes_exactly():
    assert gist_hmc.check_sampler(JITTER(), chains=300, seed=1)
    fit = gist_hmc.sample(**OWN, resume=FILES / "jitter.nc", draws=10)
    np.testing.assert_allclose(fit.values, stored("jitter_longer.csv").values, 1e-6)


@pytest.mark.parametrize(("name", "home"), [("config", ROOT), ("hazard", ROOT), ("survey", FILES)])
def test_a_released_config_file_still_loads_and_takes_effect(name, home, monkeypatch):
    monkeypatch.delenv("POSTERIOR_DB_PATH", raising=False)
    released = read(FILES / f"{name}.yaml") | {"engine": "stanli"}
    study = Study(merged(DEFAULTS, released), home)
    study.check()
    assert merged(study.settings, released) == study.settings


def test_the_released_targets_exist():
    assert set(TARGETS.split()) <= set(targets())


def test_released_cells_give_the_released_table_and_their_draws_open(folder):
    cells = [CELLS.format(model, name) for model in ("easy", "misspelt") for name in SURVEYED]
    run_script(
        "survey/table",
        input={"cells": [folder / f"{cell}.json" for cell in cells]},
        output={"table": folder / "again.csv", "get": {}.get},
        params={"columns": "survey"},
    )
    released = pd.read_csv(folder / "results/tables/survey.csv")
    pd.testing.assert_frame_equal(pd.read_csv(folder / "again.csv")[released.columns], released)
    draws = arviz.from_netcdf(folder / f"{CELLS.format('easy', 'jitter')}.nc")
    assert draws.posterior["x"].shape[::2] == (4, 2)


@pytest.mark.workflow
def test_a_released_run_with_a_users_sampler_is_brought_up_to_date(folder):
    labels = {
        "results/tables/survey.csv": ["model", "sampler", "metric", "step_factor", "outcome"],
        "results/tables/comparison.csv": ["model", "sampler", "chain", "draws"],
    }
    released = {table: pd.read_csv(folder / table) for table in labels}
    snakemake(folder, read(FILES / "survey.yaml"), *labels)
    for table, columns in labels.items():
        made = pd.read_csv(folder / table)
        assert set(released[table].columns) <= set(made.columns)
        assert set(released[table][columns].itertuples(False)) <= set(
            made[columns].itertuples(False)
        )
