"""Choosing the few functions φₘ(u) of which all entries of Q and r are sums.

A term is a product of one factor for each hyperparameter. Terms are added greedily, and those that
later ones make needless are then dropped. The score is the sum of the entries' log errors, so a
term that makes some entries exact comes first.
"""

from functools import cache
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.latent_map import Terms
from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.options import LATENT

# (rate, power): no factor; a precision, variance or sd; then the same of a bounded parameter.
_FACTORS = [(0, 0), (-2, 0), (2, 0), (-1, 0), (1, 0), (0, 1), (0, 2), (0, -2), (-0.5, 0), (0.5, 0)]
_PAIRED = 5  # the first of those are tried in pairs; other terms are reached one factor at a time
_LARGEST_EXPONENT = 60  # of a factor within the design; a steeper one is no candidate
_EXAMINED = 12  # entries that join the search at a time
# Factors that each pass may use: rare ones would only mislead the first. After each, the entries
# that fit worst join the search.
_PASSES = (_PAIRED + 2, len(_FACTORS) + 4)
_WORTH_TRYING, _WORTH_A_TERM = 0.5, 4.0  # falls in the score for which a term is added, and kept

_ROUNDING = 1e-13  # a squared share of a vector that is lost in the differences of gradients
_NUMBERS_A_BLOCK = 2**21


class Design(NamedTuple):
    """Entries measured at some values of the hyperparameters."""

    u: Vector  # (point, hyperparameter)
    values: Vector  # (entry, point)
    weights: Vector  # that make an error of 1 as large as the posterior's own scale


class _Regression(NamedTuple):
    """Weighted least squares, for each of some entries."""

    basis: Vector  # (entry, point, term), orthonormal
    inverse: Vector  # of the triangular factor, for columns of length 1
    lengths: Vector
    projections: Vector
    residuals: Vector

    @classmethod
    def of(cls, phi: Vector, values: Vector, weights: Vector) -> "_Regression":
        columns, y, count = weights[:, :, None] * phi, weights * values, phi.shape[1]
        lengths = np.sqrt(weights**2 @ phi**2)
        ridge = np.broadcast_to(_ROUNDING * np.eye(count), (len(y), count, count))
        basis, upper = np.linalg.qr(np.concatenate([columns / lengths[:, None], ridge], axis=1))
        basis = basis[:, : len(phi)]
        projections = (y[:, None] @ basis)[:, 0]
        residuals = y - (basis @ projections[..., None])[..., 0]
        return cls(basis, np.linalg.inv(upper), lengths, projections, residuals)

    @property
    def standardized(self) -> Vector:
        return (self.inverse @ self.projections[..., None])[..., 0]

    @property
    def squares(self) -> Vector:
        return (self.residuals**2).sum(1)

    def squares_without_each(self) -> Vector:
        return self.squares[:, None] + self.standardized**2 / (self.inverse**2).sum(2)

    def squares_with_each(self, phi: Vector, weights: Vector) -> Vector:
        whole = weights**2 @ phi**2
        along = (self.basis.transpose(0, 2, 1) * weights[:, None]).reshape(-1, len(phi)) @ phi
        along = along.reshape(len(weights), -1, phi.shape[1])
        new = np.maximum(whole - np.einsum("emc,emc->ec", along, along), _ROUNDING * whole)
        return np.maximum(self.squares[:, None] - (self.residuals * weights @ phi) ** 2 / new, 0)


