"""How near a cell's chains come to the truth, in units of each estimand's standard deviation."""

import math

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import varies
from gist_hmc.support.arrays import Vector
from gist_hmc.support.tables import Row
from gist_hmc.survey.estimands import ESTIMANDS, Estimands, estimates

# With a larger error than this a chain is worth under four draws. Its error then no longer falls as
# 1/n, and the gradients to accuracy are only a lower bound.
HARDLY_MOVED = 0.25
# A test for bias needs about this many estimates, so fewer chains than this are cut into pieces.
_FEWEST_PIECES = 20
# Pieces count as independent if each is worth this many draws of the slowest mean.
_DRAWS_IN_A_PIECE = 10
# A smaller bias, in standard deviations, adds under a tenth to the error of 0.01 that is aimed at.
# Stopping a correct chain at a budget can itself cause a little.
_NEGLIGIBLE_BIAS = 0.03


def worst_errors(squared_errors: Vector) -> Vector:
    """From (chain, quantity), each chain's error in the quantity that is estimated worst.

    The largest of many noisy means is too large. So each half of the chains is measured in the
    quantity that was worst in the other half.
    """
    first, second = np.array_split(squared_errors, 2)
    return np.append(first[:, second.mean(0).argmax()], second[:, first.mean(0).argmax()])


def _standard_error(values: Vector) -> Vector:
    return values.std(0, ddof=1) / np.sqrt(len(values))


class Accuracy:
    """Give it each chain in turn. Constant cells, as in a Cholesky factor, are left out."""

    def __init__(self, reference: Reference, names: list[str], chains: int):
        self._reference, self._truth = reference, Estimands.of(reference)
        self._kept = varies(reference.moments.mean, reference.moments.sd)
        self._names = np.array(names)[self._kept]
        self._cuts = math.ceil(_FEWEST_PIECES / chains)
        self._chains: list[Vector] = []
        self._pieces: list[Vector] = []
        self._draws = 0

    def _errors(self, draws: Vector) -> Vector:
        gaps = estimates(draws, self._reference) - self._truth.value
        return gaps[:, self._kept] / self._truth.sd[:, self._kept]

    def add(self, draws: Vector) -> None:
        self._chains.append(self._errors(draws))
        if self._cuts > 1:
            self._pieces += map(self._errors, np.array_split(draws, min(self._cuts, len(draws))))
        self._draws += len(draws)

    def squared_errors(self) -> list[Row]:
        """For each chain, the mean over its variances, and that of the worst mean or variance."""
        squares = np.array(self._chains) ** 2
        worst = worst_errors(squares[:, :2].reshape(len(squares), -1))
        return [
            {"error_centred": float(own[1].mean()), "error_worst": float(its_worst)}
            for own, its_worst in zip(squares, worst, strict=True)
        ]

    def clearest_bias(self) -> Row:
        """Of the biases that are not negligible, the one of most standard errors."""
        # Chains that share a start count as one.
        starts = min(len(self._chains), len(self._reference.starts))
        chains = np.array([np.mean(self._chains[k::starts], axis=0) for k in range(starts)])
        pieces = np.array(self._pieces) if self._cuts > 1 else chains
        # Chains that all miss a rare event agree too well. So no error is taken to be less than
        # that of independent draws, no variance's less than that of its mean, and no tail's less
        # than that of the slowest mean.
        ours = np.fmax(_standard_error(chains), _standard_error(pieces)).clip(self._draws**-0.5)
        ours[1], ours[2:] = ours[1].clip(ours[0]), ours[2:].clip(ours[0].max())
        of_truth = np.nan_to_num(self._truth.se[:, self._kept] / self._truth.sd[:, self._kept])
        bias = np.abs(chains.mean(0))
        z = np.where(bias > _NEGLIGIBLE_BIAS, bias / np.hypot(ours, of_truth), 0)
        estimand, parameter = np.unravel_index(z.argmax(), z.shape)
        are_independent = pieces[:, 0].var(0).max() < 1 / _DRAWS_IN_A_PIECE
        return {
            "of": f"the {ESTIMANDS[estimand]} of {self._names[parameter]}",
            "sd": float(bias[estimand, parameter]),
            "z": float(z.max()),
            "degrees_of_freedom": len(pieces if are_independent else chains) - 1,
            "comparisons": z.size,
        }
