"""The Snakemake workflow, end to end."""

import argparse
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
import yaml
from pypdf import PdfReader
from support import (
    COMPARISON,
    ROOT,
    TINY,
    isolated_environment,
    rules_to_run,
    snakemake,
    snakemake_command,
)

from gist_hmc.pipeline.closing import closing_lines
from gist_hmc.pipeline.reproduce import add_command
from gist_hmc.posteriors.catalog import PAPER_MODELS
from gist_hmc.support.tables import distinct, read_table, select

RELEASED_COLUMNS = {
    "efficiency": "model,sampler,efficiency,efficiency_se,efficiency_sq,efficiency_sq_se,"
    "efficiency_centred,efficiency_centred_se,bias_z,bias_sd,budget_gradients,draws,"
    "warmup_gradients,learning_gradients,step_size,chains,data_source",
    "samplers": "model,sampler,implementation,step_size,draws,data_source,chains,rmse,rmse_se,"
    "rmse_sq,rmse_sq_se,msjd,msjd_se,leapfrog_per_transition,leapfrog_per_transition_se,"
    "acceptance,acceptance_se,divergent,divergent_se,reject,reject_se,no_return,no_return_se,"
    "capped,capped_se",
}
pytestmark = pytest.mark.workflow
ARCHIVED = "results/chains/archive/garch.csv"
AUTHORS_CURVES = "results/tables/path_fraction_authors.csv"
SLOTS = {"figure1": 0.48, "figure4": 0.45, "figure5": 0.8, "figure6": 0.95}  # of the text width
QUICK = yaml.safe_load((ROOT / "config/quick.yaml").read_text())


def reproduce_command(folder, settings, *arguments):
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "gist_hmc", "reproduce", "--cores", "2"]
    return [*command, *arguments, "--configfile", "settings.yaml"]


def assert_panels_fit_the_papers_slots(folder):
    panels = sorted(folder.glob("*.pdf"))
    assert [path.stem.partition("_")[0][-1] for path in panels] == list("114456666")
    for path in panels:
        (page,), sizes = PdfReader(path).pages, []
        page.extract_text(visitor_text=lambda text, m, t, font, size, to=sizes: to.append(size))
        width = SLOTS[path.stem.partition("_")[0]] * 360 * 72 / 72.27
        assert page.mediabox.width == pytest.approx(width, abs=0.1)
        assert min(size for size in sizes if size != 12) >= 7  # the reader starts at 12
        assert not page.images
        for font in page["/Resources"]["/Font"].values():
            assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]


def test_the_quick_workflow_makes_the_whole_paper_on_labelled_stand_ins(tmp_path):
    settings = QUICK | {"offline": True, "engine": "stanli"}
    printed = subprocess.check_output(
        reproduce_command(tmp_path, settings),
        cwd=tmp_path,
        env=isolated_environment(),
        stderr=subprocess.STDOUT,
        text=True,
    )
    ending = f"claims: 17 not checked.\nReport: {tmp_path / 'results/report.html'}\n"
    assert printed.endswith(ending)
    assert re.search(r"100% (\d+) of \1 jobs", printed)
    assert printed.count("\n") < 60
    assert snakemake(tmp_path, settings).endswith(ending)  # with nothing left to do
    assert "Simulated data stood in for glmm_poisson, hmm, garch, lotka_volterra" in printed
    assert "POSTERIOR_DB_PATH" in printed
    for number in range(1, 7):
        assert {path.suffix for path in tmp_path.glob(f"figures/figure{number}_*")} == {
            ".pdf",
            ".png",
        }
    tables = tmp_path / "results/tables"
    assert r"\begin{tabular}" in (tables / "exact_flow.tex").read_text()
    rows = read_table(tables / "comparison.csv")
    assert distinct(rows, "model") == list(PAPER_MODELS)
    assert distinct(rows, "sampler") == ["nuts", "gist_0.0", "gist_0.5"]
    assert distinct(select(rows, data_source="simulated"), "model") == list(PAPER_MODELS[4:])
    assert all(row["rmse"] > 0 and row["leapfrog_per_transition"] >= 1 for row in rows)
    assert distinct(read_table(tables / "claims.csv"), "verdict") == ["not checked"]
    assert distinct(read_table(tables / "claims.csv"), "verdict_authors") == ["", "not checked"]
    page = (tmp_path / "results/report.html").read_text()
    assert page.count("data:image/png") == 8
    assert "GARCH (simulated data)" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    first_page = " ".join(
        PdfReader(tmp_path / "results/article.pdf").pages[0].extract_text().split()
    )
    assert "Simulated data stood in for glmm_poisson" in first_page
    assert "says nothing for or against the paper" in first_page
    assert_panels_fit_the_papers_slots(tmp_path / "figures/panels")
    snakemake(tmp_path, settings, "--report", "report.html")
    assert "figure6_comparison" in (tmp_path / "report.html").read_text()


