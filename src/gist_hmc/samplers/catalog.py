"""The leapfrog samplers by name. Each file loads when asked for, so `--help` needs no Numba."""

import importlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError

if TYPE_CHECKING:
    from gist_hmc.hmc.transition import Sampler
    from gist_hmc.samplers.definition import Definition
    from gist_hmc.support.arrays import Vector

# Each is a file in this folder, with a DEFINITION.
SAMPLERS = (
    "gist",
    "binomial",
    "virial",
    "multinomial",
    "nuts",
    "nuts_slice",
    "aaps",
    "randomized",
    "empirical",
    "auto",
    "adaptive_nuts",
)
"""The names that `sample` takes as its `sampler`.

Example:
    ```python
    assert "auto" in gist_hmc.SAMPLERS
    ```
"""


def definition(name: str) -> "Definition":
    arguments.one_of("sampler", name, SAMPLERS)
    return importlib.import_module(f"gist_hmc.samplers.{name}").DEFINITION


@dataclass(frozen=True)
class Recipe:
    """A sampler with the options that were given for it, checked."""

    name: str
    given: dict[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        declared = definition(self.name).options
        return {name: option.default for name, option in declared.items()} | self.given

    @property
    def learned_options(self) -> list[str]:
        from gist_hmc.samplers.definition import LEARNED

        return [option for option, value in self.options.items() if value is LEARNED]

    @property
    def learns(self) -> bool:
        return definition(self.name).always_learns or bool(self.learned_options)

    def build(self, uturns: "Vector") -> "Sampler":
        """The sampler, given the U-turn lengths that it is to learn from, if it learns."""
        return definition(self.name).build(uturns, **self.options)


def recipe(name: str, options: Mapping[str, Any]) -> Recipe:
    declared = definition(name).options
    for option in options:
        if option not in declared:
            known = ", ".join(declared) or "none"
            raise GistError(f"sampler: {name} has no option {option}; it has {known}")
    return Recipe(name, {key: declared[key].check(key, value) for key, value in options.items()})


def variants() -> Iterator[tuple[str, Recipe]]:
    """Every sampler at each of its declared settings, by label."""
    for name in SAMPLERS:
        for label, options in (definition(name).variants or {name: {}}).items():
            yield label, recipe(name, options)
