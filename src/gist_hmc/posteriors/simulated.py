"""Stand-in data for runs with no posteriordb: simulated, labelled so, and never a reproduction."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gist_hmc.posteriors.catalog import CATALOG
from gist_hmc.support.seeds import stream

Rng = np.random.Generator


def _solve(rate: Callable[[float, Any], Any], initial: list[float], times: Any) -> Any:
    from scipy.integrate import solve_ivp

    return solve_ivp(rate, (0, times[-1]), initial, t_eval=times, rtol=1e-8, atol=1e-8).y.T


def _glmm_poisson(rng: Rng) -> dict[str, Any]:
    year = np.linspace(-1.7, 1.7, 40)
    log_rate = 4 + 1.2 * year - 0.2 * year**3 + rng.normal(0, 0.15, 40)
    return {"n": 40, "year": year, "C": rng.poisson(np.exp(log_rate))}


def _hmm(rng: Rng) -> dict[str, Any]:
    states = [0]
    while len(states) < 100:
        states.append(int(rng.random() < (0.3, 0.9)[states[-1]]))
    return {"N": 100, "K": 2, "y": rng.normal(np.array([3.0, 9.0])[states], 1)}


def _garch(rng: Rng) -> dict[str, Any]:
    variance, y = 0.25, []
    for _ in range(200):
        y.append(rng.normal(5, variance**0.5))
        variance = 1.5 + 0.5 * (y[-1] - 5) ** 2 + 0.3 * variance
    return {"T": 200, "y": y, "sigma1": 0.5}


def _lotka_volterra(rng: Rng) -> dict[str, Any]:
    def growth(_time: float, size: Any) -> list[float]:
        return [(0.6 - 0.03 * size[1]) * size[0], (0.025 * size[0] - 0.8) * size[1]]

    counts = _solve(growth, [30, 6], np.arange(21)) * rng.lognormal(0, 0.25, (21, 2))
    return {"N": 20, "ts": np.arange(1, 21), "y_init": counts[0], "y": counts[1:]}


def _arma(rng: Rng) -> dict[str, Any]:
    innovations, y = rng.normal(0, 0.2, 201), [0.0]
    for t in range(1, 201):
        y.append(0.9 * y[-1] + innovations[t] - 0.1 * innovations[t - 1])
    return {"T": 200, "y": y[1:]}


def _pkpd(rng: Rng) -> dict[str, Any]:
    def net_flow(time: float, level: Any) -> Any:
        return (0.8 * 30 * np.exp(-0.8 * time) - level / (0.5 + level)) / 2

    times = np.arange(1, 21) / 2
    observed = _solve(net_flow, [0], times)[:, 0] * rng.lognormal(0, 0.12, 20)
    return {"t0": 0, "D": 30, "V": 2, "N_t": 20, "times": times, "C_hat": observed}


SIMULATORS: dict[str | None, Callable[[Rng], dict[str, Any]]] = {
    CATALOG[simulator.__name__.lstrip("_")].posteriordb: simulator
    for simulator in (_glmm_poisson, _hmm, _garch, _lotka_volterra, _arma, _pkpd)
}


def simulate(posterior: str, seed: int) -> dict[str, Any]:
    """Data of the same form as this posteriordb posterior's."""
    return SIMULATORS[posterior](stream(seed, "stand-in", posterior))
