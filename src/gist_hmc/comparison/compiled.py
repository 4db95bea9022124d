"""The entrant of any sampler that runs in the compiled transition, ours or a user's."""

from collections.abc import Iterator, Sequence

import numpy as np

from gist_hmc.comparison.contract import Advance, Block, Entrant, reported
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.transition import Sampler
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector

_COPIED = ("forward_gradients", "steps", "acceptance", "accepted", "no_return", "divergent")


def compiled_entrant(
    name: str,
    samplers: Sequence[Sampler],
    model: BuiltModel,
    step_size: float,
    inverse_mass: Vector | None = None,
    is_ours: bool = True,
) -> Entrant:
    """There is one sampler for each warm-up that it learned from, and chains take them in turn."""
    chain = Chain(model.target, step_size, inverse_mass)

    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        sampler = samplers[number % len(samplers)]
        chain.start(theta, rng).advance(sampler, 0)  # Compiling is no part of a chain's time.

        def advance(transitions: int) -> Iterator[Block]:
            for positions, told in chain.stream(sampler, transitions):
                reports = reported(told["gradients"], **{key: told[key] for key in _COPIED})
                # These two assume that the tuning parameter comes from a search of ours.
                if is_ours:
                    is_free = told["gradients"] == told["forward_gradients"]
                    reports["no_return_caption"] = told["no_return"] & is_free
                    reports["capped"] = told["capped"]
                yield Block(model.constrain(positions), reports)

        return advance

    return Entrant(name, "gist-hmc" if is_ours else "own", step_size, start, len(samplers))
