"""Time per transition against BlackJAX's GIST, which must also give the same statistics.

BlackJAX compiles a density that is written by hand. Our side is timed twice: on the Stan program,
as the workflow runs it, and on equal terms, with the same formula compiled by Numba.
"""

import itertools
from collections.abc import Callable
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numba
import numpy as np

from benchmarks.overhead import started
from benchmarks.timing import alternate, result, seconds
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.compiled import doubles
from gist_hmc.hmc.machine_code import REORDER_SUMS
from gist_hmc.hmc.orbit import MAX_STEPS
from gist_hmc.hmc.target import DENSITY_SIGNATURE, Target
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.gist import Gist
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row, mean_and_se

jax.config.update("jax_enable_x64", True)

_CHAINS, _DRAWS, _Z_LIMIT = 100, 100, 4.5


def _correlated(x: Any) -> Any:
    return -(x[0] ** 2 + jnp.sum((x[1:] - 0.9 * x[:-1]) ** 2) / (1 - 0.9**2)) / 2


DENSITIES: dict[str, Callable[[Any], Any]] = {
    "normal": lambda x: -jnp.sum(x**2) / 2,
    "ill_normal": lambda x: -jnp.sum((x.size / np.arange(1, x.size + 1)) ** 2 * x**2) / 2,
    "corr_normal": _correlated,
    "rosenbrock": lambda x: -((x[0] - 1) ** 2 + (x[1] - x[0] ** 2) ** 2 / 0.01) / 2,
}


def _independent(x: Vector, slope: Vector, precision: Vector) -> float:
    total = 0.0
    for k in range(x.size):
        slope[k] = -precision[k] * x[k]
        total += slope[k] * x[k]
    return total / 2


def _chained(x: Vector, slope: Vector, precision: Vector) -> float:
    total, scale = 0.0, 1 / (1 - 0.9**2)
    for k in range(x.size - 2):
        slope[k + 1] = scale * (0.9 * (x[k] + x[k + 2]) - (1 + 0.9**2) * x[k + 1])
        total += slope[k + 1] * x[k + 1]
    slope[0], slope[-1] = scale * (0.9 * x[1] - x[0]), scale * (0.9 * x[-2] - x[-1])
    return float(total + slope[0] * x[0] + slope[-1] * x[-1]) / 2


def _banana(x: Vector, slope: Vector, precision: Vector) -> float:
    gap = x[1] - x[0] ** 2
    slope[0], slope[1] = 1 - x[0] + 200 * gap * x[0], -100 * gap
    return float((x[0] - 1) ** 2 + 100 * gap**2) / -2


def _by_hand(name: str, d: int) -> Target:
    formula: Any = {"corr_normal": _chained, "rosenbrock": _banana}.get(name, _independent)
    formula = numba.njit(formula, fastmath=REORDER_SUMS, error_model="numpy", forceinline=True)
    precision = (d / np.arange(1, d + 1)) ** 2 if name == "ill_normal" else np.ones(d)

    @numba.cfunc(DENSITY_SIGNATURE, fastmath=REORDER_SUMS, forceinline=True)
    def density(model: int, _p: int, _j: int, theta: int, value: int, slope: int, _e: int) -> int:
        doubles(value, 1)[0] = formula(doubles(theta, d), doubles(slope, d), doubles(model, d))
        return 0

    def evaluate(theta: Vector) -> tuple[float, Vector]:
        return formula(theta, slope := np.empty(d), precision), slope

    point = stream(1).normal(size=d)
    theirs = np.hstack(jax.value_and_grad(DENSITIES[name])(point))
    np.testing.assert_allclose(np.hstack(evaluate(point)), theirs, rtol=1e-9)
    return Target(d, evaluate, density.address or 0, precision.ctypes.data, (density, precision))


def _compile(name: str, reference: Reference, cap: int, transitions: int) -> Callable[..., Any]:
    kernel = blackjax.gist_trajectory_length(
        DENSITIES[name],
        jnp.ones(reference.starts.shape[1]),
        reference.step_size,
        path_fraction=0.5,
        max_num_steps=cap,
    )

    def step(state: Any, key: Any) -> Any:
        state, info = kernel.step(key, state)
        return state, (state.position, info.is_accepted)

    @jax.jit
    def run(seed: int, start: Any) -> Any:
        keys = jax.random.split(jax.random.key(seed), transitions)
        return jax.lax.scan(step, kernel.init(start), keys)[1]

    jax.block_until_ready(run(0, reference.start(0)))
    return lambda seed, start: jax.block_until_ready(run(seed, start))


def _statistics(start: Any, positions: Any, accepted: Any) -> tuple[float, float]:
    jumps = np.diff(np.asarray(positions), axis=0, prepend=start[None])
    return float((jumps**2).sum(1).mean()), 1 - float(np.mean(accepted))


def against_blackjax(subject: Subject, reference: Reference) -> list[Row]:
    chain, transitions = started(subject, reference, Gist())
    ours, longest = [], 0
    for k, start in enumerate(reference.starts[:_CHAINS]):
        positions, reports = chain.start(start, stream(1, "peer", k)).advance(Gist(), _DRAWS)
        ours.append(_statistics(start, positions, reports["accepted"]))
        longest = max(longest, int(reports["forward_gradients"].max()))
    # BlackJAX fills a buffer of max_num_steps: try it from the longest path met up to our own cap.
    caps = sorted({longest, min(MAX_STEPS, 2 ** (longest - 1).bit_length()), MAX_STEPS})
    runs = {cap: _compile(subject.name, reference, cap, transitions) for cap in caps}
    start, seeds = reference.start(0), itertools.count()
    cap = min(caps, key=lambda cap: min(seconds(runs[cap], k, start) for k in range(3)))
    equal = Chain(_by_hand(subject.name, start.size), reference.step_size)
    theirs, *mine = alternate(
        lambda: seconds(runs[cap], next(seeds), start),
        lambda: seconds(equal.start(start, stream(next(seeds))).advance, Gist(), transitions),
        lambda: seconds(chain.start(start, stream(next(seeds))).advance, Gist(), transitions),
    )
    short = _compile(subject.name, reference, cap, _DRAWS)
    peers = [_statistics(x, *short(k, x)) for k, x in enumerate(reference.starts[:_CHAINS])]
    agreement = []
    for name, a, b in zip(
        ("MSJD", "rejection"), np.transpose(ours), np.transpose(peers), strict=True
    ):
        gap, se = mean_and_se(a - b)
        if abs(gap) > _Z_LIMIT * se:
            raise SystemExit(f"{subject.name}: {name} is {a.mean()}, but {b.mean()} in BlackJAX")
        agreement.append(f"{name} {a.mean():.3g} and {b.mean():.3g}")
    part = f"Speed-up over BlackJAX {blackjax.__version__} on JAX {jax.__version__}"
    setting = f"{1e6 * theirs / transitions:.3g} µs, at max_num_steps {cap}"
    equal_terms, on_stan = (f"{1e6 * x / transitions:.3g} µs against {setting}" for x in mine)
    name, statistics = subject.name, ", ".join(agreement)
    return [
        result(part, f"{name}, both compiled", theirs / mine[0], equal_terms, least=1),
        result(part, f"{name}, ours from Stan", theirs / mine[1], f"{on_stan}; {statistics}"),
    ]
