"""What every adapter provides, and the bookkeeping that they share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from gist_hmc.hmc.target import Target
from gist_hmc.stan.data import Data, digest
from gist_hmc.stan.names import column_names, layout
from gist_hmc.stan.values import as_array, in_shape
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError

Shapes = Mapping[str, tuple[int, ...]]


def stretches(shapes: Shapes) -> dict[str, slice]:
    """Where each array is when they are flattened and laid end to end."""
    ends = np.cumsum([0, *map(math.prod, shapes.values())]).tolist()
    return {name: slice(ends[k], ends[k + 1]) for k, name in enumerate(shapes)}


def require_continuous(model: str, discrete: list[str], advice: str) -> None:
    if discrete:
        verb = "is" if len(discrete) == 1 else "are"
        raise GistError(
            f"{model}: {', '.join(discrete)} {verb} discrete, and HMC moves only continuous "
            f"parameters. {advice}"
        )


def _columns(shapes: Shapes) -> list[str]:
    return [column for name, shape in shapes.items() for column in column_names(name, shape)]


class Adapter(ABC):
    """Positions and outputs are arrays laid end to end, each with its last index fastest."""

    name: str
    target: Target
    thread_safe, has_random_outputs = True, False

    def __init__(
        self,
        unconstrained: Shapes,
        outputs: Shapes,
        integers: set[str],
        labels: dict[str, Any],
    ):
        """`outputs` begins with the parameters. `labels` are arguments of `Fit.to_arviz`."""
        self._unconstrained, self._shapes = unconstrained, outputs
        self.unconstrained_names, self.output_names = _columns(unconstrained), _columns(outputs)
        self.names = _columns({name: outputs[name] for name in unconstrained})
        self.integer_variables = integers
        self.data = labels["observed_data"] | labels["constant_data"]
        shapes = {name: array.shape for name, array in self.data.items()}
        shapes |= {name: columns.shape for name, columns in layout(self.output_names).items()}
        dims = {k: _distinct(k, v) for k, v in labels["dims"].items() if shapes.get(k) and any(v)}
        used = {dim for names in dims.values() for dim in names}
        coords = {dim: values for dim, values in labels["coords"].items() if dim in used}
        self.labels = labels | {"dims": dims, "coords": coords}
        # The code cannot be read. Resuming also compares the density at a point.
        self.identity = {
            "program": digest(*self.output_names),
            "data": digest(*(a for a in self.data.values() if a.dtype.kind in "biuf")),
        }

    def new_rng(self, seed: int) -> None:
        return None

    @abstractmethod
    def outputs(self, positions: Vector, rng: None) -> tuple[Vector, list[str]]:
        """All output columns, and a message for each draw in which some failed."""

    @abstractmethod
    def _position(self, values: dict[str, Vector]) -> Vector:
        """Where the library would start, given these parameters' constrained values."""

    def start(self, given: Data | None) -> tuple[Vector, Vector]:
        """A position, and which of its coordinates the given values leave open."""
        values = {}
        for name, value in given.values.items() if given else ():
            if name not in self._shapes:
                known = ", ".join(self._unconstrained)
                raise GistError(f"init: {self.name} has no {name}; it has {known}")
            if given and name in self._unconstrained:
                with given.blaming(name):
                    if (shaped := in_shape(cells := as_array(value), self._shapes[name])) is None:
                        raise ValueError(f"has shape {cells.shape}, not {self._shapes[name]}")
                values[name] = shaped.astype(np.float64)
        with np.errstate(all="ignore"):
            theta, is_open = self._position(values), np.ones(self.target.dimension, bool)
        for name, stretch in stretches(self._unconstrained).items():
            is_open[stretch] = name not in values
            if name in values and not np.isfinite(theta[stretch]).all():
                raise GistError(f"init: {name} is not inside its support in {self.name}")
        return theta, is_open


def _distinct(variable: str, dims: Any) -> list[str]:
    """ArviZ wants a name for every dimension, and none twice."""
    dims = list(dims)
    return [
        dim if dim and dim not in dims[:k] else f"{variable}_dim_{k}" for k, dim in enumerate(dims)
    ]
