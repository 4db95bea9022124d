"""Time per transition against BlackJAX's GIST, which must also give the same statistics."""

import itertools
from collections.abc import Callable
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.overhead import started
from benchmarks.timing import alternate, result, seconds
from gist_hmc.hmc.orbit import MAX_STEPS
from gist_hmc.paper.averages import mean_and_se
from gist_hmc.paper.experiments.shared.inputs import Reference, Subject
from gist_hmc.paper.tables import Row
from gist_hmc.samplers.gist import Gist
from gist_hmc.support.seeds import stream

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


def against_blackjax(subject: Subject, reference: Reference) -> Row:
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
    mine, theirs = alternate(
        lambda: seconds(chain.start(start, stream(next(seeds))).advance, Gist(), transitions),
        lambda: seconds(runs[cap], next(seeds), start),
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
    times = " against ".join(f"{1e6 * taken / transitions:.3g} µs" for taken in (mine, theirs))
    detail = f"{times}, at max_num_steps {cap}; {', '.join(agreement)}"
    part = f"Speed-up over BlackJAX {blackjax.__version__} on JAX {jax.__version__}"
    return result(part, subject.name, theirs / mine, detail, least=1)
