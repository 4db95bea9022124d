"""Compile the density and its gradient with BridgeStan."""

from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.stan.program import read_program
from gist_hmc.stan.toolchain import build_library

with job(snakemake):
    build_library(read_program(Path(snakemake.input.program)), Path(snakemake.output.library))
