"""A program with its data on one engine: the seam behind which the engines are alike."""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from gist_hmc.stan import toolchain
from gist_hmc.stan.data import Data, Origin
from gist_hmc.stan.messages import nan_suspects
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.nuts import SHRINKING, NutsEngine, NutsRun, NutsSettings, disagreement
from gist_hmc.stan.program import Program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import announced


@dataclass(frozen=True)
class Posterior:
    program: Program
    data: Data
    engine: str
    library: Path | None = None  # for cmdstan; without them, builds go to the user's cache
    executable: Path | None = None
    seed: int = 1  # for random numbers in `transformed data`
    threads: bool = False  # whether the density will be called from several at once
    fast_math: bool = False  # whether stanli may change the density's rounding to speed it up
    strict: bool = False  # whether it is an error if stanli cannot give every generated quantity

    @cached_property
    def _origin(self) -> Origin:
        with announced(f"checking {self.data.name}"):
            return Origin(self.program, self.data.for_program(self.program), self.seed)

    @cached_property
    def model(self) -> BuiltModel:
        if not (model := self.any_model).target.dimension:
            raise GistError(f"{model.name}: has no parameters, so there is nothing to sample")
        return model

    @cached_property
    def any_model(self) -> BuiltModel:
        """Also of a program that has only generated quantities."""
        origin, loading = self._origin, f"loading {self.program.name}"
        if not toolchain.compiles_gradient(self.engine):
            from gist_hmc.stan.interpreter import engine

            with announced(loading):
                return engine.load(
                    origin, strict=self.strict, threads=self.threads, fast_math=self.fast_math
                )
        from gist_hmc.stan import cmdstan_engine

        library = self.library or toolchain.cached_library(self.program, self.engine, self.threads)
        if not library.exists():
            toolchain.build_library(self.program, library, self.threads)
        with announced(loading):
            return cmdstan_engine.load(origin, library)

    def nuts(self, settings: NutsSettings, seed: int, start: Vector | None = None) -> NutsRun:
        """A chain of Stan's own NUTS, from an unconstrained start or from a random one."""
        if start is not None:
            return self._nuts(settings, seed, start)
        for share in (1, *SHRINKING):
            try:
                return self._nuts(replace(settings, init_radius=settings.init_radius * share), seed)
            except GistError as error:
                if "initialization failed" not in str(error):
                    raise
                if share == 1:
                    first = error
        raise GistError(str(first).rstrip(".") + nan_suspects(self.model.data))

    @cached_property
    def _nuts(self) -> NutsEngine:
        nuts = self._engines_nuts()
        if difference := disagreement(self.model, nuts):
            random = self.program.is_random("transformed data")
            cause = ", as with different random numbers in transformed data" if random else ""
            raise GistError(
                f"{self.model.name}: Stan's NUTS ({nuts.version}) and the other samplers "
                f"({self._gradient_version}) disagree on {difference}{cause}, so they cannot share "
                "a step size. Use the pair of versions in environment.yml, or the engine stanli."
            )
        return nuts

    @property
    def _gradient_version(self) -> str:
        if not toolchain.compiles_gradient(self.engine):
            return f"stanli {version('stanli')}"
        return "BridgeStan {bridgestan_sources} on Stan {bridgestan_stan}".format_map(
            self.model.built_with
        )

    def _engines_nuts(self) -> NutsEngine:
        model, data = self.model, self._origin.data
        if not toolchain.compiles_nuts(self.engine):
            from gist_hmc.stan.interpreter.engine import StanliNuts

            with announced(f"loading {self.program.name} for Stan's NUTS"):
                return StanliNuts(self.program, data, model, self.seed)
        from gist_hmc.stan.cmdstan_engine import CmdStanNuts

        executable = (
            self.executable or toolchain.cached_build(self.program, self.engine) / "program"
        )
        if not executable.exists():
            toolchain.build_executable(self.program, executable)
        return CmdStanNuts(self.program, data, model, executable, self.seed)
