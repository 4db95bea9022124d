# The validated settings, and the names and input functions that the rules share.

import re
import sys

from gist_hmc.comparison.entries import DrawsEntry
from gist_hmc.paper.baseline import BASELINE, CHECKED, baseline_step
from gist_hmc.pipeline.memory import Memory
from gist_hmc.pipeline.sampler_options import quoted_options
from gist_hmc.pipeline.sampler_settings import PATH_FRACTION
from gist_hmc.pipeline.settings_files import refuse_repeated_keys
from gist_hmc.pipeline.snakemake_internals import (
    is_main_process,
    settings_arguments,
    settings_files,
    started_in,
)
from gist_hmc.pipeline.staleness import refusing
from gist_hmc.pipeline.study import MODEL_NAME, Study
from gist_hmc.pipeline.survey_grid import BASELINE_SURVEY, ON_THE_PAPERS_REFERENCE, SurveyGrid
from gist_hmc.posteriors.build import needed_builds
from gist_hmc.posteriors.database import PINS
from gist_hmc.support.digests import file_digest
from gist_hmc.support.files import read_json
from gist_hmc.survey.shipped import shipped_files

with refusing():
    for path in settings_files(workflow):
        refuse_repeated_keys(path)
    quoted = quoted_options(settings_files(workflow), settings_arguments(workflow))
    study = Study(config, started_in(workflow), quoted)
    survey = SurveyGrid(study)
    if is_main_process(workflow):
        study.check()
        print(study.engine_note, file=sys.stderr)

SETTINGS = study.settings
config.update(SETTINGS)  # captions quote the settings, and need numbers as numbers


def section(name, *keys):
    return {key: SETTINGS[name][key] for key in keys}


SEED = {"seed": SETTINGS["seed"]}
PROTOCOL = {"protocol": SETTINGS["protocol"]}
FIGURE6 = section("comparison", "draws") | SEED
GIST_LABELS = [f"gist_{psi}" for psi in SETTINGS["comparison"]["path_fractions"]]

# What a job asks of a cluster, unless its memory grows with the settings. Short jobs on results are
# submitted in groups.
JOB = {"mem_mb": 500, "runtime": 30}
SUMMARY = {"mem_mb": 500, "runtime": 5}
memory = Memory(SETTINGS)

SCRIPTS = WORKFLOW / "workflow" / "scripts"  # for the rules that extras/ reuses from its own folder
ARCHIVE = WORKFLOW / "workflow" / "resources" / "authors_archive.csv"
MODEL = "results/models/{model}/manifest.json"
CELL = "results/survey/cells/{preset}/{model}/{metric}/{factor}/{sampler}"
STYLE = "results/figure_style.json"
NORMAL = MODEL.format(model="normal")
OTHER_PROTOCOL = "authors" if SETTINGS["protocol"] == "paper" else "paper"
FIGURE5_TABLES = {
    SETTINGS["protocol"]: "results/tables/path_fraction.csv",
    OTHER_PROTOCOL: f"results/tables/path_fraction_{OTHER_PROTOCOL}.csv",
}
FIGURES = [
    "figure1_trajectories",
    "figure2_uturn",
    "figure3_proposal",
    "figure4_learning_curve",
    "figure5_path_fraction",
    "figure6_comparison",
    "dimension",
]


wildcard_constraints:
    model=MODEL_NAME,
    posterior=MODEL_NAME,
    batch=r"\d+-\d+",
    metric="unit|diag|dense",
    factor=r"[\d.e+-]+",
    preset="survey|efficiency|heldout|samplers",
    step="adapted|baseline",


def slowness(wildcards):
    """Starting the long jobs first keeps every core busy to the end."""
    slow = ["corr_normal", "ill_normal", "hmm", "glmm_poisson", "lotka_volterra", "pkpd"]
    model = wildcards.model.removeprefix("authors_")
    return 2 + slow.index(model) if model in slow else 1


def figure_files(name):
    return [f"figures/{name}.pdf", f"figures/{name}.png"]


def panel_files(figure, *parts):
    """One PDF for each of the paper's image slots."""
    return [
        f"figures/panels/{name}.pdf" for name in [f"{figure}_{part}" for part in parts] or [figure]
    ]


def caption(name):
    return str(WORKFLOW / "workflow" / "report" / f"{name}.rst")


def reported_figure(name, category="Figures"):
    pdf, png = figure_files(name)
    return [pdf, report(png, caption=caption(name), category=category)]


def fetch_record(wildcards):
    if not study.needs_download(wildcards.model):
        return []
    return f"results/fetched/{study.posterior_of(wildcards.model)}.json"


def source_digests(wildcards):
    return study.source_digests(wildcards.model)


def builds(wildcards):
    """What the engine needs compiled, besides the program and its data."""
    files = dict(rules.compile_bridgestan.output) | dict(rules.compile_cmdstan.output)
    return {role: files[role].format(**wildcards) for role in needed_builds(study.engine)}


def model_files(*models):
    """An input function for the files that a manifest names: by default, that of `{model}`."""

    def named_by(model):
        if not is_main_process(workflow):  # a cluster's node cannot tell which engine was chosen
            return read_json(MODEL.format(model=model))["files"]
        prepared = {role: path.format(model=model) for role, path in rules.prepare.output.items()}
        del prepared["source"]
        return prepared | builds({"model": model})

    return lambda wildcards: [
        path for model in models or [wildcards.model] for path in sorted(named_by(model).values())
    ]


def reference_files(metric, model="{model}"):
    return [f"results/reference/{metric}/{model}.{kind}" for kind in ("npz", "json")]


