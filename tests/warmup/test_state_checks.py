"""A chain's stored state is checked before compiled code sees it."""

import numpy as np
import pytest
from support import stan_target

from gist_hmc import GistError
from gist_hmc.hmc.chain import Chain
from gist_hmc.samplers.catalog import SAMPLERS, recipe, variants
from gist_hmc.support.arrays import DamagedState
from gist_hmc.support.seeds import stream
from gist_hmc.warmup.context import WarmupContext, WarmupSettings
from gist_hmc.warmup.dispatch import warm_up
from gist_hmc.warmup.kernel import Kernel, OutdatedState

HIERARCHY = """parameters { real mu; real<lower=0> tau; vector[6] theta; }
model { mu ~ normal(0, 5); tau ~ normal(0, 5); theta ~ normal(mu, tau);
  [8, -3, 7, -1, 1, 18] ~ normal(theta, 10); }"""


def warmed_state(sampler, metric):
    target = stan_target(HIERARCHY)
    starts = list(stream(1).uniform(-1, 1, (2, target.dimension)))
    context = WarmupContext(
        target, starts, 1, lambda work, ks: list(map(work, ks)), lambda k, n: None
    )
    asked = WarmupSettings(recipe(sampler, {}), None, metric, None, 100 if metric else None)
    kernel = warm_up(asked, context).kernels[0]
    kernel.advance(1)
    return kernel.state()


@pytest.fixture(scope="module", params=[("auto", None), ("gist", "diag"), ("empirical", "dense")])
def state(request):
    return warmed_state(*request.param)


def restore(state):
    return Kernel.restore(stan_target(HIERARCHY), state)


def misshapen(array):
    """Arrays that differ from this one in type or shape."""
    yield array[None, None]
    yield array.astype(bytes if array.dtype.kind == "U" else np.float32)
    if array.size and array.ndim:
        yield np.concatenate([array, array])
    if array.size and array.dtype.kind == "f":
        yield np.full_like(array, np.nan)
    if array.size and array.dtype.kind == "i":
        yield np.full_like(array, -7)
        yield np.full_like(array, 2**40)


def test_every_array_is_checked_for_its_shape_type_and_range(state):
    restore(state)
    for name, array in state.items():
        if name != "latent_limits":  # version 0.3.0 stored none
            with pytest.raises((DamagedState, OutdatedState)):
                restore({key: value for key, value in state.items() if key != name})
        for wrong in misshapen(array):
            with pytest.raises(DamagedState):
                restore(state | {name: wrong})


def test_a_position_must_agree_with_the_metric(state):
    with pytest.raises(DamagedState, match="does not agree"):
        restore(state | {"whitened": state["whitened"] + 0.01})


def test_a_state_with_a_random_number_changed_is_refused_or_runs(state):
    rng, refused = stream(2), 0
    names = [name for name, array in state.items() if array.size and array.dtype.kind in "fi"]
    for _ in range(300):
        array = state[name := rng.choice(names)].copy()
        choices = [-1, 0, 1, 2, 7, 9, 2**62, *[1e-300, 1e300, np.inf] * (array.dtype.kind == "f")]
        array.flat[rng.integers(array.size)] = choices[rng.integers(len(choices))]
        try:
            kernel = restore(state | {name: array})
        except GistError:
            refused += 1
        else:
            assert np.isfinite(kernel.advance(2).positions).all()
    assert 100 < refused < 300


def test_the_checks_pass_every_sampler_that_can_be_built():
    target = stan_target(HIERARCHY)
    chain = Chain(target, 0.1).start(np.zeros(target.dimension), stream(1))
    assert {chosen.name for _, chosen in variants()} == set(SAMPLERS)
    for _, chosen in variants():
        for uturns in (np.ones(3), np.array([1.0, 1024.0])):
            sampler = chosen.build(uturns)
            np.testing.assert_equal(restore(Kernel(chain, sampler).state()).sampler, sampler)
