"""Whether a tuning distribution's `log_density` is the law of its `draw`.

Let p and q be the tuning distributions at two states. If it is, then for any function f

    the mean under p of f(α) min(1, q(α)/p(α))  =  the mean under q of f(α) min(1, p(α)/q(α)),

as both are the integral of f min(p, q). That takes hardly any gradients, and it is blind to a
factor that is the same at every state, as the acceptance probability is.
"""

import math
import numbers
from typing import Any

import numpy as np

from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.stationarity import MOST_Z, standard_error
from gist_hmc.framework.checks.targets import Known
from gist_hmc.framework.checks.tuning_parameter import parts
from gist_hmc.framework.memory import remembering
from gist_hmc.framework.step import Distribution, GistSampler
from gist_hmc.support.arrays import Vector

# Each round takes so many pairs of states, and so many draws at each state. A round keeps the pairs
# that looked worst before, and only the fresh draws of the last one are judged.
_ROUNDS = ((48, 60), (12, 240), (3, 960), (1, 5000))
# Each of the first so many numbers in α gives two more functions f.
_MOST_NUMBERS = 4


def _log_density(distribution: Distribution, alpha: Any) -> float:
    """A NaN is never accepted, so here it counts as no density. The chains report it."""
    value = float(distribution.log_density(alpha))
    return value if value < math.inf else -math.inf


def _weighed(own: Distribution, other: Distribution, alpha: Any) -> list[float]:
    """min(1, other/own) at α, and then the numbers in α, filled up with NaN."""
    here, there = _log_density(own, alpha), _log_density(other, alpha)
    weight = math.exp(min(0, there - here)) if here > -math.inf else 0.0
    floats, rest = parts(alpha)
    values = [*floats, *(value for value in rest if isinstance(value, numbers.Real))]
    return [weight, *map(float, [*values, *[math.nan] * _MOST_NUMBERS][:_MOST_NUMBERS])]


def _sample(own: Distribution, other: Distribution, draws: int, rng: np.random.Generator) -> Vector:
    alphas = [own.draw(rng) for _ in range(draws)]
    # A density may cost a walk along the orbit, and the commonest α is a small whole number.
    whole = {n: _weighed(own, other, n) for n in {a for a in alphas if isinstance(a, int)}}
    return np.array([whole[a] if isinstance(a, int) else _weighed(own, other, a) for a in alphas])


def _gap(p: Distribution, q: Distribution, draws: int, rng: np.random.Generator) -> float:
    """In standard errors, at worst. f is 1, or says whether a number is above its weighted mean."""
    both = np.array([_sample(p, q, draws, rng), _sample(q, p, draws, rng)])
    weights, values = both[..., :1], both[..., 1:]
    centre = np.nansum(weights * values, (0, 1)) / (weights * np.isfinite(values)).sum((0, 1))
    terms = np.dstack([weights, weights * (values > centre), weights * (values <= centre)])
    differences = terms[0] - terms[1]
    return float((np.abs(differences.mean(0)) / standard_error(differences)).max())


def check_tuning_law(sampler: GistSampler, known: Known, rng: np.random.Generator) -> Finding:
    def tuning(theta: Vector) -> Distribution:
        return sampler.tuning(known.density, theta, rng.standard_normal(theta.size))

    with remembering(known.density):
        pairs = [tuple(map(tuning, known.draws(2, rng))) for _ in range(_ROUNDS[0][0])]
        for kept, draws in _ROUNDS:
            gaps = [_gap(p, q, draws, rng) for p, q in pairs[:kept]]
            pairs = [pairs[k] for k in np.argsort(gaps)[::-1]]
    return Finding(
        gaps[0] <= MOST_Z, f"largest gap {gaps[0]:.1f} standard errors, of {MOST_Z} allowed"
    )
