"""A warmed-up chain with its frozen sampler: all that sampling, or continuing later, needs.

A stored one is checked part by part before compiled code may see it.
"""

import importlib
import math
from dataclasses import dataclass
from typing import Any, get_type_hints

import numpy as np

from gist_hmc.hmc.chain import Chain, Draws
from gist_hmc.hmc.latent_map import Pattern
from gist_hmc.hmc.learned_chain import LearnedChain
from gist_hmc.hmc.metric import Metric
from gist_hmc.hmc.target import Target
from gist_hmc.hmc.transition import Sampler
from gist_hmc.samplers.catalog import SAMPLERS
from gist_hmc.support.arrays import (
    Snapshot,
    Vector,
    indices,
    integers,
    positives,
    reals,
    refuse,
    stored,
)


class OutdatedState(Exception):
    """An earlier version's state, which this one cannot continue exactly. Its `position` holds."""


@dataclass(frozen=True)
class Kernel:
    chain: Chain | LearnedChain
    sampler: Sampler

    def advance(self, transitions: int) -> Draws:
        return self.chain.advance(self.sampler, transitions)

    @property
    def position(self) -> Vector:
        return self.chain.position

    @property
    def step_size(self) -> float:
        return float(self.chain.orbit.step_size)

    @property
    def inverse_mass(self) -> Vector | None:
        return self.chain.inverse_mass

    def state(self) -> Snapshot:
        """What `restore` needs to go on bit for bit."""
        sampler: Any = self.sampler
        kind = {"file": type(sampler).__module__.rpartition(".")[2], "kind": type(sampler).__name__}
        settings = {f"sampler_{name}": value for name, value in sampler._asdict().items()}
        return self.chain.state() | {k: np.asarray(v) for k, v in (kind | settings).items()}

    @classmethod
    def restore(cls, target: Target, state: Snapshot) -> "Kernel":
        """Raises `DamagedState` for a state that no run could have left."""
        check_chain(state, target.dimension)
        sampler = stored_sampler(state)
        chain: Chain | LearnedChain
        if "frequency" in state:
            if np.size(state.get("hierarchy_children", ())):  # the map of version 0.2.0
                raise OutdatedState
            check_learned(state, target.dimension)
            chain = LearnedChain.restore(target, state)
            check_position(state, chain.memory.workspace[: target.dimension])
        else:
            check_metric(state, target.dimension)
            chain = Chain.restore(target, state)
            metric = Metric.from_inverse_mass(chain.inverse_mass)
            check_position(state, metric.unwhiten(state["whitened"]))
        return cls(chain, sampler)


_MOST_STEPS = 2**20  # the largest count that a sampler's option may be
_MOST_REACH = 2**25  # above that of any sampler whose counts are at most that
# A sampler's field that is not listed lies between 0 and _MOST_STEPS.
_RANGES: dict[str, tuple[Any, Any]] = {
    "path_fraction": (0, 1),
    "probability": (math.nextafter(0, 1), math.nextafter(1, 0)),
    **dict.fromkeys(["min_depth", "max_depth"], (1, 20)),
    "max_halvings": (0, 20),
    **dict.fromkeys(["max_steps", "steps", "mean_steps", "shortest"], (1, _MOST_STEPS)),
}


def check_chain(state: Snapshot, dimension: int) -> None:
    """What every chain has, in any coordinates."""
    reals(state, "position", (dimension,))
    reals(state, "whitened", (dimension,))
    positives(state, "step_size")
    has_spare, spare = stored(state, "generator", np.uint64, (6,))[4:].tolist()
    if has_spare > 1 or spare >= 2**32:
        refuse("generator", "is out of range")


def check_metric(state: Snapshot, dimension: int) -> None:
    """The inverse mass: empty, a diagonal, or a positive definite matrix."""
    if np.ndim(state.get("inverse_mass", 0)) != 2:
        if (mass := positives(state, "inverse_mass", (None,))).size not in (0, dimension):
            refuse("inverse_mass", f"has the shape {mass.shape}")
        return
    try:
        np.linalg.cholesky(reals(state, "inverse_mass", (dimension, dimension)))
    except np.linalg.LinAlgError:
        refuse("inverse_mass", "is not positive definite")


