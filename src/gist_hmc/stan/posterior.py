"""A program with its data on one engine: the seam behind which the two engines are alike."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gist_hmc.stan import toolchain
from gist_hmc.stan.data import Data
from gist_hmc.stan.model import Model
from gist_hmc.stan.nuts import Nuts
from gist_hmc.stan.program import Program


@dataclass(frozen=True)
class Posterior:
    program: Program
    data: Data
    engine: str
    library: Path | None = None  # for cmdstan; without them, builds go to the user's cache
    executable: Path | None = None
    seed: int = 1  # for random numbers in `transformed data`

    @cached_property
    def model(self) -> Model:
        if self.engine == "stanli":
            from gist_hmc.stan import stanli_engine

            return stanli_engine.load(self.program, self.data, self.seed)
        from gist_hmc.stan import cmdstan_engine

        library = self.library or toolchain.cached_build(self.program) / "program_model.so"
        if not library.exists():
            toolchain.build_library(self.program, library)
        return cmdstan_engine.load(self.program, self.data, self.seed, library)

    @cached_property
    def nuts(self) -> Nuts:
        """Stan's own NUTS."""
        model = self.model
        if self.engine == "stanli":
            from gist_hmc.stan.stanli_engine import StanliNuts

            return StanliNuts(self.program, self.data, model, self.seed)
        from gist_hmc.stan.cmdstan_engine import CmdStanNuts

        executable = self.executable or toolchain.cached_build(self.program) / "program"
        if not executable.exists():
            toolchain.build_executable(self.program, executable)
        return CmdStanNuts(self.program, self.data, model, executable)
