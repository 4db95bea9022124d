"""RMSE, MSJD and rates of one chain, on the constrained scale, and their means over chains."""

import math
from typing import Any

import numpy as np

from gist_hmc.posteriors.moments import Moments, varies
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row, averages

MEASURES = ("rmse", "rmse_sq", "msjd", "leapfrog_per_transition", "acceptance", "divergent")
TAIL = 0.05  # the mass of each of the tails whose estimates the survey judges
_TINY = 1e-300  # stands in for an error of exactly zero


def mean_squared_z(estimate: Vector, truth: Vector, sd: Vector) -> float:
    """The mean over parameters of the squared standardized error. Constant cells are left out."""
    varying = varies(truth, sd)
    return float(np.mean(((estimate - truth)[varying] / sd[varying]) ** 2))


class RunningMetrics:
    def __init__(self, start: Vector, start_is_draw: bool = False):
        self._last, self._jumps, self._transitions = start, 0.0, 0
        self._extra = int(start_is_draw)
        self._sum, self._sum_sq = start * self._extra, start**2 * self._extra

    def add(self, draws: Vector) -> None:
        jumps = np.diff(draws, axis=0, prepend=self._last[None])
        self._jumps += float(np.einsum("ij,ij->", jumps, jumps))
        self._sum = self._sum + draws.sum(0)
        self._sum_sq = self._sum_sq + np.einsum("ij,ij->j", draws, draws)
        self._last, self._transitions = draws[-1], self._transitions + len(draws)

    def means(self) -> tuple[Vector, Vector]:
        """Of the parameters and of their squares."""
        count = self._transitions + self._extra
        return self._sum / count, self._sum_sq / count

    def against(self, truth: Moments) -> Row:
        mean, mean_sq = self.means()
        return {
            "rmse": mean_squared_z(mean, truth.mean, truth.sd) ** 0.5,
            "rmse_sq": mean_squared_z(mean_sq, truth.mean_sq, truth.sd_sq) ** 0.5,
            "msjd": self._jumps / self._transitions,
        }


def rates(reports: Any) -> Row:
    """Means over a chain's transitions. What its sampler cannot report is NaN."""
    return {
        "leapfrog_per_transition": float(reports["gradients"].mean()),
        "acceptance": float(reports["acceptance"].mean()),
        "divergent": float(reports["divergent"].mean()),
        "reject": float(1 - reports["accepted"].mean()),
        "no_return": float(reports["no_return"].mean()),
        "capped": float(reports["capped"].mean()),
    }


def by_model_and_sampler(rows: list[Row]) -> dict[tuple[str, str], list[Row]]:
    grouped: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        grouped.setdefault((row["model"], row["sampler"]), []).append(row)
    return grouped


def groups(rows: list[Row]) -> list[list[Row]]:
    """The chains of each model and sampler, in order of first appearance."""
    grouped = by_model_and_sampler(rows)
    return [sorted(chains, key=lambda row: row["chain"]) for chains in grouped.values()]


def summarize(rows: list[Row]) -> list[Row]:
    """One row for each model and sampler."""
    summary = []
    for chains in groups(rows):
        ours = ("reject", "no_return", "capped") if chains[0]["implementation"] != "stan" else ()
        keys = ("model", "sampler", "implementation", "step_size", "draws", "data_source")
        row = {key: chains[0][key] for key in keys} | {"chains": len(chains)}
        summary.append(row | averages(chains, MEASURES + ours))
    return summary


def log_errors(chains: list[Row]) -> Row:
    """The mean logarithm of each RMSE. A stuck chain hardly moves it; several wild ones do."""
    logs = [
        {f"log_{name}": math.log(row[name] or _TINY) for name in ("rmse", "rmse_sq")}
        for row in chains
    ]
    return averages(logs, logs[0])
