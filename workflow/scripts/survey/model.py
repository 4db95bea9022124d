"""Prepare and compile one model for the survey, or record why that cannot be done."""

import math
from pathlib import Path

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.build import BUILDS, PREPARED, build, manifest, needed_builds
from gist_hmc.posteriors.prepare import choose_files
from gist_hmc.support.files import write_json
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import PATIENCE, limited, with_outcome
from gist_hmc.survey.table import data_set

with job(snakemake):
    model, params = snakemake.wildcards.model, snakemake.params
    (folder := Path(snakemake.output.folder)).mkdir(exist_ok=True)
    files = {role: folder / name for role, name in PREPARED.items()}
    builds = {role: folder / BUILDS[role] for role in needed_builds(params.engine)}

    def prepare() -> None:
        chosen = choose_files(model, params.source, params.paths, snakemake.input.fetched or None)
        chosen.write(model, **files)

    def compile_all() -> Row:
        for role, output in builds.items():
            build(role, files["program"], output)
        return manifest(files | builds, params.engine, params.versions)

    def steps() -> Row:
        limited("reading its files", prepare, PATIENCE * params.time_limit)
        return limited("compiling", compile_all, math.inf)

    posterior = params.source.get("posterior")
    labels = {"model": model, "data_set": data_set(posterior) if posterior else model}
    write_json(snakemake.output.manifest, with_outcome(labels, steps))
