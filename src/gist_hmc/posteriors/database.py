"""Looking a posterior up in a posteriordb folder, through the `posteriordb` package."""

import difflib
import functools
import hashlib
import json
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json

PINS = Path(__file__).with_name("pinned.json")


@functools.cache
def pinned() -> dict[str, Any]:
    """The commit we download from, the digest of every file there, and the posteriors' names."""
    return json.loads(PINS.read_text())


def pinned_digests() -> dict[str, str]:
    return pinned()["sha256"] | pinned()["git_blob"]


def has_digest(content: bytes, digest: str) -> bool:
    """A digest is a SHA-256 or, for the two largest files, the id that the commit gives them."""
    if len(digest) == 2 * hashlib.sha1().digest_size:
        return hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest() == digest
    return hashlib.sha256(content).hexdigest() == digest


def is_pinned(root: Path, name: str) -> bool:
    """Whether the posterior's files that a database holds are those of the pinned commit."""
    digests = pinned_digests()
    held = (file for file in files_of(root, name) if (root / file).is_file())
    return all(has_digest((root / file).read_bytes(), digests.get(file, "")) for file in held)


def is_edited(root: Path, name: str) -> bool:
    """Whether a posterior that we pin has another program, other data or other reference draws.

    Its descriptions may differ, as they do between commits, and so may a program's line ends. A
    later commit may also add reference draws where the pinned one has none.
    """
    if name not in pinned()["posteriors"] or is_pinned(root, name):
        return False
    program, data, *draws = (file for file in files_of(root, name) if not file.endswith(".json"))
    digests = pinned_digests()
    held = {
        file: (root / file).read_bytes()
        for file in (program, data, *(file for file in draws if file in digests))
        if (root / file).is_file()
    }
    if program in held:
        held[program] = held[program].replace(b"\r\n", b"\n")
    paired = f"{Path(data).name.removesuffix('.json.zip')}-{Path(program).stem}"
    return paired != name or not all(has_digest(held[f], digests.get(f, "")) for f in held)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    by_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(name.lower(), by_case, n=3)
    close += [key for key in by_case if name.lower() in key and key not in close][:3]
    return f" Did you mean {' or '.join(by_case[key] for key in close)}?" if close else ""


def find_root(path: Path) -> Path:
    """The `posterior_database` folder, given it or the repository around it."""
    for root in (path, path / "posterior_database"):
        if (root / "posteriors").is_dir():
            return root.resolve()
    raise GistError(f"{path}: is not a posteriordb database: it has no posteriors folder")


def posterior_names(root: Path) -> list[str]:
    """Hidden files, such as those that macOS leaves on other systems' disks, are no posteriors."""
    return sorted(path.stem for path in (root / "posteriors").glob("[!.]*.json"))


def files_of(root: Path, name: str) -> Iterator[str]:
    """A posterior's files. Each is yielded before it is read, so a caller can fetch it first."""

    def field(file: str, *keys: str) -> str:
        value = read_json(root / file)
        try:
            for key in keys:
                value = value[key]
        except (KeyError, TypeError):
            raise GistError(f"{root / file}: has no {'.'.join(keys)}") from None
        if not isinstance(value, str):
            raise GistError(f"{root / file}: its {'.'.join(keys)} is not text")
        return value

    yield (info := f"posteriors/{name}.json")
    yield (model := f"models/info/{field(info, 'model_name')}.info.json")
    yield field(model, "model_implementations", "stan", "model_code")
    yield (data := f"data/info/{field(info, 'data_name')}.info.json")
    yield field(data, "data_file") + ".zip"
    if reference := read_json(root / info).get("reference_posterior_name"):
        yield f"reference_posteriors/draws/info/{reference}.info.json"
        yield f"reference_posteriors/draws/draws/{reference}.json.zip"


def require_records(root: Path, name: str) -> list[str]:
    """A posterior's files, or an error that names the record that is missing or damaged."""
    if not (root / "posteriors" / f"{name}.json").exists():
        raise GistError(f"{root}: has no posterior {name}")
    return list(files_of(root, name))


def known_files(root: Path, name: str) -> list[str]:
    """A posterior's files, as far as the first record that is missing or damaged."""
    files = []
    with suppress(GistError):
        for file in files_of(root, name):
            files.append(file)
    return files


def checksums(root: Path, name: str) -> dict[str, str]:
    """The SHA-256 of each of the posterior's files that the database holds."""
    return {
        file: hashlib.sha256((root / file).read_bytes()).hexdigest()
        for file in files_of(root, name)
        if (root / file).is_file()
    }


class StoredPosterior:
    def __init__(self, root: Path, name: str):
        from posteriordb import PosteriorDatabase

        require_records(root, name)
        with _reading(root / "posteriors" / f"{name}.json"):
            self._database = PosteriorDatabase(str(root))
            self._posterior = self._database.posterior(name)

    def program(self) -> Path | None:
        path = Path(self._posterior.model.code_file_path("stan"))
        return path if path.is_file() else None

    def data(self) -> dict[str, Any]:
        with _reading(Path(self._database.get_dataset_path(self._posterior.data.name))):
            return self._posterior.data.values()

    def reference_draws(self) -> list[dict[str, list[float]]] | None:
        """For each chain, the draws by column name; None if the database has none."""
        if not self._posterior.posterior_info.get("reference_posterior_name"):
            return None
        path = Path(self._posterior.reference_draws_file_path() + ".zip")
        if not path.is_file():
            return None
        # The package's own reader trusts a name in the metadata, which some posteriors misspell.
        with _reading(path), zipfile.ZipFile(path) as archive:
            return json.loads(archive.read(archive.namelist()[0]))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, AssertionError, zipfile.BadZipFile) as error:
        raise GistError(f"{path}: cannot be read from posteriordb: {error}") from None
