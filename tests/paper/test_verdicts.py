"""Each rule of judgement and each claim, on small tables whose answers are known."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gist_hmc.paper.verdicts import (
    comparison,
    exact_flow,
    learning_curve,
    path_fraction,
)
from gist_hmc.paper.verdicts.chains import Chains
from gist_hmc.paper.verdicts.judge import judge
from gist_hmc.paper.verdicts.rules import (
    HALF,
    ONE,
    Estimate,
    Finding,
    all_of,
    comparable,
    geometric_mean,
    in_every_case,
    in_most_cases,
    lies_below,
    lies_in,
    matches_printed,
    on_both_sides,
    slightly_above_one,
)
from gist_hmc.posteriors.catalog import PAPER_MODELS

YES, PARTLY, NO, UNCHECKED = "reproduced", "partly", "not reproduced", "not checked"
SLIGHTLY = (1, 1.25), (0.8, 1.5)


def cases(*scores):
    return [Estimate(z, 1) for z in scores]


def parts(*verdicts):
    return all_of([Finding(verdict, "", "", "") for verdict in verdicts], "")


@pytest.mark.parametrize(
    ("finding", "verdict"),
    [
        (matches_printed(Estimate(0.453, 0), "0.44"), YES),
        (matches_printed(Estimate(0.453, 0.001), "0.44"), PARTLY),
        (matches_printed(Estimate(0.42, 0), "0.44"), PARTLY),
        (matches_printed(Estimate(0.87, 0.001), "0.44"), NO),
        (matches_printed(Estimate(0.44, 0.1), "0.44"), UNCHECKED),
        (matches_printed(Estimate(96.9, 0), "97.4", percent=True), YES),
        (matches_printed(Estimate(96.5, 0), "97.4", percent=True), PARTLY),
        (lies_in(Estimate(1.14, 0.013), *SLIGHTLY), YES),
        (lies_in(Estimate(1.298, 0.008), *SLIGHTLY), PARTLY),
        (lies_in(Estimate(1.303, 0.047), *SLIGHTLY), PARTLY),
        (lies_in(Estimate(1.02, 0.01), *SLIGHTLY), PARTLY),
        (lies_in(Estimate(0.7, 0.01), *SLIGHTLY), NO),
        (lies_in(Estimate(1.6, 0.01), *SLIGHTLY), NO),
        (lies_in(Estimate(1.498, 0.018), *SLIGHTLY), NO),
        (lies_in(Estimate(1.6, 0.18), *SLIGHTLY), UNCHECKED),
        (lies_in(Estimate(math.nan, math.nan), *SLIGHTLY), UNCHECKED),
        (lies_below(Estimate(0.9, 0.03), 1), YES),
        (lies_below(Estimate(0.9, 0.04), 1), UNCHECKED),
        (lies_below(Estimate(1.1, 0.03), 1), NO),
        (in_every_case(cases(4, 4)), YES),
        (in_every_case(cases(4, 1)), PARTLY),
        (in_every_case(cases(4, -4)), PARTLY),
        (in_every_case(cases(4, 1, -4)), PARTLY),
        (in_every_case(cases(4, -4, -4)), NO),
        (in_every_case(cases(1, 1, -4)), NO),
        (in_every_case(cases(*[4] * 11, -4, *[0] * 12)), PARTLY),
        (in_every_case(cases(3.01)), YES),
        (in_every_case(cases(3, -3)), UNCHECKED),
        (in_every_case(cases(-3.01)), NO),
        (in_every_case([Estimate(0.1, 0)]), YES),
        (in_every_case([Estimate(-0.1, 0)]), NO),
        (in_every_case([Estimate(0, 0)]), UNCHECKED),
        (in_every_case(cases(2, -2)), UNCHECKED),
        (in_most_cases(cases(4, 4, -4)), YES),
        (in_most_cases(cases(4, -4)), PARTLY),
        (in_most_cases(cases(4, 1, -4)), PARTLY),
        (in_most_cases(cases(4, 4, 4, -4, -4)), YES),
        (in_most_cases(cases(4, 4, 4, -4, -4, -4)), PARTLY),
        (in_most_cases(cases(4, -4, -4)), NO),
        (parts(YES, YES), YES),
        (parts(YES, NO), PARTLY),
        (parts(PARTLY, PARTLY), PARTLY),
        (parts(YES, PARTLY), PARTLY),
        (parts(PARTLY, NO), PARTLY),
        (parts(YES, NO, NO), NO),
        (parts(NO, UNCHECKED), NO),
        (parts(UNCHECKED, UNCHECKED), UNCHECKED),
    ],
)
def test_the_rules(finding, verdict):
    assert finding.verdict == verdict


@given(st.lists(st.floats(-2, 2), min_size=1, max_size=5), st.floats(0, 0.3), st.floats(0, 0.3))
def test_noise_never_makes_a_statement_reproduced(values, se, more):
    def reproduced(se):
        estimates = [Estimate(value, se) for value in values]
        found = [in_every_case(estimates), in_most_cases(estimates), lies_below(estimates[0], 1)]
        found += [lies_in(estimates[0], *SLIGHTLY), matches_printed(estimates[0], "1.0")]
        return np.array([each.verdict == YES for each in [*found, all_of(found, "")]])

    assert (reproduced(se + more) <= reproduced(se)).all()


def test_the_cases_add_up_and_an_edge_is_seen():
    assert in_every_case(cases(4, 4, 4, 1)).measured == "holds in 3 of 4, unclear in 1"
    assert in_every_case(cases(4, -4, 0)).measured == "holds in 1 of 3, fails in 1, unclear in 1"
    near, far = (in_every_case(cases(z)) for z in (8, 10))
    assert (near.within_noise, far.within_noise) == ({YES, UNCHECKED}, {YES})
    assert all_of([near, far], "").within_noise == {YES, PARTLY}
    near, far = (lies_in(Estimate(1.1, se), *SLIGHTLY) for se in (0.02, 0.01))
    assert (near.within_noise, far.within_noise) == ({YES, PARTLY}, {YES})


@pytest.mark.parametrize(
    ("word", "edges"), [(slightly_above_one, (0.8, 1, 1.25, 1.5)), (comparable, (0.25, 0.5, 2, 4))]
)
def test_a_words_ranges_include_their_edges_and_no_more(word, edges):
    def at(values):
        return [word(Estimate(value, 0)).verdict for value in values]

    assert at(edges) == [PARTLY, YES, YES, PARTLY]
    assert at(np.multiply(edges, [0.999, 0.999, 1.001, 1.001])) == [NO, PARTLY, PARTLY, NO]
    assert word(ONE).rule == "in [{1}, {2}]; partly, in [{0}, {3}]".format(*edges)


@pytest.mark.parametrize(("se", "shown"), [(0.0123, "0.012"), (1e-12, "0")])
def test_a_finding_shows_its_error_unless_that_is_rounding(se, shown):
    assert lies_below(Estimate(0.98765, se), 1)[1:3] == ("0.9877", shown)


@pytest.mark.parametrize(("z", "others"), [(8.5, {UNCHECKED}), (9.5, set())])
def test_another_seed_moves_an_estimate_by_at_most_six_standard_errors(z, others):
    assert lies_below(Estimate(-z, 1), 0).within_noise == {YES} | others
    assert lies_below(Estimate(z, 1), 0).within_noise == {NO} | others
    assert in_every_case(cases(-z)).within_noise == {NO} | others
    assert (ONE, HALF, Estimate(0, 0).z) == ((1, 0), (0.5, 0), 0)


def verdicts(statements):
    return {row["id"]: row["verdict"] for row in map(judge, statements)}


def with_errors(**values):
    return values | {f"{name}_se": 1e-4 * abs(value) for name, value in values.items()}


def table1(sampler=None, draws=100_000, **change):
    rows = []
    for name, printed in exact_flow.TABLE_1.items():
        acceptance, msjd, length = map(float, printed)
        row = {"acceptance": acceptance / 100, "msjd": msjd, "path_length": length}
        row |= {"uturn_time": 2 * length} | (change if name == sampler else {})
        rows.append(with_errors(**row) | {"sampler": name, "dimension": 1000, "draws": draws})
    return verdicts(exact_flow.statements(rows))


def dimensions(acceptance=0.51, jump=0.51, largest=10_000, draws=500):
    """`acceptance` and `jump` are the largest dimension's over the smallest's."""
    rows = [
        with_errors(acceptance=0.8 * acceptance**high, msjd_per_dimension=0.3 * jump**high)
        | {"sampler": sampler, "dimension": size, "draws": draws}
        for sampler in ("gist_angle", "gist_distance")
        for high, size in enumerate((10, largest))
    ]
    return verdicts(exact_flow.dimension_statements(rows))


def figure4(slope=-0.5, level=1.0):
    def point(n):
        error = level * 1e5**-0.5 * (n / 1e5) ** slope
        return with_errors(rmse=error, rmse_sq=2**0.5 * error) | {"iteration": n, "dimension": 100}

    return verdicts(learning_curve.statements([point(1000), point(100_000)]))


def step_sizes(adapted=0.36, accepted=0.95):
    scale = {"dimension": 500, "warmup": 5000}
    rows = [
        with_errors(step_size=adapted) | scale | {"setting": "adapted"},
        with_errors(acceptance=accepted) | scale | {"setting": "fixed_0.18"},
    ]
    return verdicts(path_fraction.step_size_statements(rows))


def figure5(work=2, error=0.8, reject=0.5, peak=0.6, code=0.9, caption=0.9, grow=1, by="paper"):
    """`work`, `error` and `reject` are the smaller step's over the larger's."""
    rows = [
        with_errors(
            leapfrog_per_transition=10 * work**small,
            rmse=error**small,
            rmse_sq=error**small,
            reject=0.4 * reject**small,
            no_return=0.4 * reject**small * code,
            no_return_caption=0.4 * reject**small * caption,
            msjd=2 - abs(psi - peak),
            path_steps=5 + grow * psi,
        )
        | {"step_size": step, "path_fraction": psi, "protocol": by}
        | {"dimension": 500, "draws": 100, "chains": 500}
        for small, step in enumerate(path_fraction.STEPS)
        for psi in path_fraction.FRACTIONS
    ]
    return verdicts(path_fraction.statements(rows))


def chains(error=1.1, steps=(0.9, 1.2), uniform=1.3, jump=-1, spread=0.5, **reference):
    """`error` and `steps` are ψ = 0.5's over NUTS's; `uniform` is ψ = 0's steps over ψ = 0.5's."""
    noise = 1 + spread * np.linspace(-1, 1, 200)
    rows = [
        {"model": model, "sampler": sampler, "draws": 100, "acceptance": 0.8}
        | {"rmse": size * x, "rmse_sq": size * x, "msjd": size**jump * x}
        | {"leapfrog_per_transition": cost * (1 + (x - 1) / 10)}
        for k, model in enumerate(PAPER_MODELS)
        for sampler, size, cost in [
            ("nuts", 1, 1),
            ("gist_0.0", 1.4 * error, uniform * steps[k % 2]),
            ("gist_0.5", error, steps[k % 2]),
        ]
        for x in noise.tolist()
    ]
    sound = {"data_source": "posteriordb", "warmup": 25_000, "passed": True} | reference
    return Chains(rows, [sound | {"model": model} for model in PAPER_MODELS])


def figure6(**change):
    return verdicts(comparison.statements(chains(**change)))


def binomial_steps(rates=(0.3, 0.3)):
    rows = [
        with_errors(acceptance=rate) | {"model": model, "probability": chi}
        for chi, rate in zip((0.5, 0.9), rates, strict=True)
        for model in PAPER_MODELS
    ]
    return verdicts(comparison.binomial_statements(rows, chains()))


OVERALL = "nuts_slightly_better_per_iteration_overall"
# A statement, tables on which it holds, and a change with the verdict that it must then get.
STATEMENTS = [
    ("table1", table1, {"sampler": "gist_angle", "msjd": 300}, PARTLY),
    ("table1", table1, {"draws": 1000}, UNCHECKED),
    ("table1_gist_angle_msjd", table1, {"sampler": "gist_angle", "msjd": 300}, NO),
    ("table1_angle_worse", table1, {"sampler": "gist_angle", "msjd": 440}, NO),
    ("no_degeneration", dimensions, {"acceptance": 0.2}, PARTLY),
    ("no_degeneration", dimensions, {"acceptance": 0.2, "jump": 0.2}, NO),
    ("no_degeneration", dimensions, {"acceptance": 9}, YES),
    ("no_degeneration", dimensions, {"largest": 1000}, UNCHECKED),
    ("no_degeneration", dimensions, {"draws": 499}, UNCHECKED),
    ("dimension_gist_angle_msjd_per_dimension", dimensions, {"jump": 0.49}, PARTLY),
    ("learning_worth_rmse_sq", figure4, {"level": 1.8}, PARTLY),
    ("learning_curve", figure4, {"slope": -0.2, "level": 5}, NO),
    ("learning_rate_rmse_sq", figure4, {"slope": -0.42}, PARTLY),
    ("learning_level_rmse_sq", figure4, {"level": 2.2}, PARTLY),
    ("step_sizes", step_sizes, {"adapted": 0.5, "accepted": 0.8}, NO),
    ("halving_doubles_work", figure5, {"work": 0.5}, NO),
    ("small_step_accuracy", figure5, {"error": 1.2}, NO),
    ("small_step_accuracy_every_psi", figure5, {"error": 1.2}, NO),
    ("small_step_rejections", figure5, {"reject": 1.2}, NO),
    ("small_step_rejections_every_psi", figure5, {"reject": 1.2}, NO),
    ("msjd_has_peak", figure5, {"peak": 0.9}, PARTLY),
    ("msjd_has_peak", figure5, {"peak": 0.0}, PARTLY),
    ("msjd_rises_then_falls", figure5, {"caption": 0.4}, PARTLY),
    ("msjd_rises_then_falls", figure5, {"caption": 0.4, "by": "authors"}, YES),
    ("msjd_rises_then_falls", figure5, {"code": 0.4, "by": "authors"}, PARTLY),
    ("no_return_dominates", figure5, {"code": 0.4}, NO),
    ("no_return_dominates_caption", figure5, {"caption": 0.4}, NO),
    (OVERALL, figure6, {"error": 2}, NO),
    (OVERALL, figure6, {"error": 0.9}, PARTLY),
    (OVERALL, figure6, {"data_source": "simulated"}, UNCHECKED),
    (OVERALL, figure6, {"passed": False}, UNCHECKED),
    ("nuts_slightly_better_per_gradient_overall", figure6, {"steps": (4, 4)}, NO),
    ("complicated_models_close", figure6, {"error": 2}, NO),
    ("chains_vary_more", figure6, {"spread": 0.05}, NO),
    ("chains_vary_more_non_gaussian", figure6, {"spread": 0.05}, NO),
    ("later_states_fewer_steps", figure6, {"uniform": 0.8}, NO),
    ("later_states_fewer_steps_each_model", figure6, {"uniform": 0.8}, NO),
    ("steps_comparable", figure6, {"steps": (1.1, 1.2)}, PARTLY),
    ("steps_comparable_overall", figure6, {"steps": (5, 6)}, NO),
    ("steps_comparable_each_model", figure6, {"steps": (0.3, 3)}, NO),
    ("each_cheaper_somewhere", figure6, {"steps": (0.8, 0.9)}, PARTLY),
    ("error_inverse_to_msjd", figure6, {"jump": 1}, NO),
    ("binomial_low_overall", binomial_steps, {"rates": (0.75, 0.99)}, NO),
    ("binomial_low_acceptance", binomial_steps, {"rates": (0.6, 0.3)}, NO),
    ("binomial_below_uniform", binomial_steps, {"rates": (0.9, 0.3)}, NO),
]


@functools.cache
def as_claimed(run):
    return run()


@pytest.mark.parametrize(("name", "run", "change", "verdict"), STATEMENTS)
def test_a_verdict_follows_the_numbers(name, run, change, verdict):
    assert as_claimed(run)[name] == YES
    assert run(**change)[name] == verdict


def test_the_statements_that_fail_as_printed():
    printed = table1() | figure5()
    readings = ("", "_per_transition", "_per_time", "_per_time_overall")
    assert [printed[f"randomized_hmc_optimal{x}"] for x in readings] == [PARTLY, NO, YES, PARTLY]
    assert printed["table1_ordering"] == PARTLY  # 573 is a third more than 430
    assert table1("gist_distance", msjd=500)["table1_ordering"] == YES
    assert table1("gist_distance", msjd=300)["table1_distance_slightly_better"] == NO
    assert printed["table1_last_column"] == printed["smaller_fraction_longer_paths"] == NO
    assert table1("gist_distance", uturn_time=1.16)["table1_last_column"] == YES
    assert figure5(grow=-1)["smaller_fraction_longer_paths"] == YES


@pytest.mark.parametrize(("jump", "verdict"), [(-1, YES), (1, NO)])
def test_every_pair_of_samplers(jump, verdict):
    assert figure6(jump=jump, spread=0.05)["error_inverse_to_msjd_each_pair"] == verdict


def test_the_estimates_behind_the_verdicts():
    run = chains(error=1.2, steps=(4, 4), jump=-2)
    assert run.error_ratio("hmm").value == pytest.approx(1.2)
    assert run.error_ratio("hmm", per_gradient=True).value == pytest.approx(2.4)
    assert run.error_ratio("hmm", gist="gist_0.0").value == pytest.approx(1.68)
    assert run.slope(PAPER_MODELS).value == pytest.approx(-0.5)
    assert geometric_mean([Estimate(1, 0.3), Estimate(4, 1.6)]) == pytest.approx((2, 0.5))


def test_a_noisy_extreme_does_not_hide_a_sure_case():
    sure, noisy, above = Estimate(-0.08, 0.004), Estimate(-0.09, 0.04), Estimate(0.5, 0.01)
    assert on_both_sides([sure, noisy, above]).verdict == "reproduced"
    assert on_both_sides([noisy, above]).verdict == "partly"
