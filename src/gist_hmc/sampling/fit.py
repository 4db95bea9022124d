"""What `sample` returns. Its methods import what they need, as pandas and ArviZ are slow to."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gist_hmc.sampling.formats.files import read_fit, write_fit
from gist_hmc.sampling.problems import find_problems
from gist_hmc.sampling.stored import Array, StoredFit
from gist_hmc.support import arguments
from gist_hmc.support.progress import announced, shown

if TYPE_CHECKING:
    import pandas as pd

Files = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

# What a pickle of version 0.2.0 has as attributes, each with a leading underscore.
_ONCE_ATTRIBUTES = ("warnings", "rejections", "integers", "record", "states", "data", "labels")


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The draws of a run, as `sample` and `load` return them.

    `fit["theta"]` is an array (chain, draw, *theta's shape in Stan). A cell, `fit["theta[2]"]`,
    and a statistic, `fit["lp__"]`, work too. An `int` gives integers, unless it failed in a draw.

    Attributes:
        names: the columns, such as `theta[1,2]`: parameters, then transformed parameters, then
            generated quantities.
        values: all the draws as floats, (chain, draw, column).
        stats: what the sampler recorded of each draw, by name, each (chain, draw).
        step_size: for each chain.
        inverse_mass: for each chain: a diagonal, a matrix, or None for the unit metric. After the
            warm-up of `auto` it refers to the coordinates that were learned.
        warmup_gradients: how many each chain evaluated in warm-up.
        sampler: its name, or "unknown" for a fit from a .csv file.
        seed: with the same arguments, it gives these draws again. None from a .csv file.
        notes: what the warm-up learned or did.
        warmup_seconds: the time that warm-up took by the clock, for all chains together. None
            where a file does not say.
        sampling_seconds: likewise for the draws, added up over the calls of a resumed fit.

    Example:
        ```python
        fit = gist_hmc.sample("model.stan", "data.json", seed=1)
        print(fit["theta"].mean(axis=(0, 1)), fit["divergent__"].sum())
        ```
    """

    names: list[str]
    values: Array
    stats: dict[str, Array]
    step_size: Array
    inverse_mass: list[Array | None]
    warmup_gradients: Array
    sampler: str
    seed: int | None
    _parameters: int
    notes: tuple[str, ...] = ()
    warmup_seconds: float | None = None
    sampling_seconds: float | None = None
    _rest: Mapping[str, Any] = field(default_factory=dict)  # `StoredFit`'s other fields, by name
    _progress: bool = True

    @cached_property
    def _stored(self) -> StoredFit:
        shared = {name: getattr(self, name) for name in _PUBLIC_FIELDS}
        return StoredFit(**shared, parameters=self._parameters, **self._rest)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A field that an older pickle lacks is found on the class, at its default."""
        rest = {name: state[f"_{name}"] for name in _ONCE_ATTRIBUTES if state.get(f"_{name}")}
        kept = {each.name: state[each.name] for each in fields(self) if each.name in state}
        self.__dict__.update({"_rest": rest} | kept)

    @property
    def variables(self) -> list[str]:
        """The names of the variables, such as `["mu", "theta"]`.

        Example:
            ```python
            shapes = {name: fit[name].shape for name in fit.variables}
            ```
        """
        return list(self._stored.layout)

    def __getitem__(self, name: str) -> Array:
        if name in self.stats:
            return self.stats[name]
        layout = self._stored.layout
        if name not in self:
            raise KeyError(f"{name} is not one of {', '.join([*layout, *self.stats])}")
        columns = layout[name] if name in layout else self.names.index(name)
        draws = self.values[:, :, columns]
        return draws.astype(np.int64) if self._stored.is_integer[columns].all() else draws

    def __contains__(self, name: str) -> bool:
        return name in self.stats or name in self._stored.layout or name in self.names

    def __repr__(self) -> str:
        chains, draws, _ = self.values.shape
        return f"<Fit: {self.sampler}, {chains} × {draws} draws of {', '.join(self.variables)}>"

    def _repr_html_(self) -> str:
        from gist_hmc.sampling.formats.summary import notebook_html

        return notebook_html(self._stored)

    def summary(
        self,
        first: int | str | Iterable[str] | None = None,
        variables: str | Iterable[str] | None = None,
        *,
        quantiles: float | Iterable[float] = (0.05, 0.5, 0.95),
        labels: bool = False,
    ) -> "pd.DataFrame":
        """A row for each column: mean, sd, quantiles, the mean's Monte Carlo error, ESS and R-hat.

        The table holds every digit. It prints those down to the Monte Carlo error, in 80 columns.
        The diagnostics are Stan's. The tail ESS is at 5% and 95%, unlike that of ArviZ 1.

        Args:
            first: how many rows to give; by default all. Names here are taken for `variables`.
            variables: the names of variables, of cells such as `theta[1]`, or of statistics such
                as `lp__`.
            quantiles: which to give, as shares.
            labels: whether the index uses the fit's labels, as in `theta[C]` for `theta[3]`.
                The printed table always does.

        Example:
            ```python
            print(fit.summary(["mu", "tau"], quantiles=[0.025, 0.975]))
            ```
        """
        from gist_hmc.sampling.formats.summary_frame import summary_frame

        if isinstance(first, Iterable):
            first, variables = None, first
        chosen = self._stored.selected(variables)
        with shown(self._progress):
            return summary_frame(chosen, np.arange(len(chosen.names))[:first], quantiles, labels)

    def problems(self) -> list[str]:
        """Reasons to distrust the draws. `sample` warns of each.

        Example:
            ```python
            for problem in fit.problems():
                print(problem)
            ```
        """
        with shown(self._progress):
            return find_problems(self._stored)

    def to_dataframe(self) -> "pd.DataFrame":
        """One row for each draw: chain and draw (both from 1), the statistics, every column.

        Example:
            ```python
            means_by_chain = fit.to_dataframe().groupby("chain").mean()
            ```
        """
        from gist_hmc.sampling.formats.table import to_dataframe

        return to_dataframe(self._stored)

    def to_arviz(
        self,
        *,
        log_likelihood: Any = None,
        posterior_predictive: Any = None,
        observed_data: Any = None,
        coords: Mapping[str, Any] | None = None,
        dims: Mapping[str, Any] | None = None,
        constant_data: Any = None,
        predictions: Any = None,
        prior: "Fit | str | os.PathLike[str] | None" = None,
        prior_predictive: Any = None,
    ) -> Any:
        """What the installed ArviZ works with: an InferenceData before 1.0, a DataTree since.

        Args:
            log_likelihood: the variables to move to that group: a name, a list of names, or
                {new name: variable}. By default `log_lik` is copied there.
            posterior_predictive: likewise.
            observed_data: names from the program's data, or {name: values}.
            coords: {dimension: its labels}.
            dims: {variable: the names of its dimensions, after chain and draw}.
            constant_data: data that the model does not explain, such as predictors, given as for
                `observed_data`.
            predictions: draws for new data: variables to move there, or the fit that `generate`
                made from this one, or its file.
            prior: a fit of the prior alone, or its file.
            prior_predictive: the variables of `prior` to move to that group. By default, those
                that `posterior_predictive` names.

        Example:
            ```python
            idata = fit.to_arviz(
                posterior_predictive={"y": "y_rep"},
                observed_data="y",
                dims={"theta": ["school"], "y": ["school"]},
                coords={"school": list("ABCDEFGH")},
            )
            ```
        """
        from gist_hmc.sampling.formats.groups import Labels, arrange, to_arviz

        given = {
            "log_likelihood": log_likelihood,
            "posterior_predictive": posterior_predictive,
            "observed_data": observed_data,
            "coords": coords,
            "dims": dims,
            "constant_data": constant_data,
            "predictions": predictions,
            "prior": prior,
            "prior_predictive": prior_predictive,
        }
        with shown(self._progress), announced("converting for ArviZ"):
            return to_arviz(arrange(self._stored, Labels(**with_stored_fits(given))))

    def save(self, path: str | os.PathLike[str], **labels: Any) -> None:
        """Write a file, whole or not at all. docs/files.md says what each kind holds.

        Args:
            path: its suffix chooses ArviZ's NetCDF (.nc), which can be resumed, a table (.csv) or
                a page (.html).
            **labels: for .nc, the arguments of `to_arviz`.

        Example:
            ```python
            fit.save("fit.nc", posterior_predictive={"y": "y_rep"}, observed_data="y")
            ```
        """
        with shown(self._progress):
            write_fit(self._stored, arguments.path("save", path), with_stored_fits(labels))


_PUBLIC_FIELDS = [each.name for each in fields(Fit) if not each.name.startswith("_")]


def fit_of(stored: StoredFit, progress: bool = True) -> Fit:
    """The user's view. `progress` says whether its slow methods print what they are doing."""
    rest = {each.name: getattr(stored, each.name) for each in fields(stored)}
    shared = {name: rest.pop(name) for name in _PUBLIC_FIELDS}
    return Fit(**shared, _parameters=rest.pop("parameters"), _rest=rest, _progress=progress)


