"""Reading a .nc file, which may have been edited in ArviZ or xarray since we wrote it.

If its draws are as they were, it gives the whole fit. Otherwise it gives plain draws, each under
the name that it had in the program.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd
import xarray

from gist_hmc.sampling.formats.groups import (
    DATA_GROUPS,
    SAMPLE_DIMS,
    Labels,
    added_to,
    arrange,
    dimension_names,
)
from gist_hmc.sampling.formats.naming import require_arrays, restored, sparse_fit
from gist_hmc.sampling.formats.record import (
    GROUP,
    FileRecord,
    LaterFormat,
    Unpacker,
    blocks,
    draws_checksum,
    from_attributes,
)
from gist_hmc.sampling.stored import STATISTICS, Array, StoredFit
from gist_hmc.stan.names import column_names, layout, split_name
from gist_hmc.support.errors import GistError
from gist_hmc.support.resources import require_memory

_MOVED_TO = ("posterior_predictive", "log_likelihood", "predictions")
_EDITED = "the file was edited after it was saved, so it is read as plain draws"
_CELLS_CUT = "cells of {} were cut from the file; they are NaN, so that the rest keep their numbers"
_ORDER_UNKNOWN = (
    "another program saved this file of version 0.2.0 again; if it reordered labels, go by them "
    "and not by the cells' numbers"
)


class _Variable(NamedTuple):
    group: str
    stored_as: str
    array: xarray.DataArray  # with its axes and labels in Stan's order


class _File:
    def __init__(self, groups: dict[str, xarray.Dataset]):
        self._groups, self._stats_group = groups, groups["sample_stats"]
        self._record: FileRecord | None = None
        self._first_labels: dict[Any, Array] = {}  # of each dimension, as we wrote them
        self._rearranged, self._notes = False, list[str]()
        if ours := groups.pop(GROUP, None):
            self._record = from_attributes(ours.attrs)
            require_arrays(self._record["names"])
            self._unpack = Unpacker(ours["bytes"].values)
            coords = self._record.get("coords", {})
            self._first_labels = {dim: self._unpack(entry) for dim, entry in coords.items()}
        # Chains and draws may have been cut from some groups and not from others.
        first = next((groups[name] for name in ("posterior", *_MOVED_TO) if name in groups), None)
        self._rows = {dim: (first or self._stats_group)[dim].values for dim in SAMPLE_DIMS}
        if not all(map(len, self._rows.values())):
            raise ValueError("it has no draws")
        self._ours: dict[str, set[str]] = {"sample_stats": {"reached_max_treedepth"}}

    def _same_rows(self, array: xarray.DataArray) -> xarray.DataArray | None:
        """For the posterior's chains and draws, if it has them all."""
        for dim, wanted in self._rows.items():
            if dim not in array.dims:
                return None
            if not np.array_equal(array[dim], wanted):
                if not (array.get_index(dim).is_unique and np.isin(wanted, array[dim]).all()):
                    return None
                array, self._rearranged = array.sel({dim: wanted}), True
        return array

    def _places(self, array: xarray.DataArray, dim: Any) -> Array | None:
        """Where each label of a dimension first was, if that is known."""
        labels, first = array.get_index(dim), self._first_labels.get(dim)
        if first is None and "_dim_" in dim and labels.dtype.kind == "i" and labels.min() == 0:
            first = np.arange(min(labels.max() + 1, len(labels)))
        if first is None or not (labels.is_unique and pd.Index(first).is_unique):
            return None
        places = pd.Index(first).get_indexer(labels)
        return places if (places >= 0).all() else None

    def _in_stans_order(self, array: xarray.DataArray, dims: tuple[str, ...]) -> xarray.DataArray:
        """`dims` are those that it had when we wrote it, if it was we who did."""
        leading, had = [dim for dim in SAMPLE_DIMS if dim in array.dims], array.dims
        if chosen := [dim for dim in dims if dim in array.coords and dim not in array.dims]:
            array = array.expand_dims(chosen)
        is_known = set(array.dims) == {*leading, *dims}
        array = array.transpose(*leading, *(dims if is_known else [...]))
        self._rearranged |= bool(leading) and array.dims != had
        for dim in array.dims[len(leading) :]:
            places = self._places(array, dim)
            if places is None or np.array_equal(places, np.arange(len(places))):
                continue
            self._rearranged |= bool(leading)
            every = np.arange(places.max() + 1)
            if leading and len(places) < len(every):
                self._notes.append(_CELLS_CUT.format(array.name))
            array = array.assign_coords({dim: places}).reindex({dim: every})
            if dim in self._first_labels:
                array = array.assign_coords({dim: self._first_labels[dim][every]})
        return array

    def _variable(self, group: str, name: str, dims: tuple[str, ...] = ()) -> _Variable | None:
        if name not in self._groups.get(group, ()):
            return None
        array = self._groups[group][name]
        if array.dtype.kind not in "biuf" or (rows := self._same_rows(array)) is None:
            return None
        self._ours.setdefault(group, set()).add(name)
        dims = dims or dimension_names(name, [], array.ndim - len(SAMPLE_DIMS))
        return _Variable(group, name, self._in_stans_order(rows, dims))

    def _recorded_variables(self, record: FileRecord) -> dict[str, _Variable]:
        found, labels = {}, dict[str, Any](record["labels"])
        for variable, cells in layout(record["names"]).items():
            group, stored_as = record["places"][variable]
            moved = (labels.get(group) or {}).items()
            name = next((new for new, old in moved if old == variable), variable)
            named = labels["dims"].get(name) or labels["dims"].get(variable, [])
            dims = dimension_names(name, named, cells.ndim)
            for dim, size in zip(dims, cells.shape, strict=True):
                if dim not in labels["coords"]:
                    self._first_labels.setdefault(dim, np.arange(size))
            if entry := self._variable(group, stored_as, dims):
                found[variable] = entry
        return found

    def _copies(self, found: dict[str, _Variable]) -> dict[tuple[str, str], str]:
        """Where else a variable stands, as `log_lik` does by default: {(group, name): variable}."""
        labels: Any = self._record["labels"] if self._record else {}
        copies = {}
        for group in _MOVED_TO:
            for name, array in self._groups.get(group, {}).items():
                variable = (labels.get(group) or {}).get(name, name)
                if name in self._ours.get(group, ()) or variable not in found:
                    continue
                original = self._groups[found[variable].group][found[variable].stored_as]
                if array.dims[:2] == SAMPLE_DIMS and _equal(array.variable, original.variable):
                    self._ours.setdefault(group, set()).add(str(name))
                    copies[group, str(name)] = variable
        return copies

    def _add_unrecorded(self, found: dict[str, _Variable], group: str) -> None:
        ours = self._ours.get(group, ())
        names = [str(name) for name in self._groups.get(group, ()) if name not in ours]
        for stored_as, name in zip(names, restored(names), strict=True):
            if entry := self._variable(group, stored_as):
                while name in found:
                    name = f"{name}_{group}"
                found[name] = entry

    def _stats(self) -> dict[str, Array]:
        stats: dict[str, Array] = {}
        for name, statistic in STATISTICS.items():
            entry = self._variable("sample_stats", statistic.in_arviz)
            if not entry or entry.array.dims != SAMPLE_DIMS:
                raise ValueError(f"it lacks '{statistic.in_arviz}' for some or all draws")
            with np.errstate(invalid="ignore"):
                stats[name] = entry.array.values.astype(statistic.dtype)
        return stats

    def _whole_fit(
        self, record: FileRecord, found: dict[str, _Variable], stats: Any
    ) -> StoredFit | None:
        """None if the draws have been edited."""
        shapes = {k: (*record["shape"][:2], *v.shape) for k, v in layout(record["names"]).items()}
        if self._rearranged or {k: entry.array.shape for k, entry in found.items()} != shapes:
            return None
        values, unpack = _read_values(record["names"], found, stats["lp__"].shape), self._unpack
        if "checksum" in record:
            if draws_checksum(values, stats) != record["checksum"]:
                return None
        elif any(
            dim not in record["labels"]["coords"] and (labels[1:] <= labels[:-1]).any()
            for dim, labels in self._rows.items()
        ):
            return None
        if not set(record["integers"]) <= {split_name(name)[0] for name in record["names"]}:
            raise ValueError("the parts of its record disagree")
        return StoredFit(
            record["names"],
            values,
            stats,
            _by_chain(unpack(record["step_size"]), len(values)),
            [unpack(entry) if entry else None for entry in record["inverse_mass"]],
            _by_chain(unpack(record["warmup_gradients"]), len(values)),
            *self._sampler_and_seed(),
            record["parameters"],
            tuple(record["notes"]),
            *record.get("seconds", (None, None)),
            warnings=tuple(record["warnings"]),
            rejections=tuple((text, count) for text, count in record["rejections"]),
            integers=tuple(record["integers"]),
            record=record["run"],
            states=tuple({k: unpack(v) for k, v in state.items()} for state in record["states"]),
        )

    def _plain_fit(self, found: dict[str, _Variable], stats: dict[str, Array]) -> StoredFit:
        arrays = {name: entry.array for name, entry in found.items() if entry.array.size}
        names = [
            column
            for name, array in arrays.items()  # in Stan's order, with the first index fastest
            for column in sorted(column_names(name, array.shape[2:]), key=_cell_reversed)
        ]
        values = _read_values(names, found, stats["lp__"].shape)
        integers = [name for name, array in arrays.items() if array.dtype.kind in "iu"]
        fit = sparse_fit(names, values, stats, integers, *self._sampler_and_seed())
        if not (record := self._record):
            return fit
        doubts = tuple(record["run"]["doubts"]) if record["run"] else ()
        return replace(fit, notes=(_EDITED,), warnings=doubts)

    def _sampler_and_seed(self) -> tuple[str, int | None]:
        about = self._stats_group.attrs
        return str(about["sampler"]), int(about["seed"]) if "seed" in about else None

    def _labels(
        self, found: dict[str, _Variable], copies: dict[tuple[str, str], str]
    ) -> dict[str, Any]:
        """The arguments of `to_arviz` that arrange the fit as the file has it."""
        labels: dict[str, Any] = {key: {} for key in (*_MOVED_TO, *DATA_GROUPS, "dims", "coords")}
        for (group, name), variable in copies.items():
            labels[group][name] = variable
        for variable, entry in found.items():
            if entry.group in _MOVED_TO:
                labels[entry.group][entry.stored_as] = variable
        if "log_likelihood" in self._groups:
            is_copy = ("log_likelihood", "log_lik") in copies
            by_default = is_copy and labels["log_likelihood"] == {"log_lik": "log_lik"}
        else:
            by_default = not self._record or self._record["labels"]["log_likelihood"] != {}
        if by_default:
            labels["log_likelihood"] = None
        arrays = [(variable, entry.array) for variable, entry in found.items()]
        for group in set(DATA_GROUPS) & set(self._groups):
            self._ours[group] = set()
            for key, array in self._groups[group].items():
                if not set(array.dims) & set(SAMPLE_DIMS):
                    arrays.append((name := str(key), ordered := self._in_stans_order(array, ())))
                    labels[group][name] = ordered.values
                    self._ours[group].add(name)
        for name, array in arrays:
            dims = [str(dim) for dim in array.dims if dim not in SAMPLE_DIMS]
            if tuple(dims) != dimension_names(str(array.name), [], len(dims)):
                labels["dims"].setdefault(name, dims)
            for dim in array.dims:
                given = self._record and dim in self._record["labels"]["coords"]
                is_counted = np.array_equal(values := array[dim].values, np.arange(values.size))
                if given or not (is_counted or dim in SAMPLE_DIMS):
                    labels["coords"].setdefault(dim, values)
        return labels

    def fit(self) -> StoredFit:
        record, stats, fit = self._record, self._stats(), None
        found = self._recorded_variables(record) if record else {}
        if record:
            fit = self._whole_fit(record, found, stats)
        if not fit:
            self._add_unrecorded(found, "posterior")
        copies = self._copies(found)
        if not fit:
            self._add_unrecorded(found, "posterior_predictive")
            self._add_unrecorded(found, "log_likelihood")
            fit = self._plain_fit(found, stats)
        # Only xarray gives numbers a fill value.
        is_rewritten = "_FillValue" in self._stats_group["lp"].encoding
        if record and "coords" not in record and record["labels"]["coords"] and is_rewritten:
            self._notes.append(_ORDER_UNKNOWN)
        labels = self._labels({k: v for k, v in found.items() if k in fit.layout}, copies)
        ours = {path: names & set(self._groups[path]) for path, names in self._ours.items()}
        notes = tuple(dict.fromkeys((*fit.notes, *self._notes)))
        fit = replace(fit, notes=notes, labels=labels, added=added_to(self._groups, ours))
        try:
            arrange(fit, Labels())
        except GistError:  # an edit left a dimension with different lengths in different groups
            return replace(fit, labels=labels | {"dims": {}, "coords": {}})
        return fit


