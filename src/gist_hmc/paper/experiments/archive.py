"""Our runs of the authors' sampler and protocol, beside their archived results.

They did not store their step size. So it is adapted as they did, several times over, and each row
is the mean over the chains of one such warm-up.
"""

import math

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.comparison.stan_nuts import stans_entrant
from gist_hmc.paper.chain_rows import chain_rows
from gist_hmc.paper.gist_chains import gist_chains
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row, mean_and_se, select

_MEASURES = ("leapfrog_per_transition", "msjd")
_SCALES, _FRACTIONS, _DRAWS = (1.0, 0.5), (0.0, 0.3, 0.5, 0.7), 100
_SPACING = 10  # draws between starting points


def _adapted(subject: Subject, warmup: int, chains: int, seed: int) -> Reference:
    """Its moments are those of a few draws, which is harmless as no RMSE is kept."""
    run = subject.posterior.nuts(NutsSettings(_SPACING * (chains + 1), warmup), seed)
    starts = np.array([subject.posterior.model.unconstrain(x) for x in run.draws[::_SPACING]])
    unknown = np.full(run.draws.shape[1], np.nan)
    return Reference(run.step_size, None, starts, Moments.of(run.draws), unknown, unknown, {})


def _chains(subject: Subject, shared: Reference, chains: range, seed: int) -> list[Row]:
    stans = chain_rows(
        stans_entrant(subject.posterior, shared), subject, shared, chains, _DRAWS, seed
    )
    return stans + gist_chains(subject, shared, chains, _DRAWS, seed, list(_FRACTIONS), "authors")


def archive_chains(
    subject: Subject, warmups: int, warmup: int, chains: int, seed: int
) -> list[Row]:
    means = []
    for k in tracked(range(warmups), "warm-ups"):
        adapted = _adapted(subject, warmup, chains, stan_seed(seed, "archive", subject.name, k))
        for scale in _SCALES:
            shared = adapted.with_step_size(scale * adapted.step_size)
            own_seed = stan_seed(seed, "archive chains", k, scale)
            rows = _chains(subject, shared, range(chains), own_seed)
            for sampler in ("nuts", *(f"gist_{psi}" for psi in _FRACTIONS)):
                own = select(rows, sampler=sampler)
                means.append(
                    {"model": subject.name, "step_scale": scale, "sampler": sampler, "warmup": k}
                    | {name: mean_and_se(row[name] for row in own)[0] for name in _MEASURES}
                    | {"step_size": shared.step_size}
                    | subject.labels
                )
    return means


_KEYS = ("model", "step_scale", "sampler")


def beside(theirs: Row, runs: list[Row], quantity: str) -> Row:
    """Their figure rests on one warm-up, so the spread between ours counts as its error too."""
    ours, se = mean_and_se(row[quantity] for row in runs)
    joint = math.hypot(se * math.sqrt(len(runs) + 1), theirs[f"{quantity}_se"])
    gap = ours - theirs[quantity]
    return {key: theirs[key] for key in _KEYS} | {
        "quantity": quantity,
        "authors": theirs[quantity],
        "authors_se": theirs[f"{quantity}_se"],
        "ours": ours,
        "ours_se": se,
        "z": gap / joint if joint else math.copysign(math.inf, gap) if gap else 0.0,
        "warmups": len(runs),
        "data_source": runs[0]["data_source"],
    }


def archive_table(archived: list[Row], ours: list[Row]) -> list[Row]:
    rows = []
    for theirs in archived:
        if runs := select(ours, **{key: theirs[key] for key in _KEYS}):
            rows += [beside(theirs, runs, name) for name in _MEASURES]
    return rows
