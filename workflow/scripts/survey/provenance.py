"""What the survey's cells were made with: this run's, and those that it quotes."""

from gist_hmc.pipeline.job import job
from gist_hmc.pipeline.provenance import all_of, job_seconds, records_of, sources, versions
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import distinct, read_table, select
from gist_hmc.survey.outcomes import MEASURED

with job(snakemake):
    files, rows = snakemake.input, read_table(snakemake.input.table)
    manifests = select(map(read_json, files.models), outcome=MEASURED)
    cells, engines = records_of(files.cells), manifests[0]["versions"] if manifests else {}
    used = {name: version for name, version in versions(cells).items() if version != "not used"}
    runs = [
        {
            "samplers": distinct(select(rows, quoted=False), "sampler"),
            "quoted": False,
            "engine": all_of(distinct(manifests, "engine")),
            "seed": snakemake.params.seed,
            "versions": used | engines,
            "hardware": all_of(distinct(cells, "hardware")),
            "cells": len(cells),
            "job_seconds": job_seconds(files.cells),
        }
    ]
    if quoted := distinct(select(rows, quoted=True), "sampler"):
        for run in read_json(files.baseline)["runs"]:
            if samplers := [name for name in run["samplers"] if name in quoted]:
                runs.append(run | {"samplers": samplers, "quoted": True})
    write_json(snakemake.output.record, {"format": 1, "runs": runs, "models": sources(manifests)})
