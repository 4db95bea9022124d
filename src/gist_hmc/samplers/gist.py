"""The paper's own sampler: L uniform on the later part of the path to the first U-turn."""

import math
from typing import NamedTuple

from gist_hmc.hmc.compiled import compiled
from gist_hmc.hmc.dice import Dice, integer
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.orbit import MAX_STEPS, Orbit, State, flip_after
from gist_hmc.hmc.transition import IMPOSSIBLE
from gist_hmc.samplers.definition import CAP, Definition, choice, number
from gist_hmc.samplers.rules.uturn import steps_to_uturn
from gist_hmc.support.arrays import Vector


class Gist(NamedTuple):
    """α = L ~ uniform[max(1, ⌊ψU⌋) : U], and G(θ, ρ, L) = (S ∘ Φᴸ(θ, ρ), L)."""

    path_fraction: float = 0.5  # ψ
    include_start: bool = False  # L may be 0
    include_uturn: bool = True  # L may be U. Reversing both gives the range [0 : τ − 1].
    by_distance: bool = False
    max_energy_error: float = MAX_ENERGY_ERROR
    max_steps: int = MAX_STEPS

    @property
    def reach(self) -> int:
        return self.max_steps

    def draw(self, orbit: Orbit, state: State, dice: Dice) -> tuple[int, float]:
        low, high = step_range(self, orbit, state)
        if high < low:
            return 0, IMPOSSIBLE
        return integer(dice, low, high), -math.log(high - low + 1)

    def log_probability(self, orbit: Orbit, state: State, steps: int) -> float:
        low, high = step_range(self, orbit, state)
        return -math.log(high - low + 1) if low <= steps <= high else IMPOSSIBLE

    def involution(self, orbit: Orbit, state: State, steps: int) -> tuple[State, int]:
        return flip_after(state, steps), steps


@compiled
def step_range(gist: Gist, orbit: Orbit, state: State) -> tuple[int, int]:
    uturn = steps_to_uturn(orbit, state, gist.max_steps, gist.max_energy_error, gist.by_distance)
    skipped = int(gist.path_fraction * uturn + 1e-9)  # or 0.7 × 90 would round down to 62
    return max(0 if gist.include_start else 1, skipped), uturn if gist.include_uturn else uturn - 1


def _build(uturns: Vector, path_fraction: float | None, from_zero: bool, max_steps: int) -> Gist:
    if path_fraction is None:
        path_fraction = 0.0 if from_zero else 0.5  # from zero is the paper's range [0 : τ − 1]
    return Gist(path_fraction, bool(from_zero), not from_zero, max_steps=max_steps)


DEFINITION = Definition(
    _build,
    {"path_fraction": number(None, 0, 1), "from_zero": choice(False, True), "max_steps": CAP},
    variants={
        "gist_0.0": {"path_fraction": 0.0},
        "gist_0.5": {"path_fraction": 0.5},
        "gist_from_zero": {"from_zero": True},
    },
)
