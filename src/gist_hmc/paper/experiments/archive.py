"""One model at the settings of the authors' archived results: their sampler and their protocol.

They did not store their step size. So it is adapted as they did, several times over, and each row
is the mean over the chains of one such warm-up.
"""

from pathlib import Path

import numpy as np

from gist_hmc.paper.averages import mean_and_se
from gist_hmc.paper.experiments.shared.inputs import Reference, Subject
from gist_hmc.paper.experiments.shared.nuts_chains import nuts_chains
from gist_hmc.paper.experiments.shared.protocol import PROTOCOLS, chain_rows
from gist_hmc.paper.posteriors.exact import Moments
from gist_hmc.paper.tables import Row, select, write_table
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed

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
    rules, rows = PROTOCOLS["authors"], nuts_chains(subject, shared, chains, _DRAWS, seed)
    for psi in _FRACTIONS:
        rows += chain_rows(
            subject, shared, f"gist_{psi}", rules.gist(psi), chains, _DRAWS, seed, rules
        )
    return rows


def job(*, model: Path, table: Path, warmups: int, warmup: int, chains: int, seed: int) -> None:
    subject, means = Subject.read(model), []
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
    write_table(table, means)
