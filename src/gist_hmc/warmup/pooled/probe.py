"""Looking where short paths would not go, for evidence that they are safe.

A short path lasts a quarter period of the fitted normal, so it never crosses a flat region or
reaches a far one. The probe evaluates the density on rays from the centre of the learned
coordinates z, where the gradient g is about −z. So z + g is the centre of whichever normal governs
the density at z, and points to any tail or mode that the fit has missed.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.coordinates import Linear
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.options import TAILS
from gist_hmc.warmup.pooled.learner import Learner
from gist_hmc.warmup.pooled.pool import Pool

Evaluate = Callable[[Vector], tuple[Vector, Vector]]

_SPREADS = np.repeat([3.0, 8, 20], 4)  # in sds, of the pairs of points that look for leads
_AROUND = 4  # random rays, all of which must be heavy for a tail to lie on every side
_RADII = np.array([5.0, 8, 13, 21])  # in sds; draws have covered what lies nearer
_SUMMIT_STEPS = 3
_NUDGE = 1e-3  # in sds, for a difference of gradients


class Findings(NamedTuple):
    """A direction is named by the coordinate that moves most along it."""

    tail_mass: float  # beyond the first radius, in the heaviest direction
    heaviest: int
    other_mode: int | None
    suspects: Any  # the coordinates whose tails look heaviest


def _unit(rows: Vector) -> Vector:
    """The rows scaled to length 1, without those that are zero or not finite."""
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return rows[np.isfinite(rows).all(1)]


def _log_volumes(evaluate: Evaluate, points: Vector, signs: Vector) -> Vector:
    """How much room the other coordinates have at each point of a ray, against that at the centre.

    A scale that shrinks raises the density of many coordinates at once, and leaves them as much
    less room. This is Laplace's factor, from Hutchinson's estimate of the Hessian's diagonal.
    """
    across = signs * (points**2 < TAILS.along_the_ray * (points**2).sum(1, keepdims=True))
    both = np.vstack([points, np.zeros(signs.size), points + _NUDGE * across, _NUDGE * across])
    there, centre, *nudged = np.split(evaluate(both)[1], np.cumsum([len(points), 1, len(points)]))
    curvatures = np.where(
        across, (np.array([there, centre + 0 * there]) - nudged) * across / _NUDGE, 1
    )
    far, near = -np.log(np.maximum(curvatures, TAILS.flattest)).sum(2) / 2
    return np.fmin(far - near + TAILS.volume_error, 0)


def _beyond(
    evaluate: Evaluate, rays: Vector, top: float, power: int, signs: Vector | None
) -> Vector:
    """∫ rᵖ p(r) dr along each ray from the first radius, over the normal's whole mass.

    The log density is taken to be linear between radii. Given random `signs`, a ray may turn to
    follow a ridge, and its mass allows for the room around it.
    """
    heights = np.full((len(rays), _RADII.size), -np.inf)
    going = np.arange(len(rays))
    for k, radius in enumerate(_RADII):
        found, g = evaluate(radius * rays[going])
        heights[going, k] = found - top
        going, g = going[high := found - top > -TAILS.out_of_reach], g[high]
        if signs is None:
            continue
        # A tail may be a ridge beside the ray, which then turns to follow it.
        turned = radius * rays[going] + g
        turned /= np.linalg.norm(turned, axis=1, keepdims=True)
        beside = evaluate(radius * turned)[0] - top
        better = beside > heights[going, k]
        rays[going[better]], heights[going[better], k] = turned[better], beside[better]
        if going.size:
            heights[going, k] += _log_volumes(evaluate, radius * rays[going], signs)
    logs = np.maximum(heights, -2 * TAILS.out_of_reach) + power * np.log(_RADII)
    falls = -np.diff(logs) + 1e-9
    areas = np.exp(logs[:, :-1]) * -np.expm1(-falls) / falls * np.diff(_RADII)
    return np.nan_to_num(areas.sum(1), nan=np.inf) / math.sqrt(2 * math.pi)


def _summit(evaluate: Evaluate, dimension: int) -> tuple[Vector, float]:
    """In many dimensions the top lies some way from the draws' mean, and would pass for a tail."""
    points, heights = [np.zeros(dimension)], []
    for _ in range(_SUMMIT_STEPS):
        (height,), (g,) = evaluate(points[-1][None])
        points.append(points[-1] + np.nan_to_num(g))
        heights.append(height if np.linalg.norm(points[-2]) < _RADII[0] else -np.inf)
    return points[np.argmax(heights)], max(heights)


def is_apart(evaluate: Evaluate, here: Vector, there: Vector) -> bool:
    """Whether a deep valley lies on the straight way from one point to another."""
    heights = evaluate(np.linspace(here, there, 9))[0]
    lower, higher = sorted(heights[[0, -1]])
    return bool(heights[1:-1].min() < min(higher - TAILS.deep_valley, lower - 1))


