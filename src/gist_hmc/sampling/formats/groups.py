"""A fit as ArviZ's groups, with whatever its owner has added to its .nc file.

A fit carries such groups, variables and attributes along as plain arrays, so saving loses none.
"""

import datetime
import numbers
import warnings
from collections import ChainMap
from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from importlib.metadata import version
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import xarray

from gist_hmc.sampling.formats.naming import escaped
from gist_hmc.sampling.stored import STATISTICS, Array, StoredFit
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError

SAMPLE_DIMS = ("chain", "draw")
DATA_GROUPS = ("observed_data", "constant_data")


class Labels(NamedTuple):
    """The arguments of `Fit.to_arviz`."""

    log_likelihood: Any = None
    posterior_predictive: Any = None
    observed_data: Any = None
    coords: Any = None
    dims: Any = None
    constant_data: Any = None
    predictions: Any = None  # variables, or a `StoredFit`
    prior: StoredFit | None = None
    prior_predictive: Any = None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Labels":
        for name in given:
            arguments.one_of("a label for ArviZ", name, cls._fields)
        return cls(**given)


class VariableDraws:
    """One variable's, not copied until they are indexed by chain and draw."""

    def __init__(self, fit: StoredFit, name: str):
        self.name, self._values, self._columns = name, fit.values, fit.layout[name]
        self.fit = fit
        self.shape = fit.values.shape[:2] + self._columns.shape
        self.dtype = np.dtype(np.int64 if fit.is_integer[self._columns].all() else np.float64)

    def __getitem__(self, index: Any) -> Array:
        return self._values[index][..., self._columns].astype(self.dtype, copy=False)


@dataclass
class Group:
    attrs: dict[str, Any]
    variables: dict[str, tuple[tuple[str, ...], Any]] = field(default_factory=dict)  # dims, array
    coords: dict[str, Array] = field(default_factory=dict)


class Arrangement(NamedTuple):
    groups: dict[str, Group]
    labels: Labels  # checked, and with a dict for each list of names
    places: dict[str, tuple[str, str]]  # for each variable, its first group and its name there
    added: dict[str, Any]  # what the fit's file had besides, and is still to have


def _chosen(fit: StoredFit, group: str, given: Any) -> dict[str, str]:
    """{name in the group: variable}"""
    if given is None or given is False or (isinstance(given, Sized) and not len(given)):
        return {}
    if not isinstance(given, Mapping):
        given = {name: name for name in arguments.names(group, given)}
    for name in arguments.names(group, list(given.values())):
        if name not in fit.layout:
            raise GistError(f"{group}: there is no {name}, only {', '.join(fit.layout)}")
    return dict(given)


def _data(fit: StoredFit, group: str, given: Any) -> dict[str, Array]:
    if given is not None and not hasattr(given, "items"):
        stored = (fit.labels.get(name) or {} for name in DATA_GROUPS)
        names, known = arguments.names(group, given), ChainMap(dict(fit.data), *stored)
        if missing := [name for name in names if name not in known]:
            has = f"has only {', '.join(known)}" if known else "does not hold its data"
            raise GistError(f"{group}: the fit {has}; give {{{missing[0]!r}: values}}")
        given = {name: known[name] for name in names}
    pairs = () if given is None else given.items()
    arrays = {name: _plain(f"{group}: {name}", values) for name, values in pairs}
    if group == "constant_data":  # PyMC compares these with its model's, so a scalar stays one
        return {name: array.reshape(np.shape(given[name])) for name, array in arrays.items()}
    return arrays


def _plain(what: str, values: Any) -> Array:
    """As numbers, dates, durations or text, with at least one dimension."""
    try:
        array = np.atleast_1d(np.asarray(values))
    except ValueError:
        raise GistError(f"{what} has rows of different sizes") from None
    if array.dtype.kind in "biufMm":
        return array
    items = array.ravel().tolist()
    if items and all(isinstance(item, datetime.timedelta) for item in items):
        return array.astype("timedelta64[us]")
    are_numbers = all(isinstance(item, numbers.Real | np.bool_) for item in items)
    if are_numbers and (as_numbers := np.array(items)).dtype.kind in "biuf":
        return as_numbers.reshape(array.shape)
    return np.array([_text(item) for item in items], str).reshape(array.shape)


