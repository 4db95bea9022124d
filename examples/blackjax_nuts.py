"""BlackJAX's NUTS as a generator. Any kernel that takes a log density can be wrapped alike."""

import functools
from collections.abc import Iterator
from typing import Any

import blackjax
import jax
import numpy as np

jax.config.update("jax_enable_x64", True)


def as_jax_function(target: Any) -> Any:
    """JAX cannot trace `target`, so it calls back for the value and the gradient together."""

    def evaluate(theta: Any) -> Any:
        shapes = jax.ShapeDtypeStruct((), float), jax.ShapeDtypeStruct(theta.shape, float)
        return jax.pure_callback(lambda x: tuple(map(np.float64, target(x))), shapes, theta)

    log_density = jax.custom_vjp(lambda theta: evaluate(theta)[0])
    log_density.defvjp(evaluate, lambda gradient, weight: (weight * gradient,))
    return log_density


@functools.cache  # All chains on a model get the same target, so this compiles once.
def kernel(target: Any, step_size: float, dimension: int) -> Any:
    nuts = blackjax.nuts(as_jax_function(target), step_size, np.ones(dimension))

    def step(key: Any, state: Any) -> Any:
        key, used = jax.random.split(key)
        return key, nuts.step(used, state)[0]

    return jax.jit(nuts.init), jax.jit(step)


def chain(target: Any, theta: Any, step_size: float, rng: np.random.Generator) -> Iterator[Any]:
    init, step = kernel(target, step_size, theta.size)
    key, state = jax.random.key(rng.integers(2**63)), init(theta)
    while True:
        key, state = step(key, state)
        yield state.position
