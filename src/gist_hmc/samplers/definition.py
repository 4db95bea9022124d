"""What a sampler's file says about it, as its `DEFINITION`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from gist_hmc.hmc.orbit import MAX_STEPS
from gist_hmc.hmc.transition import Sampler
from gist_hmc.support import arguments

LEARNED = object()  # the default of an option that is learned from U-turns unless it is given


class Option(NamedTuple):
    default: Any
    check: Callable[[str, Any], Any]  # gives the value to use, or refuses it by name


def choice(default: Any, *others: Any) -> Option:
    return Option(default, partial(arguments.one_of, choices=(default, *others)))


def count(default: Any, least: int = 1, most: int = 2**20) -> Option:
    return Option(default, partial(arguments.whole, least=least, most=most))


def number(default: Any, low: float, high: float, *, ends: bool = True) -> Option:
    return Option(default, partial(arguments.between, low=low, high=high, ends=ends))


CAP = count(MAX_STEPS)


@dataclass(frozen=True)
class Definition:
    build: Callable[..., Sampler]  # from the warm-up's U-turn lengths, and the options by name
    options: Mapping[str, Option] = field(default_factory=dict)
    always_learns: bool = False  # whatever the options
    # The options to test and compare it at, by label. Without any, its defaults under its name.
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    compared: bool = True  # whether the workflow's target `samplers` runs the variants
