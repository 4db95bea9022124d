"""Prepare and compile one model for the survey, or record why that cannot be done."""

import math
from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.prepare import choose_files
from gist_hmc.stan import toolchain
from gist_hmc.stan.program import read_program
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import PATIENCE, limited, with_outcome
from gist_hmc.survey.table import data_set

_FILES = {"program": "program.stan", "data": "data.json", "published": "published_draws.npz"}

with job(snakemake):
    model, params, folder = (
        snakemake.wildcards.model,
        snakemake.params,
        Path(snakemake.output.folder),
    )
    files, source = {role: folder / name for role, name in _FILES.items()}, folder / "source.json"
    folder.mkdir(exist_ok=True)

    def prepare() -> None:
        chosen = choose_files(model, params.source, params.paths, snakemake.input.fetched or None)
        chosen.write(model, source=source, **files)

    def built() -> Row:
        program, builds = read_program(files["program"]), {}
        if toolchain.compiles_gradient(params.engine):
            builds["library"] = folder / "program_model.so"
            toolchain.build_library(program, builds["library"])
        if toolchain.compiles_nuts(params.engine):
            builds["executable"] = folder / "program"
            toolchain.build_executable(program, builds["executable"])
        return builds

    def manifest() -> Row:
        limited("reading its files", prepare, PATIENCE * params.time_limit)
        paths = files | limited("compiling", built, math.inf)
        engine = {"engine": params.engine, "versions": params.versions}
        return read_json(source) | engine | {"files": {key: str(paths[key]) for key in paths}}

    posterior = params.source.get("posterior")
    labels = {"model": model, "data_set": data_set(posterior) if posterior else model}
    write_json(snakemake.output.manifest, with_outcome(labels, manifest))
