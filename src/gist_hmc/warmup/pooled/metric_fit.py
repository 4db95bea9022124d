"""The linear map under which draws and gradients look most like a standard normal's.

It minimizes the Fisher divergence, as nutpie does (arXiv 2603.18845). On a
Gaussian that is exact from d + 1 points, even if the chains have not yet spread out.
A skew then straightens a coordinate with one long tail, such as the log of a scale near 0.
"""

from typing import NamedTuple

import numpy as np

from gist_hmc.hmc.coordinates import Linear, Skew, unbend
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.options import FITTING
from gist_hmc.warmup.pooled.window import Window, mean_square

_NEGLIGIBLE_LOSS, _NEGLIGIBLE_NOISE = 0.02, 0.01


def fisher_scale(x: Vector, g: Vector, before: Vector) -> Vector:
    """(Var x / Var g)^¼ for centred rows. A coordinate that did not move keeps its scale."""
    of_x, of_g = mean_square(x / before), mean_square(g * before)
    # Where the gradient is constant, as on one side of a Laplace prior, only the draws can tell.
    scale = before * np.where(of_g > 0, (of_x / of_g) ** 0.25, 2 * np.sqrt(of_x))
    return np.where(scale > 0, np.minimum(scale, FITTING.most_growth * before), before)


def _subspace(x: Vector, g: Vector) -> Vector:
    """Orthonormal columns that span the largest effects of Cov x − Cov g, of either sign."""
    size = min(FITTING.most_rank, len(x) // 2)
    basis = (x + g)[:: len(x) // size][:size].T
    for _ in range(2):
        basis = np.linalg.qr(x.T @ (x @ basis) - g.T @ (g @ basis))[0]
    return basis


def _spectrum(x: Vector, g: Vector, ridge: float) -> tuple[Vector, Vector]:
    """Σ's eigenvectors as rows and its eigenvalues, the farthest from 1 first.

    Σ (Cov g + γI) Σ = Cov x + γI, for rows that have their Fisher scale.
    """
    count, dimension = x.shape
    basis = (
        None
        if dimension <= min(FITTING.full_rank_up_to, max(count, FITTING.most_rank))
        else _subspace(x, g)
    )
    if basis is not None:
        x, g = x @ basis, g @ basis
    of_x, of_g = x.T @ x / count, g.T @ g / count
    gamma = (ridge + 1e-11 * (of_x.trace() + of_g.trace()) + 1e-30) * np.eye(len(of_x))
    lower = np.linalg.cholesky(of_g + gamma)
    squares, vectors = np.linalg.eigh(lower.T @ (of_x + gamma) @ lower)
    factor = np.linalg.solve(lower.T, vectors) * np.maximum(squares, 1e-16 * squares[-1]) ** 0.25
    values, vectors = np.linalg.eigh(factor @ factor.T)
    values = np.clip(values, FITTING.most_growth**-3, FITTING.most_growth**3)
    order = np.argsort(-np.abs(np.log(values)))
    return (vectors if basis is None else basis @ vectors).T[order], values[order]


class _Rank(NamedTuple):
    log_cost: float
    rank: int
    loss: float


def _best_rank(directions: Vector, values: Vector, x: Vector, g: Vector) -> _Rank:
    """On held-out rows, by the cost that `window.py` explains."""
    along_x, along_g, stretch = x @ directions.T, g @ directions.T, np.sqrt(values)
    gains = mean_square(along_x + along_g) - mean_square(along_x / stretch + along_g * stretch)
    losses = np.maximum(mean_square(x + g).sum() - np.append(0, gains.cumsum()), 0)
    variances = mean_square(along_x) / np.maximum(-(along_x * along_g).mean(0), 1)
    widest = np.maximum(
        np.maximum.accumulate(np.append(1, variances / values)),
        np.maximum.accumulate(np.append(variances, 1)[::-1])[::-1],
    )
    costs = np.log(widest) / 2 + np.log(losses + _NEGLIGIBLE_LOSS) / 4
    costs += FITTING.cost_of_a_direction * np.arange(costs.size)
    rank = int(np.argmin(costs))
    return _Rank(float(costs[rank]), rank, float(losses[rank]))


def _assemble(window: Window, outer: Vector, directions: Vector, values: Vector) -> Linear:
    ones = np.ones(outer.size)
    linear = Linear(0 * ones, outer, directions, np.sqrt(values), ones)
    # A Newton step from the draws' mean, which finds a Gaussian's own from anywhere.
    x, g = (rows.mean(0) for rows in window.rows())
    return linear._replace(centre=x + linear.displacement(linear.whiten(0 * x, g)[1]))


class MetricFit:
    """Half of the chains fit, and the others choose between the diagonal and each rank."""

    def __init__(self, window: Window, before: Vector):
        self._window, self._before = window, before
        fitting, judging = window.halves()
        x, g = fitting.centred()
        outer = fisher_scale(x, g, before)
        held_x, held_g = judging.centred()
        scaled, held_out = (x / outer, g * outer), (held_x / outer, held_g * outer)

        def trial(ridge: float) -> tuple[_Rank, float, tuple[Vector, Vector]]:
            spectrum = _spectrum(*scaled, ridge)
            return _best_rank(*spectrum, *held_out), ridge, spectrum

        best = trial(0.0)
        noise = min(best[0].loss, outer.size) / len(x)  # the variance of a spurious eigenvalue
        if noise > _NEGLIGIBLE_NOISE:
            best = min(best, trial(noise**0.5), key=lambda tried: tried[0].log_cost)
        (_, self._rank, _), self._ridge, (directions, values) = best
        self.on_half = _assemble(fitting, outer, directions[: self._rank], values[: self._rank])

    def on_all(self) -> Linear:
        x, g = self._window.centred()
        outer = fisher_scale(x, g, self._before)
        if not self._rank:
            return _assemble(self._window, outer, np.empty((0, outer.size)), np.empty(0))
        directions, values = _spectrum(x / outer, g * outer, self._ridge)
        return _assemble(self._window, outer, directions[: self._rank], values[: self._rank])


_RUNGS = np.linspace(-1.2, 1.2, 17)
_BETAS = np.tanh(_RUNGS * np.abs(_RUNGS) ** 0.5)  # closest together near 0, the middle one


def fit_skew(whitened: Window) -> Skew:
    """The Fisher loss is a sum over whitened coordinates, so each is fitted alone."""
    losses = mean_square(np.add(*whitened.centred()))
    tried = np.argsort(-losses)[: FITTING.most_skewed]
    tried = tried[losses[tried] > FITTING.worth_a_skew]
    y, g = (rows[:, tried] for rows in whitened.rows())
    t, slope = unbend(y, g, _BETAS[:, None, None])
    mean_t, mean_slope = t.mean(1), slope.mean(1)
    t, slope = t - mean_t[:, None], slope - mean_slope[:, None]
    of_t, of_slope, joint = (
        np.einsum("bnc,bnc->bc", *pair) / len(y) for pair in ((t, t), (slope, slope), (t, slope))
    )
    loss = np.sqrt(of_t * of_slope) + joint  # half of it, at the best shift and spread
    chosen = np.flatnonzero(loss.min(0) < FITTING.clear_gain * loss[_BETAS.size // 2])
    best = loss.argmin(0)[chosen], chosen
    variance = np.sqrt(of_t / of_slope)[best]
    shift = mean_t[best] + variance * mean_slope[best]
    return Skew(tried[chosen], _BETAS[best[0]], shift, np.sqrt(variance))
