"""The tuned constants of `auto`'s warm-up, each with its reason. docs/auto.md has the method."""

import math
from typing import NamedTuple


class ArrivalOptions(NamedTuple):
    """Each chain's way in from its start, in strides of a few transitions."""

    most_transitions: int = 160
    stride: int = 8  # transitions between fits of the scales
    acceptance: float = 0.7  # bolder than later, as speed matters more
    adaptation_rate: float = 2.0
    largest_step: float = 1.0  # an unstable step may be accepted, and fling the chain far off
    settled: float = 1.5  # a log scale that changes less between strides is only noisy
    most_strides: int = 30
    boundless: float = 1e12  # a scale beyond this and still growing has no bound


class RoundsOptions(NamedTuple):
    """The rounds in which the chains learn together. A stage is a round without drift."""

    fewest_transitions: int = 60  # a shorter warm-up has no room for them
    most_transitions: int = 1000  # Stan's
    lengths: tuple[int, ...] = (12, 20, 32, 50, 80, 120, 180, 250)  # in transitions, by stage
    growth: float = 1.6  # of those lengths, from one stage to the next
    fewest_walkers: int = 4  # two to fit coordinates to, and two to judge them on
    most_fitted: int = 8  # more walkers would cost memory and time, and teach little
    settling_rate: float = 1.5  # of the step's adaptation, in a round's first third
    measuring_rate: float = 0.6  # and in the rest, from which the step is taken
    drift: float = 1.5  # sds by which the log density may move in a stage
    failed_map: float = 0.25  # a rise in the share of divergences; a sound map lowers it
    settled_stage: int = 2  # the first in coordinates that were fitted twice
    nuts_stage: int = 3  # the first that is long enough to adapt NUTS's step
    far_from_normal: float = 1.5  # a Fisher loss at which structure may be slow to show
    late_stage: int = 4  # until which such a posterior goes on learning
    usual_draws: int = 4000  # what more warm-up is weighed against, in any run
    longest_path: int = 128  # steps; coordinates fitted to unmixed draws stay poor


class FittingOptions(NamedTuple):
    """When a more elaborate map is worth its cost. Losses are Fisher losses."""

    least_loss: float = 0.05  # below it, one step spans a whole path
    nearly_normal: float = 0.5  # below it, no map could save a step in each path
    between_chains: int = 3  # a variance beyond this many times that within is a gap
    full_rank_up_to: int = 256  # dimensions, as the fit is cubic in them
    most_rank: int = 48  # directions, in more dimensions than that
    most_growth: float = 100.0  # of a scale in one fit, as a flat density sets no bound
    cost_of_a_direction: float = 0.003  # as a share of a gradient's
    most_skewed: int = 16  # coordinates, as each costs a root in every gradient
    worth_a_skew: float = 0.01  # a coordinate's loss
    clear_gain: float = 0.55  # of that loss with a skew, over that without
    skew_saves: float = 0.02  # the share of the cost that pays for the time it adds
    map_saves: float = 0.2  # the same for a latent map
    search_rounds: tuple[int, ...] = (1, 3, 5)  # for a latent map; each has 4 times the draws
    discouragement: int = 4  # a fruitless search raises the loss that earns another


class LatentOptions(NamedTuple):
    """The search for a latent map."""

    most_hyperparameters: int = 12  # the search for terms grows as their square
    most_others: int = 5  # that are no sd; with more, the block is far from normal
    move: float = 2.0  # sds by which a candidate is moved: a funnel's neck begins there
    matters: float = 1.0  # the sum of the squared relative changes in curvature
    matters_for_an_sd: float = 1e-4  # less, as an sd is fitted exactly
    hub_degree: int = 32  # a row of the Hessian with more nonzeros is a hub's
    most_hubs: int = 40  # with more, the factor would cost more than it could save
    most_overhead: int = 20  # the cost of a gradient with the map, over that without
    points: int = 8  # in the design, for each hyperparameter and one more
    most_points: int = 56
    reach: float = 3.0  # of the design, in sds
    margin: float = 1 / 3  # the share of that reach over which the map levels off
    doublings: int = 4  # of the reach at most, which is then beyond the probe's
    exact_from: int = 4  # times the reach: the terms of an sd that hold so far are exact
    checked_at: tuple[float, ...] = (0.5, 1, 1.4, 2, 3, 4)  # times the reach, while there is mass
    no_mass: float = 7  # a fall in the log marginal that leaves under a thousandth of it
    off_the_ridge: float = 9  # a squared distance in w: three sds
    exact: float = 1e-3  # an error, as a share of the posterior's scale, that ends a fit
    most_terms: int = 24  # two correlated effects need ten


class TailsOptions(NamedTuple):
    """The probe of the tails, and the search for other modes. Falls are in log density."""

    most_leads: int = 8  # far points that are followed: the highest
    most_axes: int = 24  # parameters that get rays of their own: the heaviest tailed
    out_of_reach: int = 11  # a fall that no path of a usual run has the energy for
    along_the_ray: float = 0.1  # the squared share of a ray at which a coordinate is part of it
    flattest: float = 0.2  # a curvature below this is the noise of its estimate
    volume_error: float = 2  # a log volume that the estimate may be off by, so it hides no tail
    heavy: float = 0.0025  # a ray's mass that rules out short paths: a tenth of a 2.5% tail
    doubling_masses: tuple[float, ...] = (2e-4, 0.0075)  # each doubles a draw's transitions
    deep_valley: int = 6  # a fall that a usual run crosses a few times at most
    worth_a_warning: float = math.log(200)  # a missed mode with 1/200 of the mass matters
    negligible: int = 12  # a log ratio of masses: a few in a million
    far: float = 32.0  # sds at which a plateau is looked for
    lowest_plateau: int = 60  # the greatest fall at which one counts
    level: float = 0.05  # a fall from there to twice as far; a Cauchy tail's is 1.4
    most_scouts: int = 10
    scout_gradients: int = 1500  # a few percent of a run that is far from a normal
    largest_scouted: int = 32  # dimensions; in more, a few starts would find little
    later_transitions: int = 500  # for another group to come to a mode and weigh it
    another_mode: int = 3  # sds between two groups' means


class TransitionOptions(NamedTuple):
    """The transition that is frozen for sampling."""

    acceptance: float = 0.8  # Stan's
    slack: float = 1.15  # the step may grow so much, to fit a path with one step fewer
    halvings: int = 4  # of a short path's step
    longest_short_path: int = 32  # steps; where more are needed, the coordinates fit badly
    most_forced_points: int = 256  # of a NUTS orbit, before a U-turn may end it
    slowest_mixing: tuple[float, ...] = (5.0, 2.5)  # in draws: near a normal, and far from one
    most_repeats: int = 4  # transitions in a draw, so a run that cannot mix stays short
    most_steps_a_draw: int = 128
    at_a_wall: float = 0.1  # a share of divergences at which a warning is certain anyway
    futile_depth: int = 7  # of NUTS in such a run: the most steps of a draw, in one orbit
    own_step: int = 8  # a chain that needs a step this many times smaller keeps it


ARRIVAL = ArrivalOptions()
ROUNDS = RoundsOptions()
FITTING = FittingOptions()
LATENT = LatentOptions()
TAILS = TailsOptions()
TRANSITION = TransitionOptions()