def test_the_other_targets(tmp_path):
    settings = TINY | {"models": ["rosenbrock"], "appendix": ["arma", "pkpd"]}
    targets = ("appendix", "sensitivity", "heldout", "check", "funnel", "figure6_authors")
    planned = snakemake(tmp_path, settings, "-n", *targets)
    assert {"funnel_figure", "authors_figure", "sensitivity_figure"} <= rules_to_run(planned)
    assert "claims_at_baseline_step" in rules_to_run(planned)
    assert {"appendix_figure", "differences", "heldout_figure"} <= rules_to_run(planned)
    snakemake(tmp_path, settings, "samplers", "efficiency", AUTHORS_CURVES, ARCHIVED)
    assert len(read_table(tmp_path / ARCHIVED)) == 20
    tables = tmp_path / "results/tables"
    makers = {row["sampler"]: row["implementation"] for row in read_table(tables / "samplers.csv")}
    assert (makers["stan_nuts"], makers["nuts"], makers["binomial_0.5"]) == (
        "stan",
        *["gist-hmc"] * 2,
    )
    efficiency = read_table(tables / "efficiency.csv")
    for name, released in RELEASED_COLUMNS.items():
        assert (tables / f"{name}.csv").read_text().partition("\n")[0] == released
    assert select(efficiency, sampler="nuts")[0]["efficiency"] == 1
    assert select(efficiency, sampler="auto")[0]["learning_gradients"] > 0
    assert distinct(read_table(tmp_path / AUTHORS_CURVES), "protocol") == ["authors"]


def test_the_target_figure6_authors_runs_what_the_authors_config_does(tmp_path):
    overlay = yaml.safe_load((ROOT / "config/authors.yaml").read_text())
    planned = snakemake(tmp_path, TINY, "-n", "figure6_authors")
    assert set(re.findall(r"model=(\w+)", planned)) == set(overlay["models"])
    chains = "results/chains/adapted/authors_rosenbrock/{}/0-4.csv"
    snakemake(tmp_path, TINY, chains.format("authors_gist_0.5"))
    snakemake(tmp_path, TINY | overlay, chains.format("gist_0.5"))
    ours, theirs = (
        (tmp_path / chains.format(kind)).read_text() for kind in ("authors_gist_0.5", "gist_0.5")
    )
    assert ours == theirs


def test_rows_depend_on_neither_cores_nor_batches_nor_other_models(tmp_path, write):
    snakemake(tmp_path / "a", TINY | {"models": ["garch"]}, COMPARISON, "--cores", "1")
    program = write(
        "mon modèle $x/m.stan",
        "data { real c; } parameters { real x; } model { x ~ normal(c, 1); }",
    )
    data = write("mon modèle $x/d.json", '{"c": 2}'.encode("utf-16"))
    local = {"name": "mine", "program": str(program), "data": str(data)}
    other = TINY | {"models": ["garch"], "extra_models": [local], "batch_size": 3}
    snakemake(tmp_path / "b c", other, COMPARISON)
    alone, together = ((tmp_path / name / COMPARISON).read_bytes() for name in ("a", "b c"))
    assert together.startswith(alone)
    assert together.count(b"\nmine,") == 12
    data.write_text('{"c": 3}')
    assert "model=mine" in snakemake(tmp_path / "b c", other, COMPARISON, "-n")


