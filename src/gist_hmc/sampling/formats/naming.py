"""What the tabular and NetCDF formats share: names that would clash, and files with draws alone."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from gist_hmc.sampling.stored import Array, StoredFit
from gist_hmc.stan.names import split_name


def escaped(names: Collection[str], reserved: Iterable[str]) -> dict[str, str]:
    """New names for those that are reserved. A Stan variable may be called chain or draw."""
    renamed = {}
    for name in set(reserved).intersection(names):
        renamed[name] = f"{name}_"
        while renamed[name] in names:
            renamed[name] += "_"
    return renamed


def restored(names: list[str]) -> list[str]:
    original = {}
    for reserved in ("chain", "draw"):
        if candidates := [name for name in names if re.fullmatch(f"{reserved}_+", name)]:
            original[max(candidates)] = reserved
    return [original.get(name, name) for name in names]


def require_arrays(names: list[str]) -> None:
    if not names or len(set(names)) < len(names):
        raise ValueError("it has no variables, or has one twice")
    cells: dict[str, list[list[int]]] = {}
    for name in names:
        stem, cell = split_name(name)
        cells.setdefault(stem, []).append([index + 1 for index in cell])
    for stem, places in cells.items():
        if len(set(map(len, places))) > 1 or any(min(place, default=1) < 1 for place in places):
            raise ValueError(f"the cells of {stem} are not those of one array")


def sparse_fit(
    names: list[str],
    values: Array,
    stats: dict[str, Array],
    integers: Iterable[str],
    sampler: str = "unknown",
    seed: int | None = None,
) -> StoredFit:
    """From a file without the warm-up's results. Every column then counts as a parameter."""
    require_arrays(names)
    step_size = stats["stepsize__"].max(1)  # a sampler may have halved it, but never doubled
    unknown = np.empty(0, np.int64)
    whole = tuple(sorted(integers))
    return StoredFit(
        names, values, stats, step_size, [], unknown, sampler, seed, len(names), integers=whole
    )