def check_learned(state: Snapshot, dimension: int) -> None:
    """What a chain in learned coordinates has in place of a metric."""
    reals(state, "frequency", (), 0)
    integers(state, "repeats", (), 1, _MOST_STEPS)
    _check_linear(state, dimension)
    if any(name.startswith("latent_") for name in state):
        _check_latent(state, dimension)
    _check_skew(state, dimension)


def _check_linear(state: Snapshot, dimension: int) -> None:
    reals(state, "linear_centre", (dimension,))
    positives(state, "linear_outer", (dimension,))
    positives(state, "linear_inner", (dimension,))
    rank = positives(state, "linear_stretch", (None,)).size
    reals(state, "linear_directions", (rank, dimension))


def _check_latent(state: Snapshot, dimension: int) -> None:
    order = indices(state, "latent_order", dimension)
    hyperparameters = indices(state, "latent_hyperparameters", dimension)
    if not order.size or np.isin(hyperparameters, order).any():
        refuse("latent_order", "is empty or holds a hyperparameter")
    rows = integers(state, "latent_rows", (None,), 0, order.size)
    starts = integers(state, "latent_starts", (order.size + 1,), 0, rows.size)
    if starts[0] or starts[-1] != rows.size or (np.diff(starts) < 2).any():
        refuse("latent_starts", "does not divide the entries into columns")
    pattern = Pattern(order, starts, rows)
    if (
        (rows[starts[:-1]] != np.arange(order.size)).any()
        or (rows[starts[1:] - 1] != order.size).any()
        or (np.diff(pattern.columns * (order.size + 1) + rows) <= 0).any()
        or (pattern.updates() < 0).any()
    ):
        refuse("latent_rows", "is not the pattern of a factor")
    reals(state, "latent_centres", hyperparameters.shape)
    rates = reals(state, "latent_rates", (None, hyperparameters.size))
    reals(state, "latent_powers", rates.shape)
    reals(state, "latent_coefficients", (len(rates), rows.size))
    reals(state, "latent_anchor", order.shape)
    positives(state, "latent_floors", order.shape)
    if "latent_limits" in state:
        low, high, margin = reals(state, "latent_limits", (hyperparameters.size, 3)).T
        if (low > high).any() or (margin <= 0).any():
            refuse("latent_limits", "is out of range")


def _check_skew(state: Snapshot, dimension: int) -> None:
    shape = indices(state, "skew_skewed", dimension).shape
    reals(state, "skew_beta", shape, -1, 1)
    reals(state, "skew_shift", shape)
    positives(state, "skew_spread", shape)


def check_position(state: Snapshot, unwhitened: Vector) -> None:
    """The position is stored in both coordinates, so the two test the map between them."""
    position = state["position"]
    if not np.allclose(unwhitened, position, 1e-6, 1e-6 * np.abs(position).max()):
        refuse("position", "does not agree with the stored metric")


def _sampler_class(state: Snapshot) -> Any:
    file, name = (str(stored(state, key, str)) for key in ("file", "kind"))
    if file not in SAMPLERS:
        refuse("file", f"names no sampler: {file!r:.60}")
    kind = getattr(importlib.import_module(f"gist_hmc.samplers.{file}"), name, None)
    if not (isinstance(kind, type) and issubclass(kind, tuple) and hasattr(kind, "involution")):
        refuse("kind", f"names no sampler: {name!r:.60}")
    return kind


def _sampler_field(state: Snapshot, field: str, kind: Any) -> Any:
    name, (low, high) = f"sampler_{field}", _RANGES.get(field, (0, _MOST_STEPS))
    if kind is bool:
        return bool(stored(state, name, np.bool_))
    if kind is int:
        return int(integers(state, name, (), low, high))
    if kind is float:
        return float(reals(state, name, (), low, high))
    log_masses = stored(state, name, np.float64, (None,))
    if not ((log_masses <= 0).all() and math.isclose(np.exp(log_masses).sum(), 1)):
        refuse(name, "are not the logs of a distribution's masses")
    return np.array(log_masses)


def stored_sampler(state: Snapshot) -> Sampler:
    """Its fields are checked by their annotations, and by `_RANGES`."""
    kind = _sampler_class(state)
    fields = get_type_hints(kind).items()
    sampler = kind(**{field: _sampler_field(state, field, hint) for field, hint in fields})
    if getattr(sampler, "shortest", 0) > getattr(sampler, "longest", 0):
        refuse("sampler_shortest", "is above sampler_longest")
    if sampler.reach > _MOST_REACH:
        refuse("the sampler", "asks for paths that are too long")
    return sampler
