"""From the arguments of `sample` to a checked plan."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from gist_hmc.framework.own import require_sampler, wants_step_size
from gist_hmc.samplers.catalog import recipe
from gist_hmc.sampling.models import wants_fast_math
from gist_hmc.sampling.resuming import stored_settings
from gist_hmc.sampling.settings import RunSettings
from gist_hmc.sampling.stored import Goal, RunRecord, StoredFit
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError
from gist_hmc.warmup.context import WarmupSettings

_CAP_OVER_DRAWS = 20


class Length(NamedTuple):
    """The arguments that say when a run ends. Unlike its settings, they may change on resuming."""

    draws: int
    target_ess: float | None
    max_draws: int | None
    max_seconds: float | None


@dataclass(frozen=True)
class Plan:
    settings: RunSettings
    warmup: WarmupSettings
    own_sampler: Any  # an object of the user's, or None
    goal: Goal
    max_seconds: float | None

    @property
    def seed(self) -> int:
        assert self.settings.seed is not None  # a random one has been drawn by now
        return self.settings.seed


def _settings(
    given: Mapping[str, Any], before: RunSettings | None, named: frozenset[str]
) -> RunSettings:
    own = not isinstance(sampler := given["sampler"], str)
    if own:
        require_sampler(sampler)
    name = type(sampler).__name__ if own else sampler
    settings = RunSettings.checked({**given, "sampler": name, "own": own})
    if (fraction := given["path_fraction"]) is not None:
        settings = replace(settings, options=settings.options | {"path_fraction": fraction})
    if before:
        settings.require_unchanged(before, named)
        return before
    if own and settings.options:
        raise GistError("options: a sampler of your own holds its settings itself")
    return replace(
        settings,
        options={} if own else recipe(name, settings.options).given,
        fast_math=wants_fast_math(settings.fast_math, name),
        seed=secrets.randbits(31) if settings.seed is None else settings.seed,
    )


def _warmup(settings: RunSettings, own: Any) -> WarmupSettings:
    needs_step = own is None or wants_step_size(own)
    if settings.warmup == 0 and settings.step_size is None and needs_step:
        raise GistError("step_size: is needed when there is no warm-up to adapt it")
    return WarmupSettings(
        # NUTS learns nothing beyond Stan's schedule.
        recipe("nuts", {}) if settings.own else recipe(settings.sampler, settings.options),
        settings.step_size,
        settings.metric,
        settings.target_acceptance,
        settings.warmup,
        settings.reparameterize and not settings.own,
    )


def _goal(length: Length, earlier: RunRecord | None, named: frozenset[str]) -> Goal:
    """A resumed fit gets `draws` more. Without that argument, it gets what its own goal lacks."""
    done = earlier["transitions"] if earlier else 0
    draws, target_ess = arguments.whole("draws", length.draws, 1), length.target_ess
    goal = Goal(draws=done + draws, target_ess=None, max_draws=done + _CAP_OVER_DRAWS * draws)
    if earlier and "goal" in earlier and "draws" not in named:
        goal = earlier["goal"].copy()
    if target_ess is not None:
        goal["target_ess"] = arguments.positive("target_ess", target_ess)
    if length.max_draws is not None:
        if goal["target_ess"] is None:
            raise GistError("max_draws: goes with target_ess; without it, give draws")
        goal["max_draws"] = done + arguments.whole("max_draws", length.max_draws, 1)
    goal["draws"] = min(goal["draws"], goal["max_draws"])
    return goal


def make_plan(
    given: Mapping[str, Any], length: Length, earlier: StoredFit | None, named: frozenset[str]
) -> Plan:
    """`given` has the settings by name, and `earlier` is the fit to resume.

    `named` has the arguments that the caller gave, whether or not they differ from the defaults.
    """
    settings = _settings(given, stored_settings(earlier) if earlier else None, named)
    own, seconds = given["sampler"] if settings.own else None, length.max_seconds
    return Plan(
        settings,
        _warmup(settings, own),
        own,
        _goal(length, earlier.record if earlier else None, named),
        None if seconds is None else arguments.positive("max_seconds", seconds),
    )
