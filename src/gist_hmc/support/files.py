"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import json
import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from gist_hmc.support.errors import GistError
from gist_hmc.support.locations import user_path
from gist_hmc.support.signals import postponed, terminable

_MARKS = [  # UTF-32 first: its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside the first (ASCII) character.
    if content[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if content[1:2] == b"\0" else "utf-8-sig"


def open_text(path: Path) -> TextIO:
    """For a file too large for `read_text`, in the same encodings."""
    with path.open("rb") as file:
        return path.open(encoding=_encoding(file.read(4)))


def read_text(path: Path, *, errors: str = "strict") -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with plain line ends."""
    try:
        content = user_path(path).read_bytes()
        text = content.decode(_encoding(content), errors)
    except OSError as error:
        raise GistError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise GistError(f"{path}: line {line} is not UTF-8 or UTF-16; save it as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _destination(path: Path) -> tuple[Path, os.stat_result | None]:
    """The file that a path leads to, through any links, and its status if it exists."""
    real = Path(os.path.realpath(user_path(path)))
    try:
        return real, user_path(path).stat()
    except FileNotFoundError:
        return real, None


def require_writable(path: Path) -> None:
    """Refuse an output that could not be written, before any work is spent on it."""
    try:
        real, status = _destination(path)
        if status and not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise GistError(f"{path}: is {kind}, not a file")
        real.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=real.parent).close()
    except OSError as error:
        raise GistError(f"{path}: cannot be written: {error.strerror}") from None


_watchers: list[list[Path]] = []


@contextmanager
def written(paths: list[Path]) -> Iterator[None]:
    """Meanwhile, add to the list each output that `atomic` completes."""
    _watchers.append(paths)
    try:
        yield
    finally:
        _watchers.pop()


def _inherit(partial: Path, replaced: os.stat_result) -> None:
    """Its group, owner and mode, as far as we may and the file system has them."""
    for owner, group in ((-1, replaced.st_gid), (replaced.st_uid, -1)):
        with suppress(OSError):
            os.chown(partial, owner, group)
    with suppress(OSError):
        partial.chmod(stat.S_IMODE(replaced.st_mode))


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to; it replaces `path` only once the block has succeeded.

    A file that is replaced keeps its mode, and a link keeps leading to it.
    """
    require_writable(path)
    real, replaced = _destination(path)
    partial = real.with_name(f".partial-{secrets.token_hex(6)}{Path(path).suffix}")
    with terminable():  # or SIGTERM would leave the hidden file behind
        try:
            yield partial
            with partial.open("rb") as file:
                os.fsync(file.fileno())
            if replaced:
                _inherit(partial, replaced)
            with postponed():
                partial.replace(real)
                for paths in _watchers:
                    paths.append(path)
        except OSError as error:
            raise GistError(f"{path}: cannot be written: {error.strerror or error}") from None
        finally:
            partial.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as partial:
        partial.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise GistError(f"{path}: is not JSON: {error}") from None
