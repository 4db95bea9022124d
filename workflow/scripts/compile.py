"""Compile a model's density with BridgeStan, or Stan's NUTS for it with CmdStanPy."""

from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.build import build

with job(snakemake):
    for role, output in snakemake.output.items():
        build(role, Path(snakemake.input.program), Path(output))
