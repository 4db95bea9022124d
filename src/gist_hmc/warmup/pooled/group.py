"""The warm-up of chains that are in one region of the posterior. Most runs have one such group."""

import numpy as np

from gist_hmc.support.arrays import Vector
from gist_hmc.warmup.kernel import Kernel
from gist_hmc.warmup.latent.findings import describe
from gist_hmc.warmup.pooled.learner import Learner
from gist_hmc.warmup.pooled.pool import LONGEST_ARRIVAL, Pool
from gist_hmc.warmup.pooled.safety import Safety
from gist_hmc.warmup.pooled.walker import Weight
from gist_hmc.warmup.setting import Setting, WarmupSettings


class Group:
    """Arrives, and learns coordinates for three quarters of `budget` at most. Then `finish`."""

    def __init__(
        self,
        asked: WarmupSettings,
        setting: Setting,
        starts: dict[int, Vector],
        number: int,
        budget: int,
    ):
        self.pool = Pool(setting, starts, number)
        self.pool.arrive(min(LONGEST_ARRIVAL, budget // 6), asked.step_size)
        self.learner = Learner(self.pool, asked.target_acceptance, asked.reparameterize)
        self._may_stop, self._budget = asked.transitions is None or number > 0, budget
        self._learn(self._left - budget // 4, may_replace=True)

    @property
    def _left(self) -> int:
        return self._budget - max(walker.transitions for walker in self.pool.members)

    def _learn(self, left: int, may_replace: bool, may_refit: bool = True) -> None:
        """The last round is not followed by a fit, so the coordinates in use have been tried."""
        left = max(left, self.learner.shortest_round)
        while left:
            transitions = left if left < 2 * self.learner.next_round else self.learner.next_round
            left -= transitions
            self.learner.play(transitions, may_replace)
            if left and may_refit and not self.learner.improve(self._may_stop):
                return

    @property
    def draws(self) -> Vector:
        positions = [walker.chain.position for walker in self.pool.members]
        return np.vstack([self.learner.latest.window.rows()[0], positions])

    @property
    def weight(self) -> Weight:
        """In the target's own coordinates, so that groups can be compared."""
        weight, coordinates = self.pool.best.weight, self.learner.tuning.coordinates
        log_mass = weight.log_mass + coordinates.log_volume
        return Weight(self.learner.latest.log_density, log_mass, weight.dimension)

    def finish(self, names: list[str]) -> tuple[dict[int, Kernel], list[str], list[str]]:
        """Choose the transition. Gives each chain's kernel, the notes and the warnings."""
        self.learner.hold()
        safety = Safety(self.pool, self.learner, names)
        if self.learner.careful or not self._may_stop:
            # Short paths are known to be safe only in the coordinates that were probed.
            self._learn(self._left, may_replace=False, may_refit=self.learner.careful)
        sampler = self.learner.freeze(safety.least_repeats)
        kernels = {k: Kernel(walker.chain, sampler) for k, walker in self.pool.chains.items()}
        latent = self.learner.tuning.coordinates.latent
        return (
            kernels,
            [*([describe(latent, names)] if latent else []), *safety.notes],
            safety.warnings,
        )
