"""The check that a user's sampler must pass before any job runs it."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own import compiled_form
from gist_hmc.comparison.own_code import OwnCode
from gist_hmc.framework.check import CHAINS, PATIENCE, STEP_SIZE, check_sampler, on_all
from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.stationarity import check_transitions
from gist_hmc.framework.checks.targets import FUNNEL, SKEWED, Skewed
from gist_hmc.framework.memory import Density
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.target import python_target
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.limit import OUT_OF_TIME, cpu_seconds, run_limited
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.support.watchdog import Watchdog

# A large library can take a minute to import from a cluster's shared disk.
_SECONDS_TO_IMPORT = 120


def _compiled_stationarity(own: Any, code: OwnCode) -> Callable[[], Finding]:
    """Compile the sampler, and give the work of checking it."""
    with code.running():
        sampler, step_size = compiled_form(own, code, STEP_SIZE)

    @functools.cache
    def chain_on(density: Density) -> Chain:
        return Chain(python_target(density, Skewed.dimension), step_size)

    def chain(density: Density, theta: Vector, rng: np.random.Generator) -> Iterator[Vector]:
        started = chain_on(density).start(theta, rng)
        while True:
            yield started.advance(sampler, 1).positions[0]

    def work() -> Finding:
        targets, rng = [SKEWED, FUNNEL], stream(0, "compiled")
        with code.running(), np.errstate(all="ignore"):
            return on_all(targets, [check_transitions(chain, one, CHAINS, rng) for one in targets])

    with code.running():
        chain_on(SKEWED.density).start(np.zeros(Skewed.dimension), stream(0)).advance(sampler, 0)
    return work


def _check_compiled(own: Any, code: OwnCode, seconds: float) -> Finding:
    """In a process of its own, since no signal can end a compiled loop."""
    finding, _, failure = run_limited(lambda: _compiled_stationarity(own, code), seconds)
    if failure.startswith("GistError: "):
        raise GistError(failure.removeprefix("GistError: "))
    if failure == OUT_OF_TIME:
        failure = f"it hangs, as its chains have not ended after {seconds:.0f} seconds"
    return Finding(False, failure) if failure else finding


def checked(entry: OwnEntry) -> Row:
    """The record of a user's sampler that passes `check_sampler`, compiled too if it is to be."""
    code, began = OwnCode(entry), cpu_seconds()
    hangs = f"it hangs: importing it has not ended after {_SECONDS_TO_IMPORT} seconds"
    with code.running():
        with Watchdog(_SECONDS_TO_IMPORT).watching(hangs):
            own = code.load()
        check = check_sampler(own)
    passed, findings = bool(check), repr(check).splitlines()
    if passed and entry.compiled:
        # Compiled, it is faster than it was in Python.
        holds, figure = _check_compiled(own, code, PATIENCE + 2 * (cpu_seconds() - began))
        passed = bool(holds)
        findings.append(f"Compiled, it is stationary: {'yes' if passed else 'NO'} ({figure})")
    if not passed:
        with code.running():
            raise GistError("\n  ".join(["it failed check_sampler", *findings]))
    facts = {"name": entry.name, "path": entry.path, "read": code.reads.states}
    return {"format": 1, **facts, "tried": entry.tried, "check": findings}
