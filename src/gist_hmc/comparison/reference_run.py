"""Reference NUTS: the step size, the starting points and a truth that has been checked."""

import logging
import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from gist_hmc.comparison.metrics import mean_squared_z
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.target import why_undefined
from gist_hmc.posteriors.exact import Exact, exact
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.sampling.diagnostics import diagnose
from gist_hmc.stan.nuts import NutsRun, NutsSettings
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.support.tables import Row

_FALSE_ALARM = 1e-4  # This is the chance that two sound runs are found to disagree.
_MOST_VALUES = 25_000_000  # a run is thinned to this; with their copies they fill a gigabyte
_LOST = 3  # posterior standard deviations; a run that mixes slowly stays well within them
_PILOT_DRAWS = 2000  # all that is sampled when the truth comes from elsewhere
# What is tried in turn for the truth, after the run that gave the step size.
# A metric that had to be adapted marks a hard posterior, so these runs are longer, and thinned.
_FALLBACKS = (("diag", 0.95), ("dense", 0.99))
_LONGER = 4


@dataclass(frozen=True)
class ReferenceSettings:
    warmup: int
    draws: int
    target_acceptance: float
    min_ess: float
    max_rhat: float
    max_divergent: float
    starts: int


def exact_answer(subject: Subject) -> Exact | None:
    """None for a built-in model too, once its program or its data have been edited."""
    return exact(subject.name) if subject.source["data_source"] == "analytic" else None


def make_reference(subject: Subject, settings: ReferenceSettings, seed: int) -> Reference:
    known = exact_answer(subject)
    published = subject.published_draws()
    nuts = NutsSettings(
        settings.draws,
        settings.warmup,
        "unit",
        target_acceptance=settings.target_acceptance,
    )
    if known:
        nuts = replace(nuts, draws=min(nuts.draws, _PILOT_DRAWS), thin=10)
    run = reference_run(subject, nuts, stan_seed(seed, "reference", subject.name, nuts.metric))
    if known:
        exact_draws = [
            known.draw(stream(seed, "start", subject.name, k)) for k in range(settings.starts)
        ]
        no_error = np.zeros_like(known.moments.mean)
        quality = _describe(subject, run, settings) | {"truth": "exact", "passed": True}
        return Reference(
            run.step_size,
            run.inverse_mass,
            np.array(exact_draws),
            known.moments,
            no_error,
            no_error,
            quality,
        )
    draws, verdict = _checked_draws(subject, run, nuts, settings, published, seed)
    pooled = draws.reshape(-1, draws.shape[2])
    starts = starts_among(subject, pooled, settings.starts, seed)
    moments = Moments.of(pooled)
    if mean_squared_z(run.draws.mean(0), moments.mean, moments.sd) > _LOST**2:
        # From a random start the first run never reached the posterior, so its step means nothing.
        logging.getLogger("gist_hmc").info("adapting the step size again, from a reference draw")
        pilot = replace(nuts, draws=min(nuts.draws, _PILOT_DRAWS))
        run = reference_run(subject, pilot, stan_seed(seed, "step size", subject.name), starts[0])
        verdict["step_size_from"] = "a second warm-up, started at a reference draw"
    return Reference(
        run.step_size,
        run.inverse_mass,
        starts,
        moments,
        mcse(draws),
        mcse(draws**2),
        _describe(subject, run, settings) | verdict,
    )


def starts_among(subject: Subject, draws: Vector, count: int, seed: int) -> Vector:
    """Evenly spaced draws, shuffled and unconstrained."""
    spaced = np.linspace(0, len(draws) - 1, min(count, len(draws))).astype(int)
    order = stream(seed, "start", subject.name).permutation(spaced)
    return np.array([subject.posterior.model.unconstrain(draws[k]) for k in order])


def _describe(subject: Subject, run: NutsRun, settings: ReferenceSettings) -> Row:
    return {
        "model": subject.name,
        "step_size": run.step_size,
        "step_size_se": _step_size_se(run),
        "leapfrog_per_transition": float(run.statistics["n_leapfrog__"].mean()),
        "warmup": settings.warmup,
        **subject.labels,
    }


