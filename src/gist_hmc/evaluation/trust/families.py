"""The families by name, in the groups that are reported apart, and the ways a run can go."""

import math

from gist_hmc.evaluation.trust import (
    change_points,
    curves,
    dispersion,
    gaussian_processes,
    hierarchies,
    ratios,
    shapes,
    time_series,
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
    curves.exponential_decay,
    curves.saturating_dose,
    curves.power_law,
    ratios.calibration,
    change_points.change_of_slope,
    dispersion.overdispersed_counts,
    time_series.near_unit_root,
    gaussian_processes.gaussian_process,
]
# `auto` must not be tuned on these. A family that it is changed to pass belongs in the list above.
HELD_OUT: list[Family] = [
    shapes.prior_in_conflict,
    shapes.separation,
    ratios.curved_ridge,
    hierarchies.non_centred_groups,
    hierarchies.crossed_effects,
    hierarchies.smoothing_spline,
    dispersion.improper_degrees_of_freedom,
    curves.logistic_growth,
    curves.spectral_peak,
    change_points.change_of_level,
    ratios.ratio_of_means,
    dispersion.overdispersed_shares,
    dispersion.robust_location,
    time_series.trend_with_persistent_errors,
    gaussian_processes.latent_gaussian_process,
    # These eight were written for 0.4.0, and first run after its last change to `auto`.
    curves.drug_absorption,
    curves.damped_oscillation,
    ratios.ratio_of_rates,
    change_points.change_of_spread,
    dispersion.excess_zeros,
    time_series.slow_mean_reversion,
    gaussian_processes.faint_gaussian_process,
    curves.steep_response,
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
