"""Families whose tails are far from a normal's: wide, heavy, skewed, hidden, or a second mode."""

import numpy as np
from scipy import special, stats

from gist_hmc.paper.experiments.beyond.trust.posterior import (
    Generated,
    Setting,
    program,
    quantile,
)

_STANDARD = np.linspace(-150, 150, 60_001)
_WIDE = "log_mix(share, normal_lpdf({0} | 0, width * unit), normal_lpdf({0} | 0, unit))"


def _wide_component(setting: Setting) -> tuple[dict[str, float], float]:
    """A rare component that holds nearly all of the tail, and the distance at which that begins."""
    share, width = 1.6 * setting.tail, setting.rng.uniform(6, 14)
    density = (1 - share) * stats.norm.pdf(_STANDARD) + share * stats.norm.pdf(_STANDARD, 0, width)
    bound = -quantile(_STANDARD, np.log(density + 1e-300), setting.tail / 2)
    return {"share": share, "width": width}, setting.unit * bound


def mixture_prior(setting: Setting) -> Generated:
    code = program(
        "real y; real se; real sharp;",
        "real effect;",
        """target += log_mix(0.8, normal_lpdf(effect | origin, sharp),
        normal_lpdf(effect | origin, 20 * sharp)); y ~ normal(effect, se);""",
    )
    rng = setting.rng
    se = rng.uniform(5, 9)
    y, grid = se * rng.normal(0, 0.5), _STANDARD / 2
    prior = np.logaddexp(np.log(0.8) - grid**2 / 2, np.log(0.2 / 20) - grid**2 / 800)
    density = prior - (y - grid) ** 2 / (2 * se**2)
    folded = np.logaddexp(density, density[::-1])
    bound = -setting.unit * quantile(grid, folded, setting.tail / 2)
    data = setting.data(y=setting.measured(y), se=setting.unit * se, sharp=setting.unit)
    return Generated(code, data, lambda draws: abs(draws["effect"] - setting.origin) > bound)


def rare_wide_component(setting: Setting) -> Generated:
    code = program("real share; real width;", "real x;", f"target += {_WIDE.format('x - origin')};")
    shape, bound = _wide_component(setting)
    return Generated(code, setting.data(**shape), lambda d: abs(d["x"] - setting.origin) > bound)


def tail_between_coordinates(setting: Setting) -> Generated:
    code = program(
        "int D; matrix[D, D] rotation; real share; real width;",
        "vector[D] x;",
        f"""vector[D] z = rotation * (x - origin); z[2:] ~ normal(0, unit);
        target += {_WIDE.format("z[1]")};""",
    )
    size = int(setting.rng.integers(3, 13))
    rotation = np.linalg.qr(setting.rng.normal(size=(size, size)))[0]
    shape, bound = _wide_component(setting)
    data = setting.data(D=size, rotation=rotation, **shape)
    return Generated(code, data, lambda d: abs((d["x"] - setting.origin) @ rotation[0]) > bound)


def tail_in_one_of_200(setting: Setting) -> Generated:
    code = program(
        "int k; array[199] int others; vector[199] sd; real share; real width;",
        "vector[200] x;",
        f"x[others] ~ normal(origin, sd); target += {_WIDE.format('x[k] - origin')};",
    )
    rng, (shape, bound) = setting.rng, _wide_component(setting)
    k, sd = int(rng.integers(200)), setting.unit * rng.lognormal(0, 0.5, 199)
    data = setting.data(k=k + 1, others=np.delete(np.arange(200), k) + 1, sd=sd, **shape)
    return Generated(code, data, lambda draws: abs(draws["x"][:, k] - setting.origin) > bound)


def few_observations(setting: Setting) -> Generated:
    """The mean of a normal sample with an unknown sd has Student's t distribution."""
    code = program(
        "int N; vector[N] y;",
        "real mu; real<lower=0> sigma;",
        "target += -log(sigma); y ~ normal(mu, sigma);",
    )
    y = setting.measured(setting.rng.normal(size=int(setting.rng.integers(4, 7))))
    bound = stats.t.isf(setting.tail / 2, y.size - 1) * stats.sem(y)
    return Generated(code, setting.data(N=y.size, y=y), lambda d: abs(d["mu"] - y.mean()) > bound)


def skewed_and_bounded(setting: Setting) -> Generated:
    """A rate with next to no events, whose log has a long tail, and a share of a bounded range."""
    code = program(
        "real shape; real a; real b;",
        "real<lower=0> rate; real<lower=origin, upper=origin + unit> level;",
        "rate ~ gamma(shape, 1 / unit); (level - origin) / unit ~ beta(a, b);",
    )
    shape, a, b = setting.rng.uniform([0.2, 0.5, 2], [1, 1, 30])
    bound = setting.unit * special.gammaincinv(shape, setting.tail)
    return Generated(code, setting.data(shape=shape, a=a, b=b), lambda d: d["rate"] < bound)


def two_modes(setting: Setting) -> Generated:
    code = program(
        "int D; vector[D] gap; real share;",
        "vector[D] x;",
        """target += log_mix(share, normal_lpdf(x | origin + gap, unit),
        normal_lpdf(x | origin, unit));""",
    )
    rng = setting.rng
    direction, gap = rng.normal(size=int(rng.integers(1, 5))), rng.uniform(4, 10)
    direction /= np.linalg.norm(direction)
    share = setting.tail
    density = np.logaddexp(
        np.log(share) - (_STANDARD - gap) ** 2 / 2, np.log1p(-share) - _STANDARD**2 / 2
    )
    bound = setting.unit * quantile(_STANDARD, density, 1 - setting.tail)
    data = setting.data(D=direction.size, gap=setting.unit * gap * direction, share=share)
    return Generated(code, data, lambda draws: (draws["x"] - setting.origin) @ direction > bound)