def probe(density: Evaluate, linear: Linear, rng: np.random.Generator) -> Findings:
    centre = np.zeros(linear.centre.size)
    summit, top = _summit(density, centre.size)

    def evaluate(z: Vector) -> tuple[Vector, Vector]:
        return density(summit + z)

    def named(direction: Vector) -> int:
        return int(np.argmax(np.abs(linear.displacement(direction)) / np.sqrt(linear.variances())))

    far = _SPREADS[:, None] * rng.standard_normal((_SPREADS.size, centre.size))
    far = np.vstack([far, -far])
    leads = far + evaluate(far)[1]
    outward = np.nan_to_num(leads / far).clip(0, 1) * (np.abs(far) > 3)
    suspects = np.argsort(-outward.sum(0), kind="stable")[: TAILS.most_axes]

    leads = leads[np.linalg.norm(leads, axis=1) > 1]
    heights = evaluate(leads)[0]
    peaks = leads[
        (heights > top - TAILS.worth_a_warning) & (np.linalg.norm(leads, axis=1) > _RADII[0])
    ]
    mode = named(peaks[0]) if peaks.size and is_apart(evaluate, centre, peaks[0]) else None

    # One more step, from the first radius, turns each lead towards the heaviest tail near it.
    rays = _RADII[0] * _unit(leads[np.argsort(-heights)[: TAILS.most_leads]])
    axes = linear.axes(suspects.tolist())
    rays = np.vstack(
        [axes, -axes, turned := _unit(rays + evaluate(rays)[1]), -turned, _unit(peaks)]
    )
    masses = _beyond(evaluate, rays, top, 0, rng.choice([-1.0, 1.0], centre.size))
    # A tail on all sides has more mass than a ray shows, as a shell's volume grows with r.
    around = _beyond(evaluate, _unit(far[:_AROUND]), top, min(centre.size - 1, 2), None).min()
    return Findings(max(masses.max(), around), named(rays[masses.argmax()]), mode, suspects)


def find_plateau(
    evaluate: Evaluate, draw: Vector, sd: Vector, coordinates: Any
) -> tuple[int, bool] | None:
    """A coordinate along which the density does not fall away from a draw, and whether upward.

    A density with infinite mass along such a line is improper, so nothing else is moved.
    """
    upward = TAILS.far * sd * (np.arange(draw.size) == coordinates[:, None])
    moves = np.vstack([-upward, upward])
    here, *near = evaluate(draw + np.vstack([0 * draw, moves]))[0]
    for move, height in zip(moves, near, strict=True):
        # A chain that has run far out on a plateau has level ground behind it too, as far as zero.
        back = (draw + move) * (draw * move < 0) * ((draw + move) * move < 0)
        if height > here - TAILS.lowest_plateau:
            farther = evaluate((draw - back + 2 * move)[None])[0][0]
            if farther > height - TAILS.level:
                return int(np.abs(move).argmax()), bool(move.sum() > 0)
    return None


MISSED_MODE = (
    "warm-up saw another mode, at other values of {}, that the chains are unlikely to reach. "
    "The draws may leave it out: start some chains there, and compare"
)
_PLATEAU = (
    "the density does not fall away as {} {}, so the posterior is probably improper. "
    "Give it a proper prior"
)


class Safety:
    """Probes the final coordinates, and switches the learner to NUTS if there is cause."""

    def __init__(self, pool: Pool, learner: Learner, names: list[str]):
        linear, latent, _ = coordinates = learner.tuning.coordinates
        evaluator = pool.evaluator(coordinates)
        found = probe(evaluator.evaluate, linear, evaluator.chain.dice.rng)
        self.notes, self.warnings = list[str](), list[str]()
        if found.other_mode is not None:
            self.warnings.append(MISSED_MODE.format(names[found.other_mode]))

        unscaled, x = pool.own_frame._replace(latent=latent), pool.best.chain.position[None]
        draw, sd = unscaled.whiten(x, 0 * x)[0][0], np.sqrt(linear.variances())
        if plateau := find_plateau(pool.evaluator(unscaled).evaluate, draw, sd, found.suspects):
            grows = plateau[1] != pool.context.is_reversed(plateau[0])
            way = "grows" if grows else "falls towards its lower limit"
            self.warnings.append(_PLATEAU.format(names[plateau[0]], way))
            learner.is_improper = True

        # A far tail is visited in rare, long stays, which warm-up is too short to time.
        doublings = sum(found.tail_mass > mass for mass in TAILS.doubling_masses)
        self.least_repeats = 1 if self.warnings else 2**doublings  # more work would not lift those
        if found.tail_mass > TAILS.heavy:
            cause = f"the tail of {names[found.heaviest]} is far heavier than a normal's"
        elif learner.latest.divergent:
            cause = "short paths diverged in warm-up"
        elif learner.fits_badly:
            cause = "the learned coordinates leave the posterior far from a normal"
        else:
            return
        learner.switch_to_nuts()
        self.notes.append(f"{cause}, so adaptive NUTS is used in place of short paths")