def references_of(models, metric="unit"):
    arrays, qualities = zip(*(reference_files(metric, model) for model in models))
    return {"references": list(arrays), "qualities": list(qualities)}


def batch_range(wildcards):
    return [int(end) for end in wildcards.batch.split("-")]


def pinned_step(wildcards):
    return baseline_step(wildcards.model) if wildcards.step == "baseline" else None


def sampler_record(wildcards):
    is_own = study.samplers.is_own(wildcards.sampler)
    return f"results/samplers/{wildcards.sampler}.json" if is_own else []


def sampler_entry(wildcards):
    return study.samplers.entry(wildcards.sampler)


def comparison_inputs(models, step="adapted", samplers=GIST_LABELS):
    batches = "results/chains/{step}/{model}/{sampler}/{batch}.csv"
    wildcards = {"model": models, "sampler": ["nuts", *samplers], "batch": study.batches()}
    return {
        "batches": expand(batches, step=step, **wildcards),
        "qualities": references_of(models)["qualities"],
    }


def comparison_outputs(folder):
    return {
        "table": f"{folder}/comparison.csv",
        "summary": f"{folder}/comparison_summary.csv",
        "references": f"{folder}/references.csv",
    }


def cells_of(preset):
    """An input function, so that only a run of this target looks for its models and samplers."""
    return lambda wildcards: [f"{CELL.format(**cell)}.json" for cell in survey.cells(preset)]


def kept_draws(wildcards):
    """Draws that came from files are not kept again."""
    run = (x for x in survey.cells("survey") if not study.samplers.draws_pattern(x["sampler"]))
    return [f"{CELL.format(**cell)}.nc" for cell in run]


def recorded_entry(wildcards):
    """Its pattern is filled in for this cell."""
    pattern = study.samplers.draws_pattern(wildcards.sampler)
    for name in ("model", "metric", "factor"):
        pattern = pattern.replace("{%s}" % name, wildcards[name])
    return DrawsEntry(wildcards.sampler, pattern)


def recorded_files(wildcards):
    return study.matching(recorded_entry(wildcards).pattern)


def recorded_digests(wildcards):
    return [(path.name, file_digest(path)) for path in recorded_files(wildcards)]


def cell_inputs(wildcards):
    model = wildcards.model
    if wildcards.preset in ON_THE_PAPERS_REFERENCE:
        files, reference = model_files()(wildcards), reference_files("unit", model)
        return {"model": MODEL.format(model=model), "files": files, "reference": reference}
    return {
        "model": rules.survey_model.output.manifest.format(model=model),
        "files": rules.survey_model.output.folder.format(model=model),
        "reference": [path.format(**wildcards) for path in rules.survey_adaptation.output],
    }


def cell_memory(wildcards):
    scale = survey.scale(wildcards.preset, wildcards.model)
    return memory.cell(scale["chains"], scale["transitions"])


def survey_seconds(wildcards):
    return survey.seconds(wildcards.model)


def cell_seconds(wildcards):
    """The cells of the presets have no limit."""
    return survey_seconds(wildcards) if wildcards.preset == "survey" else None


def survey_minutes(wildcards):
    """What a cluster allows a job: the four chains for a truth take eight times `seconds` at most."""
    return 60 + round(survey_seconds(wildcards) / 4)


def preset_table(columns):
    """The params of a preset's table, which has no suites and quotes nothing."""
    return {"columns": columns, "suites": {}, "quoted": {}}


def exported_run(wildcards):
    scale = survey.scale("survey", wildcards.model)
    return {key: scale[key] for key in ("chains", "transitions")} | {
        "step_factors": survey.step_factors(wildcards.model)
    }


def exported_models(wildcards):
    metrics = SETTINGS["survey"]["metrics"]
    return expand(rules.export_model.output.folder, model=survey.models, metric=metrics)


def twin_of(wildcards):
    """The same posterior in non-centred coordinates, if we have written one."""
    twin = WORKFLOW / "models" / "twins" / f"{wildcards.model.partition('-')[2]}.stan"
    return twin if twin.exists() else []


def claims_inputs(folder):
    """Figure 6's tables come from this folder."""
    tables = comparison_outputs(folder)
    return {
        "exact_flow": rules.exact_flow.output.table,
        "dimension": rules.dimension_table.output.table,
        "learning_rate": rules.learning_rate.output.table,
        "step_size": rules.step_size.output.table,
        "path_fraction": rules.path_fraction.output.table,
        "path_fraction_authors": FIGURE5_TABLES["authors"],
        "binomial": rules.binomial.output.table,
        "comparison": tables["table"],
        "references": tables["references"],
    }


def sampling_benchmarks():
    """Of the default run's jobs that sample, which is where its time goes."""
    once = "exact_flow dimension_table learning_curve learning_rate step_size binomial"
    once += " path_fraction path_fraction_other_way"
    each = [rules.reference.benchmark, rules.nuts_chains.benchmark, rules.gist_chains.benchmark]
    wildcards = {"metric": "unit", "step": "adapted", "batch": study.batches()}
    wildcards["sampler"] = GIST_LABELS
    paths = (path for pattern in each for path in expand(pattern, model=study.models, **wildcards))
    return [getattr(rules, name).benchmark for name in once.split()] + list(dict.fromkeys(paths))


def other_benchmarks():
    """The benchmarks of the default run's jobs that prepare models, or make tables and figures."""
    once = "comparison claims trajectories dimension_figure".split()
    once += [f"figure{number}" for number in range(1, 7)]
    prepared = expand(rules.prepare.benchmark, model=study.models)
    return prepared + [getattr(rules, name).benchmark for name in once]


def trust_tables(wildcards):
    return expand(rules.trust_runs.output.table, family=study.trust_families())
