"""Our own group in a .nc file: all of a fit that ArviZ's groups do not hold.

The group `gist_hmc` has a JSON attribute, `record`. Its arrays are listed there by type, shape and
place in the variable `bytes`, since NetCDF cannot hold every array that a chain's state may.
"""

import json
import math
import types
import typing
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NotRequired, TypedDict

import numpy as np

from gist_hmc.sampling.stored import STATISTICS, Array, RunRecord, StoredFit

GROUP, FORMAT = "gist_hmc", 1
_NUMBERS_AT_ONCE = 2**17

Packed = tuple[str, list[int], int, int]  # an array's type, shape, first byte and checksum


class StoredLabels(TypedDict):
    """Each group's is {name in the group: variable}."""

    log_likelihood: dict[str, str] | None
    posterior_predictive: dict[str, str]
    predictions: NotRequired[dict[str, str]]
    dims: dict[str, list[str]]
    coords: list[str]  # the dimensions that were given labels


class FileRecord(TypedDict):
    """Version 0.2.0 wrote the required keys, and ignores the others."""

    format: int
    shape: tuple[int, int, int]
    names: list[str]
    places: dict[str, tuple[str, str]]  # for each variable, its group and its name there
    labels: StoredLabels
    step_size: Packed
    inverse_mass: list[Packed | None]
    warmup_gradients: Packed
    parameters: int
    notes: list[str]
    warnings: list[str]
    rejections: list[tuple[str, int]]
    integers: list[str]
    run: RunRecord | None
    states: list[dict[str, Packed]]
    seconds: NotRequired[tuple[float | None, float | None]]  # of warm-up and of sampling
    coords: NotRequired[dict[str, Packed]]  # the labels of dimensions, in Stan's order
    checksum: NotRequired[int]  # of the draws


class LaterFormat(Exception):
    pass


