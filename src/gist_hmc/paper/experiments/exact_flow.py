"""Table 1 and Figure 1: samplers on the exact flow of a Gaussian with standard deviations i/d."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from gist_hmc.framework.exact_flow import (
    ExactGist,
    Gaussian,
    RandomizedHmc,
    angle_uturn,
    distance_uturn,
)
from gist_hmc.framework.step import Step, gist_step
from gist_hmc.support.arrays import Vector
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row, averages

SAMPLERS: dict[str, Any] = {
    "randomized_hmc": RandomizedHmc(mean_time=1.0),  # the largest sd, as in the paper
    "gist_angle": ExactGist(angle_uturn),
    "gist_distance": ExactGist(distance_uturn),
}
COLUMNS = ("acceptance", "msjd", "path_length", "uturn_time")
BATCHES = 100  # standard errors come from the means of this many stretches of the chain


def gaussian(dimension: int) -> Gaussian:
    return Gaussian(np.arange(1, dimension + 1) / dimension)


def transitions(name: str, target: Gaussian, seed: int) -> Iterator[tuple[Vector, Step]]:
    """An endless chain from an exact draw: each state, with the step taken from it."""
    rng = stream(seed, "exact_flow", name)
    theta = target.sd * rng.standard_normal(target.sd.size)
    while True:
        step = gist_step(SAMPLERS[name], target, theta, rng)
        yield theta, step
        theta = step.theta


def table_row(name: str, dimension: int, draws: int, seed: int) -> Row:
    chain, batches = transitions(name, gaussian(dimension), seed), []
    for size in tracked(np.diff(np.linspace(0, draws, BATCHES + 1).astype(int)).tolist(), name):
        values = []
        for _ in range(size):
            theta, step = next(chain)
            jump, uturn = step.theta - theta, getattr(step.forward, "high", np.nan)
            values.append((step.acceptance, jump @ jump, step.auxiliary[1], uturn))
        batches.append(dict(zip(COLUMNS, np.mean(values, axis=0), strict=True)))
    return {"sampler": name} | averages(batches, COLUMNS) | {"dimension": dimension, "draws": draws}


def table1(dimension: int, draws: int, seed: int) -> list[Row]:
    return [table_row(name, dimension, draws, seed) for name in SAMPLERS]


def dimension_row(name: str, dimension: int, draws: int, seed: int) -> Row:
    """Means over single transitions. Each starts from an exact draw, so they are independent."""
    target, rng, rows = gaussian(dimension), stream(seed, "dimension", name, dimension), []
    for _ in range(draws):
        theta = target.sd * rng.standard_normal(dimension)
        step = gist_step(SAMPLERS[name], target, theta, rng)
        jump = step.theta - theta
        rows.append(
            {
                "acceptance": step.acceptance,
                "msjd": jump @ jump,
                "msjd_per_dimension": jump @ jump / dimension,
                "path_length": step.auxiliary[1],
            }
        )
    return {"sampler": name, "dimension": dimension} | averages(rows, rows[0]) | {"draws": draws}


def dimension_table(dimensions: list[int], draws: int, seed: int) -> list[Row]:
    """The paper remarks on what happens as the dimension grows, but runs only d = 1000."""
    cases = [(name, dimension) for name in SAMPLERS for dimension in sorted(dimensions)]
    return [dimension_row(*case, draws, seed) for case in tracked(cases, "settings")]


_SEARCHED = 2000  # transitions, among which Figure 1's are chosen
_POINTS = 50  # on each of its paths


def _legs(target: Gaussian, case: str, theta: Vector, step: Step) -> list[Row]:
    """The least constrained coordinate, forward from the state and back from the proposal."""
    rho, alpha = step.auxiliary
    proposal, final_rho = target.flow(theta, rho, alpha)
    forward, backward = step.forward.high, angle_uturn(target, proposal, -final_rho)
    times = {"forward": (0, forward), "backward": (alpha, alpha - backward)}
    rows = []
    for leg, ends in times.items():
        for time in np.linspace(*ends, _POINTS):
            position, momentum = target.flow(theta, rho, time)
            rows.append(
                {"case": case, "leg": leg, "time": time, "theta": position[-1], "rho": momentum[-1]}
                | {"alpha": alpha, "tau_1": forward, "tau_2": backward}
            )
    return rows


def trajectories(dimension: int, seed: int) -> list[Row]:
    """Figure 1: two transitions from the start of Table 1's chain with the angle condition."""
    target = gaussian(dimension)
    best: dict[str, tuple[float, Vector, Step]] = {}
    # Of each kind, take the transition that is easiest to read: α far beyond τ₂, or α mid-path.
    for theta, step in islice(transitions("gist_angle", target, seed), _SEARCHED):
        if step.no_return:
            first = _legs(target, "", theta, step)[0]
            case, clarity = "rejected", first["alpha"] - first["tau_2"]
        elif step.accepted:
            case, clarity = "accepted", -abs(step.auxiliary[1] / step.forward.high - 0.6)
        else:
            continue
        if case not in best or clarity > best[case][0]:
            best[case] = (clarity, theta, step)
    cases = sorted(best, reverse=True)
    return [row for case in cases for row in _legs(target, case, *best[case][1:])]
