"""One model's program, data, starts, step and metric, for a sampler that runs elsewhere."""

import logging
import math
from pathlib import Path

from gist_hmc.comparison.reference import Reference
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.files import read_json, write_json
from gist_hmc.support.tables import Row
from gist_hmc.survey.export import export
from gist_hmc.survey.outcomes import MEASURED, limited, with_outcome

with job(snakemake):
    files, folder = snakemake.input, Path(snakemake.output.folder)

    def work() -> Row:
        subject, reference = Subject.read(files.model), Reference.read(files.arrays, files.quality)
        return export(subject, reference, folder, **snakemake.params.run)

    record = with_outcome(read_json(files.quality), lambda: limited("exporting", work, math.inf))
    write_json(folder / "run.json", record | {"metric": snakemake.wildcards.metric})
    if record["outcome"] != MEASURED:
        logging.getLogger("gist_hmc").warning("%s: %s", record["outcome"], record["cause"])
