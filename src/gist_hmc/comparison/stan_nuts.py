"""Stan's own NUTS as an entrant. It is the yardstick of all others."""

from collections.abc import Iterator

import numpy as np

from gist_hmc.comparison.contract import Advance, Block, Entrant, reported
from gist_hmc.comparison.entries import NUTS
from gist_hmc.comparison.reference import Reference
from gist_hmc.stan.nuts import NutsRun, NutsSettings
from gist_hmc.stan.posterior import Posterior
from gist_hmc.support.arrays import Vector


def _block(run: NutsRun) -> Block:
    """NUTS takes the point that it selects, and makes no reverse search."""
    gradients = run.statistics["n_leapfrog__"]
    reports = reported(
        gradients,
        forward_gradients=gradients,
        acceptance=run.statistics["accept_stat__"],
        divergent=run.statistics["divergent__"],
        accepted=True,
        no_return=False,
        capped=False,
    )
    return Block(run.draws, reports)


def stans_entrant(posterior: Posterior, shared: Reference) -> Entrant:
    def start(number: int, theta: Vector, rng: np.random.Generator) -> Advance:
        last: Vector | None = None

        def advance(transitions: int) -> Iterator[Block]:
            nonlocal last
            settings = NutsSettings.fixed(transitions, shared.step_size, shared.inverse_mass)
            position = theta if last is None else posterior.model.unconstrain(last)
            run = posterior.nuts(settings, int(rng.integers(1, 2**31)), position)
            last = run.draws[-1]
            yield _block(run)

        return advance

    return Entrant(NUTS, "stan", shared.step_size, start)
