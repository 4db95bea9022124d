"""Whether a sampler's draws follow from its start and its `rng` alone, and if not, why not."""

import inspect
import pickle
import random
import sys
from collections import deque
from functools import cached_property
from itertools import islice
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.stationarity import Chain
from gist_hmc.framework.checks.targets import Known
from gist_hmc.support.seeds import stream
from gist_hmc.support.users_files import is_installed

# These are enough to meet rejections, and divergences in the funnel.
_CHAINS, _TRANSITIONS = 40, 5
# A sampler's attributes are followed to this depth, which also ends any circle among them.
_DEPTH = 5
_USE_RNG = "take all random numbers from the rng that it is given"


def _attributes(thing: Any) -> dict[str, Any]:
    """Those of its class too. A property only follows from the others."""
    computed = property | cached_property
    return {
        name: getattr(thing, name, None)
        for name in dir(thing)
        if not name.startswith("__")
        and not isinstance(inspect.getattr_static(type(thing), name, None), computed)
    }


def _is_users(thing: Any) -> bool:
    """A library's object may fill a cache of its own, which is no state of the sampler's."""
    home = type(thing).__module__
    file = getattr(sys.modules.get(home), "__file__", None)
    return not is_installed(file) if file else home not in sys.stdlib_module_names


def _contents(value: Any, depth: int = _DEPTH) -> Any:
    """A copy that is equal for as long as the value has not changed."""
    if not depth or callable(value) or isinstance(value, ModuleType):
        return None
    if isinstance(value, np.random.Generator | np.random.RandomState | random.Random):
        return pickle.dumps(value)
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        return [(repr(key), _contents(item, depth - 1)) for key, item in value.items()]
    if isinstance(value, list | tuple | set | deque):
        return [_contents(item, depth - 1) for item in value]
    if isinstance(value, SimpleNamespace) or _is_users(value):
        return _contents(_attributes(value), depth)
    return repr(value)


def _state(sampler: Any) -> dict[str, Any]:
    return {name: _contents(value) for name, value in _attributes(sampler).items()}


def _global_generators() -> dict[str, bytes]:
    states = {"np.random": np.random.get_state(), "the module random": random.getstate()}
    return {name: pickle.dumps(state) for name, state in states.items()}


def _changed(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    return [name for name in before | after if before.get(name) != after.get(name)]


def check_repeatability(
    chain: Chain, sampler: Any, targets: list[Known], rng: np.random.Generator
) -> Finding:
    """`sampler` is the object whose attributes must stay as they are, or None."""
    starts = [(known.density, start) for known in targets for start in known.draws(_CHAINS, rng)]
    seed, state, generators = int(rng.integers(2**31)), _state(sampler), _global_generators()

    def run() -> bytes:
        own = stream(seed)
        chains = (islice(chain(density, start, own), _TRANSITIONS) for density, start in starts)
        return b"".join(theta.tobytes() for draws in chains for theta in draws)

    first = run()
    if used := _changed(generators, _global_generators()):
        return Finding(False, f"it uses the global random generator of {used[0]}; {_USE_RNG}")
    if names := _changed(state, _state(sampler)):
        return Finding(
            False,
            f"it keeps state on self, as self.{names[0]} changed while it ran. All chains would "
            "share that; write it as a generator function, whose variables are its chain's own",
        )
    if first != run():
        return Finding(
            False,
            "two runs from one seed differ, so it uses a global random generator or one of its "
            f"own making, or keeps state between chains; {_USE_RNG}",
        )
    return Finding(True, "two runs from one seed agree")
