"""Making the truth of a suite's posterior, as it is shipped: exact, or from two methods that agree.

One method is `auto`. The other is independent of it: posteriordb's reference draws, or Stan's
NUTS. Where NUTS cannot be trusted on the posterior itself, it runs on a non-centred twin.
"""

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.reference_run import (
    ReferenceSettings,
    check_draws,
    exact_answer,
    largest_gap_by_chance,
    reference_run,
)
from gist_hmc.posteriors.subject import Subject
from gist_hmc.sampling.sample import sample
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import read_program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import SamplingWarning
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row
from gist_hmc.survey.estimands import integrands
from gist_hmc.survey.outcomes import NO_TRUTH, NotMeasured
from gist_hmc.survey.shipped import ADAPTATION, identity
from gist_hmc.survey.suites import HARD, SUITES, suite_of
from gist_hmc.survey.truth import (
    ACCEPTANCE,
    CHAINS,
    adapted,
    errors_of,
    exact_truth,
    sampled_truth,
)

# Each of NUTS's chains has this many draws for each chain of a cell, so that the truth is far more
# accurate than the chains that it judges. Those of `auto` are cheaper, and so longer.
_NUTS_DRAWS, _AUTO_DRAWS, _MOST_DRAWS = 50, 125, 50_000
_WARMUP = 1000
_CAUTIOUS_ACCEPTANCE = 0.99  # for NUTS on a hard posterior or its twin
# A method must reach this alone. Its agreement with the other is the sharper test.
_CHECK = ReferenceSettings(
    warmup=_WARMUP,
    draws=_MOST_DRAWS,
    target_acceptance=ACCEPTANCE,
    min_ess=200,
    max_rhat=1.02,
    max_divergent=0.001,
    starts=0,
)
# The starts take most of the room, so a posterior with many parameters has fewer.
_STARTS, _FEWER_STARTS, _MANY_PARAMETERS = 256, 112, 100
_WARMUPS = 3  # Stan's step varies much with the seed, so the middle one of these is kept.


class Method(NamedTuple):
    name: str
    draws: Vector  # (chain, draw, parameter)
    divergences: int = 0


def _length(model: str, draws_for_a_chain: int) -> int:
    suite = SUITES[suite_of(model) or HARD]
    return min(_MOST_DRAWS, draws_for_a_chain * suite.chains[model] * suite.length)


def _by_nuts(subject: Subject, twin: Path | None, seed: int) -> Method:
    names, model = subject.posterior.model.names, subject.name
    if twin:
        posterior = Posterior(read_program(twin), subject.posterior.data, "stanli")
        subject = replace(subject, posterior=posterior)
    acceptance = _CAUTIOUS_ACCEPTANCE if suite_of(model) == HARD else ACCEPTANCE
    nuts = NutsSettings(_length(model, _NUTS_DRAWS), _WARMUP, "diag", target_acceptance=acceptance)
    runs = [reference_run(subject, nuts, stan_seed(seed, "truth", model, k)) for k in range(CHAINS)]
    order = [subject.posterior.model.names.index(name) for name in names]
    return Method(
        "twin" if twin else "nuts_diag",
        np.array([run.draws[:, order] for run in runs]),
        sum(int(run.statistics["divergent__"].sum()) for run in runs),
    )


def _by_auto(subject: Subject, seed: int) -> Method:
    files, model = subject.source["files"], subject.posterior.model
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SamplingWarning)  # Both methods meet one check.
        fit = sample(
            files["program"],
            files["data"],
            sampler="auto",
            draws=_length(subject.name, _AUTO_DRAWS),
            chains=CHAINS,
            variables=list(model.columns),
            seed=stan_seed(seed, "truth", subject.name, "auto"),
            engine="stanli",
            cores=1,
            progress=False,
        )
    draws = fit.values[:, :, [fit.names.index(name) for name in model.names]]
    return Method("auto", draws, int(fit.stats["divergent__"].sum()))


def _checked(method: Method) -> Row:
    verdict, flaws = check_draws(method.draws, method.divergences, _CHECK, None)
    if flaws:
        raise NotMeasured(NO_TRUTH, f"the method {method.name} had {', '.join(flaws)}")
    return {"method": method.name, **verdict}


def largest_gap(first: Vector, second: Vector, truth: Reference) -> float:
    """Between two runs, over all estimands, in standard errors."""
    assert truth.tails is not None
    about = truth.moments.mean, truth.tails
    means = [[x.mean((0, 1)) for x in integrands(run, *about)] for run in (first, second)]
    errors = np.nan_to_num([errors_of(run, *about) for run in (first, second)])
    with np.errstate(all="ignore"):
        return float(np.nanmax(np.abs(np.subtract(means[0], means[1])) / np.hypot(*errors)))


def agreed_truth(subject: Subject, methods: list[Method], starts: int, seed: int) -> Reference:
    """From the draws of both methods together, unless one fails its check or they disagree."""
    checks, runs = list(map(_checked, methods)), [method.draws for method in methods]
    names = [method.name for method in methods]
    truth = sampled_truth(subject, runs, "+".join(names), starts, seed)
    gap, comparisons = largest_gap(runs[0], runs[1], truth), 4 * truth.mean_se.size
    if gap > largest_gap_by_chance(comparisons):
        cause = f"the methods {' and '.join(names)} differ by {gap:.1f} standard errors"
        raise NotMeasured(NO_TRUTH, cause)
    return replace(truth, quality=truth.quality | {"methods": checks, "largest_gap": gap})


def _truth(subject: Subject, twin: Path | None, seed: int) -> Reference:
    is_large = subject.posterior.model.target.dimension > _MANY_PARAMETERS
    starts = _FEWER_STARTS if is_large else _STARTS
    if law := exact_answer(subject):
        return exact_truth(subject, law, starts, seed)
    published = subject.published_draws()
    if published is not None and np.isfinite(published).all() and suite_of(subject.name) != HARD:
        other = Method("posteriordb", published)
    else:
        other = _by_nuts(subject, twin, seed)
    return agreed_truth(subject, [other, _by_auto(subject, seed)], starts, seed)


def suite_truth(manifest: Path, twin: Path | None, seed: int) -> Reference:
    subject = Subject.read(manifest)
    if (source := subject.source["data_source"]) in ("edited", "simulated"):
        raise NotMeasured(NO_TRUTH, f"it is {source}, and so is not the suite's posterior")
    truth = _truth(subject, twin, seed)
    # Single precision halves the files, and moves a start by far less than a step does.
    starts: Any = truth.starts.astype(np.float32)
    truth = replace(truth, starts=starts.astype(float))
    candidates = [
        adapted(manifest, truth, seconds=math.inf, seed=stan_seed(seed, k), **ADAPTATION)
        for k in range(_WARMUPS)
    ]
    truth = sorted(candidates, key=lambda one: one.step_size)[_WARMUPS // 2]
    made_from = {
        "identity": identity(subject.source),
        "posteriordb_commit": subject.source.get("posteriordb_commit"),
        "versions": subject.source["versions"],
        "seed": seed,
    }
    first_start = subject.posterior.model.constrain(truth.starts[:1])[0]
    return replace(truth, starts=starts, first_start=first_start, quality=truth.quality | made_from)