def blocks(shape: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    """Chains and draws in their order, so many at a time that a copy of them is small."""
    chains, draws, *cells = shape
    rows = max(1, _NUMBERS_AT_ONCE // max(1, math.prod(cells)))
    together = max(1, rows // draws)
    for chain in range(0, chains, together):
        for row in range(0, draws, rows):
            yield slice(chain, chain + together), slice(row, row + rows)


def draws_checksum(values: Array, stats: Mapping[str, Array]) -> int:
    """It ignores the signs of zero and NaN, which a trip through xarray may change."""
    checksum = 0
    for array in (values, *(stats[name] for name in STATISTICS)):
        for block in blocks(array.shape):
            numbers = np.add(array[block], 0.0, dtype="<f8", order="C")
            numbers[np.isnan(numbers)] = np.nan
            checksum = zlib.crc32(numbers.data, checksum)
    return checksum


class Packer:
    """Lays arrays end to end. One that the chains share is stored once."""

    def __init__(self) -> None:
        self.size, self._alike = 0, dict[tuple[int, int], list[tuple[int, Array]]]()

    def add(self, array: Any) -> Packed:
        array = np.asarray(array, order="C")
        raw = array.reshape(-1).view(np.uint8)
        alike = self._alike.setdefault((raw.size, checksum := zlib.crc32(raw.data)), [])
        start = next((start for start, other in alike if np.array_equal(raw, other)), None)
        if start is None:
            alike.append((start := self.size, raw))
            self.size += raw.size
        return array.dtype.str, list(array.shape), start, checksum

    def pieces(self) -> Iterator[tuple[int, Array]]:
        return (piece for alike in self._alike.values() for piece in alike)


class Unpacker:
    """Gives aligned arrays, as compiled code needs them. What was stored once is read once."""

    def __init__(self, packed: Array):
        self._packed, self._read = packed, dict[str, Array]()

    def __call__(self, entry: Packed) -> Array:
        if (key := str(entry)) not in self._read:
            dtype, shape, start, checksum = np.dtype(entry[0]), *entry[1:]
            raw = self._packed[start : start + dtype.itemsize * math.prod(shape)].copy()
            if zlib.crc32(raw.data) != checksum:
                raise ValueError("a chain's state fails its checksum")
            self._read[key] = raw.view(dtype).reshape(shape)
        return self._read[key]


def as_attributes(
    fit: StoredFit, places: dict[str, tuple[str, str]], labels: Mapping[str, Any], packer: Packer
) -> dict[str, str]:
    chains, draws, width = fit.values.shape
    stored_labels = StoredLabels(
        log_likelihood=labels["log_likelihood"],
        posterior_predictive=labels["posterior_predictive"],
        dims=labels["dims"],
        coords=list(labels["coords"]),
    )
    if labels["predictions"] and isinstance(labels["predictions"], dict):
        stored_labels["predictions"] = labels["predictions"]
    record = FileRecord(
        format=FORMAT,
        shape=(chains, draws, width),
        names=fit.names,
        places=places,
        labels=stored_labels,
        step_size=packer.add(fit.step_size),
        inverse_mass=[None if mass is None else packer.add(mass) for mass in fit.inverse_mass],
        warmup_gradients=packer.add(fit.warmup_gradients),
        parameters=fit.parameters,
        notes=list(fit.notes),
        warnings=list(fit.warnings),
        rejections=list(fit.rejections),
        integers=list(fit.integers),
        run=fit.record,
        states=[{k: packer.add(v) for k, v in state.items()} for state in fit.states],
        seconds=(fit.warmup_seconds, fit.sampling_seconds),
        coords={dim: packer.add(values) for dim, values in labels["coords"].items()},
        checksum=draws_checksum(fit.values, fit.stats),
    )
    text = json.dumps(record)
    return {"record": text, "record_checksum": str(zlib.crc32(text.encode()))}


def from_attributes(attributes: Mapping[str, Any]) -> FileRecord:
    """Raises `ValueError` unless every part has its type, and the parts agree."""
    record = json.loads(text := attributes["record"])
    if record["format"] > FORMAT:
        raise LaterFormat
    checksum = str(zlib.crc32(text.encode()))
    if attributes.get("record_checksum", checksum) != checksum:
        raise ValueError("its record fails its checksum")
    for key, hint in typing.get_type_hints(FileRecord).items():
        is_left_out = key not in record and key in FileRecord.__optional_keys__
        if not (is_left_out or _conforms(record[key], hint)):
            raise ValueError(f"its record of {key} is not as we write it")
    (chains, _, width), run = record["shape"], record["run"]
    if not (
        record["parameters"] <= len(record["names"]) == width
        and len(record["states"]) in (0, chains)
        and (not run or len(run["divergent"]) == len(run["failures"]) == chains)
    ):
        raise ValueError("the parts of its record disagree")
    return record


def _conforms(value: Any, hint: Any) -> bool:
    """Whether a value from JSON has this type. Our whole numbers are all counts."""
    kind, parts = typing.get_origin(hint), typing.get_args(hint)
    if kind in (types.UnionType, typing.Union):
        return any(_conforms(value, part) for part in parts)
    if kind is list:
        return isinstance(value, list) and all(_conforms(item, parts[0]) for item in value)
    if kind is tuple:
        is_as_long = isinstance(value, list) and len(value) == len(parts)
        return is_as_long and all(map(_conforms, value, parts))
    if kind is dict:
        return isinstance(value, dict) and all(_conforms(item, parts[1]) for item in value.values())
    if typing.is_typeddict(hint):
        return isinstance(value, dict) and all(
            _conforms(value[key], part) if key in value else key in hint.__optional_keys__
            for key, part in typing.get_type_hints(hint).items()
        )
    if hint is int:
        return type(value) is int and 0 <= value < 2**63
    if hint is float:
        return type(value) in (int, float) and 0 <= value < math.inf
    return hint is Any or type(value) is hint
