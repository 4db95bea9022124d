"""Each warning about the kept draws, on draws that deserve it and on draws that do not."""

from dataclasses import replace

import numpy as np
import pytest
from support import NORMAL


@pytest.fixture
def clean(auto):
    fit = auto(NORMAL)
    assert fit.problems() == []
    return fit


def test_tails_that_are_visited_in_a_few_long_stays(clean):
    values = np.random.default_rng(1).normal(size=clean.values.shape)
    for chain in values[..., 1]:
        lowest = np.argsort(chain)[:50]
        low, rest = chain[lowest], np.delete(chain, lowest)
        chain[:] = np.insert(rest, np.repeat([100, 300, 600, 800], [12, 13, 12, 13]), low)
    assert replace(clean, values=values).problems()[0].startswith("tail ESS is only")
    assert "theta[2]" in replace(clean, values=values).problems()[0]


def test_an_energy_that_wanders(clean):
    energy = clean["energy__"].copy()
    energy[2] = energy[2] + 10 * np.sin(np.arange(1000) / 50)
    (problem,) = replace(clean, stats=clean.stats | {"energy__": energy}).problems()
    assert problem.startswith("E-BFMI is only 0.0")
    assert "chain 3" in problem


@pytest.mark.parametrize(("share", "warns"), [(0.5, False), (0.8, True)])
def test_paths_that_cannot_return(clean, share, warns):
    flags = np.tile(np.arange(1000) < 1000 * share, (4, 1))
    problems = replace(clean, stats=clean.stats | {"no_return__": flags}).problems()
    assert [text[:16] for text in problems] == ["80% of proposals"] * warns
