"""Tie a model's files to an engine. Every later job opens the model through this record."""

from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.stan.data import read_data
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import read_program
from gist_hmc.support.files import read_json, write_json

with job(snakemake):
    files, engine, versions = (
        dict(snakemake.input),
        snakemake.params.engine,
        snakemake.params.versions,
    )
    source = read_json(files.pop("source"))
    if "library" in files:
        program, data = read_program(Path(files["program"])), read_data(Path(files["data"]))
        versions |= Posterior(program, data, engine, Path(files["library"])).model.built_with
    record = source | {"engine": engine, "versions": versions, "files": files}
    write_json(snakemake.output.manifest, record)
