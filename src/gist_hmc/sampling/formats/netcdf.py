"""Writing a fit as NetCDF: ArviZ's groups, and one of ours (record.py) with the rest."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from gist_hmc.sampling.formats import record
from gist_hmc.sampling.formats.groups import SAMPLE_DIMS, Group, Labels, arrange
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.support.signals import postponed


class Sink(io.RawIOBase):
    """A file for HDF5, which crashes the process once a write has failed. So none does.

    After a failure, writes go to memory until the owner calls `check` and gives up.
    """

    def __init__(self, path: Path):
        self._file = path.open("w+b", buffering=0)
        self._position = self._size = 0
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def write(self, content: Any) -> int:
        view, done = memoryview(content).cast("B"), 0
        while done < len(view) and not self._failure:
            try:
                done += os.pwrite(self._file.fileno(), view[done:], self._position + done)
            except OSError as error:
                self._failure = error.with_traceback(None)
        if self._failure:
            self._unwritten.append((self._position, bytes(view)))
        self._position += len(view)
        self._size = max(self._size, self._position)
        return len(view)

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self._position
        view[:] = os.pread(self._file.fileno(), len(view), start).ljust(len(view), b"\0")
        for offset, content in self._unwritten:
            low, high = max(start, offset), min(start + len(view), offset + len(content))
            if low < high:
                view[low - start : high - start] = content[low - offset : high - offset]
        self._position += len(view)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self._failure = self._failure or error
        return self._size

    def close(self) -> None:
        super().close()
        self._file.close()


def _write_variable(node: Any, name: str, dims: Any, array: Any, check: Callable[[], None]) -> None:
    """Flags, text, dates and durations are encoded as xarray does it."""
    dtype, attrs = array.dtype, {}
    if dtype.kind == "b":
        array, dtype, attrs = array.astype(np.int8), np.int8, {"dtype": "bool"}
    elif dtype.kind == "U":
        array, dtype = array.astype(object), h5py.string_dtype()
    elif dtype.kind in "Mm":
        unit, word = ("ns", "nanoseconds") if "[ns]" in dtype.str else ("us", "microseconds")
        since = {"units": f"{word} since 1970-01-01", "calendar": "proleptic_gregorian"}
        attrs = since if dtype.kind == "M" else {"units": word, "dtype": f"timedelta64[{unit}]"}
        array, dtype = array.astype(f"{dtype.kind}8[{unit}]").astype(np.int64), np.int64
    variable = node.create_variable(name, dims, dtype)
    variable.attrs.update(attrs)
    for block in record.blocks(array.shape) if dims[:2] == SAMPLE_DIMS else [...]:
        variable[block] = array[block]
        check()


def _write_group(node: Any, group: Group, check: Callable[[], None]) -> None:
    node.attrs.update(group.attrs)
    node.dimensions = {dim: len(values) for dim, values in group.coords.items()}
    for dim, values in group.coords.items():
        _write_variable(node, dim, (dim,), values, check)
    for name, (dims, array) in group.variables.items():
        _write_variable(node, name, dims, array, check)


def _write_added(file: Any, path: str, added: Any, ours: Group | None) -> None:
    from xarray.backends import H5NetCDFStore

    from gist_hmc.sampling.formats.groups import as_dataset

    dataset = as_dataset(added, ours.coords, ours.variables) if ours else as_dataset(added, {}, ())
    node = file
    for name in filter(None, path.split("/")):
        node = node.groups[name] if name in node.groups else node.create_group(name)
    dataset.dump_to_store(H5NetCDFStore(node, mode="a"))


def write_netcdf(fit: StoredFit, given: Labels, path: Path) -> None:
    arranged, packer = arrange(fit, given), record.Packer()
    attributes = record.as_attributes(fit, arranged.places, arranged.labels._asdict(), packer)
    # An exception from a signal, raised inside one of HDF5's calls to the sink, is a failed write.
    with postponed() as allow_signals, Sink(path) as sink:

        def check() -> None:
            sink.check()
            allow_signals()

        with h5netcdf.File(sink, "w") as file:
            for name, group in arranged.groups.items():
                _write_group(file.create_group(name), group, check)
            for name, added in arranged.added.items():
                _write_added(file, name, added, arranged.groups.get(name))
                check()
            ours = file.create_group(record.GROUP)
            ours.attrs.update(attributes)
            ours.dimensions = {"byte": packer.size}
            packed = ours.create_variable("bytes", ("byte",), np.uint8)
            for start, raw in packer.pieces():
                packed[start : start + raw.size] = raw
                check()
        sink.check()
