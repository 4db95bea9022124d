"""The pooled warm-up of a whole run.

All chains begin as one group. Any that fall far behind form another, which warms up by itself. A
group is given up only if its own draws then show that its region has next to no mass.

Where most starts lead to a minor mode, all of four chains do so too often. So scouts, which are
further walkers from random starts, look for modes that no chain is in.
"""

from collections.abc import Callable

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates
from gist_hmc.support.arrays import Vector
from gist_hmc.support.resources import require_memory
from gist_hmc.warmup.context import WarmedUp, WarmupContext, WarmupSettings
from gist_hmc.warmup.kernel import Kernel
from gist_hmc.warmup.latent.fit import describe
from gist_hmc.warmup.options import ARRIVAL, FITTING, ROUNDS, TAILS
from gist_hmc.warmup.pooled.learner import Learner
from gist_hmc.warmup.pooled.pool import Pool
from gist_hmc.warmup.pooled.probe import MISSED_MODE, Safety, is_apart
from gist_hmc.warmup.pooled.walker import Walker, Weight


class ChainGroup:
    """Arrives, and learns coordinates for three quarters of `budget` at most. Then `finish`."""

    def __init__(
        self,
        asked: WarmupSettings,
        context: WarmupContext,
        starts: dict[int, Vector],
        number: int,
        budget: int,
    ):
        self.pool = Pool(context, starts, number)
        self.pool.arrive(min(ARRIVAL.most_transitions, budget // 6), asked.step_size)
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
            self.learner.run_round(transitions, may_replace)
            if left and may_refit and not self.learner.improve(self._may_stop):
                return

    @property
    def draws(self) -> Vector:
        positions = [walker.chain.position for walker in self.pool.members]
        return np.vstack([self.learner.latest.window.rows()[0], positions])

    @property
    def weight(self) -> Weight:
        """The region's mass in the target's own coordinates, so that groups can be compared."""
        weight, coordinates = self.pool.best.weight, self.learner.tuning.coordinates
        log_mass = weight.log_mass + coordinates.log_volume
        return Weight(self.learner.latest.log_density, log_mass, weight.dimension)

    def finish(self, names: list[str]) -> tuple[dict[int, Kernel], list[str], list[str]]:
        """Choose the transition. Gives each chain's kernel, the notes and the warnings."""
        self.learner.include_new_members()
        safety = Safety(self.pool, self.learner, names)
        if self.learner.uses_nuts or not self._may_stop:
            # Short paths are known to be safe only in the coordinates that were probed.
            self._learn(self._left, may_replace=False, may_refit=self.learner.uses_nuts)
        sampler = self.learner.freeze(safety.least_repeats)
        kernels = {k: Kernel(walker.chain, sampler) for k, walker in self.pool.chains.items()}
        latent = self.learner.tuning.coordinates.latent
        return (
            kernels,
            [*([describe(latent, names)] if latent else []), *safety.notes],
            safety.warnings,
        )


def scout(
    pool: Pool, new_start: Callable[[int], Vector], draws: Vector, learned: Coordinates
) -> Vector | None:
    """The scouts' place of most mass that is apart from all the draws, unless it has too little."""
    ours, spent, scouts = pool.new(pool.best.chain.position), pool.gradients, list[Walker]()
    ours.arrive(ARRIVAL.most_transitions)  # so that it is weighed as they are
    while len(scouts) < TAILS.most_scouts and pool.gradients - spent < TAILS.scout_gradients:
        scouts.append(pool.new(new_start(len(scouts))))
        scouts[-1].arrive(ARRIVAL.most_transitions)
    # A valley in one frame may be only a bend in the other.
    frames = [(pool.evaluator(frame).evaluate, frame) for frame in (pool.own_frame, learned)]
    for walker in sorted(scouts, key=lambda walker: -walker.weight.log_mass):
        if walker.weight.log_mass < ours.weight.log_mass - TAILS.worth_a_warning:
            break
        there = walker.chain.position
        ends = np.array(
            [draws[np.linalg.norm((draws - there) / ours.scale, axis=1).argmin()], there]
        )
        if all(is_apart(evaluate, *frame.whiten(ends, 0 * ends)[0]) for evaluate, frame in frames):
            return there
    return None


_BYTES_A_COORDINATE = 2000  # for each walker, as measured on a normal
_LOST = (
    "chain {} was lost in a mode or a tail of negligible mass, {:.3g} below the best region in log "
    "density, and was restarted there"
)


def _heaviest(groups: list[ChainGroup]) -> ChainGroup:
    return max(groups, key=lambda group: group.weight.log_mass)


def _form_groups(asked: WarmupSettings, context: WarmupContext) -> list[ChainGroup]:
    budget = asked.transitions or ROUNDS.most_transitions
    groups = [ChainGroup(asked, context, dict(enumerate(context.starts)), 0, budget)]
    while starts := groups[-1].pool.set_aside:
        groups.append(ChainGroup(asked, context, starts, len(groups), TAILS.later_transitions))
    best = _heaviest(groups)
    if (
        context.new_start
        and context.target.dimension <= TAILS.largest_scouted
        and best.learner.found.loss > FITTING.nearly_normal
    ):
        draws = np.vstack([group.draws for group in groups])
        found = scout(best.pool, context.new_start, draws, best.learner.tuning.coordinates)
        if found is not None:
            groups.append(
                ChainGroup(asked, context, {0: found}, len(groups), TAILS.later_transitions)
            )
            groups[-1].pool.chains.clear()
    return groups


def _gaps(group: ChainGroup, other: ChainGroup) -> Vector:
    """The distances between two groups' means, in the second one's sds."""
    return np.abs(group.draws.mean(0) - other.draws.mean(0)) / other.draws.std(0)


def _gather_chains(groups: list[ChainGroup], names: list[str]) -> list[str]:
    """Move the chains that need no group of their own. Gives the warnings."""
    best, warnings = _heaviest(groups), []
    alike = [group for group in groups if _gaps(group, best).max() < TAILS.another_mode]
    host = min(alike or [best], key=lambda group: group.learner.found.cost)
    for group in groups:
        is_lost = group not in alike and group.weight.is_negligible(best.weight)
        if group is host or not (is_lost or group in alike):
            continue
        for k, walker in group.pool.chains.items():
            taken_in = host.pool.take_in(k)
            if is_lost:
                warnings.append(_LOST.format(k + 1, best.weight.level - group.weight.level))
            else:
                taken_in.chain.position = walker.chain.position
        group.pool.chains.clear()
    sampled = [group for group in groups if group.pool.chains]
    least = _heaviest(sampled).weight.log_mass - TAILS.worth_a_warning
    for group in groups:
        gaps = min((_gaps(group, other) for other in sampled), key=np.max)
        if group.weight.log_mass > least and gaps.max() > TAILS.another_mode:
            warnings.append(MISSED_MODE.format(names[gaps.argmax()]))
    return warnings


def warm_up(asked: WarmupSettings, context: WarmupContext) -> WarmedUp:
    count, dimension = len(context.starts), context.target.dimension
    names = context.names or [f"coordinate {k + 1}" for k in range(dimension)]
    needed = _BYTES_A_COORDINATE * dimension * max(count, ROUNDS.fewest_walkers)
    require_memory(needed, f"warming up {count} chains in {dimension:,} dimensions would")
    kernels: dict[int, Kernel] = {}
    with np.errstate(all="ignore"):
        groups = _form_groups(asked, context)
        notes, warnings = list[str](), _gather_chains(groups, names)
        for group in groups:
            if group.pool.chains:
                its_kernels, its_notes, its_warnings = group.finish(names)
                kernels, notes, warnings = (
                    kernels | its_kernels,
                    notes + its_notes,
                    warnings + its_warnings,
                )
    share, rest = divmod(sum(group.pool.gradients for group in groups), count)
    return WarmedUp(
        [kernels[k] for k in range(count)],
        [share + (k < rest) for k in range(count)],
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(warnings)),
    )
