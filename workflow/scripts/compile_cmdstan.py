"""Compile Stan's NUTS with CmdStanPy."""

from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.stan.program import read_program
from gist_hmc.stan.toolchain import build_executable

with job(snakemake):
    program = read_program(Path(snakemake.input.program))
    build_executable(program, Path(snakemake.output.executable))