def _text(item: Any) -> str:
    """NetCDF has no index of several levels, so ("A", 1) from a MultiIndex becomes "A, 1"."""
    if isinstance(item, tuple):
        return ", ".join(map(_text, item))
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item)


def _coordinate(dim: str, labels: Any) -> Array:
    if isinstance(labels, list | tuple):  # or NumPy would take tuples for rows
        labels = [_text(label) if isinstance(label, tuple) else label for label in labels]
    return _plain(f"coords: {dim}", labels)


def _mapping(what: str, given: Any) -> Mapping[str, Any]:
    if not isinstance(given, Mapping | None):
        raise GistError(f"{what}: must be a dict, not {given!r:.60}")
    return given or {}


def _normalized(fit: StoredFit, given: Labels) -> Labels:
    given = Labels(**{**fit.labels, **{k: v for k, v in given._asdict().items() if v is not None}})
    likelihood, predictions, prior = given.log_likelihood, given.predictions, given.prior
    predictive = _chosen(fit, "posterior_predictive", given.posterior_predictive)
    if not isinstance(predictions, StoredFit):
        predictions = _chosen(fit, "predictions", predictions)
    if prior is None and given.prior_predictive:
        raise GistError("prior_predictive: names variables of the fit that is given as prior")
    if prior and given.prior_predictive is None:
        simulated = {new: name for new, name in predictive.items() if name in prior.layout}
    else:
        simulated = _chosen(prior or fit, "prior_predictive", given.prior_predictive)
    return Labels(
        None if likelihood is None else _chosen(fit, "log_likelihood", likelihood),
        predictive,
        _data(fit, "observed_data", given.observed_data),
        {k: _coordinate(k, labels) for k, labels in _mapping("coords", given.coords).items()},
        {k: arguments.names(f"dims: {k}", v) for k, v in _mapping("dims", given.dims).items() if v},
        _data(fit, "constant_data", given.constant_data),
        predictions,
        prior,
        simulated,
    )


def dimension_names(variable: str, named: Sequence[str], count: int) -> tuple[str, ...]:
    """Those after chain and draw: the user's names, and then ArviZ's own."""
    return (*named, *(f"{variable}_dim_{k}" for k in range(len(named), count)))


def _group(
    arrays: dict[str, Any],
    leading: tuple[str, ...],
    labels: Labels,
    attrs: Any,
    is_another_fit: bool,
) -> Group:
    """Another fit has draws of its own, and may have other data, which the labels do not suit."""
    group = Group(attrs | ({"sample_dims": list(leading)} if leading else {}))
    for name, array in arrays.items():
        named = labels.dims.get(name) or labels.dims.get(getattr(array, "name", name), [])
        count = len(array.shape) - len(leading)
        dims = (*leading, *dimension_names(name, named, count))
        if len(named) > count:
            raise GistError(f"dims: {name} has {count} dimensions, not {len(named)}")
        if len(set(dims)) < len(dims):
            raise GistError(f"dims: each dimension of {name} needs a name of its own")
        for text in (name, *dims):
            if not isinstance(text, str) or text in ("", ".") or "/" in text or "\0" in text:
                raise GistError(f"{text!r} cannot be a name in ArviZ")
        for dim, size in zip(dims, array.shape, strict=True):
            coordinate = labels.coords.get(dim, np.arange(size))
            if is_another_fit and (dim in leading or coordinate.size != size):
                coordinate = np.arange(size)
            coordinate = group.coords.setdefault(dim, coordinate)
            if coordinate.shape != (size,):
                raise GistError(f"coords: {dim} has length {coordinate.size}, but {size} in {name}")
        group.variables[name] = dims, array
    renamed = escaped(group.variables, group.coords)
    group.variables = {renamed.get(name, name): entry for name, entry in group.variables.items()}
    return group


