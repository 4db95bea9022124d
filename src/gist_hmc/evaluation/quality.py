"""What a whole run's draws are worth, and whether they are right."""

from statistics import NormalDist

import numpy as np

from gist_hmc.sampling.diagnostics import diagnose
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row

MAX_RHAT, MIN_ESS = 1.02, 400
_FALSE_ALARM = 1e-3  # the chance that a sound run is called biased


def convergence(draws: Vector) -> Row:
    """The worst ESS is also that of |x − median|, or mirroring the state would look like mixing."""
    found = diagnose(draws, "ess_bulk", "r_hat")
    folded = diagnose(np.abs(draws - np.median(draws, axis=(0, 1))), "ess_bulk")["ess_bulk"]
    if np.isnan(found["ess_bulk"]).all():
        return {"ess": 1.0, "r_hat": np.inf, "converged": False}
    ess, r_hat = float(np.nanmin([found["ess_bulk"], folded])), float(np.nanmax(found["r_hat"]))
    return {"ess": ess, "r_hat": r_hat, "converged": r_hat < MAX_RHAT and ess > MIN_ESS}


def bias(draws: Vector, reference: Vector | None) -> Row:
    """The largest gaps from reference draws, in standard errors. NaN columns there are skipped."""
    if reference is None:
        return {}
    known = np.isfinite(reference).all((0, 1)) & (reference.std((0, 1)) > 0)
    draws, reference = draws[:, :, known], reference[:, :, known]
    low, median, high = np.quantile(reference, [0.05, 0.5, 0.95], axis=(0, 1))
    quantities = {
        "z_mean": lambda x: x,
        "z_spread": lambda x: np.abs(x - median),
        "z_tail": lambda x: np.dstack([x < low, x > high]).astype(float),
    }
    row: Row = {}
    for name, quantity in quantities.items():
        ours, theirs = quantity(draws), quantity(reference)
        errors = [np.nan_to_num(diagnose(x, "mcse_mean")["mcse_mean"]) for x in (ours, theirs)]
        gaps = np.abs(ours.mean((0, 1)) - theirs.mean((0, 1)))
        row[name] = float((gaps / np.hypot(*errors)).max())
    limit = NormalDist().inv_cdf(1 - _FALSE_ALARM / (2 * 4 * known.sum()))
    return row | {"biased": max(row.values()) > limit}
