"""Detailed balance, exactly, of the compiled chains.

From each point of one fixed orbit, every outcome of one transition is enumerated by replaying the
dice. Then e^{−H(x)} P(x → Sy) must equal e^{−H(y)} P(Sy → x).
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from broken import BROKEN, NoWayBack
from support import CORRELATED, SKEWED, stan_target

from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.dice import CONTINUOUS, TAPE, Dice
from gist_hmc.paper.gist_chains import PROTOCOLS
from gist_hmc.samplers.aaps import Aaps
from gist_hmc.samplers.adaptive_nuts import AdaptiveNuts
from gist_hmc.samplers.auto import Auto
from gist_hmc.samplers.catalog import Recipe, variants
from gist_hmc.samplers.gist import Gist
from gist_hmc.samplers.nuts_slice import NutsSlice

CAP = 12
# Small enough for every outcome to be enumerated.
SMALL = {"max_steps": CAP, "max_depth": 4}


def small(recipe):
    caps = {option: cap for option, cap in SMALL.items() if option in recipe.options}
    return Recipe(recipe.name, recipe.given | caps).build(np.array([3, 9, 10]))


# Every declared variant, then the settings that reach more of a sampler's branches.
SAMPLERS = {label: small(recipe) for label, recipe in variants()} | {
    "gist_later": Gist(0.6, max_steps=CAP),
    "gist_authors": PROTOCOLS["authors"].gist(0.5)._replace(max_steps=CAP),
    "nuts_slice": NutsSlice(max_depth=3),
    "aaps": Aaps(2, True, 4 * CAP),
    "aaps_boltzmann": Aaps(1, False, 2 * CAP),
    "auto": Auto(2, 4, window=2, energy_tolerance=0.3, max_halvings=2),
    "adaptive_nuts": AdaptiveNuts(max_depth=4, energy_tolerance=0.3, max_halvings=2),
    "adaptive_nuts_long": AdaptiveNuts(4, 0.3, max_halvings=2, min_depth=3),
}
HALVING = ["auto", "adaptive_nuts", "adaptive_nuts_long"]
ALWAYS_ACCEPT = [name for name in SAMPLERS if name.startswith(("nuts", "virial", "multinomial"))]
ALWAYS_ACCEPT.append("aaps_boltzmann")

WALL = SKEWED.replace("model {", 'model { if (x > 1.1) reject("wall");')
# Terraces 600 apart: whether a point is divergent depends on the terrace it is seen from.
TERRACES = CORRELATED.replace("model {", "model { target += -600 * ((x > 0.3) + (x > 0.9));")
QUARTIC = "parameters { real x; real y; } model { target += -0.25 * x^4 - 0.5 * y^2; }"


class Case(NamedTuple):
    code: str
    step_size: float
    theta: tuple
    rho: tuple
    inverse_mass: np.ndarray | None = None
    frequency: float = 0.0  # of the Gaussian that is split off, with a unit metric


CASES = {
    "skewed": Case(SKEWED, 0.45, (0.2, -0.7), (1.3, 0.4)),
    "diagonal": Case(SKEWED, 0.4, (0.2, -0.7), (1.3, 0.4), np.array([0.6, 2.0])),
    "dense": Case(SKEWED, 0.4, (0.2, -0.7), (1.3, 0.4), np.array([[0.7, 0.5], [0.5, 1.6]])),
    "split": Case(SKEWED, 0.5, (0.2, -0.7), (1.3, 0.4), frequency=0.8),
    "split_wall": Case(WALL, 0.3, (-0.4, 0.3), (1.5, -0.6), frequency=1.0),
    "wall": Case(WALL, 0.3, (-0.4, 0.3), (1.5, -0.6)),
    "terraces": Case(TERRACES, 0.3, (-0.4, 0.1), (1.4, 0.9)),
    "blow_up": Case(QUARTIC, 0.8, (0.3, 0.5), (1.9, -0.4)),
    "cap": Case(CORRELATED, 0.07, (0.4, -0.2), (0.8, 1.1)),
}
WINDOW = 7  # flows are compared among the points −WINDOW … WINDOW


def factor_of(case):
    mass = np.ones(2) if case.inverse_mass is None else case.inverse_mass
    return np.linalg.cholesky(np.diag(mass) if mass.ndim == 1 else mass)


def fixed_orbit(case, reach):
    """{k: (θ, ρ, H)} by Algorithm 2 as printed, independently of the compiled integrator."""
    target, factor = stan_target(case.code), factor_of(case)
    inverse_mass, points, omega = factor @ factor.T, {}, case.frequency
    for direction in (1, -1):
        theta, rho = np.array(case.theta), np.linalg.solve(factor.T, case.rho)
        h = direction * case.step_size
        for k in range(reach + 1):
            energy = rho @ inverse_mass @ rho / 2 - target(theta)[0]
            if not energy < 1e6:
                break
            points[direction * k] = theta, rho, energy
            try:
                rho = rho + h / 2 * (target(theta)[1] + omega**2 * theta)
                if omega:
                    circling = (omega * theta + 1j * rho) * np.exp(-1j * omega * h)
                    theta, rho = circling.real / omega, circling.imag
                else:
                    theta = theta + h * inverse_mass @ rho
                rho = rho + h / 2 * (target(theta)[1] + omega**2 * theta)
            except RuntimeError:
                break
    return points


def outcomes(chain, sampler, theta, momentum, cuts):
    """Yield (probability, report, next position) for every way the dice can fall.

    A uniform draw is enumerated over the intervals between `cuts`, on which nothing changes.
    """
    rng, intervals, pending = np.random.default_rng(0), list(pairwise(cuts)), [[]]
    while pending:
        choices = pending.pop()
        tape = np.zeros(100, TAPE)
        tape["choice"][: 2 + len(choices)] = [*momentum, *(value for value, _ in choices)]
        chain.start(theta, rng).dice = dice = Dice(rng, tape, np.zeros(1, np.int64))
        positions, reports = chain.advance(sampler, 1)
        played = tape[2 : dice.played[0]].tolist()
        probability = 1.0
        for n, (_, options, noted) in enumerate(played):
            if n == len(choices):  # the tape's zeros chose the first option; queue the others
                if options == CONTINUOUS:
                    pending += [[*choices, ((a + b) / 2, b - a)] for a, b in intervals]
                    break
                pending += [[*choices, (option, None)] for option in range(1, options)]
                choices = [*choices, (0, None)]
            probability *= choices[n][1] if options == CONTINUOUS else noted
            if probability == 0:
                break
        else:
            yield probability, reports[0], positions[0]


def survey(sampler, case, halvings=0):
    """The worst imbalance, the number of pairs with a flow, and every report with its chance.

    With `halvings`, the orbit and the moves are those of a sampler that has refined its step.
    """
    step_size, factor = case.step_size / 2**halvings, factor_of(case)
    stride = 2**halvings if hasattr(sampler, "macro_step") else 1
    fine = fixed_orbit(case._replace(step_size=step_size), stride * (WINDOW + CAP))
    orbit = {k // stride: point for k, point in fine.items() if k % stride == 0}
    chain = Chain(stan_target(case.code), case.step_size, case.inverse_mass)
    chain.orbit.frequency = case.frequency
    lowest = min(energy for *_, energy in orbit.values())
    window = [k for k in orbit if abs(k) <= WINDOW and orbit[k][2] < lowest + 690]
    moves, reports = defaultdict(float), []
    for k in window:
        theta, rho, energy = orbit[k]
        nearby = [orbit[j][2] for j in orbit if abs(j - k) < 8 and orbit[j][2] > energy]
        cuts = sorted({0.0, 1.0, *np.exp(energy - np.array(nearby))})
        for sign in (1, -1):
            total = 0.0
            for chance, report, position in outcomes(
                chain, sampler, theta, sign * factor.T @ rho, cuts
            ):
                total += chance
                reports.append((chance, report))
                j = k + sign * report["steps"] * report["accepted"]
                if j in window and report["step_size"] == step_size:
                    assert np.abs(position - orbit[j][0]).max() < 1e-9
                    moves[k, sign, j] += chance
            assert total == pytest.approx(1, abs=1e-12)
    gaps = []
    for (k, sign, j), chance in list(moves.items()):
        if j != k:
            # Relative to the less likely end, so that a rare state cannot hide an error.
            higher = max(orbit[k][2], orbit[j][2])
            forward = chance * np.exp(higher - orbit[k][2])
            gaps.append(abs(forward - moves[j, -sign, k] * np.exp(higher - orbit[j][2])))
    return max(gaps, default=0.0), len(gaps), reports


@pytest.mark.parametrize("name", SAMPLERS)
def test_flows_balance_on_every_orbit(name):
    pairs_on = {}
    for label, case in CASES.items():
        imbalance, pairs_on[label], reports = survey(SAMPLERS[name], case)
        assert imbalance < 1e-9, label
        if label == "wall" or (label in ("terraces", "blow_up") and name not in HALVING):
            assert any(report["divergent"] for _, report in reports), label
        if label == "cap" and SMALL.keys() & set(SAMPLERS[name]._fields):
            assert any(report["capped"] for _, report in reports)
        if name in ALWAYS_ACCEPT:
            for chance, report in reports:
                cut_short = report["capped"] and name.startswith(("virial", "aaps"))
                assert cut_short or chance * (1 - report["acceptance"]) < 1e-9, label
    assert min(pairs_on["skewed"], pairs_on["dense"], pairs_on["wall"], pairs_on["terraces"]) >= 4


@pytest.mark.parametrize("halvings", [0, 1, 2])
@pytest.mark.parametrize("name", HALVING)
def test_a_sampler_that_halves_its_step_balances_on_each_of_its_orbits(name, halvings):
    cases = [*CASES.values(), Case(QUARTIC, 1.1, (0.3, 0.5), (2.4, -0.4))]
    cases.append(Case(SKEWED, 1.5, (0.2, -0.7), (1.3, 0.4), frequency=1.0))
    surveys = [survey(SAMPLERS[name], case, halvings) for case in cases]
    assert max(imbalance for imbalance, _, _ in surveys) < 1e-9
    assert sum(pairs for _, pairs, _ in surveys) > 20
    assert any(report["no_return"] for *_, reports in surveys for _, report in reports)


@pytest.mark.parametrize("halvings", [0, 1])
def test_a_single_step_of_a_quarter_period_balances(halvings):
    case = Case(SKEWED, np.pi / 2, (0.6, -0.7), (0.9, 1.4), frequency=1.0)
    sampler = Auto.around(1, 1)._replace(energy_tolerance=0.5)
    imbalance, pairs, _ = survey(sampler, case, halvings)
    assert imbalance < 1e-9
    assert pairs >= 2


def test_halving_without_the_check_of_the_way_back_is_out_of_balance():
    broken = NoWayBack(*SAMPLERS["adaptive_nuts"])
    assert max(survey(broken, case, 1)[0] for case in CASES.values()) > 1e-3


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_sampler_is_out_of_balance(name):
    assert survey(BROKEN[name], CASES["skewed"])[0] > 1e-3