def _fit_all(phi: Vector, design: Design) -> tuple[Vector, Vector]:
    """The coefficients (entry, term), and each entry's root mean square error."""
    step, coefficients, squares = max(1, _NUMBERS_A_BLOCK // phi.size), [], []
    for first in range(0, len(design.values), step):
        part = slice(first, first + step)
        fit = _Regression.of(phi, design.values[part], design.weights[part])
        coefficients.append(fit.standardized / fit.lengths)
        squares.append(fit.squares)
    return np.concatenate(coefficients), np.sqrt(np.concatenate(squares) / len(phi))


@cache
def _pairs(count: int, choices: int) -> Any:
    """Every term with factors of one or two hyperparameters."""
    terms = [np.zeros((1, count), int)]
    for places in combinations(range(count), min(2, count)):
        terms.append(np.zeros((choices ** len(places), count), int))
        terms[-1][:, places] = list(product(range(choices), repeat=len(places)))
    return np.concatenate(terms)


class _Search:
    """A term is a row of indices: for each hyperparameter, which of its factors."""

    def __init__(self, u: Vector, centres: Vector, rates: Vector, tolerance: float):
        count, reach = centres.size, np.abs(u - centres).max(0)
        # Each also has the rate that was measured, and gentle ones, which span a polynomial.
        own = np.transpose([rates, rates / 2, 0.5 / reach, -0.5 / reach])
        self._factors = np.zeros((count, len(_FACTORS) + own.shape[1], 2))
        self._factors[:, : len(_FACTORS)], self._factors[:, len(_FACTORS) :, 0] = _FACTORS, own
        features = np.stack([u - centres, -np.logaddexp(0, -u)]).transpose(2, 0, 1)
        self._factors[np.abs(self._factors @ features).max(2) > _LARGEST_EXPONENT] = 0
        self._values = np.exp(self._factors @ features)  # (hyperparameter, factor, point)
        self._pairs = _pairs(count, _PAIRED)
        self._points, self._floor = len(u), len(u) * (tolerance / 10) ** 2
        self._most = min(LATENT.most_terms, len(u) // 2)  # or the terms would fit anything
        self._phi_of_pairs = self.phi(self._pairs)
        self.chosen = np.zeros((1, count), int)

    def phi(self, terms: Any) -> Vector:
        """(point, term)."""
        return self._values[np.arange(terms.shape[1]), terms].prod(1).T.reshape(self._points, -1)

    def rates_and_powers(self) -> Vector:
        return self._factors[np.arange(self.chosen.shape[1]), self.chosen].transpose(2, 0, 1)

    def _neighbours(self, choices: int) -> Any:
        """Every term that differs from a chosen one in one factor, among the first so many."""
        count = self.chosen.shape[1]
        changed = np.eye(count, dtype=bool)[:, None]
        terms = np.where(changed, np.arange(choices)[:, None], self.chosen[:, None, None])
        return terms.reshape(-1, count)

    def _score(self, squares: Vector) -> Vector:
        return np.log(squares + self._floor).sum(0)

    def _pruned(self, values: Vector, weights: Vector, least_loss: float) -> _Regression:
        while True:
            fit = _Regression.of(self.phi(self.chosen), values, weights)
            losses = self._score(fit.squares_without_each()) - self._score(fit.squares)
            if len(self.chosen) == 1 or not losses.min() < least_loss:
                return fit
            self.chosen = np.delete(self.chosen, losses.argmin(), axis=0)

    def run(self, values: Vector, weights: Vector, choices: int) -> None:
        """Terms are pruned only at the end, as some, like cosh's two, help only together."""
        fit = _Regression.of(self.phi(self.chosen), values, weights)
        while len(self.chosen) < self._most and (fit.squares > self._floor).any():
            others = self._neighbours(choices)
            phi = np.hstack([self._phi_of_pairs, self.phi(others)])
            scores = np.nan_to_num(self._score(fit.squares_with_each(phi, weights)), nan=np.inf)
            best = np.argmax(scores <= scores.min() + 1e-3)  # of equals, the simplest is first
            if not self._score(fit.squares) - scores[best] > _WORTH_TRYING:
                break
            self.chosen = np.vstack([self.chosen, np.vstack([self._pairs, others])[best]])
            fit = _Regression.of(self.phi(self.chosen), values, weights)
        self._pruned(values, weights, _WORTH_A_TERM)


def fit_terms(
    design: Design, hyperparameters: Any, centres: Vector, rates: Vector, tolerance: float
) -> tuple[Terms, Vector]:
    """The terms, and their coefficients (term, entry)."""
    if not hyperparameters.size:
        return Terms(hyperparameters, centres, *np.empty((2, 1, 0))), design.values.T
    search, count = _Search(design.u, centres, rates, tolerance), len(design.values)
    # The last entries are the hubs', which are few and unlike the rest.
    examined = np.unique([*np.linspace(0, count - 1, _EXAMINED), *range(count)[-3:]]).astype(int)
    for choices in _PASSES:
        search.run(design.values[examined], design.weights[examined], choices)
        coefficients, errors = _fit_all(search.phi(search.chosen), design)
        worst = np.setdiff1d(np.argsort(-errors)[:_EXAMINED], examined)
        if errors.max() < tolerance:
            break
        examined = np.append(examined, worst[errors[worst] > tolerance])
    terms = Terms(hyperparameters, centres, *search.rates_and_powers())
    return terms, coefficients.T
