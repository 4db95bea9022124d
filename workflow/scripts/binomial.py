"""How often binomial steps are accepted: a remark in the paper, which gives no χ or numbers."""

from gist_hmc.comparison.metrics import summarize
from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.gist_chains import sampler_rows
from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.binomial import Binomial
from gist_hmc.support.tables import write_table

with job(snakemake):
    files, settings = snakemake.input, snakemake.params.settings
    subjects = list(map(Subject.read, files.models))
    references = list(map(Reference.read, files.references, files.qualities))
    scale = range(settings["chains"]), settings["draws"], settings["seed"]
    summary = []
    for chi in dict.fromkeys([settings["probability"], *settings["other_probabilities"]]):
        label = "binomial" if chi == settings["probability"] else f"binomial_{chi}"
        for subject, reference in zip(subjects, references, strict=True):
            rows = sampler_rows(subject, reference, label, Binomial(chi), *scale)
            summary.append(summarize(rows)[0] | {"probability": chi})
    write_table(snakemake.output.table, summary)
