"""Timing two things against each other on a machine whose speed drifts."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from gist_hmc.support.tables import Row

ROUNDS = 21
SECONDS_A_ROUND = 0.08


def seconds(work: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def alternate(*measures: Callable[[], float], rounds: int = ROUNDS) -> list[float]:
    """The first measure's median, and the others at their median ratio to it, round by round."""
    taken = [[measure() for measure in measures] for _ in range(rounds + 1)][1:]
    first = statistics.median(values[0] for values in taken)
    return [
        first * statistics.median(values[k] / values[0] for values in taken)
        for k in range(len(measures))
    ]


def result(
    part: str,
    case: str,
    value: float,
    detail: str,
    most: float | None = None,
    least: float | None = None,
) -> Row:
    row: Row = {"part": part, "case": case, "value": value, "target": "", "met": ""}
    if most is not None:
        row |= {"target": f"≤ {most:g}", "met": "yes" if value <= most else "no"}
    if least is not None:
        row |= {"target": f"≥ {least:g}", "met": "yes" if value >= least else "no"}
    print(f"{part}: {case}: {value:.3g} {row['target']} {detail}", flush=True)
    return row | {"detail": detail}
