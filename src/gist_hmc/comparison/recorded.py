"""The chains of a sampler that was run elsewhere, read from its files."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gist_hmc.comparison.contract import Block, reported
from gist_hmc.comparison.entries import DrawsEntry
from gist_hmc.sampling.formats.files import read_fit
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import open_text


def _heading(path: Path) -> str:
    """A table's first comments and its header, which say more than its draws do."""
    lines = []
    with open_text(path) as file:
        for line in file:
            lines.append(line)
            if "n_leapfrog__" in line:
                break
    return "".join(lines)


def _thinning(fit: StoredFit, heading: str) -> int:
    """As far as the file says, in CmdStan's comments or in our own record."""
    if said := re.search(r"^#\s*thin ?= ?(\d+)", heading, re.MULTILINE):
        return int(said[1])
    return fit.record["settings"].get("thin", 1) if fit.record else 1


def _chains_in(path: Path, names: list[str]) -> Iterator[Block]:
    fit = read_fit(path)
    if missing := [name for name in names if name not in fit.names]:
        raise GistError(f"{path}: has no column for the parameter {missing[0]}")
    draws, costs = fit.values[:, :, list(map(fit.names.index, names))], fit.stats["n_leapfrog__"]
    if costs.min() < 0 or not costs.sum(1).all():
        raise GistError(f"{path}: needs the gradients that each draw cost, in n_leapfrog__")
    heading = _heading(path) if path.suffix.lower() == ".csv" else ""
    if _thinning(fit, heading) > 1:
        raise GistError(f"{path}: is thinned, so n_leapfrog__ leaves out most of its cost")
    if not np.isfinite(draws).all():
        raise GistError(f"{path}: has a parameter's value that is not finite")
    if draws.shape[1] < 2:
        raise GistError(f"{path}: has only one draw")
    is_told = "divergent__" in heading or not heading
    divergences = np.where(is_told, fit.stats["divergent__"], np.nan)
    for chain, cost, divergent in zip(draws, costs, divergences, strict=True):
        yield Block(chain.astype(float), reported(cost, divergent=divergent))


def recorded_chains(entry: DrawsEntry, names: list[str]) -> Iterator[Block]:
    """Each chain whole, with its columns in the order of these parameters."""
    if not entry.files:
        raise GistError(f"{entry.pattern}: matches no file")
    for file in entry.files:
        yield from _chains_in(Path(file), names)