def _draws(fit: StoredFit, chosen: Mapping[str, str]) -> dict[str, VariableDraws]:
    return {new: VariableDraws(fit, name) for new, name in chosen.items()}


def _all_but(fit: StoredFit, left_out: Iterable[str]) -> dict[str, VariableDraws]:
    left_out = set(left_out)
    return {name: VariableDraws(fit, name) for name in fit.layout if name not in left_out}


def _generated(other: StoredFit, fit: StoredFit) -> dict[str, VariableDraws]:
    """What `generate` made from the fit: all that is not a copy of the fit's own draws."""
    return {
        name: draws
        for name, draws in _all_but(other, ()).items()
        if name not in fit.layout
        or not np.array_equal(draws[:], VariableDraws(fit, name)[:], equal_nan=True)
    }


def _contents(fit: StoredFit, labels: Labels) -> dict[str, dict[str, Any]]:
    likelihood, predictions = labels.log_likelihood, labels.predictions
    moved = [*(likelihood or {}).values(), *labels.posterior_predictive.values()]
    if likelihood is None:  # it also stays in the posterior, where version 0.1.0 put it
        likelihood = {"log_lik": "log_lik"} if "log_lik" in fit.layout else {}
    if isinstance(predictions, StoredFit):
        predicted = _generated(predictions, fit)
    else:
        predicted, moved = _draws(fit, predictions), [*moved, *predictions.values()]
    stats = {STATISTICS[name].in_arviz: column for name, column in fit.stats.items()}
    contents = {
        "posterior": _all_but(fit, moved),
        "sample_stats": stats | {"reached_max_treedepth": fit.stats["capped__"]},
        "log_likelihood": _draws(fit, likelihood),
        "posterior_predictive": _draws(fit, labels.posterior_predictive),
        "predictions": predicted,
        "observed_data": labels.observed_data,
        "constant_data": labels.constant_data,
    }
    if prior := labels.prior:
        contents["prior"] = _all_but(prior, labels.prior_predictive.values())
        contents["prior_predictive"] = _draws(prior, labels.prior_predictive)
    return {name: arrays for name, arrays in contents.items() if arrays}


def _attributes(fit: StoredFit, group: str) -> dict[str, Any]:
    attrs = {
        "inference_library": "gist-hmc",
        "inference_library_version": version("gist-hmc"),
        "sampler": fit.sampler,
        "seed": None if fit.seed is None else str(fit.seed),
        "warmup_seconds": fit.warmup_seconds if group == "sample_stats" else None,
        "sampling_seconds": fit.sampling_seconds if group == "sample_stats" else None,
    }
    return {key: value for key, value in attrs.items() if value is not None}


def arrange(fit: StoredFit, given: Labels) -> Arrangement:
    labels = _normalized(fit, given)
    contents = _contents(fit, labels)
    known = {*fit.layout, *fit.data, *(labels.prior.layout if labels.prior else ())}
    known.update(*contents.values())
    if unknown := [name for name in given.dims or () if name not in known and name in labels.dims]:
        raise GistError(f"dims: there is no {unknown[0]}, only {', '.join(fit.layout)}")
    groups, places, others = {}, dict[str, tuple[str, str]](), set[str]()
    for name, arrays in contents.items():
        source = getattr(next(iter(arrays.values())), "fit", fit)
        if source is not fit:  # it takes the place of one that the fit's file had
            others |= {"prior", "prior_predictive"} if source is labels.prior else {name}
        leading, attrs = () if name in DATA_GROUPS else SAMPLE_DIMS, _attributes(source, name)
        groups[name] = _group(arrays, leading, labels, attrs, source is not fit)
        for stored_as, (_, array) in groups[name].variables.items():
            if source is fit and isinstance(array, VariableDraws):
                places.setdefault(array.name, (name, stored_as))
    dims = dict.fromkeys(dim for group in groups.values() for dim in group.coords)
    if unused := [dim for dim in given.coords or () if dim not in dims]:
        named = ", ".join(dim for dim in dims if dim not in SAMPLE_DIMS) or "none"
        warnings.warn(
            f"coords: no dimension is called {' or '.join(map(str, unused))}, so those labels are "
            f"left out. The dimensions, which dims can name, are {named}",
            stacklevel=3,
        )
    added = {name: part for name, part in fit.added.items() if name not in others}
    return Arrangement(groups, labels, places, added)


