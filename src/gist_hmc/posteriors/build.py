"""From a model's prepared files to its manifest, through which any job can open it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gist_hmc.stan import toolchain
from gist_hmc.stan.data import read_data
from gist_hmc.stan.program import read_program
from gist_hmc.support.files import read_json

# The name of each file of a model, by its role.
PREPARED = {
    "program": "program.stan",
    "data": "data.json",
    "published": "published_draws.npz",
    "source": "source.json",
}
BUILDS = {"library": "program_model.so", "executable": "program"}


def needed_builds(engine: str) -> list[str]:
    """The roles of the files that an engine needs compiled."""
    needs = {
        "library": toolchain.compiles_gradient(engine),
        "executable": toolchain.compiles_nuts(engine),
    }
    return [role for role in BUILDS if needs[role]]


def build(role: str, program: Path, output: Path) -> None:
    """The library is BridgeStan's density, and the executable is CmdStan's NUTS."""
    compile_to = toolchain.build_library if role == "library" else toolchain.build_executable
    compile_to(read_program(program), output)


def manifest(files: Mapping[str, Any], engine: str, versions: dict[str, str]) -> dict[str, Any]:
    """`files` has the path of each prepared file and each build, by its role."""
    paths = {role: Path(path) for role, path in files.items()}
    source = read_json(paths.pop("source"))
    if "library" in paths:
        from gist_hmc.stan.posterior import Posterior  # Planning a run does without Numba.

        program, data = read_program(paths["program"]), read_data(paths["data"])
        versions = versions | Posterior(program, data, engine, paths["library"]).model.built_with
    named = {role: str(path) for role, path in paths.items()}
    return source | {"engine": engine, "versions": versions, "files": named}
