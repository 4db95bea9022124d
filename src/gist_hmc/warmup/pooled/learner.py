"""The rounds of the pooled warm-up: what each showed, the next coordinates, and when to stop."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates, Linear
from gist_hmc.hmc.transition import Sampler
from gist_hmc.samplers.adaptive_nuts import AdaptiveNuts
from gist_hmc.samplers.auto import Auto
from gist_hmc.warmup.options import ROUNDS, TRANSITION
from gist_hmc.warmup.pooled.geometry import Candidate, Geometry
from gist_hmc.warmup.pooled.pool import Pool
from gist_hmc.warmup.pooled.walker import Walker, log_densities
from gist_hmc.warmup.pooled.window import (
    Assessment,
    Window,
    assess,
    autocorrelation_time,
    frequency,
    longest_window,
)

QUARTER_PERIOD = math.pi / 2


class Tuning(NamedTuple):
    coordinates: Coordinates
    frequency: float
    duration: float  # of a short path
    step_size: float

    @property
    def largest_step(self) -> float:
        return min(self.duration, QUARTER_PERIOD / self.frequency if self.frequency else math.inf)


class Round(NamedTuple):
    window: Window
    step_size: float  # as adapted
    drift: float  # of the log density during the round, in its own standard deviations
    gradients: int
    steps: float  # gradients for each transition, once the step had adapted
    log_density: float  # the mean of the target's own
    divergent: float  # the share of those transitions


def sample_round(
    pool: Pool,
    tuning: Tuning,
    transitions: int,
    acceptance: float,
    sampler_for: Callable[[float], Sampler],
) -> Round:
    """The walkers must have adopted the coordinates. `sampler_for` takes a step size."""
    settling = transitions // 3
    thin = -(-transitions // longest_window(pool.fitted, tuning.coordinates.linear.centre.size))

    def explore(walker: Walker) -> list[Any]:
        orbit, pace, parts = walker.chain.orbit, walker.chain.pace, []
        orbit.frequency, pace.target_acceptance = tuning.frequency, acceptance
        orbit.step_size = min(tuning.step_size, tuning.largest_step)
        pace.largest_step = tuning.largest_step
        for count, rate in (
            (settling, ROUNDS.settling_rate),
            (transitions - settling, ROUNDS.measuring_rate),
        ):
            parts.append(walker.explore(sampler_for(orbit.step_size), count, rate, thin))
        x, g, reports = map(np.concatenate, zip(*parts, strict=True))
        walker.weigh(*tuning.coordinates.whiten(x, g), reports, np.ones(x.shape[1]))
        walker.step_size = math.exp(np.log(reports["step_size"][settling:] + 1e-300).mean())
        return [x, g, reports] if walker in fitted else []

    fitted = pool.members[: pool.fitted]
    x, g, reports = map(
        np.array, zip(*pool.each(explore, pool.members)[: pool.fitted], strict=True)
    )
    early, late = np.array_split(log_densities(reports), 2, axis=1)
    drift = np.median(late.mean(1) - early.mean(1)) / math.sqrt(x.shape[2] / 2 + 1)
    step_size = math.exp(np.median(np.log([walker.step_size for walker in fitted])))
    skipped = min(x.shape[1] // 4, 4)  # a chain's first draws still show the last coordinates
    return Round(
        Window(x[:, skipped:], g[:, skipped:]),
        step_size,
        float(drift),
        int(reports["gradients"].sum()),
        float(reports["gradients"][:, settling:].mean()),
        float(reports["log_density"][:, settling:].mean()),
        float(reports["divergent"][:, settling:].mean()),
    )


class Learner:
    """Call `run_round` and `improve` in turn, then `freeze`."""

    def __init__(self, pool: Pool, acceptance: float | None, reparameterize: bool):
        self._pool, self._stage, self._rounds = pool, 0, 0
        self._acceptance = acceptance or TRANSITION.acceptance
        members = pool.members
        scale = np.exp(np.median(np.log([walker.scale for walker in members]), axis=0))
        step_size = float(np.median([walker.chain.orbit.step_size for walker in members]))
        first = Coordinates(Linear.diagonal(members[0].chain.position, scale))
        self.tuning = self._first = Tuning(first, 0.0, QUARTER_PERIOD, step_size)
        self._geometry = Geometry(pool.evaluator(pool.own_frame), scale, reparameterize)
        self._step_factor = 1.0  # the adapted step over the one that the loss predicts
        self._drifting, self.uses_nuts, self.is_improper = True, False, False
        self._switch(self.tuning)
        self._sampled_in = self.tuning  # by the latest round

    shortest_round = ROUNDS.lengths[0]

    @property
    def next_round(self) -> int:
        return ROUNDS.lengths[min(self._stage, len(ROUNDS.lengths) - 1)]

    @property
    def fits_badly(self) -> bool:
        """Whether paths must be long, or the force left over is larger than the normal's own.

        A tail is then often a curved ridge, which the probe's rays do not follow.
        """
        is_long = self.tuning.duration > TRANSITION.longest_short_path * self.tuning.step_size
        return is_long or self.found.loss > self._pool.context.target.dimension

    @property
    def _is_settled(self) -> bool:
        return self._stage >= ROUNDS.settled_stage and not self._drifting

    @property
    def _is_futile(self) -> bool:
        """Whether the run will warn however hard it works, and so should be short."""
        return self.is_improper or self.latest.divergent > TRANSITION.at_a_wall

    def include_new_members(self) -> None:
        """Bring any new member into the present coordinates."""
        self._switch(self.tuning)

    def switch_to_nuts(self) -> None:
        """Sample by adaptive NUTS from now on, with leapfrog: a flat tail is no oscillator."""
        # Walls make a short path's step far too small, so adaptation starts afresh.
        natural_step = self.tuning.coordinates.linear.centre.size**-0.25
        self.uses_nuts, self._stage = True, max(self._stage, ROUNDS.nuts_stage)
        self._switch(self.tuning._replace(step_size=natural_step))

    def _switch(self, tuning: Tuning) -> None:
        """Move to new coordinates, or stay in earlier ones if rounding would move a walker."""
        for attempt in (tuning, self.tuning, self._first):
            if all([walker.adopt(attempt.coordinates) for walker in self._pool.members]):  # noqa: C419
                self.tuning = attempt._replace(frequency=0.0) if self.uses_nuts else attempt
                return

    def _nuts(self, step_size: float, max_depth: int = 10) -> AdaptiveNuts:
        """Many narrow directions make a U-turn long before one wide one has been crossed.

        So an orbit is at least about two short paths long, and a draw from it goes as far as one.
        """
        if self._is_futile:
            return AdaptiveNuts(min(max_depth, TRANSITION.futile_depth))
        points = min(TRANSITION.most_forced_points, max(2, 2 * self.tuning.duration / step_size))
        return AdaptiveNuts(max_depth, min_depth=round(math.log2(points)))

    def _sampler_for(self, step_size: float) -> Sampler:
        if self.uses_nuts:
            return self._nuts(step_size, max_depth=min(10, 3 + self._stage))
        # Early coordinates are poor, and long paths in them would be wasted.
        early = min(TRANSITION.longest_short_path, 6 << self._rounds)
        most = min(ROUNDS.longest_path, max(early, 6 << self._stage))
        steps = max(1, round(min(most, self.tuning.duration / step_size)))
        # Chains that are still falling in lose energy at any step, so halving would only slow them.
        halvings = TRANSITION.halvings if self._is_settled else 0
        return Auto.around(steps, halvings)

    def _sample(self, transitions: int) -> Round:
        # A short path's step may yet grow by the slack, and rejections go as its square.
        acceptance = 1 - (1 - self._acceptance) / (1 if self.uses_nuts else TRANSITION.slack**2)
        return sample_round(self._pool, self.tuning, transitions, acceptance, self._sampler_for)

    def _try_coordinates(self, transitions: int) -> Round:
        """A new latent map in which many more paths diverge has failed, and its round is undone."""
        latent, walkers = self.tuning.coordinates.latent, self._pool.members
        starts = [walker.chain.position for walker in walkers]
        found = self._sample(transitions)
        is_new = latent and latent is not self._sampled_in.coordinates.latent
        if not is_new or found.divergent - self.latest.divergent < ROUNDS.failed_map:
            return found
        for walker, start in zip(walkers, starts, strict=True):
            walker.chain.position = start
        self._switch(self._sampled_in)
        return self._sample(transitions)

    def run_round(self, transitions: int, may_replace: bool) -> None:
        self.latest = latest = self._try_coordinates(transitions)
        self._rounds += 1
        self._drifting = abs(latest.drift) > ROUNDS.drift
        self._restarted = may_replace and self._is_settled and self._pool.replace_laggards()
        whitened = latest.window.mapped(self.tuning.coordinates.whiten)
        self.found, self._time = assess(whitened), autocorrelation_time(latest.window.x)
        if self.found.cost < math.inf:
            self._step_factor = latest.step_size / self.found.step
            duration = QUARTER_PERIOD * self.found.width
            self.tuning = self.tuning._replace(duration=duration, frequency=frequency(whitened))
        self.tuning = self._sampled_in = self.tuning._replace(step_size=latest.step_size)

    def _steps(self, assessment: Assessment) -> float:
        return max(1, QUARTER_PERIOD * assessment.cost / self._step_factor)

    def _pays(self, promise: Assessment) -> bool:
        """Whether better coordinates would save more gradients than the round to try them costs."""
        share = min(1, self._steps(promise) / self._steps(self.found))
        saving = (1 - share) * ROUNDS.usual_draws * self.latest.steps
        return saving > ROUNDS.growth * share * self.latest.gradients

    def improve(self, may_stop: bool) -> bool:
        """Refit the coordinates. Gives False instead if it may stop, and that would be better."""
        if self._restarted:
            self._switch(self.tuning)
            return True
        is_near = self.found.loss < ROUNDS.far_from_normal
        may_stop = may_stop and self._is_settled and (is_near or self._stage >= ROUNDS.late_stage)
        if may_stop and not self._pays(Assessment(0, 1)):
            return False
        window = self.latest.window
        latent = self.tuning.coordinates.latent
        candidate = self._geometry.propose(window, latent, self._rounds - 1, self._drifting)
        if may_stop and not self._pays(candidate.promise):
            return False
        self._stage += not self._drifting
        self._switch(self._tune(candidate, window) if candidate.usable else self.tuning)
        return True

    def _tune(self, candidate: Candidate, window: Window) -> Tuning:
        coordinates, promise = candidate.coordinates(), candidate.promise
        whitened = window.mapped(coordinates.whiten)
        duration = QUARTER_PERIOD * promise.width
        return Tuning(coordinates, frequency(whitened), duration, self._step_factor * promise.step)

    def freeze(self, least_repeats: int) -> Sampler:
        self._switch(tuning := self.tuning)
        nuts = self._nuts(step_size := tuning.step_size)
        sampler: Sampler = nuts
        steps = max(self.latest.steps, 2**nuts.min_depth - 1)  # the last round's may be shorter
        if not self.uses_nuts:
            steps = math.ceil(
                min(TRANSITION.longest_short_path, tuning.duration / (TRANSITION.slack * step_size))
            )
            step_size = min(TRANSITION.slack * step_size, tuning.duration / steps)
            sampler = Auto.around(steps, TRANSITION.halvings)
        wanted = max(
            self._time / TRANSITION.slowest_mixing[self.found.loss > ROUNDS.far_from_normal],
            min(least_repeats, TRANSITION.longest_short_path / steps),
        )
        repeats = math.ceil(
            min(wanted, TRANSITION.most_repeats, max(1, TRANSITION.most_steps_a_draw // steps))
        )
        repeats = 1 if self._is_futile else repeats
        for walker in self._pool.members:
            orbit, pace = walker.chain.orbit, walker.chain.pace
            orbit.step_size, orbit.frequency = step_size, self.tuning.frequency
            pace.repeats, pace.adaptation_rate = repeats, 0.0
            if walker.step_size < step_size / TRANSITION.own_step:  # it is in a narrower mode
                orbit.step_size, orbit.frequency = walker.step_size, 0.0
        return sampler
