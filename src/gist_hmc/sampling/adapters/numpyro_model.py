"""A NumPyro model with its arguments. JAX compiles its density, which is called through Python."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gist_hmc.hmc.target import python_target
from gist_hmc.sampling.adapters.base import Adapter, require_continuous, stretches
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

_SUM_OUT = "Sum such variables out, as `numpyro.distributions.MixtureSameFamily` does."


def from_numpyro(model: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "NumpyroModel":
    """A NumPyro model with its arguments, compiled in 64 bits, to pass to `sample`.

    JAX's own setting of the precision is left as it is. docs/pymc.md has the details.

    Args:
        model: a function with NumPyro's `sample` statements.
        *args: its arguments, as for `MCMC.run`.
        **kwargs: its keyword arguments.

    Raises:
        GistError: if the model has a discrete parameter, or no parameter.

    Example:
        ```python
        def coin(flips, heads=None):
            p = numpyro.sample("p", dist.Beta(1, 1))
            numpyro.sample("heads", dist.Binomial(flips, p), obs=heads)


        fit = gist_hmc.sample(gist_hmc.from_numpyro(coin, 20, heads=13), sampler="auto")
        ```
    """
    if not callable(model):
        raise GistError(f"model: must be a NumPyro model's function, not {type(model).__name__}")
    try:
        import jax
        import numpyro  # noqa: F401
    except ImportError:
        raise GistError("NumPyro is not installed: pip install 'gist-hmc[numpyro]'") from None
    with jax.enable_x64(True):
        return NumpyroModel(model, args, kwargs)


def _in_64_bits(function: Callable[..., Any], dimension: int) -> Callable[[Vector], Vector]:
    import jax

    compiled = jax.jit(function).lower(np.zeros(dimension)).compile()

    def call(theta: Vector) -> Vector:
        with jax.enable_x64(True):  # the setting is each thread's own
            return np.asarray(compiled(theta))

    return call


def _plates(site: dict[str, Any]) -> list[str | None]:
    """The name of the plate, if any, along each axis."""
    rank, events = np.ndim(site["value"]), getattr(site.get("fn"), "event_dim", 0)
    names = {rank - events + frame.dim: frame for frame in site.get("cond_indep_stack", ())}
    return [
        names[axis].name if axis in names and names[axis].size == size else None
        for axis, size in enumerate(np.shape(site["value"]))
    ]


def _innermost(distribution: Any) -> Any:
    """Without what a plate, a mask or `to_event` has wrapped it in."""
    while hasattr(distribution, "base_dist"):
        distribution = distribution.base_dist
    return distribution


class NumpyroModel(Adapter):
    def __init__(self, model: Callable[..., Any], args: Any, kwargs: Any):
        import jax
        import jax.numpy as jnp
        from numpyro import distributions, handlers
        from numpyro.infer import util

        self.name = getattr(model, "__name__", "the NumPyro model")
        self._call = model, args, kwargs

        sites = self._sites({})
        for name, site in sites.items():
            if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
                raise GistError(
                    f"{self.name}: the plate {name} subsamples, so the density is random"
                )
        # As in NumPyro's own MCMC, a `param` is a constant at its initial value.
        constants = {name: site["value"] for name, site in sites.items() if site["type"] == "param"}
        self._call = handlers.substitute(model, data=constants), args, kwargs
        drawn = {name: site for name, site in sites.items() if site["type"] == "sample"}
        free = {name: site for name, site in drawn.items() if not site["is_observed"]}
        discrete = [name for name, site in free.items() if site["fn"].support.is_discrete]
        require_continuous(self.name, discrete, _SUM_OUT)
        for name, site in free.items():
            if isinstance(_innermost(site["fn"]), distributions.Delta):
                raise GistError(
                    f"{self.name}: {name} is a Delta, which has no density to sample from. "
                    "Use `numpyro.deterministic` for it."
                )
        if not free:
            raise GistError(f"{self.name}: has no latent sites, so there is nothing to sample")
        self._unconstrained = shapes = {
            name: distributions.biject_to(site["fn"].support).inverse_shape(np.shape(site["value"]))
            for name, site in free.items()
        }
        reported = free | {k: site for k, site in sites.items() if site["type"] == "deterministic"}
        places = stretches(shapes)
        dimension = max(at.stop for at in places.values())

        def by_name(theta: Any) -> dict[str, Any]:
            return {name: theta[at].reshape(shapes[name]) for name, at in places.items()}

        def density(theta: Any) -> Any:
            potential = lambda at: util.potential_energy(*self._call, by_name(at))  # noqa: E731
            return -jnp.append(*jax.value_and_grad(potential)(theta))

        def outputs(theta: Any) -> Any:
            values = util.constrain_fn(*self._call, by_name(theta), return_deterministic=True)
            return jnp.concatenate([jnp.ravel(values[name]).astype(float) for name in reported])

        joined, self._outputs = _in_64_bits(density, dimension), _in_64_bits(outputs, dimension)
        self.target = python_target(lambda x: ((both := joined(x))[0], both[1:]), dimension)
        values = {name: np.asarray(site["value"]) for name, site in reported.items()}
        observed = {
            name: np.asarray(site["value"])
            for name, site in drawn.items()
            if site["is_observed"] and np.size(site["value"])  # a factor has no value
        }
        dims = {name: _plates(sites[name]) for name in (*reported, *observed)}
        super().__init__(
            shapes,
            {name: value.shape for name, value in values.items()},
            {name for name, value in values.items() if value.dtype.kind in "biu"},
            {"coords": {}, "dims": dims, "observed_data": observed, "constant_data": {}},
        )

    def outputs(self, positions: Vector, rng: None) -> tuple[Vector, list[str]]:
        return np.array([self._outputs(theta) for theta in positions]), []

    def _sites(self, values: dict[str, Vector]) -> dict[str, Any]:
        """From running the model at the given values, and at any possible ones for the rest."""
        from numpyro import distributions, handlers
        from numpyro.infer import init_to_feasible
        from numpyro.primitives import Messenger

        def value_of(site: dict[str, Any]) -> Any:
            if site["type"] != "sample":
                return None
            return values[site["name"]] if site["name"] in values else init_to_feasible(site)

        refusal = (
            f"{self.name}: calls numpyro.prng_key, or has a param with a random start, so its "
            "density would be random. Pass such values as arguments."
        )

        class WithoutKeys(Messenger):
            def process_message(self, site: dict[str, Any]) -> None:
                if site["type"] == "prng_key":
                    raise GistError(refusal)

        model, args, kwargs = self._call
        with distributions.distribution.validation_enabled(False):
            placed = handlers.substitute(
                handlers.seed(WithoutKeys(model), 0), substitute_fn=value_of
            )
            return handlers.trace(placed).get_trace(*args, **kwargs)

    def _position(self, values: dict[str, Vector]) -> Vector:
        import jax
        from numpyro.distributions import biject_to

        theta, places = np.zeros(self.target.dimension), stretches(self._unconstrained)
        with jax.enable_x64(True):
            sites = self._sites(values) if values else {}
            for name, value in values.items():
                theta[places[name]] = np.ravel(biject_to(sites[name]["fn"].support).inv(value))
        return theta
