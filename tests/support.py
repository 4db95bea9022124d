"""Targets and helpers that the tests share."""

import contextlib
import functools
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import yaml

from gist_hmc.stan.data import read_data
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import Program

ROOT = Path(__file__).parent.parent

# A statistic this many standard errors out has probability 7e-6, so the few hundred in the suite
# would pass with nearly any seed.
Z_LIMIT = 4.5

# exp(x) is gamma(2, 1), and y is normal around x.
SKEWED = "parameters { real x; real y; } model { target += 2 * x - exp(x) - 0.5 * square(y - x); }"
CORRELATED = "parameters { real x; real y; } model { x ~ normal(0, 1); y ~ normal(0.8 * x, 0.6); }"
NORMAL = "parameters { vector[2] theta; } model { theta ~ normal([1, -2], [1, 3]); }"


def posterior(code, data=None):
    return Posterior(Program("test.stan", code), read_data(data), "stanli")


@functools.cache
def stan_target(code):
    return posterior(code).model.target


def z_scores(estimates, truth):
    """For independent rows of unbiased estimates."""
    estimates = np.asarray(estimates)
    return (estimates.mean(0) - truth) / (estimates.std(0, ddof=1) / np.sqrt(len(estimates)))


# The smallest run that still passes through every rule.
TINY = {
    "engine": "stanli",
    "offline": True,
    "models": ["rosenbrock", "garch"],
    "exact_flow": {"dimension": 50, "draws": 200},
    "learning_curve": {"dimension": 10, "draws": 200},
    "path_fraction": {"dimension": 10, "chains": 3, "draws": 10, "path_fractions": [0, 0.5]},
    "reference": {"warmup": 100, "draws": 200, "min_ess": 10, "max_rhat": 1.5, "max_divergent": 1},
    "comparison": {"chains": 4, "draws": 10},
    "dimension": {"dimensions": [10, 100], "draws": 10},
    "step_size": {"chains": 2, "warmup": 50},
    "binomial": {"chains": 2, "other_probabilities": [0.9]},
    "learning_rate": {"chains": 2},
    "archive": {"warmups": 2, "warmup": 50, "chains": 1},
    "samplers": {"chains": 2},
    "efficiency": {"chains": 4, "budget": 10, "warmups": 2, "learning": 20},
}
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_text()) | {"engine": "stanli"}
COMPARISON = "results/tables/comparison.csv"


def rules_to_run(printed):
    return set(re.findall(r"^ *(?:local)?rule (\w+):", printed, re.MULTILINE))


class _Named(SimpleNamespace):
    def __getitem__(self, name):
        return getattr(self, name)


def run_script(name, **parts):
    """One of the workflow's scripts, in this process. Gives its names."""
    given = {key: _Named(**p) if isinstance(p, dict) else p for key, p in parts.items()}
    with mock.patch("gist_hmc.pipeline.job.job", contextlib.nullcontext):
        path = ROOT / f"workflow/scripts/{name}.py"
        return runpy.run_path(str(path), {"snakemake": SimpleNamespace(**given)})


def isolated_environment(**variables):
    return {k: v for k, v in os.environ.items() if k != "POSTERIOR_DB_PATH"} | variables


def copy_of_checkout(folder):
    """For a test to edit. `snakemake` runs it when it is given as `root`."""
    for name in ("src", "workflow", "config", "models", "profiles", "results/baseline"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, folder)
    return folder


def snakemake_command(folder, settings, *arguments, root=ROOT):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "snakemake", "-s", str(root / "Snakefile"), "--cores", "2"]
    return [*command, *arguments, "--configfile", "settings.yaml"]


def snakemake(folder, settings, *arguments, root=ROOT, succeeds=True, **variables):
    """Run the workflow in a folder, and give all that it printed."""
    result = subprocess.run(
        snakemake_command(folder, settings, *arguments, root=root),
        cwd=folder,
        env=isolated_environment(**{"PYTHONPATH": str(root / "src")} | variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (result.returncode == 0) == succeeds, result.stdout[-4000:]
    assert "Traceback" not in result.stdout, result.stdout[-4000:]
    return result.stdout
