"""Between rounds: what they showed, the next coordinates, and whether to go on."""

import math

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates, Linear
from gist_hmc.hmc.transition import Sampler
from gist_hmc.samplers.adaptive_nuts import AdaptiveNuts
from gist_hmc.samplers.auto import Auto
from gist_hmc.warmup.pooled.assessment import (
    Assessment,
    assess,
    autocorrelation_time,
    frequency,
)
from gist_hmc.warmup.pooled.geometry import Geometry, Proposal
from gist_hmc.warmup.pooled.pool import Pool
from gist_hmc.warmup.pooled.rounds import QUARTER_PERIOD, Tuning, play
from gist_hmc.warmup.pooled.window import Window

_ROUNDS = (12, 20, 32, 50, 80, 120, 180, 250)  # transitions, by stage
_GROWTH = 1.6  # of those, from one stage to the next
_DRIFTING = 1.5  # a round in which the log density moves this many sds does not count as a stage
_ACCEPTANCE = 0.8  # Stan's
_SLACK = 1.15  # the final step over the adapted one at most, to fit a path with one step fewer
_HALVINGS = 4  # of a short path's step
_LONGEST_SHORT_PATH = 32  # steps; where more are needed, the coordinates fit too badly to rely on
_LONGEST_LEARNING_PATH = 128  # steps; coordinates fitted to draws that did not mix stay poor
_MOST_FORCED_POINTS = 256  # of an orbit before a U-turn may end it: a quarter of the longest
_SETTLED_STAGE = 2  # the first in coordinates that were fitted twice, and so the first fair trial
_FAR_FROM_NORMAL, _LATE_STAGE = 1.5, 4  # with such a loss, structure may take that long to show
_CAREFUL_STAGE = 3  # the earliest whose round is long enough to adapt NUTS's step
_USUAL_DRAWS = 4000  # what more warm-up is weighed against, so that it is the same for any run
# The autocorrelation time that kept draws may have, by one lag: near a normal, and far from it.
_SLOWEST_MIXING = (5.0, 2.5)
_MOST_REPEATS, _MOST_STEPS_A_DRAW = 4, 128  # so that where nothing mixes, a run is not much longer
_AT_A_WALL = (
    0.1  # a share of divergent transitions at which a warning is certain, whatever the work
)
_OWN_STEP = 8  # a chain that needs a step this many times smaller than the others keeps its own


