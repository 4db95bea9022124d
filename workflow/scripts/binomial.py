"""How often binomial steps are accepted: a remark in the paper, which gives no χ or numbers."""

from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.comparison.metrics import summarize
from gist_hmc.comparison.reference import Reference
from gist_hmc.paper.chain_rows import chain_rows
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
            setting = subject.posterior.model, reference.step_size, reference.inverse_mass
            entrant = compiled_entrant(label, [Binomial(chi)], *setting)
            rows = chain_rows(entrant, subject, reference, *scale)
            summary.append(summarize(rows)[0] | {"probability": chi})
    write_table(snakemake.output.table, summary)
