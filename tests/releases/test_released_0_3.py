"""What version 0.3.0 added to the library and the command, and files that it wrote.

Nothing here may be edited to make a change pass. The files in released_0_3/ came from that version:
`sample(draws=20, **RUN)`, saved and pickled; the same with `draws=30` for walk_longer.csv; and the
checkpoint of that longer run, ended after two draws.
"""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from test_released import assert_binds
from test_released_0_2 import FLAGS as EARLIER_FLAGS

import gist_hmc
from gist_hmc import cli

pytestmark = pytest.mark.filterwarnings("ignore::gist_hmc.SamplingWarning")
FILES = Path(__file__).parent / "released_0_3"
RUN = {"model": FILES / "walk.stan", "data": FILES / "walk.json", "sampler": "auto"}
RUN |= {"chains": 2, "seed": 7, "engine": "stanli", "cores": 1}
# After the star, arguments go by name alone.
SIGNATURES = {
    "Model": "path * code engine",
    "Model.sample": "self data",
    "from_numpyro": "model",
    "generate": "program data * fit seed variables engine progress",
    "sample": "model data * max_seconds checkpoint checkpoint_seconds fast_math progress",
    "Fit.summary": "self first variables * quantiles labels",
    "Fit.to_arviz": "self * constant_data predictions prior prior_predictive",
}
FLAGS = {
    "sample": f"{EARLIER_FLAGS['sample']} --quantiles --max-seconds --fast-math --no-fast-math "
    "--checkpoint-seconds",
    "generate": "--data --engine --output --arviz --quantiles --fit --variables --seed",
    "summary": f"{EARLIER_FLAGS['summary']} --quantiles",
}


def stored(file):
    path = FILES / file
    return pickle.loads(path.read_bytes()) if path.suffix == ".pickle" else gist_hmc.load(path)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_binds(name):
    assert_binds(name, SIGNATURES[name])


@pytest.mark.parametrize("command", FLAGS)
def test_every_short_form_of_a_released_flag_keeps_its_meaning(command, monkeypatch):
    calls, flags = [], FLAGS[command].split()
    monkeypatch.setitem(cli._COMMANDS, command, lambda **settings: calls.append(settings))
    values = {"--engine": "stanli", "--sampler": "nuts", "--metric": "unit", "--option": "a=1"}
    required = ["--fit", "f.nc"] if command == "generate" else []
    for flag in flags:
        value = [] if flag.startswith(("--no-", "--fast")) else [values.get(flag, "1")]
        starts = [flag[:end] for end in range(3, len(flag) + 1)]
        calls.clear()
        for form in (s for s in starts if sum(other.startswith(s) for other in flags) == 1):
            assert cli.main([command, *required, form, *value, "file"]) == 0
        assert calls == calls[:1] * len(calls)


@pytest.mark.parametrize("file", ["walk.nc", "walk.pickle"])
def test_a_fit_with_a_latent_map_loads_whole_and_resumes_exactly(file, tmp_path):
    earlier, longer = stored(file), stored("walk_longer.csv")
    assert earlier.notes[0] == "x was whitened given sigma"
    assert np.array_equal(earlier.values, longer.values[:, :20])
    assert (earlier.seed, earlier.warmup_seconds > 0) == (7, True)
    gist_hmc.sample(**RUN, resume=earlier, draws=5).save(tmp_path / "fit.nc")
    fit = gist_hmc.sample(**RUN, resume=tmp_path / "fit.nc", draws=5)
    np.testing.assert_allclose(fit.values, longer.values, 1e-6)
    assert fit.notes == earlier.notes


def test_a_checkpoint_finishes_its_run(tmp_path):
    path = shutil.copy(FILES / "walk.partial.nc", tmp_path)
    assert gist_hmc.load(path).values.shape[1] == 2
    fit = gist_hmc.sample(**RUN, resume=path, checkpoint=path)
    np.testing.assert_allclose(fit.values, stored("walk_longer.csv").values, 1e-6)


def test_a_pickled_model_generates_from_a_released_fit():
    fit = gist_hmc.generate(stored("model.pickle"), RUN["data"], fit=FILES / "walk.nc", seed=1)
    assert np.array_equal(fit["x"], stored("walk.nc")["x"])
