"""Reading and writing a fit, in the format that the file's suffix names.

Each format is imported when it is used, as HDF5, xarray and Matplotlib are slow to import.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.sampling.formats.naming import sparse_fit
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic, require_writable
from gist_hmc.support.progress import announced

# What HDF5, xarray and NumPy raise for a file that is not as they expect.
_FROM_DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    RuntimeError,
    ArithmeticError,
    AttributeError,
)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".nc", ".html"):
        raise GistError(f"{path}: the output must end in .csv or .nc, or in .html for a page")
    require_writable(path)


def write_fit(fit: StoredFit, path: Path, labels: Mapping[str, Any]) -> None:
    """Whole or not at all. `labels` are arguments of `Fit.to_arviz`."""
    check_output(path)
    kind = path.suffix.lower()
    if labels and kind != ".nc":
        raise GistError(f"{path}: only a .nc file can hold {', '.join(labels)}")
    with announced(f"writing {path}"), atomic(path) as partial:
        if kind == ".nc":
            from gist_hmc.sampling.formats.groups import Labels
            from gist_hmc.sampling.formats.netcdf import write_netcdf

            write_netcdf(fit, Labels.checked(labels), partial)
        elif kind == ".csv":
            from gist_hmc.sampling.formats.table import write_csv

            write_csv(fit, partial)
        else:
            from gist_hmc.sampling.formats.page import render

            partial.write_text(render(fit), encoding="utf-8")


def read_fit(*paths: Path) -> StoredFit:
    """Several files, or a pattern such as out_*.csv, give plain draws with all of their chains."""
    files = [file for path in paths for file in _matching(path)]
    first, *others = fits = list(map(_read_file, files))
    if not others:
        return first
    for file, fit in zip(files[1:], others, strict=True):
        if fit.names != first.names:
            raise GistError(f"{file}: has other columns than {files[0]}")
        if (draws := fit.values.shape[1]) != first.values.shape[1]:
            raise GistError(
                f"{file}: has {draws} draws, but {files[0]} has {first.values.shape[1]}"
            )
    if len({file.resolve() for file in files}) < len(files):
        raise GistError(f"{files[0]}: a file is named twice, and its chains would count double")
    stats = {name: np.concatenate([fit.stats[name] for fit in fits]) for name in first.stats}
    integers = set(first.integers).intersection(*(fit.integers for fit in others))
    return sparse_fit(first.names, np.concatenate([fit.values for fit in fits]), stats, integers)


def _matching(path: Path) -> list[Path]:
    """By length first, so that chain 10 comes after chain 9."""
    found = [] if path.exists() or "*" not in path.name else list(path.parent.glob(path.name))
    return sorted(found, key=lambda file: (len(file.name), file.name)) or [path]


def _read_file(path: Path) -> StoredFit:
    if (kind := path.suffix.lower()) == ".csv":
        from gist_hmc.sampling.formats.table import read_csv as read
    elif kind == ".nc":
        from gist_hmc.sampling.formats.netcdf_reader import read_netcdf as read
    else:
        raise GistError(f"{path}: only .csv and .nc files hold draws")
    try:
        path.open("rb").close()
    except OSError as error:
        raise GistError(f"{path}: cannot be read: {error.strerror}") from None
    try:
        with announced(f"reading {path}"):
            return read(path)
    except GistError:
        raise
    except _FROM_DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise GistError(f"{path}: is damaged, or not from gist-hmc: {cause:.200}") from None
