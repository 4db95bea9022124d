"""Fitting the latent map to the Hessian, measured at chosen values of the hyperparameters.

The values are a design and not draws, so the chains need not have mixed. At each, the block is put
where the data see no change: a centred effect stays at its anchor, and a non-centred one is divided
by the change in its scale. The data's part of the Hessian is then the same throughout, so the
entries are exact sums of terms, and the fit holds far beyond the design.
"""

from collections import Counter
from typing import Any

import numpy as np

from gist_hmc.hmc.latent_map import LatentMap, Pattern, invert, no_limits
from gist_hmc.stan.names import variable_of
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.latent.hyperparameters import (
    find_hyperparameters,
    is_rate_of_an_sd,
    sds_among,
)
from gist_hmc.warmup.latent.limits import limited
from gist_hmc.warmup.latent.local import LocalApproximation
from gist_hmc.warmup.latent.sparsity import Sparsity, curvature, find_sparsity, plan_elimination
from gist_hmc.warmup.latent.terms import Design, fit_terms
from gist_hmc.warmup.options import LATENT

# A gradient is taken to cost as much as this many of the factor's products: for each coordinate,
# and besides. A timing would be truer, but a seed must always give the same draws.
_WORK_A_COORDINATE, _WORK_A_GRADIENT = 20, 500
_LEAST_PIVOT = 1e-6  # of the least in the design
_MOST_CONDITION = 1e5  # of a weight over its entry's inverse: beyond it is the differences' error
_MOST_NAMED = 3  # cells of a variable that a note lists singly


def _gradient_work(dimension: int) -> float:
    return _WORK_A_COORDINATE * dimension + _WORK_A_GRADIENT


def overhead(latent: LatentMap | None, dimension: int) -> float:
    """The cost of a gradient with the map, over that without."""
    return 1 + latent.updates.size / _gradient_work(dimension) if latent else 1


class _Block:
    """The latent block, measured in the layout of its factor."""

    def __init__(self, local: LocalApproximation, block: Any, sparsity: Sparsity, pattern: Pattern):
        self._local, self._block, self._sparsity = local, block, sparsity
        self.pattern, self.updates = pattern._replace(order=block[pattern.order]), pattern.updates()
        self._place = np.argsort(pattern.order)
        self.columns, self.rows = np.sort(self._place[[sparsity.rows, sparsity.columns]], axis=0)
        self.measured = pattern.find(self.rows, self.columns)
        self.border = pattern.starts[1:] - 1

    def measure(self, points: Vector) -> Vector:
        """For each point, the entries of Q there, with the gradient in r's row."""
        entries = np.zeros((len(points), self.pattern.rows.size))
        for row, x in zip(entries, points, strict=True):
            hessian, g = curvature(self._local, self._block, self._sparsity, x)
            row[self.measured], row[self.border[self._place]] = hessian, g
        return entries

    def non_centred(self, hyperparameters: Any) -> Any:
        """For each hyperparameter and column, whether the one multiplies the other.

        Then the column's curvature grows as the square of that scale. It is measured with the block
        at 0, where no scale changes what the data see.
        """
        points = np.tile(self._local.anchor, (1 + 2 * hyperparameters.size, 1))
        points[:, self._block] = 0
        steps = np.eye(hyperparameters.size)
        points[1:, hyperparameters] += np.vstack([steps, -steps])
        diagonals = self.measure(points)[:, self.pattern.starts[:-1]]
        up, down = np.split(diagonals[1:] - diagonals[0], 2)
        return (-down > LATENT.exact**2 * np.abs(diagonals[0])) & (
            is_rate_of_an_sd(np.log(-up / down))
        )

    def design(self, points: Vector, u: Vector) -> tuple[Design, Vector] | None:
        """The entries where Q is positive definite, and the least pivots. None if that is rare."""
        entries = self.measure(points)
        variances, pivots = invert(self.pattern, self.updates, entries)
        kept = (pivots > 0).all(1) & np.isfinite(entries).all(1)
        if kept.mean() < 0.75:
            return None
        hessian, r = entries[kept][:, self.measured], entries[kept][:, self.border]
        y = (points[kept] - self._local.anchor)[:, self.pattern.order]
        if y.any():  # r = g + Qy
            np.add.at(r.T, self.rows, (hessian * y[:, self.columns]).T)
            np.add.at(r.T, self.columns, (hessian * y[:, self.rows] * (self.rows > self.columns)).T)
        diagonal = entries[kept][:, self.pattern.starts[:-1]]
        sd = np.sqrt(np.minimum(variances[kept], _MOST_CONDITION / diagonal))
        weights = np.hstack([sd[:, self.rows] * sd[:, self.columns], sd])
        by_entry = np.argsort(np.append(self.measured, self.border))
        values = np.hstack([hessian, r]).T[by_entry]
        return Design(u[kept], values, weights.T[by_entry]), pivots[kept].min(0)