def import_arviz() -> ModuleType:
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # 0.23 announces 1.0
        import arviz
    return arviz


def to_arviz(arrangement: Arrangement) -> Any:
    import xarray

    arviz, datasets = import_arviz(), {}
    for name, group in arrangement.groups.items():
        variables = {key: (dims, array[...]) for key, (dims, array) in group.variables.items()}
        datasets[name] = xarray.Dataset(variables, group.coords, group.attrs)
    for name, added in arrangement.added.items():
        ours = arrangement.groups.get(name, Group({}))
        dataset = as_dataset(added, ours.coords, ours.variables)
        if name in datasets:
            dataset = datasets[name].merge(dataset, combine_attrs="drop_conflicts")
        datasets[name] = dataset
    if arviz.__version__.startswith("0."):  # which has no root, and no groups within groups
        flat = {name.replace("/", "_"): dataset for name, dataset in datasets.items() if name}
        return arviz.InferenceData(datasets[""].attrs if "" in datasets else None, **flat)
    return xarray.DataTree.from_dict({f"/{name}": part for name, part in datasets.items()})


# A group's own account of the run, which is written anew each time.
_OUR_ATTRIBUTES = (
    "inference_library",
    "inference_library_version",
    "sample_dims",
    "sampler",
    "seed",
    "warmup_seconds",
    "sampling_seconds",
)


def _as_tuples(arrays: Mapping[Any, Any]) -> dict[str, Any]:
    return {name: (array.dims, array.values, dict(array.attrs)) for name, array in arrays.items()}


def added_to(
    groups: Mapping[str, xarray.Dataset], ours: Mapping[str, Collection[str]]
) -> dict[str, dict[str, Any]]:
    """For each group, the arguments of an `xarray.Dataset` of all but `ours`, if there is any."""
    added = {}
    for path, group in groups.items():
        rest, attrs = group.drop_vars(ours.get(path, ())), dict(group.attrs)
        if path in ours:
            attrs = {key: value for key, value in attrs.items() if key not in _OUR_ATTRIBUTES}
            used = {
                dim for name, part in rest.variables.items() for dim in part.dims if dim != name
            }
            rest = rest.drop_dims(set(rest.dims) - used)
        if rest.variables or attrs:
            parts = {"data_vars": _as_tuples(rest.data_vars), "coords": _as_tuples(rest.coords)}
            added[path] = parts | {"attrs": attrs}
    return added


def as_dataset(
    added: Mapping[str, Any], coords: Mapping[str, Any], taken: Collection[str]
) -> xarray.Dataset:
    """To go in a group with these coordinates, and variables named `taken`.

    Draws that were taken after a variable was added are NaN in it.
    """
    dataset = xarray.Dataset(**added).drop_vars(taken, errors="ignore")
    for dim, labels in coords.items():
        if dim not in dataset.dims:
            continue
        index = dataset.indexes.get(dim)
        if index is not None and index.is_unique and index.isin(labels).all():
            dataset = dataset.reindex({dim: labels})
        if (lacking := len(labels) - dataset.sizes[dim]) < 0:  # no longer the same dimension
            dataset = dataset.rename({dim: f"{dim}_added"})
        else:
            dataset = dataset.drop_vars(dim, errors="ignore")
            dataset = dataset.pad({dim: (0, lacking)}) if lacking else dataset
    return dataset
