"""Figure 4: the error of running means against iteration. No draw is kept."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from gist_hmc.comparison.metrics import RunningMetrics
from gist_hmc.hmc.chain import Chain
from gist_hmc.paper.gist_chains import PROTOCOLS, Protocol
from gist_hmc.posteriors.subject import standard_normal
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row, mean_and_se

_POINTS_PER_DECADE = 20
_BLOCK = 1000


def _curve(next_draws: Callable[[int], Iterable[Vector]], dimension: int, draws: int) -> list[Row]:
    points = np.geomspace(1, draws, 1 + round(_POINTS_PER_DECADE * np.log10(draws)))
    metrics, rows, done = RunningMetrics(np.zeros(dimension)), [], 0
    for iteration in np.unique(np.rint(points).astype(int)).tolist():
        for block in next_draws(iteration - done):
            metrics.add(block)
        done = iteration
        mean, mean_sq = metrics.means()
        row: Row = {"iteration": iteration}
        for name, error in (("rmse", mean), ("rmse_sq", mean_sq - 1)):
            mse, se = mean_and_se(error**2)  # the coordinates are as good as independent
            row[name], row[f"{name}_se"] = mse**0.5, se / (2 * mse**0.5)
        rows.append(row)
    return rows


def gist_curve(
    model: BuiltModel,
    step_size: float,
    protocol: Protocol,
    draws: int,
    seed: int,
    name: str = "gist",
) -> list[Row]:
    rng, dimension = stream(seed, "learning_curve", name), model.target.dimension
    chain = Chain(model.target, step_size).start(rng.standard_normal(dimension), rng)
    sampler = protocol.gist(0.0)
    return _curve(lambda n: (b.positions for b in chain.stream(sampler, n)), dimension, draws)


def figure4(
    model: Path, dimension: int, step_size: float, draws: int, protocol: str, seed: int
) -> list[Row]:
    rng = stream(seed, "learning_curve", "iid")

    def independent(count: int) -> Iterable[Vector]:
        for done in range(0, count, _BLOCK):
            yield rng.standard_normal((min(_BLOCK, count - done), dimension))

    normal = standard_normal(model, dimension).model
    curves = {
        "iid": _curve(independent, dimension, draws),
        "gist": gist_curve(normal, step_size, PROTOCOLS[protocol], draws, seed),
    }
    scale = {"dimension": dimension, "step_size": step_size}
    return [{"sampler": name} | row | scale for name, rows in curves.items() for row in rows]


def _pooled(points: tuple[Row, ...], column: str) -> Row:
    """The root of the mean squared error over chains, with its standard error."""
    rmse = (sum(row[column] ** 2 for row in points) / len(points)) ** 0.5
    spread = sum((row[column] * row[f"{column}_se"]) ** 2 for row in points) ** 0.5
    return {column: rmse, f"{column}_se": spread / len(points) / rmse}


def learning_rate(
    model: Path, dimension: int, step_size: float, draws: int, chains: int, protocol: str, seed: int
) -> list[Row]:
    """Repeats of the GIST chain. One curve is too noisy to tell how fast its error falls."""
    normal = standard_normal(model, dimension).model
    curves = [
        gist_curve(normal, step_size, PROTOCOLS[protocol], draws, seed, f"repeat {k}")
        for k in range(chains)
    ]
    scale = {"dimension": dimension, "step_size": step_size, "chains": chains}
    rows = [
        {"iteration": points[0]["iteration"]} | _pooled(points, "rmse") | _pooled(points, "rmse_sq")
        for points in zip(*curves, strict=True)
    ]
    return [row | scale for row in rows]
