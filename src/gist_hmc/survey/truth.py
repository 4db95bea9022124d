"""What a model's cells share: true values and starts, and for each metric Stan's adaptation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gist_hmc.comparison.metrics import TAIL
from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.reference_run import (
    ReferenceSettings,
    check_draws,
    exact_answer,
    mcse,
    reference_run,
    starts_among,
)
from gist_hmc.posteriors.exact import Exact
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.nuts import NutsRun, NutsSettings
from gist_hmc.support.arrays import Vector
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.survey.estimands import integrands
from gist_hmc.survey.outcomes import NO_TRUTH, PATIENCE, NotMeasured, limited

CHAINS = 4  # from random starts, so that R-hat can see a second mode
ACCEPTANCE = 0.9  # above Stan's default, as divergences spoil a truth
_MOST_DRAWS = 10_000  # as many as posteriordb keeps; their error is a hundredth of one chain's
_PILOT_DRAWS = 500  # for the mean cost of a transition


def exact_truth(subject: Subject, law: Exact, starts: int, seed: int) -> Reference:
    rng, no_error = stream(seed, "truth", subject.name), np.zeros_like(law.moments.mean)
    return Reference(
        step_size=math.nan,
        inverse_mass=None,
        starts=np.array([law.draw(rng) for _ in range(starts)]),
        moments=law.moments,
        mean_se=no_error,
        mean_sq_se=no_error,
        quality={"truth": "exact"},
        tails=np.array([law.quantile(TAIL), law.quantile(1 - TAIL)]),
        tails_se=np.array([no_error, no_error]),
        centred_sd=law.centred_sd,
        centred_se=no_error,
    )


def errors_of(run: Vector, mean: Vector, tails: Vector) -> Vector:
    """The Monte Carlo error of each estimand, in a run of (chain, draw, parameter)."""
    return np.array([mcse(x.astype(float, copy=False)) for x in integrands(run, mean, tails)])


def sampled_truth(
    subject: Subject, runs: Sequence[Vector], source: str, starts: int, seed: int
) -> Reference:
    """From the pooled draws of independent runs, each of (chain, draw, parameter)."""
    pooled = np.concatenate([run.reshape(-1, run.shape[2]) for run in runs])
    moments, tails = Moments.of(pooled), np.quantile(pooled, [TAIL, 1 - TAIL], axis=0)
    shares_of_error = [
        run.size / pooled.size * np.vstack([mcse(run**2), errors_of(run, moments.mean, tails)])
        for run in runs
    ]
    mean_sq_se, mean_se, centred_se, *tails_se = np.linalg.norm(shares_of_error, axis=0)
    return Reference(
        step_size=math.nan,
        inverse_mass=None,
        starts=starts_among(subject, pooled, starts, seed),
        moments=moments,
        mean_se=mean_se,
        mean_sq_se=mean_sq_se,
        quality={"truth": source},
        tails=tails,
        tails_se=np.array(tails_se),
        centred_sd=((pooled - moments.mean) ** 2).std(0),
        centred_se=centred_se,
    )


def _nuts(
    manifest: Path, settings: NutsSettings, seed: int, start: Vector | None = None
) -> NutsRun:
    return reference_run(Subject.read(manifest), settings, seed, start)


def _own_draws(
    manifest: Path, published: Vector | None, settings: ReferenceSettings, seconds: float, seed: int
) -> Vector:
    draws = math.ceil(min(settings.draws, _MOST_DRAWS) / CHAINS)
    nuts = NutsSettings(draws, settings.warmup, "diag", target_acceptance=ACCEPTANCE)
    runs = [
        limited(
            "a chain of Stan's NUTS for the truth",
            partial(_nuts, manifest, nuts, stan_seed(seed, "truth", manifest.parent.name, k)),
            PATIENCE * seconds,
        )
        for k in range(CHAINS)
    ]
    chains = np.array([run.draws for run in runs])
    divergences = sum(int(run.statistics["divergent__"].sum()) for run in runs)
    if flaws := check_draws(chains, divergences, settings, published)[1]:
        raise NotMeasured(NO_TRUTH, f"{CHAINS} chains of Stan's NUTS had {', '.join(flaws)}")
    return chains


def _published(manifest: Path) -> Vector | None:
    return Subject.read(manifest).published_draws()


def make_truth(manifest: Path, settings: ReferenceSettings, seconds: float, seed: int) -> Reference:
    """Exact values, or else reference draws, or else our own. The step is left open."""
    published = limited("loading the model", partial(_published, manifest), PATIENCE * seconds)
    subject = Subject.read(manifest)
    if law := exact_answer(subject):
        return exact_truth(subject, law, settings.starts, seed)
    if published is not None and (file := subject.source.get("reference_draws")):
        if not np.isfinite(published).all():
            raise NotMeasured(NO_TRUTH, f"{file}: has a parameter's value that is not finite")
        divergences = subject.source["reference_divergences"]
        if flaws := check_draws(published, divergences, settings, None)[1]:
            raise NotMeasured(NO_TRUTH, f"{file}: these draws have {', '.join(flaws)}")
        draws, source = published, "reference_draws"
    elif published is not None and np.isfinite(published).all():
        draws, source = published, "posteriordb"
    else:
        draws, source = _own_draws(manifest, published, settings, seconds, seed), "nuts_diag"
    work = partial(sampled_truth, subject, [draws], source, settings.starts, seed)
    return limited("choosing the starts", work, math.inf)


def adapted(
    manifest: Path,
    truth: Reference,
    metric: str,
    warmup: int,
    target_acceptance: float,
    seconds: float,
    seed: int,
) -> Reference:
    """With the step and metric of Stan's warm-up, which starts at a true draw."""
    settings = NutsSettings(_PILOT_DRAWS, warmup, metric, target_acceptance=target_acceptance)
    its_seed = stan_seed(seed, "adaptation", manifest.parent.name, metric)
    work = partial(_nuts, manifest, settings, its_seed, truth.start(-1))
    run = limited("Stan's warm-up", work, PATIENCE * seconds)
    quality = truth.quality | {
        "metric": metric,
        "warmup": warmup,
        "target_acceptance": target_acceptance,
        "leapfrog_per_transition": float(run.statistics["n_leapfrog__"].mean()),
    }
    inverse_mass = None if metric == "unit" else run.inverse_mass
    return replace(truth, step_size=run.step_size, inverse_mass=inverse_mass, quality=quality)
