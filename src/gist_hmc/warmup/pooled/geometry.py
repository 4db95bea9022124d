"""Choosing the next coordinates: each part of the map is kept only if held-out draws favour it."""

import math
from functools import partial

import numpy as np

from gist_hmc.hmc.coordinates import Coordinates, Linear, Skew
from gist_hmc.hmc.latent_map import LatentMap, whiten_latent
from gist_hmc.support.arrays import Vector
from gist_hmc.support.resources import require_memory
from gist_hmc.warmup.latent.fit import fit_latent_map, overhead
from gist_hmc.warmup.latent.local import LocalApproximation
from gist_hmc.warmup.options import FITTING
from gist_hmc.warmup.pooled.metric_fit import MetricFit, fit_skew
from gist_hmc.warmup.pooled.walker import Walker
from gist_hmc.warmup.pooled.window import Assessment, Window, assess, mean_square

_BYTES_A_COORDINATE = 2500  # for each chain, that a latent map adds, as measured on a random walk


class Candidate:
    """Coordinates on top of a given latent map, and what they promise."""

    def __init__(self, window: Window, latent: LatentMap | None, scale: Vector, nonlinear: bool):
        self.latent, self._flat, scale = latent, window, scale.copy()
        self.promise, self._skewed = Assessment(math.inf, math.inf), False
        self._overhead, self.block_loss = overhead(latent, scale.size), math.inf
        if latent:
            self._flat, scale[latent.pattern.order] = (
                window.mapped(partial(whiten_latent, latent)),
                1,
            )
        if not self._flat.finite():
            return
        try:
            self.metric = MetricFit(self._flat, scale)
        except np.linalg.LinAlgError:
            return
        fitting, judging = self._flat.mapped(self.metric.on_half.whiten).halves()
        self.promise = assess(judging)
        if nonlinear and self.usable and (skew := fit_skew(fitting)).skewed.size:
            straightened = assess(judging.mapped(skew.straighten))
            if straightened.cost < (1 - FITTING.skew_saves) * self.promise.cost:
                self.promise, self._skewed = straightened, True
        self.block_loss = self.promise.loss  # the part of it that another map could remove
        if latent:
            self.block_loss = mean_square(np.add(*judging.centred()))[latent.pattern.order].sum()

    @property
    def usable(self) -> bool:
        return self.promise.cost < math.inf

    @property
    def time(self) -> float:
        """The cost of a draw. The map's overhead counts by its root, as a gradient may be dear."""
        return (
            self.promise.cost
            * math.sqrt(self._overhead)
            / (1 - FITTING.map_saves * bool(self.latent))
        )

    def coordinates(self) -> Coordinates:
        try:
            linear = self.metric.on_all()
        except np.linalg.LinAlgError:
            linear = self.metric.on_half
        skew = fit_skew(self._flat.mapped(linear.whiten)) if self._skewed else Skew.none()
        return Coordinates(linear, self.latent, skew)


class Geometry:
    def __init__(self, evaluator: Walker, scale: Vector, reparameterize: bool):
        """`evaluator` evaluates the density in the target's own coordinates."""
        self._evaluator, self._scale, self._nonlinear = evaluator, scale, reparameterize
        self._worth_a_search = FITTING.nearly_normal
        self._searches = list(FITTING.search_rounds) if reparameterize and scale.size > 1 else []

    def _is_time_to_search(self, stage: int, drifting: bool) -> bool:
        """Chains that are still falling in may hide the structure, so the last search waits."""
        return stage >= self._searches[0] and not (drifting and len(self._searches) == 1)

    def propose(
        self, window: Window, current: LatentMap | None, stage: int, drifting: bool
    ) -> Candidate:
        def on_top_of(latent: LatentMap | None) -> Candidate:
            return Candidate(window, latent, self._scale, self._nonlinear)

        best = on_top_of(current)
        plain = None if current else best
        if (
            best.block_loss > self._worth_a_search
            and self._searches
            and (current or self._is_time_to_search(stage, drifting))
        ):
            del self._searches[0]
            chains, _, dimension = window.x.shape
            what = f"without reparameterize=False, a latent map of {dimension:,} dimensions would"
            require_memory(_BYTES_A_COORDINATE * chains * dimension, what)
            plain = plain or on_top_of(None)
            found = [best, plain]
            if plain.usable and (
                latent := fit_latent_map(self._local(window, plain.metric.on_half))
            ):
                found.append(on_top_of(latent))
            best = min(found, key=lambda candidate: candidate.time)
            self._worth_a_search *= 1 if best.latent else FITTING.discouragement
        if plain and plain.usable:
            self._scale = plain.metric.on_half.outer
        return best

    def _evaluate_through(self, latent: LatentMap, points: Vector) -> tuple[Vector, Vector]:
        own = (chain := self._evaluator.chain).coordinates
        chain.adopt(own._replace(latent=latent))
        found = self._evaluator.evaluate(points)
        chain.adopt(own)
        return found

    def _local(self, window: Window, linear: Linear) -> LocalApproximation:
        (x, _), (_, g) = window.rows(), window.centred()
        sd = np.sqrt(np.maximum(linear.variances(), x.var(0)))
        conditional_sd = np.minimum(mean_square(g) ** -0.5, sd)
        evaluate, rng = self._evaluator.evaluate, self._evaluator.chain.dice.rng
        return LocalApproximation(
            evaluate, self._evaluate_through, rng, x.mean(0), x[-1], sd, conditional_sd, linear
        )
