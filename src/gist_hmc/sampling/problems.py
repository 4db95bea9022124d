"""Reasons to distrust a fit, in plain words, and what its draws lack of a target ESS."""

import math
import re
from typing import NamedTuple

import numpy as np

from gist_hmc.sampling.diagnostics import diagnose, summarize, varying
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.support.arrays import Vector
from gist_hmc.support.progress import announced

MAX_RHAT, MIN_ESS_PER_CHAIN = 1.01, 100
_LEAST_BFMI = 0.3  # as in Stan
_MOST_NO_RETURN = 0.6  # `gist` as it comes loses up to half of its proposals so, and mixes well
_MOST_EXAMINED, _MOST_MESSAGES = 1000, 3
# Stan's words for a value that left the range of floats, which a divergence causes.
_OVERFLOW = re.compile(r" is (0|-?inf), but must be (positive|finite|greater than 0\b)")


def find_problems(fit: StoredFit) -> list[str]:
    # A program without parameters has exact draws. A .csv file does not name its sampler.
    if fit.sampler in ("fixed_param", "unknown") and not fit.stats["stepsize__"].any():
        return list(fit.warnings)
    with announced("checking convergence"):
        found = [*_of_transitions(fit), *_of_mixing(fit)]
    if found and fit.sampler not in ("auto", "unknown"):
        found[-1] += ". The sampler auto may do better"
    return [*fit.warnings, *found]


def _commonest(messages: list[tuple[str, int]]) -> str:
    return "; ".join(f"{text} ({count}×)" for text, count in messages[:_MOST_MESSAGES])


def _of_transitions(fit: StoredFit) -> list[str]:
    found, record = [], fit.record
    flags = fit.stats["divergent__"]  # thinning drops some of these, but not the record's counts
    divergent = sum(record["divergent"]) if record else int(flags.sum())
    transitions = len(flags) * record["transitions"] if record else flags.size
    overflows = [entry for entry in fit.rejections if divergent and _OVERFLOW.search(entry[0])]
    failures = [entry for entry in fit.rejections if entry not in overflows]
    # A sampler that halves its step tries a failed path again, and it diverges if that fails too.
    retried = fit.sampler in ("auto", "adaptive_nuts") and not divergent
    if (rejected := sum(count for _, count in failures)) and not retried:
        found.append(
            f"the model failed at {rejected} points after warm-up, so the posterior may be cut "
            f"off. Its commonest messages: {_commonest(failures)}"
        )
    if divergent:
        advice = "raise the target acceptance or reparameterize"
        if rejected >= divergent:
            advice = "the model's own failures account for them"
        elif rejected:
            advice = f"for those that the model's failures do not explain, {advice}"
        if overflows:
            advice += f". Some paths ran on until a value overflowed: {_commonest(overflows)}"
        found.append(
            f"{divergent} of {transitions} transitions were divergent, so the draws may be "
            f"biased; {advice}"
        )
    if (capped := fit.stats["capped__"].mean()) > 0.1:
        found.append(
            f"{capped:.0%} of transitions reached the cap on leapfrog steps; "
            "the posterior may be badly scaled or improper"
        )
    if (no_return := fit.stats["no_return__"].mean()) > _MOST_NO_RETURN:
        found.append(
            f"{no_return:.0%} of proposals were rejected because the path could not return, so "
            "some regions may be out of reach; try a lower path_fraction"
        )
    return found + _of_energy(fit.stats["energy__"])


def _of_energy(energy: Vector) -> list[str]:
    """E-BFMI (Betancourt 2016) compares the energy's jumps with its whole spread."""
    if energy.shape[1] < MIN_ESS_PER_CHAIN:  # then the warning on ESS says all that can be said
        return []
    with np.errstate(all="ignore"):
        bfmi = np.nan_to_num((np.diff(energy) ** 2).mean(1) / energy.var(1), nan=1)
    if bfmi.min() >= _LEAST_BFMI:
        return []
    return [
        f"E-BFMI is only {bfmi.min():.2f} in chain {bfmi.argmin() + 1}: new momenta change the "
        "energy too little to reach the tails. Reparameterize"
    ]


def _of_mixing(fit: StoredFit) -> list[str]:
    count = fit.parameters or fit.values.shape[2]
    examined = slice(0, count, math.ceil(count / _MOST_EXAMINED))
    values, names = fit.values[:, :, examined], fit.names[examined]
    if fit.record and fit.record["parameters_dropped"]:  # then only the density reflects them all
        values, names = np.dstack([values, fit.stats["lp__"]]), [*names, "lp__"]
    return mixing_problems(values, names)


def mixing_problems(values: Vector, names: list[str]) -> list[str]:
    """Those that draws of shape (chain, draw, name) show by themselves."""
    (chains, draws, _), found = values.shape, []
    if draws > 1 and (still := (values == values[:, :1]).all((1, 2))).any():
        found.append(f"chain {still.argmax() + 1} never moved")
    checks = diagnose(values, "r_hat", "ess_bulk", "ess_tail")
    rhat, ess = np.nan_to_num(checks["r_hat"], nan=1, posinf=np.inf), checks["ess_bulk"]
    if rhat.max() > MAX_RHAT:
        found.append(
            f"R-hat is {rhat.max():.4g} for {names[rhat.argmax()]}: the chains disagree. "
            "Run longer, and check that the posterior is proper and has one mode"
        )
    if np.isnan(ess).all():
        found.append("there are too few distinct draws to compute R-hat or ESS")
    elif np.nanmin(ess) < MIN_ESS_PER_CHAIN * chains:
        worst = names[np.nanargmin(ess)]
        found.append(f"bulk ESS is only {np.nanmin(ess):.0f} for {worst}; take more draws")
    elif np.nanmin(tail := checks["ess_tail"]) < MIN_ESS_PER_CHAIN * chains:
        found.append(
            f"tail ESS is only {np.nanmin(tail):.0f} for {names[np.nanargmin(tail)]}, so its "
            "quantiles are uncertain; take more draws"
        )
    return found


_MARGIN, _LEAST_GROWTH, _MOST_GROWTH = 1.1, 1.25, 4.0


class Shortfall(NamedTuple):
    reason: str
    growth: float  # the factor by which to lengthen the chains


def shortfall(values: Vector, names: list[str], target_ess: float) -> Shortfall | None:
    """None once every column has the target's bulk and tail ESS, and a good R-hat."""
    columns = varying(values)
    found = summarize(values, ("ess_bulk", "ess_tail", "r_hat"), columns)
    ess, rhat = np.minimum(found["ess_bulk"], found["ess_tail"]), found["r_hat"]
    if not columns.size or np.isnan(ess + rhat).all():
        return Shortfall("there are too few distinct draws to judge", _MOST_GROWTH)
    if (least := float(np.nanmin(ess))) < target_ess:
        growth = min(max(_MARGIN * target_ess / least, _LEAST_GROWTH), _MOST_GROWTH)
        name = names[columns[np.nanargmin(ess)]]
        return Shortfall(f"the ESS of {name} is {math.floor(least)}", growth)
    if (most := np.nanmax(rhat)) > MAX_RHAT:
        return Shortfall(f"the R-hat of {names[columns[np.nanargmax(rhat)]]} is {most:.4g}", 1.5)
    return None
