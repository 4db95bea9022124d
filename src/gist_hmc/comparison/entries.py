"""The kinds of sampler that the settings may name. Planning a run imports only these records."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

# In every table, this is the label of Stan's own NUTS.
NUTS = "nuts"


@dataclass(frozen=True)
class StansEntry:
    name: str = NUTS


@dataclass(frozen=True)
class BuiltInEntry:
    name: str
    sampler: str
    options: dict[str, Any] = field(default_factory=dict)
    tried: dict[str, Any] = field(default_factory=dict)  # These options were picked from lists.


@dataclass(frozen=True)
class OwnEntry:
    """A sampler in a user's file.

    Attributes:
        name: the label of its rows.
        file: as the settings give it.
        attribute: the name of its class or function in that file.
        is_function: whether it is a generator of draws, and not a GIST sampler's class.
        options: the keyword arguments of either.
        compiled: whether Numba compiles the class.
        path: where the file was found. A job learns that from the record of the check.
        checked: by name, the state of each file that the check read.
        tried: those of its options that were picked from lists of values to try.
    """

    name: str
    file: str
    attribute: str
    is_function: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    compiled: bool = False
    path: str = ""
    checked: dict[str, str | None] = field(default_factory=dict)
    tried: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class DrawsEntry:
    """A sampler that was run elsewhere, and whose chains are in files.

    Attributes:
        name: the label of its rows.
        pattern: names the files, as the settings give it.
        files: those that it matches for one cell.
    """

    name: str
    pattern: str
    files: tuple[str, ...] = ()


SamplerEntry = StansEntry | BuiltInEntry | OwnEntry


class Learning(NamedTuple):
    """The warm-ups of a sampler that learns more than the shared step size and metric."""

    warmups: int
    transitions: int
    seed: int
