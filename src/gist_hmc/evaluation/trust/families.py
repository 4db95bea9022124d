"""The families by name, in the groups that are reported apart, and the ways a run can go."""

import math

from gist_hmc.evaluation.trust import (
    applied,
    applied_held_out,
    applied_latest,
    held_out,
    hierarchies,
    shapes,
)
from gist_hmc.evaluation.trust.posterior import Family, Generated, Scenario
from gist_hmc.support import arguments
from gist_hmc.support.seeds import stream

OUTCOMES = RIGHT, WRONG, WARNED, FAILED = ("right", "wrong", "warned", "failed")
TOLERATED_FACTOR = 2.5  # between a run's tail and the exact one


def outcome(tail: float, exact: float, warning: str, failure: str) -> str:
    """`tail` is NaN where there is no posterior."""
    if failure or warning:
        return FAILED if failure else WARNED
    return RIGHT if 1 / TOLERATED_FACTOR < tail / exact < TOLERATED_FACTOR else WRONG


def title(family: str) -> str:
    return family.replace("_", " ").capitalize()


TUNED_ON: list[Family] = [
    hierarchies.group_effects,
    hierarchies.random_intercepts,
    hierarchies.random_walk,
    hierarchies.local_trend,
    hierarchies.nested_levels,
    hierarchies.autoregression,
    shapes.mixture_prior,
    shapes.rare_wide_component,
    shapes.few_observations,
    shapes.skewed_and_bounded,
    shapes.tail_between_coordinates,
    shapes.tail_in_one_of_200,
    shapes.two_modes,
    hierarchies.improper,
    applied.exponential_decay,
    applied.saturating_dose,
    applied.power_law,
    applied.calibration,
    applied.change_of_slope,
    applied.overdispersed_counts,
    applied.near_unit_root,
    applied.gaussian_process,
]
HELD_OUT: list[Family] = [
    held_out.prior_in_conflict,
    held_out.separation,
    held_out.curved_ridge,
    held_out.non_centred_groups,
    held_out.crossed_effects,
    held_out.smoothing_spline,
    held_out.improper_degrees_of_freedom,
    applied_held_out.logistic_growth,
    applied_held_out.spectral_peak,
    applied_held_out.change_of_level,
    applied_held_out.ratio_of_means,
    applied_held_out.overdispersed_shares,
    applied_held_out.robust_location,
    applied_held_out.trend_with_persistent_errors,
    applied_held_out.latent_gaussian_process,
    applied_latest.drug_absorption,
    applied_latest.damped_oscillation,
    applied_latest.ratio_of_rates,
    applied_latest.change_of_spread,
    applied_latest.excess_zeros,
    applied_latest.slow_mean_reversion,
    applied_latest.faint_gaussian_process,
    applied_latest.steep_response,
]
FAMILIES = {family.__name__: family for family in (*TUNED_ON, *HELD_OUT)}


def chosen(names: list[str]) -> list[str]:
    """Those that a setting names, or all."""
    return [arguments.one_of("trust.families", name, tuple(FAMILIES)) for name in names or FAMILIES]


def generate(family: str, seed: int, number: int) -> tuple[Generated, float]:
    """One posterior, and the exact probability of its tail, or NaN if it is improper."""
    scenario = Scenario.draw(stream(seed, "trust", family, number))
    posterior = FAMILIES[family](scenario)
    return posterior, scenario.tail if posterior.in_tail else math.nan
