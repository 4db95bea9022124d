"""A user's sampler as an entrant: a class, in plain Python or compiled."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.comparison.contract import Advance, Block, Entrant, reported
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own_code import blaming, load
from gist_hmc.framework.own import with_step_size
from gist_hmc.samplers.compiled_own import compile_own
from gist_hmc.sampling.own_sampler import OwnChain
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_TOLD_BY_A_CLASS = ("forward_gradients", "acceptance", "accepted", "no_return", "divergent")


def compiled(entry: OwnEntry, step_size: float) -> tuple[Any, float]:
    """The sampler for the compiled transition, and the step that it takes."""
    sampler, modules = load(entry)
    if not hasattr(sampler := with_step_size(sampler, step_size), "step_size"):
        raise GistError("to be compiled, it needs the attribute step_size")
    return compile_own(sampler, modules, entry.record["digest"]), sampler.step_size


def _compiled_class(
    entry: OwnEntry, model: BuiltModel, step_size: float, inverse_mass: Vector | None
) -> Entrant:
    sampler, step_size = compiled(entry, step_size)
    return compiled_entrant(entry.name, [sampler], model, step_size, inverse_mass, is_ours=False)


def _plain_class(
    entry: OwnEntry, model: BuiltModel, step_size: float, inverse_mass: Vector | None
) -> Entrant:
    sampler, chain = with_step_size(load(entry)[0], step_size), OwnChain(model, inverse_mass)

    def advance(transitions: int) -> Iterator[Block]:
        positions, told = chain.advance(sampler, transitions)
        reports = reported(told["gradients"], **{key: told[key] for key in _TOLD_BY_A_CLASS})
        yield Block(model.constrain(positions), reports)

    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        chain.start(theta, rng)
        return advance

    return Entrant(entry.name, "own", getattr(sampler, "step_size", math.nan), start)


def own_entrant(
    entry: OwnEntry, model: BuiltModel, step_size: float, inverse_mass: Vector | None
) -> Entrant:
    """Whatever goes wrong in it is reported with its name, file and line."""
    make = _compiled_class if entry.compiled else _plain_class
    with blaming(entry):
        entrant = make(entry, model, step_size, inverse_mass)

    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        with blaming(entry):
            advance = entrant.start(number, theta, rng)

        def watched(transitions: int) -> Iterator[Block]:
            with blaming(entry):
                yield from advance(transitions)

        return watched

    return replace(entrant, start=start)
