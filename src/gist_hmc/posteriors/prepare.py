"""Fetching a posterior, settling one model's program and data, and saying where they came from."""

import hashlib
import logging
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.posteriors import database
from gist_hmc.posteriors.catalog import ORIGINALS, Entry, our_entry
from gist_hmc.posteriors.download import Downloader, NoNetwork
from gist_hmc.posteriors.simulated import SIMULATORS, simulate
from gist_hmc.posteriors.synthetic import BUILT_IN
from gist_hmc.stan.data import Data, read_data
from gist_hmc.stan.program import Program, read_program
from gist_hmc.support.digests import program_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic, read_json, write_json, write_text

_FETCH_AGAIN = "snakemake --cores N --forcerun fetch"


def fetch(
    posterior: str, url: str, cache: str, timeout: float, attempts: int, allow_simulated: bool
) -> dict[str, Any]:
    """Download a posterior into the cache, and give the record of that."""
    folder = url.rstrip("/").removesuffix("/posterior_database") + "/posterior_database"
    downloader = Downloader(folder, Path(cache), database.pinned_digests(), timeout, attempts)
    try:
        downloader.fetch(posterior)
    except NoNetwork as error:
        if not allow_simulated or posterior not in SIMULATORS:
            reason = (
                "this posterior has no stand-in" if allow_simulated else "allow_simulated=false"
            )
            raise GistError(f"there is no network, and {reason}: {error}") from None
        logging.getLogger("gist_hmc").warning(
            "there is no network, so simulated data will stand in for %s. To fetch again: %s",
            posterior,
            _FETCH_AGAIN,
        )
    return {"posterior": posterior, "url": url, "complete": downloader.has(posterior)}


class ModelFiles(NamedTuple):
    program: Program
    data: Data
    labels: dict[str, Any]
    published: list[dict[str, list[float]]] | None = None  # reference draws, by chain and name

    def write(self, model: str, program: Path, data: Path, published: Path, source: Path) -> None:
        text = self.data.for_program(self.program).json()
        write_text(program, self.program.code)
        write_text(data, text)
        chains = self.published or [{}]
        draws = np.array([[chain[name] for name in chains[0]] for chain in chains], float)
        with atomic(published) as partial:
            np.savez(partial, names=np.array(list(chains[0]), str), draws=draws)
        digests = {
            "program_sha256": hashlib.sha256(self.program.code.encode()).hexdigest(),
            "data_sha256": hashlib.sha256(text.encode()).hexdigest(),
        }
        origins = {"program_origin": self.program.name, "data_origin": self.data.name}
        write_json(source, {"format": 1, "model": model} | self.labels | origins | digests)

    def edited(self, what: Any, remedy: str) -> "ModelFiles":
        """No exact answer, no reference draws and no claim of the paper is about these files."""
        logging.getLogger("gist_hmc").warning(
            "%s: is not the original, so its results are labelled `edited` and reproduce nothing. "
            "%s",
            what,
            remedy,
        )
        return ModelFiles(self.program, self.data, self.labels | {"data_source": "edited"})


def _with_our_program(entry: Entry, files: ModelFiles) -> ModelFiles:
    is_original = read_json(ORIGINALS).get(entry.program) == program_digest(files.program.code)
    remedy = "Restore it, and list your copy under extra_models."
    return files if is_original else files.edited(entry.path, remedy)


def _from_database(model: str, posterior: str, root: Path) -> ModelFiles:
    stored, entry = database.StoredPosterior(root, posterior), our_entry(model)
    own_density = entry is not None and entry.own_program
    theirs = None if own_density else stored.program()
    if (path := theirs or (entry.path if entry else None)) is None:
        raise GistError(f"{root}: has no Stan program for {posterior}")
    is_pinned = database.is_pinned(root, posterior)
    files = ModelFiles(
        read_program(path),
        read_data(stored.data(), f"the data of {posterior}"),
        {
            "data_source": "posteriordb",
            "program_source": "posteriordb" if theirs else "gist-hmc",
            "same_as_posteriordb": not own_density,
            "database": str(root.resolve()),
            "posterior": posterior,
            "checksums": database.checksums(root, posterior),
            "posteriordb_commit": database.pinned()["commit"] if is_pinned else None,
        },
        None if own_density else stored.reference_draws(),
    )
    if database.is_edited(root, posterior):
        remedy = f"Check out commit {database.pinned()['commit']} of stan-dev/posteriordb."
        return files.edited(f"{posterior} in {root}", remedy)
    return _with_our_program(entry, files) if entry and not theirs else files


def _without_database(
    model: str, posterior: str, fetched: Path | None, cache: str, seed: int, allow_simulated: bool
) -> ModelFiles:
    if Downloader("", Path(cache), database.pinned_digests()).has(posterior):
        return _from_database(model, posterior, Path(cache))
    if fetched and read_json(fetched)["complete"]:
        raise GistError(f"{cache}: has lost or damaged files of {posterior}. Run: {_FETCH_AGAIN}")
    entry = our_entry(model)
    if not (allow_simulated and entry and posterior in SIMULATORS):
        reason = "it has no stand-in" if allow_simulated else "allow_simulated=false"
        raise GistError(f"{posterior}: needs posteriordb, as {reason}. Set POSTERIOR_DB_PATH.")
    labels = {"data_source": "simulated", "program_source": "gist-hmc"}
    return ModelFiles(read_program(entry.path), read_data(simulate(posterior, seed)), labels)


def _users_own(paths: dict[str, Any]) -> ModelFiles:
    labels = {"data_source": "local", "program_source": "local"}
    files = ModelFiles(read_program(paths["program"]), read_data(paths.get("data")), labels)
    if not (draws := paths.get("reference_draws")):
        return files
    from gist_hmc.sampling.formats.files import read_fit

    fit = read_fit(*draws)
    chains = [dict(zip(fit.names, chain.T.tolist(), strict=True)) for chain in fit.values]
    divergences = int(fit.stats["divergent__"].sum())
    about = {"reference_draws": str(draws[0]), "reference_divergences": divergences}
    return files._replace(labels=labels | about, published=chains)


def choose_files(
    model: str, source: dict[str, Any], paths: dict[str, Any], fetched: Path | None
) -> ModelFiles:
    """`source` and `paths` are what the `Study` gives for the model."""
    if "program" in paths:
        return _users_own(paths)
    if "posterior" not in source:
        entry = BUILT_IN[model]
        kind = "synthetic" if entry.synthesize else "analytic"
        labels = {"data_source": kind, "program_source": "gist-hmc"}
        files = ModelFiles(read_program(entry.path), read_data(entry.own_data()), labels)
        return _with_our_program(entry, files)
    if "database" in paths:
        return _from_database(model, source["posterior"], paths["database"])
    return _without_database(model, fetched=fetched, **source)