def _cell_reversed(column: str) -> tuple[int, ...]:
    return split_name(column)[1][::-1]


def _equal(one: xarray.Variable, other: xarray.Variable) -> bool:
    return one.shape == other.shape and all(
        np.array_equal(one[block], other[block], equal_nan=True) for block in blocks(one.shape)
    )


def _by_chain(array: Array, chains: int) -> Array:
    """It is empty in a fit that was first read from a table."""
    if array.dtype.kind not in "iuf" or array.shape not in ((chains,), (0,)):
        raise ValueError("the parts of its record disagree")
    return array


def _read_values(names: list[str], found: dict[str, _Variable], shape: tuple[int, ...]) -> Array:
    require_memory(8 * math.prod(shape) * len(names), "the file's draws")
    values = np.empty((*shape, len(names)))
    for name, columns in layout(names).items():
        variable = found[name].array.variable
        for block in blocks(variable.shape):
            values[block][..., columns] = variable[block].values
    return values


def read_netcdf(path: Path) -> StoredFit:
    with h5py.File(path) as file:  # h5netcdf prints a traceback if it is the one to fail on these
        dict(file.attrs)
    with xarray.open_datatree(path, engine="h5netcdf", cache=False, decode_timedelta=True) as tree:
        groups = {node.path.strip("/"): node.to_dataset(inherit=False) for node in tree.subtree}
        try:
            return _File(groups).fit()
        except LaterFormat:
            raise GistError(
                f"{path}: was written by a later version of gist-hmc; upgrade to read it"
            ) from None