def reference_run(
    subject: Subject, nuts: NutsSettings, seed: int, start: Vector | None = None
) -> NutsRun:
    model = subject.posterior.model
    values = (nuts.warmup + nuts.draws) * len(model.output_names)
    thin = max(nuts.thin, min(math.ceil(values / _MOST_VALUES), nuts.draws // 20))
    try:
        return subject.posterior.nuts(replace(nuts, thin=thin), seed, start)
    except GistError as error:  # Stan says that it found no start, but not why
        reason = why_undefined(model.target, np.zeros(model.target.dimension))
        raise GistError(f"{error}\nAt the origin: {reason}" if reason else str(error)) from None


def _checked_draws(
    subject: Subject,
    run: NutsRun,
    nuts: NutsSettings,
    settings: ReferenceSettings,
    published: Vector | None,
    seed: int,
) -> tuple[Vector, Row]:
    """The draws of the first run that passes the check, or of the last one tried."""
    log, rejected = logging.getLogger("gist_hmc"), []
    verdict, flaws = check_run(run, settings, published)
    for metric, target in _FALLBACKS:
        if not flaws:
            break
        rejected.append(f"{nuts.metric} metric: {', '.join(flaws)}")
        log.info("not used as truth: %s. Running again with a %s metric.", rejected[-1], metric)
        nuts = NutsSettings(
            _LONGER * settings.draws,
            settings.warmup,
            metric,
            target_acceptance=max(target, settings.target_acceptance),
            thin=_LONGER,
        )
        run = reference_run(subject, nuts, stan_seed(seed, "truth", subject.name, metric))
        verdict, flaws = check_run(run, settings, published)
    if flaws:
        rejected.append(f"{nuts.metric} metric: {', '.join(flaws)}")
        log.warning(
            "no reference run passed, so its errors are unreliable: %s", "; ".join(rejected)
        )
    verdict |= {"truth": f"nuts_{nuts.metric}", "passed": not flaws, "failed": "; ".join(rejected)}
    return run.draws[None], verdict


def check_run(
    run: NutsRun, settings: ReferenceSettings, published: Vector | None
) -> tuple[Row, list[str]]:
    """A run's diagnostics, and what is wrong with it as a truth."""
    divergences = int(run.statistics["divergent__"].sum())
    return check_draws(run.draws[None], divergences, settings, published)


def check_draws(
    draws: Vector, divergences: int, settings: ReferenceSettings, published: Vector | None
) -> tuple[Row, list[str]]:
    """The same for (chain, draw, parameter)."""
    found, count = diagnose(draws, "ess_bulk", "r_hat"), len(draws) * draws.shape[1]
    varying = np.isfinite(found["ess_bulk"])  # a Cholesky factor has cells that never change
    ess = float(found["ess_bulk"][varying].min()) if varying.any() else 0.0
    rhat = float(found["r_hat"][varying].max()) if varying.any() else np.inf
    verdict: Row = {
        "draws": count,
        "ess_bulk": ess,
        "r_hat": rhat,
        "divergences": divergences,
    }
    flaws = [f"bulk ESS {ess:.0f}"] if ess < settings.min_ess else []
    flaws += [] if rhat <= settings.max_rhat else [f"R-hat {rhat:.3f}"]
    if divergences > settings.max_divergent * count:
        flaws.append(f"{divergences} divergences")
    if published is not None and varying.any():
        ours, theirs = (np.dstack([x, x**2]) for x in (draws, published))
        gaps = np.abs(ours.mean((0, 1)) - theirs.mean((0, 1)))
        z = np.nanmax(gaps / np.hypot(mcse(ours), mcse(theirs)))
        verdict["posteriordb_z"] = float(z)
        if z > largest_gap_by_chance(gaps.size):
            flaws.append(f"{z:.1f} standard errors from the reference draws")
    return verdict, flaws


def largest_gap_by_chance(comparisons: int) -> float:
    """In standard errors, between two sound runs that are compared in so many quantities."""
    return NormalDist().inv_cdf(1 - _FALSE_ALARM / (2 * comparisons))


def mcse(draws: Vector) -> Vector:
    return diagnose(draws, "mcse_mean")["mcse_mean"]


def _step_size_se(run: NutsRun) -> float:
    """How much the adapted step would vary with the seed.

    It is an average of the late log step sizes over more than a thirtieth of the warm-up, so the
    spread of averages over that span is a cautious estimate.
    """
    late = np.log(run.warmup_step_sizes[len(run.warmup_step_sizes) // 3 :])
    if len(late) < 20:
        return np.nan
    return float(run.step_size * np.std([block.mean() for block in np.array_split(late, 20)]))
