"""The effect of each slip in the paper's text, and of each difference in its authors' code."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from gist_hmc.comparison.reference import Reference
from gist_hmc.framework.distributions import UniformInteger
from gist_hmc.framework.exact_flow import angle_uturn
from gist_hmc.framework.step import Density, leapfrog, run_gist
from gist_hmc.hmc.chain import Chain
from gist_hmc.paper.experiments.exact_flow import gaussian
from gist_hmc.paper.experiments.path_fraction import cell
from gist_hmc.paper.gist_chains import PAPER, PROTOCOLS, Protocol, sampler_rows
from gist_hmc.posteriors.catalog import AUTHORS_PREFIX
from gist_hmc.posteriors.subject import Subject, standard_normal
from gist_hmc.samplers.nuts import Nuts
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import (
    Row,
    averages,
    distinct,
    mean_and_se,
    select,
)

_STEP, _PSI = 0.36, 0.5  # the point of Figure 5 at which single changes are measured
_MEASURES = ("leapfrog_per_transition", "msjd", "rmse")


def _rows(item: str, where: str, ours: Row, other: Row, *quantities: str) -> Iterator[Row]:
    """`ours` is this project's default; `other` is what the slip or the authors' code gives."""
    for quantity in quantities:
        row: Row = {"item": item, "where": where, "quantity": quantity}
        for name, source in (("ours", ours), ("other", other)):
            row |= {name: source[quantity], f"{name}_se": source[f"{quantity}_se"]}
        yield row


def _one(quantity: str, values: Iterator[float] | Vector | list[float]) -> Row:
    return dict(zip((quantity, f"{quantity}_se"), mean_and_se(values), strict=True))


def _protocol_changes(
    normal: Path, banana: Subject, shared: Reference, chains: int, draws: int, seed: int
) -> Iterator[Row]:
    model = standard_normal(normal, 500).model

    def both(protocol: Protocol) -> tuple[Row, Row]:
        gist = protocol.gist(_PSI)
        rows = sampler_rows(banana, shared, "gist", gist, range(chains), draws, seed, protocol)
        return cell(model, _STEP, _PSI, protocol, chains, draws, seed), averages(rows, _MEASURES)

    base = both(PAPER)
    for name, value in PROTOCOLS["authors"]._asdict().items():
        changed = both(PAPER._replace(**{name: value}))
        for where, ours, other in zip(("normal", "rosenbrock"), base, changed, strict=True):
            yield from _rows(name, where, ours, other, *_MEASURES)


def _printed_root_seed(states: int, seed: int) -> Iterator[Row]:
    """τ from a bracketing solver started at the printed seed, against the true first root."""
    target, first, solved = gaussian(1000), [], []

    def angle(time: float, theta: Vector, rho: Vector) -> float:
        return float(rho @ target.flow(theta, rho, time)[1])

    for k in range(states):
        z, rho = stream(seed, "roots", k).standard_normal((2, target.sd.size))
        theta = target.sd * z
        near = start = float(np.mean(np.arctan(rho / theta) % np.pi))
        far = start
        while angle(far, theta, rho) * angle(start, theta, rho) > 0:  # widen toward the root
            near, far = far, far + math.copysign(0.05, angle(start, theta, rho))
        solved.append(brentq(angle, near, far, (theta, rho)))
        first.append(angle_uturn(target, theta, rho))
    agree = [float(abs(a - b) < 1e-6) for a, b in zip(first, solved, strict=True)]
    ours = _one("first_root_found", [1.0] * states) | _one("uturn_time", first)
    other = _one("first_root_found", agree) | _one("uturn_time", solved)
    yield from _rows("root_seed", "Table 1", ours, other, "first_root_found", "uturn_time")


class _PrintedRange(UniformInteger):
    def log_density(self, value: int) -> float:
        return -math.log(self.high + 1) if value <= self.high + 1 else -math.inf


class _FromZero:
    """L uniform on [0 : τ − 1], with the indicator τ₂ > α or the printed τ₂ ≥ α."""

    step_size = 0.9

    def __init__(self, distribution: type[UniformInteger]):
        self._distribution = distribution

    def tuning(self, target: Density, theta: Vector, rho: Vector) -> UniformInteger:
        tau, position = 0, theta
        while (position - theta) @ rho >= 0:
            tau, (position, rho) = tau + 1, leapfrog(target, position, rho, self.step_size, 1)
        return self._distribution(0, tau - 1)

    def involution(
        self, target: Density, theta: Vector, rho: Vector, steps: int
    ) -> tuple[Vector, Vector, int]:
        theta, rho = leapfrog(target, theta, rho, self.step_size, steps)
        return theta, -rho, steps


def _printed_indicator(chains: int, draws: int, seed: int) -> Iterator[Row]:
    def second_moment(distribution: type[UniformInteger]) -> Row:
        target, sampler = gaussian(1), _FromZero(distribution)
        streams = (stream(seed, "indicator", k) for k in range(chains))
        runs = (run_gist(sampler, target, rng.standard_normal(1), draws, rng) for rng in streams)
        return _one("second_moment", [float(np.mean(run**2)) for run in runs])

    ours, other = second_moment(UniformInteger), second_moment(_PrintedRange)
    yield from _rows("indicator", "1-d normal", ours, other, "second_moment")


def _printed_rmse(normal: Path, chains: int, draws: int, seed: int) -> Iterator[Row]:
    chain, of_means, of_draws = Chain(standard_normal(normal, 500).model.target, _STEP), [], []
    for k in range(chains):
        rng = stream(seed, "rmse", k)
        positions = chain.start(rng.standard_normal(500), rng).advance(PAPER.gist(_PSI), draws)[0]
        of_means.append(float(np.mean(positions.mean(0) ** 2)) ** 0.5)
        of_draws.append(float(np.mean(positions**2)) ** 0.5)
    yield from _rows(
        "rmse_formula", "normal", _one("rmse", of_means), _one("rmse", of_draws), "rmse"
    )


def _density_gap(ours: Subject, theirs: Subject, shared: Reference) -> Iterator[Row]:
    """For a change that chains cannot resolve: how far it bends the log density, over draws."""
    first, second = (subject.posterior.model.target for subject in (ours, theirs))
    gaps = np.array([first(theta)[0] - second(theta)[0] for theta in shared.starts])
    same, other = (_one("log_density_gap", x) for x in ([0.0, 0.0], np.abs(gaps - gaps.mean())))
    yield from _rows(theirs.name, _place(ours.name, ours.labels), same, other, "log_density_gap")


def _place(model: str, labels: Row) -> str:
    return model + (" (simulated data)" if labels["data_source"] == "simulated" else "")


def differences(
    normal: Path,
    rosenbrock: tuple[Subject, Reference],
    variants: list[Row],
    near_variants: list[tuple[Subject, Subject, Reference]],
    chains: int,
    draws: int,
    seed: int,
) -> list[Row]:
    """`variants` are the means of Figure 6's chains on our models and on the authors'."""
    banana, shared = rosenbrock
    rows = [
        *_printed_root_seed(chains, seed),
        *_printed_rmse(normal, chains, draws, seed),
        *_printed_indicator(chains, draws, seed),
    ]
    either, both = (
        averages(sampler_rows(banana, shared, "nuts", nuts, range(chains), draws, seed), _MEASURES)
        for nuts in (Nuts(), Nuts(both_ends=True))
    )
    rows += _rows("nuts_both_ends", "rosenbrock", either, both, *_MEASURES)
    rows += _protocol_changes(normal, banana, shared, chains, draws, seed)
    means = select(variants, sampler="gist_0.5")
    for name in distinct(means, "model"):
        if name.startswith(AUTHORS_PREFIX):
            model = name.removeprefix(AUTHORS_PREFIX)
            ours, other = select(means, model=model)[0], select(means, model=name)[0]
            rows += _rows(name, _place(model, ours), ours, other, *_MEASURES)
    return rows + [row for near in near_variants for row in _density_gap(*near)]