def are_draws(given: Any) -> bool:
    """Whether an argument is a fit or its files, where it could also be something else."""
    listed = given if isinstance(given, list | tuple) else [given]
    files = (
        isinstance(one, str | os.PathLike) and str(one).lower().endswith((".csv", ".nc"))
        for one in listed
    )
    return isinstance(given, Fit) or (bool(listed) and all(files))


def _read(files: Any, argument: str, wanted: str) -> StoredFit:
    listed = files if isinstance(files, list | tuple) and files else [files]
    return read_fit(*(arguments.path(argument, file, wanted) for file in listed))


def stored_of(fit: Fit | Files, argument: str = "fit") -> StoredFit:
    """All that a fit, or its file, holds. An error names the user's `argument`."""
    if isinstance(fit, Fit):
        return fit._stored
    return _read(fit, argument, "a fit, or the path of its .csv or .nc file")


def with_stored_fits(labels: Mapping[str, Any]) -> dict[str, Any]:
    """Arguments of `to_arviz`, with each fit or file among them as a `StoredFit`."""
    labels, predictions = dict(labels), labels.get("predictions")
    if are_draws(predictions) or isinstance(predictions, os.PathLike):
        labels["predictions"] = stored_of(labels["predictions"], "predictions")
    if labels.get("prior") is not None:
        labels["prior"] = stored_of(labels["prior"], "prior")
    return labels


def load(path: Files) -> Fit:
    """A fit from the .csv or .nc file that `Fit.save` or the command wrote, in any version.

    Args:
        path: the file. A .nc file gives the whole fit, ready to resume, unless its draws have been
            edited. A .csv file gives the draws and their statistics. It may also be CmdStan's, or
            R's of an `as_draws_df`. For one file a chain, give a list or a pattern: `out_*.csv`.

    Example:
        ```python
        fit = gist_hmc.load("fit.nc")
        print(fit.summary())
        ```
    """
    with shown():
        return fit_of(_read(path, "load", "the path of a .csv or .nc file"))
