"""A user's sampler as an entrant: a class, in plain Python or compiled, or a generator."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.comparison.contract import Advance, Block, Entrant, reported
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own_code import OwnCode
from gist_hmc.framework.generator import ChainFunction, CountedTarget, generated
from gist_hmc.framework.own import with_step_size
from gist_hmc.hmc.metric import Metric
from gist_hmc.samplers.compiled_own import compile_own
from gist_hmc.sampling.own_sampler import OwnChain, WhitenedTarget
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_TOLD_BY_A_CLASS = ("forward_gradients", "acceptance", "accepted", "no_return", "divergent")


def _plain_entrant(
    name: str, sampler: Any, model: BuiltModel, inverse_mass: Vector | None
) -> Entrant:
    chain = OwnChain(model, inverse_mass)

    def advance(transitions: int) -> Iterator[Block]:
        positions, told = chain.advance(sampler, transitions)
        reports = reported(told["gradients"], **{key: told[key] for key in _TOLD_BY_A_CLASS})
        yield Block(model.constrain(positions), reports)

    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        chain.start(theta, rng)
        return advance

    return Entrant(name, "own", getattr(sampler, "step_size", math.nan), start)


def _generator_entrant(
    name: str,
    function: ChainFunction,
    model: BuiltModel,
    step_size: float,
    inverse_mass: Vector | None,
) -> Entrant:
    metric = Metric.from_inverse_mass(inverse_mass)
    target = CountedTarget(WhitenedTarget(model, metric).evaluate)

    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        draws = generated(function, target, metric.whiten(theta), step_size, rng)

        def advance(transitions: int) -> Iterator[Block]:
            positions, calls = np.empty((transitions, theta.size)), np.empty(transitions)
            for n in range(transitions):
                z, calls[n] = next(draws)
                positions[n] = metric.unwhiten(z)
            yield Block(model.constrain(positions), reported(calls))

        return advance

    return Entrant(name, "own", step_size, start)


def compiled_form(sampler: Any, code: OwnCode, step_size: float) -> tuple[Any, float]:
    """The sampler for the compiled transition, and the step that it takes."""
    if not hasattr(sampler := with_step_size(sampler, step_size), "step_size"):
        raise GistError("to be compiled, it needs the attribute step_size")
    return compile_own(sampler, code.modules(), code.digest()), sampler.step_size


class OwnSampler:
    """It is loaded once, and can then enter at any step size and metric."""

    def __init__(self, entry: OwnEntry):
        self._entry, self._code = entry, OwnCode(entry)
        with self._code.running():
            self._sampler = self._code.load()

    def entrant(self, model: BuiltModel, step_size: float, inverse_mass: Vector | None) -> Entrant:
        with self._code.running():
            bare = self._bare_entrant(model, step_size, inverse_mass)

        def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
            with self._code.running():
                advance = bare.start(number, theta, rng)
            return lambda transitions: self._watched(advance(transitions))

        return replace(bare, start=start)

    def _bare_entrant(
        self, model: BuiltModel, step_size: float, inverse_mass: Vector | None
    ) -> Entrant:
        name = self._entry.name
        if self._entry.is_function:
            return _generator_entrant(name, self._sampler, model, step_size, inverse_mass)
        if self._entry.compiled:
            sampler, step_size = compiled_form(self._sampler, self._code, step_size)
            return compiled_entrant(name, [sampler], model, step_size, inverse_mass, is_ours=False)
        return _plain_entrant(name, with_step_size(self._sampler, step_size), model, inverse_mass)

    def _watched(self, blocks: Iterator[Block]) -> Iterator[Block]:
        while True:
            with self._code.running():
                block = next(blocks, None)
            if block is None:
                return
            yield block