def test_a_killed_run_resumes(tmp_path):
    settings = TINY | {"models": ["rosenbrock"], "batch_size": 2}
    killed, clean = tmp_path / "killed", tmp_path / "clean"
    with subprocess.Popen(
        snakemake_command(killed, settings, COMPARISON),
        cwd=killed,
        env=isolated_environment(),
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:
        while process.poll() is None and not list(killed.glob("results/chains/**/[0-9]*.csv")):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    assert not (killed / COMPARISON).exists()
    for folder in (killed, clean):
        snakemake(folder, settings, COMPARISON)
    assert (killed / COMPARISON).read_bytes() == (clean / COMPARISON).read_bytes()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_snakemake_and_its_jobs_and_says_how_to_go_on(tmp_path, number):
    settings = TINY | {"exact_flow": {"draws": 10**8}}
    command = reproduce_command(tmp_path, settings, "results/tables/exact_flow.csv")
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, cwd=tmp_path, **options) as process:
        while process.poll() is None and not (tmp_path / "results/logs/exact_flow.log").exists():
            time.sleep(0.05)
        started = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # as Ctrl-C does
        printed = process.stderr.read()
    left = [each for each in started if each.is_running() and each.status() != "zombie"]
    for each in left:
        each.kill()
    assert (process.returncode, left) == (128 + number, [])
    assert printed.endswith("run the same command again to go on.\n")
    assert "Traceback" not in printed
    assert len(started) >= 2


def test_the_help_lists_every_target():
    commands = argparse.ArgumentParser().add_subparsers()
    add_command(commands)
    listed = re.findall(r"^  (\w+)  +[A-Z]", commands.choices["reproduce"].format_help(), re.M)
    assert set(listed) >= {"all", "appendix", "archive", "check", "heldout", "figure6_authors"}
    assert "reference" not in listed


def test_a_failed_run_ends_with_the_cause(tmp_path):
    settings = TINY | {"allow_simulated": False}
    printed = snakemake(tmp_path, settings, "results/models/garch/source.json", succeeds=False)
    assert printed.splitlines()[-1].startswith("error: garch-garch11: needs posteriordb")


def test_the_end_of_a_run_repeats_its_warnings(write):
    log = write("logs/reference.log", "NUTS Iteration: 1\nwarning: no reference run passed\n")
    assert closing_lines([log], [])[0] == f"warning: no reference run passed ({log})"


@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_either_snakefile_plans_the_paper(tmp_path, snakefile):
    planned = snakemake(tmp_path, TINY, "-n", "--snakefile", str(ROOT / snakefile))
    assert {"all", "reference", "figure6", "report_page"} <= rules_to_run(planned)


@pytest.mark.parametrize(
    ("profile", "given", "cores"),
    [("cores: 3", [], 3), ("cores: 3", ["--cores", "5"], 5), ("retries: 0", [], os.cpu_count())],
)
def test_reproduce_keeps_a_profiles_cores(tmp_path, write, profile, given, cores):
    write("mine/config.yaml", profile)
    write("settings.yaml", yaml.safe_dump(TINY))
    command = [sys.executable, "-m", "gist_hmc", "reproduce", "results/tables/trajectories.csv"]
    command += [*given, "--profile", "mine", "--printshellcmds", "--configfile", "settings.yaml"]
    printed = subprocess.check_output(command, cwd=tmp_path, stderr=subprocess.STDOUT, text=True)
    assert f"Provided cores: {cores}" in printed


def test_a_bad_setting_stops_the_run_before_any_work(tmp_path):
    printed = snakemake(tmp_path, TINY, "--config", "comparison={chians: 3}", succeeds=False)
    assert "comparison.chians: no such setting. Did you mean chains?" in printed
    assert not (tmp_path / "results").exists()


def test_the_workflow_is_lint_clean(tmp_path):
    """Jobs share one environment, as conda's libraries load only in conda's own Python."""
    printed = snakemake(tmp_path, TINY, "--lint", succeeds=False)
    lints = set(re.findall(r"^    \* (.*):$", printed, re.MULTILINE))
    assert lints == {"Specify a conda environment or container for each rule."}


@pytest.mark.slurm
def test_slurm_gives_the_same_tables(tmp_path):
    if not shutil.which("sbatch"):
        pytest.skip("Slurm is not installed")
    printed = subprocess.check_output([ROOT / "scripts/slurm-one-node", tmp_path], text=True)
    assert int(re.search(r"identical. Slurm completed (\d+) jobs", printed)[1]) > 10
