"""What a model's cells share: true values and starts, and for each metric Stan's adaptation."""

import math
from collections.abc import Callable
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
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.nuts import NutsRun, NutsSettings
from gist_hmc.support.arrays import Vector
from gist_hmc.support.files import read_json, write_bytes, write_json
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import NO_TRUTH, PATIENCE, NotMeasured, limited, with_outcome

_CHAINS = 4  # from random starts, so that R-hat can see a second mode
_MOST_DRAWS = 10_000  # as many as posteriordb keeps; their error is a hundredth of one chain's
_PILOT_DRAWS = 500  # for the mean cost of a transition
_ACCEPTANCE = 0.9  # above Stan's default, as divergences spoil a truth


def _nuts(
    manifest: Path, settings: NutsSettings, seed: int, start: Vector | None = None
) -> NutsRun:
    return reference_run(Subject.read(manifest), settings, seed, start)


def _own_draws(
    manifest: Path, published: Vector | None, settings: ReferenceSettings, seconds: float, seed: int
) -> Vector:
    draws = math.ceil(min(settings.draws, _MOST_DRAWS) / _CHAINS)
    nuts = NutsSettings(draws, settings.warmup, "diag", target_acceptance=_ACCEPTANCE)
    runs = [
        limited(
            "a chain of Stan's NUTS for the truth",
            partial(_nuts, manifest, nuts, stan_seed(seed, "truth", manifest.parent.name, k)),
            PATIENCE * seconds,
        )
        for k in range(_CHAINS)
    ]
    chains = np.array([run.draws for run in runs])
    divergences = sum(int(run.statistics["divergent__"].sum()) for run in runs)
    if flaws := check_draws(chains, divergences, settings, published)[1]:
        raise NotMeasured(NO_TRUTH, f"{_CHAINS} chains of Stan's NUTS had {', '.join(flaws)}")
    return chains


def _published(manifest: Path) -> Vector | None:
    return Subject.read(manifest).published_draws()


def make_truth(manifest: Path, settings: ReferenceSettings, seconds: float, seed: int) -> Reference:
    """Exact values, or else posteriordb's draws, or else our own. The step is left open."""
    published = limited("loading the model", partial(_published, manifest), PATIENCE * seconds)
    subject = Subject.read(manifest)
    known = exact_answer(subject)
    if known:
        rng = stream(seed, "truth", subject.name)
        draws, source = np.array([[known.draw(rng) for _ in range(_MOST_DRAWS)]]), "exact"
    elif published is not None and np.isfinite(published).all():
        draws, source = published, "posteriordb"
    else:
        draws, source = _own_draws(manifest, published, settings, seconds, seed), "nuts_diag"
    pooled = draws.reshape(-1, draws.shape[2])
    errors = [np.zeros(draws.shape[2]) if known else mcse(draws**power) for power in (1, 2)]
    return Reference(
        step_size=math.nan,
        inverse_mass=None,
        starts=limited(
            "choosing the starts",
            partial(starts_among, subject, pooled, settings.starts, seed),
            math.inf,
        ),
        moments=known.moments if known else Moments.of(pooled),
        mean_se=errors[0],
        mean_sq_se=errors[1],
        quality={"truth": source},
        tails=np.quantile(pooled, [TAIL, 1 - TAIL], axis=0),
    )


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
    cost = {"leapfrog_per_transition": float(run.statistics["n_leapfrog__"].mean())}
    inverse_mass = None if metric == "unit" else run.inverse_mass
    return replace(
        truth, step_size=run.step_size, inverse_mass=inverse_mass, quality=truth.quality | cost
    )


def write_reference(
    earlier: Row, make: Callable[[], Reference], arrays: Path, quality: Path
) -> None:
    """Where there is none to be had, the arrays' file is empty and the record gives the cause."""

    def written() -> Row:
        make().write(arrays, quality)
        return read_json(quality)

    write_bytes(arrays, b"")
    write_json(quality, with_outcome(earlier, written))
