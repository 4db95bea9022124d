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
from support import COMPARISON, ROOT, TINY, isolated_environment, snakemake, snakemake_command

from gist_hmc.paper.pipeline.closing import closing_lines
from gist_hmc.paper.posteriors.catalog import PAPER_MODELS
from gist_hmc.paper.reproduce import add_command
from gist_hmc.paper.tables import distinct, read_table, select

ARCHIVED = "results/chains/archive/garch.csv"
AUTHORS_CURVES = "results/tables/path_fraction_authors.csv"
QUICK = yaml.safe_load((ROOT / "config/quick.yaml").read_text())


def rules_to_run(printed):
    return set(re.findall(r"^ *(?:local)?rule (\w+):", printed, re.MULTILINE))


def reproduce_command(folder, settings, *arguments):
    (folder / "settings.yaml").write_text(yaml.safe_dump(settings))
    command = [sys.executable, "-m", "gist_hmc", "reproduce", "--cores", "2"]
    return [*command, *arguments, "--configfile", "settings.yaml"]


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
    assert page.count("data:image/png") == 7
    assert "GARCH (simulated data)" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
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
    assert select(efficiency, sampler="nuts")[0]["efficiency"] == 1
    assert select(efficiency, sampler="auto")[0]["learning_gradients"] > 0
    assert distinct(read_table(tmp_path / AUTHORS_CURVES), "protocol") == ["authors"]


def test_the_target_figure6_authors_runs_what_the_authors_config_does(tmp_path):
    overlay = yaml.safe_load((ROOT / "config/authors.yaml").read_text())
    planned = snakemake(tmp_path, TINY, "-n", "figure6_authors")
    assert set(re.findall(r"model=(\w+)", planned)) == set(overlay["models"])
    chains = "results/chains/adapted/authors_rosenbrock/{}/0-4.csv"
    snakemake(tmp_path, TINY, chains.format("authors_gist"))
    snakemake(tmp_path, TINY | overlay, chains.format("gist"))
    ours, theirs = (
        (tmp_path / chains.format(kind)).read_text() for kind in ("authors_gist", "gist")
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


def test_only_what_depends_on_a_change_reruns(tmp_path, database):
    checkout, run = tmp_path / "checkout", tmp_path / "run"
    for name in ("src", "workflow", "config", "models", "profiles"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, checkout)

    def run_workflow(*arguments, **variables):
        target, source = "figures/figure6_comparison.png", str(checkout / "src")
        return snakemake(
            run, TINY, target, *arguments, root=checkout, PYTHONPATH=source, **variables
        )

    def after_editing(module):
        path = checkout / "src/gist_hmc" / module
        original = path.read_text()
        path.write_text(original + "# edited\n")
        rules = rules_to_run(run_workflow("-n"))
        path.write_text(original)
        return rules

    run_workflow()
    assert after_editing("samplers/aaps.py") == set()
    assert after_editing("paper/formats.py") == set()
    assert after_editing("paper/figures/style.py") == {"figure6"}
    assert after_editing("samplers/rules/uturn.py") == {"gist_chains", "comparison", "figure6"}
    supplied = run_workflow(POSTERIOR_DB_PATH=str(database))
    assert "model=garch" in supplied
    assert "model=rosenbrock" not in supplied
    assert "Simulated" not in supplied
    assert select(read_table(run / COMPARISON), model="garch")[0]["data_source"] == "posteriordb"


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
    assert list(killed.glob(".snakemake/locks/*"))
    for folder in (killed, clean):
        snakemake(folder, settings, COMPARISON)
    assert (killed / COMPARISON).read_bytes() == (clean / COMPARISON).read_bytes()


def test_sigterm_stops_snakemake_and_its_jobs(tmp_path):
    settings = TINY | {"exact_flow": {"draws": 10**9}}
    command = reproduce_command(tmp_path, settings, "results/tables/exact_flow.csv")
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "results/logs/exact_flow.log").exists():
            time.sleep(0.05)
        started = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
    left = [each for each in started if each.is_running() and each.status() != "zombie"]
    for each in left:
        each.kill()
    assert (process.returncode, left) == (143, [])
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


def test_jobs_get_the_toolchain_of_the_environment_file():
    whole, jobs = (
        yaml.safe_load((ROOT / name).read_text())["dependencies"]
        for name in ("environment.yml", "workflow/envs/toolchain.yml")
    )
    assert jobs == [each for each in whole if not re.search("python|pip", str(each))]


def test_a_bad_setting_stops_the_run_before_any_work(tmp_path):
    printed = snakemake(tmp_path, TINY, "--config", "comparison={chians: 3}", succeeds=False)
    assert "comparison.chians: no such setting. Did you mean chains?" in printed
    assert not (tmp_path / "results").exists()


def test_the_workflow_is_lint_clean(tmp_path):
    assert "good condition" in snakemake(tmp_path, TINY, "--lint")


@pytest.mark.slurm
def test_slurm_gives_the_same_tables(tmp_path):
    if not shutil.which("sbatch"):
        pytest.skip("Slurm is not installed")
    printed = subprocess.check_output([ROOT / "scripts/slurm-one-node", tmp_path], text=True)
    assert int(re.search(r"identical. Slurm completed (\d+) jobs", printed)[1]) > 10