class Learner:
    """Call `play` and `improve` in turn, then `freeze`."""

    def __init__(self, pool: Pool, acceptance: float | None, reparameterize: bool):
        self._pool, self._stage, self._rounds = pool, 0, 0
        self._acceptance = acceptance or _ACCEPTANCE
        members = pool.members
        scale = np.exp(np.median(np.log([walker.scale for walker in members]), axis=0))
        step_size = float(np.median([walker.chain.orbit.step_size for walker in members]))
        first = Coordinates(Linear.diagonal(members[0].chain.position, scale))
        self.tuning = self._first = Tuning(first, 0.0, QUARTER_PERIOD, step_size)
        self._geometry = Geometry(pool.surveyor(pool.own_frame), scale, reparameterize)
        self._step_factor = 1.0  # the adapted step over the one that the loss predicts
        self._drifting, self.careful = True, False
        self._switch(self.tuning)

    shortest_round = _ROUNDS[0]

    @property
    def next_round(self) -> int:
        return _ROUNDS[min(self._stage, len(_ROUNDS) - 1)]

    @property
    def needs_long_paths(self) -> bool:
        return self.tuning.duration > _LONGEST_SHORT_PATH * self.tuning.step_size

    @property
    def _is_settled(self) -> bool:
        return self._stage >= _SETTLED_STAGE and not self._drifting

    def hold(self) -> None:
        """Bring any new member into the present coordinates."""
        self._switch(self.tuning)

    def take_care(self) -> None:
        """Sample by adaptive NUTS from now on, with leapfrog: a flat tail is no oscillator."""
        # Walls make a short path's step far too small, so adaptation starts afresh.
        natural_step = self.tuning.coordinates.linear.centre.size**-0.25
        self.careful, self._stage = True, max(self._stage, _CAREFUL_STAGE)
        self._switch(self.tuning._replace(step_size=natural_step))

    def _switch(self, tuning: Tuning) -> None:
        """Unless the new coordinates cannot even hold the members' positions."""
        for attempt in (tuning, self.tuning, self._first):
            if all([walker.adopt(attempt.coordinates) for walker in self._pool.members]):  # noqa: C419
                self.tuning = attempt._replace(frequency=0.0) if self.careful else attempt
                return

    def _nuts(self, step_size: float, max_depth: int = 10) -> AdaptiveNuts:
        """Many narrow directions make a U-turn long before one wide one has been crossed.

        So an orbit is at least about two short paths long, and a draw from it goes as far as one.
        """
        points = min(_MOST_FORCED_POINTS, max(2, 2 * self.tuning.duration / step_size))
        return AdaptiveNuts(max_depth, min_depth=round(math.log2(points)))

    def _sampler_for(self, step_size: float) -> Sampler:
        if self.careful:
            return self._nuts(step_size, max_depth=min(10, 3 + self._stage))
        # Early coordinates are poor, and long paths in them would be wasted.
        early = min(_LONGEST_SHORT_PATH, 6 << self._rounds)
        most = min(_LONGEST_LEARNING_PATH, max(early, 6 << self._stage))
        steps = max(1, round(min(most, self.tuning.duration / step_size)))
        # Chains that are still falling in lose energy at any step, so halving would only slow them.
        halvings = _HALVINGS if self._is_settled else 0
        return Auto.around(steps, halvings)

    def play(self, transitions: int, may_replace: bool) -> None:
        # A short path's step may yet grow by the slack, and rejections go as its square.
        acceptance = 1 - (1 - self._acceptance) / (1 if self.careful else _SLACK**2)
        self.latest = latest = play(
            self._pool, self.tuning, transitions, acceptance, self._sampler_for
        )
        self._rounds += 1
        self._drifting = abs(latest.drift) > _DRIFTING
        self._restarted = may_replace and self._is_settled and self._pool.replace_laggards()
        whitened = latest.window.mapped(self.tuning.coordinates.whiten)
        self.found, self._time = assess(whitened), autocorrelation_time(latest.window.x)
        if self.found.cost < math.inf:
            self._step_factor = latest.step_size / self.found.step
            duration = QUARTER_PERIOD * self.found.width
            self.tuning = self.tuning._replace(duration=duration, frequency=frequency(whitened))
        self.tuning = self.tuning._replace(step_size=latest.step_size)

    def _steps(self, assessment: Assessment) -> float:
        return max(1, QUARTER_PERIOD * assessment.cost / self._step_factor)

    def _pays(self, promise: Assessment) -> bool:
        """Whether better coordinates would save more gradients than the round to try them costs."""
        share = min(1, self._steps(promise) / self._steps(self.found))
        saving = (1 - share) * _USUAL_DRAWS * self.latest.steps
        return saving > _GROWTH * share * self.latest.gradients

    def improve(self, may_stop: bool) -> bool:
        """Refit the coordinates. Gives False instead if it may stop, and that would be better."""
        if self._restarted:
            self._switch(self.tuning)
            return True
        is_near = self.found.loss < _FAR_FROM_NORMAL
        may_stop = may_stop and self._is_settled and (is_near or self._stage >= _LATE_STAGE)
        if may_stop and not self._pays(Assessment(0, 1)):
            return False
        window = self.latest.window
        latent = self.tuning.coordinates.latent
        proposal = self._geometry.propose(window, latent, self._rounds - 1, self._drifting)
        if may_stop and not self._pays(proposal.promise):
            return False
        self._stage += not self._drifting
        self._switch(self._tune(proposal, window) if proposal.usable else self.tuning)
        return True

    def _tune(self, proposal: Proposal, window: Window) -> Tuning:
        coordinates, promise = proposal.coordinates(), proposal.promise
        whitened = window.mapped(coordinates.whiten)
        duration = QUARTER_PERIOD * promise.width
        return Tuning(coordinates, frequency(whitened), duration, self._step_factor * promise.step)

    def freeze(self, least_repeats: int) -> Sampler:
        self._switch(tuning := self.tuning)
        sampler: Sampler = self._nuts(tuning.step_size)
        step_size, steps = tuning.step_size, self.latest.steps
        if not self.careful:
            steps = math.ceil(min(_LONGEST_SHORT_PATH, tuning.duration / (_SLACK * step_size)))
            step_size = min(_SLACK * step_size, tuning.duration / steps)
            sampler = Auto.around(steps, _HALVINGS)
        wanted = max(
            self._time / _SLOWEST_MIXING[self.found.loss > _FAR_FROM_NORMAL],
            min(least_repeats, _LONGEST_SHORT_PATH / steps),
        )
        repeats = math.ceil(min(wanted, _MOST_REPEATS, max(1, _MOST_STEPS_A_DRAW // steps)))
        repeats = 1 if self.latest.divergent > _AT_A_WALL else repeats
        for walker in self._pool.members:
            orbit, pace = walker.chain.orbit, walker.chain.pace
            orbit.step_size, orbit.frequency = step_size, self.tuning.frequency
            pace.repeats, pace.adaptation_rate = repeats, 0.0
            if walker.step_size < step_size / _OWN_STEP:  # it is in a narrower mode
                orbit.step_size, orbit.frequency = walker.step_size, 0.0
        return sampler
