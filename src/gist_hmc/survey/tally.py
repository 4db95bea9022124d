"""What is measured of each chain of a cell, and the record that the chains make together."""

from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.comparison.metrics import TAIL, mean_squared_z, rates
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import varies
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.names import layout
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic
from gist_hmc.support.tables import Row
from gist_hmc.survey.accuracy import Accuracy

_BLOWN_UP = 1e30  # Beyond this, the powers of a value that the errors need could overflow.


def errors(draws: Vector, reference: Reference) -> Row:
    """A chain's mean squared standardized errors."""
    truth = reference.moments
    # Far from zero a square is nearly linear, so squares about the true mean test more. They are
    # scaled as for a normal, whose fourth moment needs no estimate.
    spread, kept = ((draws - truth.mean) ** 2).mean(0), varies(truth.mean, truth.sd)
    found = {
        "mse": mean_squared_z(draws.mean(0), truth.mean, truth.sd),
        "mse_sq": mean_squared_z((draws**2).mean(0), truth.mean_sq, truth.sd_sq),
        "mse_centred": float(np.mean((spread[kept] / truth.sd[kept] ** 2 - 1) ** 2) / 2),
    }
    if reference.tails is None:
        return found
    shares = np.array([draws < reference.tails[0], draws > reference.tails[1]]).mean(1)[:, kept]
    return found | {"mse_tail": float(np.mean((shares - TAIL) ** 2) / (TAIL * (1 - TAIL)))}


def _lag_one(x: Vector, reports: Any) -> list[float]:
    """Means over transitions: of x x′ and of x², then the parts of x² that rejections repeat."""
    squares = (x[1:] ** 2 + x[:-1] ** 2).mean(1) / 2
    rejected = 1 - reports["accepted"]
    terms = x[1:] * x[:-1], squares, squares * rejected, squares * reports["no_return"]
    return [float(term.mean()) for term in terms]


def motion_of(path: Vector, reports: Any, reference: Reference) -> Row:
    """`path` begins with the start. Autocorrelations follow once the chains are pooled."""
    truth = reference.moments
    kept = varies(truth.mean, truth.sd)
    z = (path - truth.mean)[:, kept] / truth.sd[kept]
    spent, u = reports["gradients"], z**2 - 1
    forward = np.minimum(spent, np.fmax(reports["forward_gradients"], np.abs(reports["steps"])))
    return rates(reports) | {
        "draws": len(reports),
        "msjd": float((np.diff(path, axis=0) ** 2).sum(1).mean()),
        "reverse_share": float(1 - forward.sum() / max(1, spent.sum())),
        "lag_one": [_lag_one(x, reports) for x in (z, u)],
    }


def bias(estimates: Vector, reference: Reference) -> Row:
    """Of the chains' means of θ and then θ², that which is most standard errors from the truth."""
    truth = reference.moments
    sd = np.append(truth.sd, truth.sd_sq)
    gaps = np.abs(estimates.mean(0) - np.append(truth.mean, truth.mean_sq))
    ours = estimates.std(0, ddof=1) / np.sqrt(len(estimates))
    with np.errstate(all="ignore"):
        z = gaps / np.hypot(ours, np.append(reference.mean_se, reference.mean_sq_se))
    worst = np.argmax(np.where(np.tile(varies(truth.mean, truth.sd), 2), np.nan_to_num(z), 0))
    return {"bias_z": float(z[worst]), "bias_sd": float(gaps[worst] / sd[worst])}


def write_draws(path: Path, names: list[str], chains: list[Vector]) -> None:
    """For ArviZ, which needs chains of one length: each is cut to that of the shortest."""
    import xarray

    draws = np.array([one[: min(map(len, chains))] for one in chains])
    variables = {
        name: (["chain", "draw", *(f"{name}_dim_{k}" for k in range(at.ndim))], draws[:, :, at])
        for name, at in layout(names).items()
    }
    sizes = dict(zip(("chain", "draw"), (*draws.shape, 0), strict=False))
    posterior = xarray.Dataset(variables, {name: np.arange(size) for name, size in sizes.items()})
    with atomic(path) as partial:
        posterior.to_netcdf(partial, group="posterior", engine="h5netcdf")


class Tally:
    """What is kept of a cell's chains, as each one ends."""

    def __init__(self, subject: Subject, shared: Reference, chains: int, kept: Path | None):
        self._model, self._shared, self._kept = subject.posterior.model, shared, kept
        self._rows, self._estimates, self._draws = list[Row](), list[Vector](), list[Vector]()
        has_estimands = shared.centred_sd is not None  # The paper's references lack them.
        self._accuracy = Accuracy(shared, self._model.names, chains) if has_estimands else None

    def add(self, draws: Vector, motion: Row) -> None:
        if not np.abs(draws).max() < _BLOWN_UP:
            raise GistError(f"chain {len(self._rows) + 1} has values beyond {_BLOWN_UP:g}, or NaN")
        self._rows.append(errors(draws, self._shared) | motion)
        self._estimates.append(np.append(draws.mean(0), (draws**2).mean(0)))
        self._draws += [draws] if self._kept else []
        if self._accuracy:
            self._accuracy.add(draws)

    def record(self) -> Row:
        if self._kept:
            write_draws(self._kept, self._model.names, self._draws)
        found = bias(np.array(self._estimates), self._shared) | {"chains": self._rows}
        if self._accuracy:
            more = self._accuracy.squared_errors()
            found["chains"] = [row | own for row, own in zip(self._rows, more, strict=True)]
            found["clearest_bias"] = self._accuracy.clearest_bias()
        return found | {"dimension": self._model.target.dimension}