def _spread(local: LocalApproximation, hyperparameters: Any, reach: Vector) -> Vector:
    """A Latin hypercube of the hyperparameters, with the block at its anchor."""
    count = (
        min(LATENT.points * (1 + hyperparameters.size), LATENT.most_points)
        if hyperparameters.size
        else 1
    )
    levels = np.tile(np.linspace(-1, 1, count)[:, None], hyperparameters.size)
    points = np.tile(local.anchor, (count, 1))
    points[:, hyperparameters] += reach * local.rng.permuted(levels, axis=0)
    return points


def fit_latent_map(local: LocalApproximation) -> LatentMap | None:
    """None if the factor would fill in, the block is far from normal, or a tail would be lost."""
    found = find_hyperparameters(local)
    return _fit(local, *found) if found else None


def _fit(local: LocalApproximation, hyperparameters: Any, rates: Vector) -> LatentMap | None:
    indices = np.delete(np.arange(local.anchor.size), hyperparameters)
    sparsity = find_sparsity(local, indices)
    most_work = LATENT.most_overhead * _gradient_work(local.anchor.size)
    if not (sparsity and (pattern := plan_elimination(sparsity, most_work))):
        return None
    block, centres = _Block(local, indices, sparsity, pattern), local.anchor[hyperparameters]
    order = block.pattern.order

    # Terms are told apart best where each changes severalfold, however little the chains have seen.
    reach = np.maximum(LATENT.reach * local.sd[hyperparameters], 2 / np.maximum(np.abs(rates), 2))
    points = _spread(local, hyperparameters, reach)
    u = points[:, hyperparameters]
    if (rates > 1).any():
        points[:, order] *= np.exp((centres - u) @ block.non_centred(hyperparameters))
    if not (design := block.design(points, u)):
        # An sd that is still far too large hardly changes the curvature, but it shows as a hub.
        sds, their_rates = sds_among(local, indices, indices[sparsity.hubs])
        if not 0 < sds.size <= LATENT.most_hyperparameters - hyperparameters.size:
            return None
        return _fit(local, np.append(hyperparameters, sds), np.append(rates, their_rates))
    terms, values = fit_terms(design[0], hyperparameters, centres, rates, LATENT.exact)
    coefficients = np.zeros((len(values), pattern.rows.size))
    coefficients[:, np.sort(np.append(block.measured, block.border))] = values
    anchor, floors = local.anchor[order], _LEAST_PIVOT * design[1]
    latent = LatentMap(
        block.pattern, terms, anchor, floors, coefficients, block.updates, no_limits(centres.size)
    )
    return limited(latent, local, block.measure, reach, is_rate_of_an_sd(np.abs(rates)))


def _listed(indices: Any, names: list[str]) -> str:
    sizes, parts = Counter(map(variable_of, names)), []
    cells = [names[k] for k in sorted(indices)]
    for variable, count in Counter(map(variable_of, cells)).items():
        if count == sizes[variable]:
            parts.append(variable)
        elif count <= _MOST_NAMED:
            parts += [cell for cell in cells if variable_of(cell) == variable]
        else:
            parts.append(f"{variable} ({count} of {sizes[variable]} cells)")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def describe(latent: LatentMap, names: list[str]) -> str:
    block = _listed(latent.pattern.order, names)
    verb = "were" if " and " in block else "was"
    hyperparameters = latent.terms.hyperparameters
    if not hyperparameters.size:
        return f"{block} {verb} whitened by a sparse Hessian"
    return f"{block} {verb} whitened given {_listed(hyperparameters, names)}"
