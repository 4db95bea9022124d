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


@dataclass(frozen=True)
class OwnEntry:
    """A class in a user's file. `record` is what its check wrote, once a job has read that."""

    name: str
    class_name: str
    options: dict[str, Any] = field(default_factory=dict)
    compiled: bool = False
    record: dict[str, Any] = field(default_factory=dict)


SamplerEntry = StansEntry | BuiltInEntry | OwnEntry


class Learning(NamedTuple):
    """The warm-ups of a sampler that learns more than the shared step size and metric."""

    warmups: int
    transitions: int
    seed: int
