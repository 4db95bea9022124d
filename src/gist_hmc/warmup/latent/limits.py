"""Checking a fitted latent map far out along each hyperparameter.

An exact map holds everywhere. Any other is a local fit, which levels off where it stops helping. In
its coordinates the core looks normal, so the probe would not see a tail that the map has lost. Such
a map is not used.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gist_hmc.hmc.latent_map import LatentMap, Terms, no_limits
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.latent.local import LocalApproximation
from gist_hmc.warmup.options import LATENT

Measure = Callable[[Vector], Vector]  # from points to the entries of Q and the gradient at each
_SIDES = np.array([-1, 1])


def _levelled(latent: LatentMap, reaches: Vector, margins: Vector) -> LatentMap:
    """The map, level at these distances below and above each hyperparameter's centre."""
    ends = latent.terms.centres[:, None] + _SIDES * (reaches - margins[:, None])
    return latent._replace(limits=np.column_stack([ends, margins]))


def _on_rays(latent: LatentMap, block: Vector, distances: Vector) -> Vector:
    """For each nonzero distance (hyperparameter, side): a point that far out, with this block."""
    (hyperparameters, centres, *_), (which, side) = latent.terms, np.nonzero(distances)
    points = np.empty((which.size, block.size + centres.size))
    points[:, latent.pattern.order], points[:, hyperparameters] = block, centres
    points[np.arange(which.size), hyperparameters[which]] += _SIDES[side] * distances[which, side]
    return points


def _misfits(latent: LatentMap, local: LocalApproximation, points: Vector) -> tuple[Vector, Vector]:
    """At each row of (u, w): the log density, and the Fisher loss of w."""
    heights, g = local.evaluate_through(latent, points)
    losses = ((points + g)[:, latent.pattern.order] ** 2).sum(1)
    return heights, np.nan_to_num(losses, nan=np.inf, posinf=np.inf)


def _laplace(latent: LatentMap, local: LocalApproximation, point: Vector, entries: Vector) -> float:
    """Laplace's estimate of the log marginal of u, from the Hessian that was measured there."""
    constant = Terms(np.empty(0, np.int64), np.empty(0), *np.empty((2, 1, 0)))
    there = latent._replace(terms=constant, coefficients=entries[None], limits=no_limits(0))
    return float(local.evaluate_through(there, point[None])[0][0])


def _holds_the_tails(
    latent: LatentMap, local: LocalApproximation, measure: Measure, reaches: Vector
) -> bool:
    """Whether the map follows each of these rays for as long as there is mass on it.

    The density at w = 0 is the marginal only if the map has the block's mean and volume right.
    Otherwise a fall in that density may be a wall of the map's own making.
    """
    zeros, going = np.zeros(latent.anchor.size), reaches > 0
    middle = _on_rays(latent, zeros, reaches)[:1]
    middle[:, latent.terms.hyperparameters] = latent.terms.centres
    (top,), (usual,) = _misfits(latent, local, middle)
    # A block that is not normal is off by some distance everywhere, which grows with its size.
    tolerated = 2 * usual + zeros.size + LATENT.off_the_ridge
    for factor in LATENT.checked_at:
        points = _on_rays(latent, zeros, distances := factor * reaches * going)
        heights, losses = _misfits(latent, local, points)
        measured = measure(_on_rays(latent, latent.anchor, distances))
        marginals = np.fmax(
            heights, [_laplace(latent, local, *at) for at in zip(points, measured, strict=True)]
        )
        has_mass = marginals > top - LATENT.no_mass
        if (losses > tolerated).any() or (has_mass & (2 * (marginals - heights) > tolerated)).any():
            return False
        going[going] = has_mass
    return True


def limited(
    latent: LatentMap, local: LocalApproximation, measure: Measure, reach: Vector, is_an_sd: Any
) -> LatentMap | None:
    """A map that was fitted within `reach`, with its limits. None if it would hide a tail.

    Each limit doubles until the map does worse out there than if it had levelled off. An sd enters
    the terms exactly, so one that passes needs no limit, and the map follows its funnel to the end.
    """
    reaches, margins = np.transpose([reach, reach]), LATENT.margin * reach
    going, w = reaches > 0, np.resize(np.array([1.0, -1.0]), latent.anchor.size)
    for _ in range(LATENT.doublings):
        if going.any():
            points = _on_rays(latent, w, 2 * reaches * going)
            extended = _misfits(latent, local, points)[1]
            stopped = _misfits(_levelled(latent, reaches, margins), local, points)[1]
            going[going] = extended < 2 * stopped + w.size  # as one value of w is a rough guide
            reaches[going] *= 2
        exact = going & is_an_sd[:, None] & (reaches >= LATENT.exact_from * reach[:, None])
        reaches[exact], going[exact] = no_limits(1)[0, 1], False
    latent, others = _levelled(latent, reaches, margins), np.transpose([reach * ~is_an_sd] * 2)
    return latent if is_an_sd.all() or _holds_the_tails(latent, local, measure, others) else None
