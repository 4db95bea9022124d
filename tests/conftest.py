import json
import os
import random
import re
import secrets
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray
from hypothesis import settings

import gist_hmc
from gist_hmc.posteriors.simulated import simulate
from gist_hmc.stan import toolchain
from gist_hmc.stan.values import to_json

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Only tests that ask for a toolchain see it, or `auto` would compile or download in all the others.
_TOOLCHAIN = {name: os.environ[name] for name in ("CMDSTAN", "BRIDGESTAN") if name in os.environ}


def pytest_collection_finish():
    for name in _TOOLCHAIN:
        del os.environ[name]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _refuse_skip((yield))


def _refuse_skip(report):
    """Where GIST_HMC_MAY_SKIP is set, a test may skip only for a reason that matches it."""
    allowed = os.environ.get("GIST_HMC_MAY_SKIP")
    if allowed and report.skipped and not re.search(allowed, reason := report.longrepr[2]):
        report.outcome, report.longrepr = "failed", f"{reason}, but it should run here"
    return report


@pytest.fixture
def installed_toolchain(monkeypatch):
    for name, value in _TOOLCHAIN.items():
        monkeypatch.setenv(name, value)


@pytest.fixture
def needs_cmdstan(installed_toolchain):
    if obstacle := toolchain.why_no_cmdstan():
        pytest.skip(obstacle)


@pytest.fixture
def needs_bridgestan(installed_toolchain):
    if not toolchain.has_bridgestan():
        pytest.skip("BridgeStan's sources or a compiler are missing")


def _load_datatree(path, **options):
    with xarray.open_datatree(path, **options) as tree:
        return tree.load()


if not hasattr(xarray, "load_datatree"):  # as in the oldest that we allow; only tests call it
    xarray.load_datatree = _load_datatree


@pytest.fixture(autouse=True)
def repeatable_random_seeds(monkeypatch):
    """Runs that name no seed still get different ones, but the same each time that a test runs."""
    monkeypatch.setattr(secrets, "randbits", random.Random(1).getrandbits)


@pytest.fixture(autouse=True)
def only_marked_tests_start_a_workflow(request, monkeypatch):
    start = subprocess.Popen.__init__

    def checked(self, args, *more, **options):
        words = args if isinstance(args, list) else []
        assert not {"snakemake", "reproduce"} & set(map(str, words)), "mark this test `workflow`"
        start(self, args, *more, **options)

    if not request.node.get_closest_marker("workflow"):
        monkeypatch.setattr(subprocess.Popen, "__init__", checked)


@pytest.fixture
def new_job(tmp_path, monkeypatch):
    """Gives a function that forgets a user's modules, as the start of the next job would."""
    path = list(sys.path)

    def forget():
        sys.path[:] = path
        for name, module in list(sys.modules.items()):
            places = vars(module).get("__file__"), vars(module).get("__path__")
            if str(tmp_path) in str(places):
                del sys.modules[name]

    monkeypatch.chdir(tmp_path)
    yield forget
    forget()


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def auto(write):
    def auto(code, data=None, seed=1, **settings):
        path = write("model.stan", code)
        return gist_hmc.sample(path, data, sampler="auto", seed=seed, engine="stanli", **settings)

    return auto


@pytest.fixture
def database(tmp_path):
    """A folder in posteriordb's layout, with made-up contents.

    It has toy-toy whole, and garch-garch11 with simulated data and no program.
    """
    root = tmp_path / "posterior db" / "posterior_database"

    def put(file, value):
        path = root / file
        path.parent.mkdir(parents=True, exist_ok=True)
        if file.endswith(".zip"):
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr(path.stem, json.dumps(value))
        else:
            path.write_text(value if isinstance(value, str) else json.dumps(value))

    garch = json.loads(to_json(simulate("garch-garch11", seed=99)))
    for data, model, values, reference in [
        ("toy", "toy", {"centre": 3.0}, "toy-toy"),
        ("garch", "garch11", garch, None),
    ]:
        names = {"model_name": model, "data_name": data, "reference_posterior_name": reference}
        put(f"posteriors/{data}-{model}.json", {"name": f"{data}-{model}"} | names)
        code = {"stan": {"model_code": f"models/stan/{model}.stan"}}
        put(f"models/info/{model}.info.json", {"name": model, "model_implementations": code})
        put(f"data/info/{data}.info.json", {"name": data, "data_file": f"data/data/{data}.json"})
        put(f"data/data/{data}.json.zip", values)
    toy = "data { real centre; } parameters { real mu; } model { mu ~ normal(centre, 1); }"
    put("models/stan/toy.stan", toy)
    draws = np.random.default_rng(1).normal(3, 1, (4, 1000))
    put("reference_posteriors/draws/info/toy-toy.info.json", {"name": "toy-toy"})
    put("reference_posteriors/draws/draws/toy-toy.json.zip", [{"mu": c} for c in draws.tolist()])
    return root
