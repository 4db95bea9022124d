"""Gibbs self-tuning for locally adaptive Hamiltonian Monte Carlo (arXiv 2404.15253).

The names in `__all__` are the public interface; every module is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gist_hmc.framework.check import check_sampler
    from gist_hmc.framework.distributions import Exponential, Uniform, UniformInteger
    from gist_hmc.framework.step import (
        auxiliary_step,
        gist_step,
        hamiltonian,
        leapfrog,
        run_gist,
    )
    from gist_hmc.framework.uturn_gist import steps_to_uturn
    from gist_hmc.samplers.catalog import SAMPLERS
    from gist_hmc.sampling.adapters.numpyro_model import from_numpyro
    from gist_hmc.sampling.compiled_model import Model
    from gist_hmc.sampling.fit import Fit, load
    from gist_hmc.sampling.generate import generate
    from gist_hmc.sampling.models import load_target
    from gist_hmc.sampling.sample import sample
    from gist_hmc.support.errors import GistError, SamplingWarning

__all__ = [
    "SAMPLERS",
    "Exponential",
    "Fit",
    "GistError",
    "Model",
    "SamplingWarning",
    "Uniform",
    "UniformInteger",
    "auxiliary_step",
    "check_sampler",
    "from_numpyro",
    "generate",
    "gist_step",
    "hamiltonian",
    "leapfrog",
    "load",
    "load_target",
    "run_gist",
    "sample",
    "steps_to_uturn",
]

# Each is imported when it is first used, as every job of the workflow imports this package.
_HOMES = {
    "framework.check": ["check_sampler"],
    "framework.distributions": ["Exponential", "Uniform", "UniformInteger"],
    "framework.step": ["auxiliary_step", "gist_step", "hamiltonian", "leapfrog", "run_gist"],
    "framework.uturn_gist": ["steps_to_uturn"],
    "samplers.catalog": ["SAMPLERS"],
    "sampling.adapters.numpyro_model": ["from_numpyro"],
    "sampling.compiled_model": ["Model"],
    "sampling.fit": ["Fit", "load"],
    "sampling.generate": ["generate"],
    "sampling.models": ["load_target"],
    "sampling.sample": ["sample"],
    "support.errors": ["GistError", "SamplingWarning"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"gist_hmc.{home}"), name)
    raise AttributeError(f"module 'gist_hmc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
