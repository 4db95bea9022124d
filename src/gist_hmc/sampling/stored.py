"""All that a fit holds. `Fit` is the user's view of it; the formats and the checks work on this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from gist_hmc.stan.names import layout, variable_of
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Snapshot
from gist_hmc.support.errors import GistError


class Statistic(NamedTuple):
    field: str  # in a transition's report
    in_arviz: str
    dtype: type


STATISTICS = {
    "lp__": Statistic("log_density", "lp", float),
    "n_leapfrog__": Statistic("gradients", "n_steps", int),
    "accept_stat__": Statistic("acceptance", "acceptance_rate", float),
    "accepted__": Statistic("accepted", "accepted", bool),
    "no_return__": Statistic("no_return", "no_return", bool),
    "divergent__": Statistic("divergent", "diverging", bool),
    "capped__": Statistic("capped", "reached_max_steps", bool),
    "energy__": Statistic("energy", "energy", float),
    "stepsize__": Statistic("step_size", "step_size", float),
}


Array = NDArray[Any]


class Goal(TypedDict):
    """Where a run is to end. Lengths count each chain's transitions from its first draw."""

    draws: int  # where it ends, or with a `target_ess` next looks at the draws
    target_ess: float | None
    max_draws: int


class RunRecord(TypedDict):
    """What the draws do not tell of their run. Files hold it as JSON, so its keys are a format."""

    model: str  # the name of its file or function
    identity: dict[str, str]  # digests of the "program" and the "data"
    settings: dict[str, Any]  # the fields of `RunSettings`
    transitions: int  # of each chain, before thinning
    divergent: list[int]  # for each chain, thinned-out transitions included
    failures: list[dict[str, int]]  # for each chain, the messages of failed generated quantities
    doubts: list[str]  # the warm-up's warnings, which stay when the fit is resumed
    parameters_dropped: bool  # whether `variables` left some out
    goal: NotRequired[Goal]  # of a checkpoint, and of a run that ran out of time


@dataclass(frozen=True, repr=False, eq=False)
class StoredFit:
    """Fields hold only built-in types and arrays, so that pickles depend on no private class."""

    names: list[str]  # such as theta[1,2]: parameters, transformed parameters, generated quantities
    values: Array  # (chain, draw, name)
    stats: dict[str, Array]  # each (chain, draw)
    step_size: Array  # for each chain
    inverse_mass: list[Array | None]  # for each chain; None is the unit metric
    warmup_gradients: Array  # for each chain
    sampler: str
    seed: int | None  # None if the file that it was loaded from does not say
    parameters: int  # how many of the names are parameters
    notes: tuple[str, ...] = ()  # what the warm-up learned or did
    warmup_seconds: float | None = None
    sampling_seconds: float | None = None
    warnings: tuple[str, ...] = ()  # problems that the draws themselves do not show
    rejections: tuple[tuple[str, int], ...] = ()  # the model's messages, commonest first
    integers: tuple[str, ...] = ()  # the variables that are declared so
    record: RunRecord | None = None
    states: tuple[Snapshot, ...] = ()  # for each chain, to go on from
    data: Mapping[str, Array] = field(default_factory=dict)  # the program's, for `observed_data`
    labels: Mapping[str, Any] = field(default_factory=dict)  # defaults of `to_arviz`'s arguments
    added: Mapping[str, Any] = field(default_factory=dict)  # to its file by others, by group

    @cached_property
    def layout(self) -> dict[str, Array]:
        """For each variable, an array of its shape that holds the column of each cell."""
        return layout(self.names)

    @cached_property
    def is_integer(self) -> Array:
        """For each column. A variable stays float if it failed, and is NaN, in some draw."""
        flags = np.zeros(len(self.names), bool)
        if self.integers:
            whole = np.isfinite(self.values.sum((0, 1)))
            for name, columns in self.layout.items():
                if name in self.integers or variable_of(name) in self.integers:
                    flags[columns] = whole[columns].all()
        return flags

    def selected(self, variables: str | Iterable[str] | None) -> "StoredFit":
        """For a summary: some variables, cells or statistics, in the order asked for."""
        if variables is None:
            return self
        draws: dict[str, Array] = {}
        for given in arguments.names("variables", variables):
            name = given if given in (*self.layout, *self.names) else given.replace(" ", "")
            if name in self.layout:
                columns = sorted(self.layout[name].ravel())
            else:
                columns = [
                    k for k, cell in enumerate(self.names) if name in (cell, variable_of(cell))
                ]
            if not columns and name not in self.stats:
                raise GistError(f"variables: there is no {name}, only {', '.join(self.layout)}")
            draws |= {self.names[k]: self.values[:, :, k] for k in columns} or {
                name: self.stats[name]
            }
        return replace(self, names=list(draws), values=np.dstack([*draws.values()]).astype(float))
