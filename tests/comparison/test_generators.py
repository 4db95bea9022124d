"""A generator as an entrant: what it sees, what it is charged, and what is left blank."""

import numpy as np
import pytest
from support import CORRELATED, ROOT, Z_LIMIT, posterior, z_scores

from gist_hmc import GistError
from gist_hmc.comparison.chains import joined
from gist_hmc.comparison.contract import REPORT
from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own import OwnSampler
from gist_hmc.support.seeds import stream

pytestmark = pytest.mark.usefixtures("new_job")
COVARIANCE = np.array([[1, 0.8], [0.8, 1]])  # of CORRELATED
FUNCTIONS = """
import numpy as np
from gist_hmc import hamiltonian, leapfrog

def repeating(target, theta, step_size, rng, shift):
    while True:
        for _ in range(3):
            target(theta + shift)
        yield theta

def helped(target, theta, step_size, rng):
    while True:
        rho = rng.standard_normal(2)
        end = leapfrog(target, theta, rho, step_size, 4)
        gain = hamiltonian(target, *end) - hamiltonian(target, theta, rho)
        theta = end[0] if gain < rng.exponential() else theta
        yield theta

def descending(target, theta, step_size, rng, rates):
    rate = rates.pop()
    while True:
        theta += rate * step_size * target(theta)[1]
        yield theta
"""


@pytest.fixture
def entrant(write):
    def entrant(name, step_size=0.5, inverse_mass=None, file=None, **options):
        file = str(file or write("m.py", FUNCTIONS))
        sampler = OwnSampler(OwnEntry("mine", file, name, True, options, path=file))
        return sampler.entrant(posterior(CORRELATED).model, step_size, inverse_mass)

    return entrant


@pytest.mark.parametrize(
    ("name", "options", "costs"),
    [
        ("repeating", {"shift": 0}, [2, 3, 3, 3]),
        ("repeating", {"shift": 1}, [3, 3, 3, 3]),
        ("repeating", {"shift": np.nan}, [3, 3, 3, 3]),
        ("helped", {}, [4, 4, 4, 4]),
    ],
)
def test_every_call_is_counted_but_the_first_at_the_start(entrant, name, options, costs):
    made = entrant(name, **options)
    for k in range(2):
        advance = made.start(k, np.ones(2), stream(1, k))
        reports = joined([*advance(1), *advance(3)]).reports
        assert list(reports["gradients"]) == costs
        assert all(np.isnan(reports[field]).all() for field in REPORT.names[1:])


def test_it_sees_whitened_coordinates_and_each_chain_has_its_own_state(entrant):
    """There the target is a standard normal, so a step of a half along the gradient halves θ."""
    made, start = entrant("descending", 0.5, COVARIANCE, rates=[1]), np.array([4.0, -8.0])
    for k in range(2):
        advance = made.start(k, start, stream(1))
        draws = joined([*advance(2), *advance(1)]).draws
        assert draws == pytest.approx(np.array([[2, -4], [1, -2], [0.5, -1]]))


def test_a_fault_names_the_sampler_and_its_line(entrant):
    with pytest.raises(GistError, match=r"^sampler mine \(m\.py, line 20\): IndexError"):
        joined(entrant("descending", rates=[]).start(0, np.ones(2), stream(1))(1))
    with pytest.raises(GistError, match="the file has no function absent"):
        entrant("absent")


@pytest.mark.parametrize(("old", "is_right"), [("a comment", True), ("rho = -rho", False)])
def test_the_example_keeps_the_law_for_one_gradient_a_draw(entrant, write, old, is_right):
    source = (ROOT / "examples/generalized_hmc.py").read_text().replace(old, "pass")
    made = entrant("chain", 0.8, np.array([1.0, 1.1]), file=write("example.py", source))
    squares, rng = [], stream(1)
    for k in range(300):
        start = rng.multivariate_normal([0, 0], COVARIANCE)
        draws, reports = joined(made.start(k, start, rng)(60))
        assert set(reports["gradients"]) == {1}
        squares.append(np.mean([draws[:, 0] ** 2, (draws[:, 1] - draws[:, 0]) ** 2], 1))
    assert (np.abs(z_scores(squares, [1, 0.4])).max() < Z_LIMIT) == is_right
