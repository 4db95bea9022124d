"""Each result comes from the settings, code and data beside it, or the run says why not."""

import json
import os
import random
import re
import shutil
import signal
import subprocess
import time

import psutil
import pytest
from support import (
    COMPARISON,
    ROOT,
    TINY,
    copy_of_checkout,
    isolated_environment,
    rules_to_run,
    snakemake,
    snakemake_command,
)

from gist_hmc.posteriors import database as posteriordb
from gist_hmc.posteriors.catalog import ORIGINALS
from gist_hmc.support.digests import program_digest
from gist_hmc.support.tables import distinct, read_table, select

pytestmark = pytest.mark.workflow
FIGURE = "figures/figure6_comparison.png"
BATCH = "results/chains/adapted/rosenbrock/gist_0.5/0-4.csv"
CHAINS_ON = {"gist_chains", "comparison", "figure6"}

# Makes every job list the files that it opens for reading.
AUDIT = """
import os, sys
if ".snakemake/scripts" in " ".join(sys.orig_argv):
    def note(event, arguments):
        if event == "open" and not isinstance(arguments[0], int) and not arguments[2] & 3:
            job = getattr(sys.modules["__main__"], "snakemake", None)
            path = os.path.relpath(os.fsdecode(arguments[0]))
            if job and path.startswith(("results/", "figures/")) and ".partial-" not in path:
                # The digest of a benchmark covers the record of its job.
                benchmark = path.replace("/records/", "/benchmarks/").replace(".json", ".tsv")
                declared = not {path, benchmark}.isdisjoint([*job.input, *job.output])
                os.write(listing, f"{declared} {job.rule} {path}\\n".encode())
    listing = os.open("opened.txt", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    sys.addaudithook(note)
"""

RULE = """
rule mine:
    output: "results/mine.txt"
    log: "results/logs/mine.log"
    script: "../../scripts/mine.py"
"""
SCRIPT = """
from pathlib import Path

import helper
from gist_hmc import sample
from gist_hmc.pipeline.job import job

with job(snakemake):
    scale = {"warmup": 50, "draws": helper.DRAWS, "chains": 1, "seed": 1}
    fit = sample("models/normal.stan", {"D": 1}, sampler="virial", engine="stanli", **scale)
    Path(snakemake.output[0]).write_text(str(fit.values))
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A checkout that has made Figure 6."""
    folder = copy_of_checkout(tmp_path_factory.mktemp("original"))
    snakemake(folder, TINY, FIGURE, root=folder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    """A copy of it, as from a cluster: in another place, and without Snakemake's own records."""
    return shutil.copytree(original, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))


def run(folder, *arguments, target=FIGURE, succeeds=True, **changes):
    return snakemake(folder, TINY | changes, target, *arguments, root=folder, succeeds=succeeds)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def test_comments_docstrings_and_a_move_rerun_nothing(folder):
    for path in [*folder.glob("src/**/*.py"), *folder.glob("workflow/scripts/**/*.py")]:
        path.write_text(path.read_text().replace('"""', '"""Edited. ', 1) + "\n# edited\n")
    for path in folder.glob("models/*.stan"):
        path.write_text(f"/* edited */ {path.read_text()} // edited")
    assert "Nothing to be done" in run(folder)


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("src/gist_hmc/samplers/aaps.py", set()),
        ("src/gist_hmc/pipeline/records.py", set()),
        ("src/gist_hmc/paper/style.py", {"figure6"}),
        ("src/gist_hmc/samplers/rules/uturn.py", CHAINS_ON),
        ("workflow/scripts/gist_chains.py", CHAINS_ON),
    ],
)
def test_an_edit_reruns_what_it_can_change(folder, file, rules):
    (folder / file).write_text((folder / file).read_text() + "EDITED = True\n")
    planned = run(folder, "-n")
    assert rules_to_run(planned) == rules
    assert (f"reason: the code in {file.removeprefix('src/')} changed" in planned) == bool(rules)


def test_a_job_whose_inputs_come_out_as_they_were_is_skipped(folder):
    edit(folder / "src/gist_hmc/posteriors/prepare.py", "_FETCH_AGAIN =", "EDITED = _FETCH_AGAIN =")
    (folder / BATCH).unlink()
    printed = run(folder)
    assert f"\n  {BATCH} is missing: gist_chains\n" in printed
    # In this copy the programs lie elsewhere, which the models' manifests say, so edit once more.
    edit(folder / "src/gist_hmc/posteriors/prepare.py", "EDITED =", "AGAIN =")
    (folder / BATCH).unlink()
    printed = run(folder)
    assert rules_to_run(printed) == {"prepare", "gist_chains"}
    assert re.search(r"(\d+) of \1 steps", printed)
    assert "Nothing to be done" in run(folder)
    assert rules_to_run(run(folder, "--forcerun", "comparison")) == {"comparison", "figure6"}


def test_a_script_depends_on_what_it_uses_through_the_public_names(folder, write):
    write("copy/workflow/rules/extras/mine.smk", RULE)
    write("copy/workflow/scripts/mine.py", SCRIPT)
    write("copy/workflow/scripts/helper.py", "DRAWS = 5")
    run(folder, target="results/mine.txt")
    for file, rules in [
        ("src/gist_hmc/sampling/adapters/pymc_model.py", set()),
        ("src/gist_hmc/samplers/aaps.py", set()),
        ("src/gist_hmc/samplers/virial.py", {"mine"}),
        ("src/gist_hmc/sampling/sample.py", {"mine"}),
        ("workflow/scripts/helper.py", {"mine"}),
    ]:
        text = (folder / file).read_text()
        (folder / file).write_text(f"{text}\nEDITED = True\n")
        assert rules_to_run(run(folder, "-n", target="results/mine.txt")) == rules, file
        (folder / file).write_text(text)


@pytest.mark.parametrize(("saved", "reruns"), [("DRAWS = 6", True), ("DRAWS = 5  # few", False)])
def test_code_that_is_edited_during_a_run_is_not_trusted(folder, write, saved, reruns):
    write("copy/workflow/rules/extras/mine.smk", RULE)
    saving = f"    Path(helper.__file__).write_text({saved!r})\n"
    write("copy/workflow/scripts/mine.py", SCRIPT + saving)
    write("copy/workflow/scripts/helper.py", "DRAWS = 5")
    run(folder, target="results/mine.txt")
    planned = run(folder, "-n", target="results/mine.txt")
    assert ("workflow/scripts/helper.py was edited during the last run" in planned) == reruns
    assert ("Nothing to be done" in planned) != reruns


PLAIN_SCRIPT = """
from pathlib import Path
from gist_hmc.pipeline.job import job

with job(snakemake):
    Path(snakemake.output[0]).write_text(f"{snakemake.rule} {dict(snakemake.params)}")
"""


def test_any_change_of_a_users_params_reruns_the_job(folder, write):
    write("copy/workflow/scripts/mine.py", PLAIN_SCRIPT)
    changes = ["options={}", "options={'cap': None}", "options={'cap': 1}", "options={'cap': True}"]
    for params in [*changes, "seconds=1, sources=['a']", "seconds=2, sources=['a']"]:
        rule = RULE.replace("    script:", f"    params: {params}\n    script:")
        write("copy/workflow/rules/extras/mine.smk", rule)
        assert rules_to_run(run(folder, target="results/mine.txt")) == {"mine"}, params
    assert "Nothing to be done" in run(folder, target="results/mine.txt")


FALLING_BACK = """
ruleorder: preferred > mine

rule preferred:
    input: "absent.txt"
    output: "results/mine.txt"
    log: "results/logs/preferred.log"
    script: "../../scripts/mine.py"

checkpoint first:
    output: touch("results/first.txt")

def after_the_checkpoint(wildcards):
    checkpoints.first.get()
    return "results/mine.txt"

rule gather:
    input: after_the_checkpoint
"""


def test_a_users_rules_may_fall_back_on_each_other_and_follow_a_checkpoint(folder, write):
    write("copy/workflow/scripts/mine.py", PLAIN_SCRIPT)
    write("copy/workflow/rules/extras/mine.smk", RULE + FALLING_BACK)
    run(folder, target="gather")
    assert (folder / "results/mine.txt").read_text() == "mine {}"
    assert "Nothing to be done" in run(folder, target="gather")


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "results").rglob("*")}


@pytest.mark.parametrize("profile", [[], ["--workflow-profile", "none"]])
def test_no_date_reruns_anything_and_a_dry_run_changes_nothing(folder, profile):
    rng = random.Random(1)
    for path in sorted(folder.rglob("*")):
        os.utime(path, (date := time.time() + rng.uniform(-86400, 86400), date))
    before = files_in(folder)
    assert "Nothing to be done" in run(folder, "-n", *profile)
    assert "reference" in rules_to_run(run(folder, "-n", *profile, seed=1))
    assert files_in(folder) == before


def test_a_dry_run_makes_no_results_folder(tmp_path):
    snakemake(tmp_path, TINY, "-n")
    assert not (tmp_path / "results").exists()


def test_a_rerun_names_the_setting_and_not_the_files_that_follow_from_it(folder):
    planned = run(folder, "-n", comparison=TINY["comparison"] | {"draws": 12})
    assert re.findall(r"^  (\S.*): (.*jobs\))$", planned, re.MULTILINE) == [
        (
            "the setting comparison.draws changed from 10 to 12",
            "gist_chains (4 jobs), nuts_chains (2 jobs)",
        )
    ]
    assert ".csv changed" not in planned


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}'])
def test_a_damaged_record_is_named(folder, text):
    (folder / "results/records/figure6.json").write_text(text)
    assert "results/records/figure6.json is damaged: figure6" in run(folder, "-n")


def test_a_model_with_any_path_and_date_follows_its_settings_and_its_file(tmp_path, write):
    program = write("<draft>/m.stan", "parameters { real x; } model { x ~ std_normal(); }")
    os.utime(program, (time.time() + 600, time.time() + 600))
    settings = TINY | {"models": [{"name": "mine", "program": "<draft>/m.stan"}]}
    snakemake(tmp_path, settings, COMPARISON)
    before = (tmp_path / COMPARISON).read_bytes()
    snakemake(tmp_path, settings | {"seed": 1}, COMPARISON)
    assert (tmp_path / COMPARISON).read_bytes() != before
    edit(program, "std_normal()", "normal(1, 2)")
    assert "m.stan changed: prepare" in snakemake(tmp_path, settings, "-n", COMPARISON)


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("'<draft>/m.stan'", "draft"),
        ("'/absent'", "is missing"),
        ("study.locate('x')", "error: x: there is no such file"),
    ],
)
def test_an_error_in_planning_ends_a_run_whose_outputs_exist(folder, returned, cause):
    edit(
        folder / "workflow/rules/fetch.smk",
        "fetched=fetch_record",
        f"fetched=lambda wildcards: {returned}",
    )
    last = run(folder, succeeds=False, seed=1).splitlines()[-1]
    assert last.startswith("error: ")
    assert cause in last


def test_provenance_gives_the_versions_that_made_the_results(tmp_path, write):
    def versions(**variables):
        snakemake(tmp_path, settings, "results/provenance.json", **variables)
        return json.loads((tmp_path / "results/provenance.json").read_text())["versions"]

    settings = TINY | {"models": ["rosenbrock"]}
    first = versions()
    for name in ("numba", "numpy", "matplotlib"):
        write(f"newer/{name}-99.dist-info/METADATA", f"Name: {name}\nVersion: 99\n")
    upgraded = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "newer"), str(ROOT / "src")])}
    (tmp_path / "results/provenance.json").unlink()
    assert versions(**upgraded) == first
    settings["figure_style"] = "ggplot"  # the figures are drawn again, and no chain is run
    assert versions(**upgraded) == first | {"matplotlib": "99", "numpy": f"{first['numpy']} and 99"}


def test_another_seed_is_noticed_in_a_copy_from_a_clock_that_is_ahead(folder):
    before, tomorrow = (folder / COMPARISON).read_bytes(), time.time() + 86400
    for path in [*folder.glob("results/**/*"), *folder.glob("figures/**/*.*")]:
        os.utime(path, (tomorrow, tomorrow))
    run(folder, seed=1)
    assert (folder / COMPARISON).read_bytes() != before


def test_chains_follow_a_reference_that_another_target_remade(folder):
    lower = TINY["reference"] | {"target_acceptance": 0.6}
    run(folder, target="results/reference/unit/rosenbrock.npz", reference=lower)
    run(folder, reference=lower)
    tables = folder / "results/tables"
    chains, references = (
        read_table(tables / "comparison.csv"),
        read_table(tables / "references.csv"),
    )
    assert distinct(chains, "step_size") == distinct(references, "step_size")


def test_a_style_redraws_the_figure_and_nothing_else(folder):
    before, style = (folder / FIGURE).read_bytes(), folder / "mine.mplstyle"
    style.write_text("axes.facecolor: EEEEEE  # grey")
    assert rules_to_run(run(folder, "-n", figure_style="ggplot")) == {"figure_style", "figure6"}
    run(folder, figure_style=style.name)
    assert (folder / FIGURE).read_bytes() != before
    style.write_text("axes.facecolour: red")
    last = run(folder, figure_style=style.name, succeeds=False).splitlines()[-1]
    assert last.endswith("mine.mplstyle: line 1: no such setting")


def test_a_style_that_the_user_has_installed_is_an_input(folder, write):
    style = write("matplotlib/stylelib/mine.mplstyle", "axes.facecolor: pink")
    settings, target = TINY | {"figure_style": "mine"}, "results/figure_style.json"
    for colour in ("pink", "grey"):
        style.write_text(f"axes.facecolor: {colour}")
        snakemake(folder, settings, target, root=folder, MPLCONFIGDIR=str(style.parent.parent))
        assert colour in (folder / target).read_text()


def test_a_matplotlibrc_has_no_effect(folder):
    before = (folder / FIGURE).read_bytes()
    (folder / "matplotlibrc").write_text("axes.facecolor: pink\nboxplot.notch: True\n")
    assert rules_to_run(run(folder, "--forcerun", "figure6")) == {"figure6"}
    assert (folder / FIGURE).read_bytes() == before


def test_another_path_fraction_reruns_no_other(folder):
    planned = run(folder, "-n", comparison=TINY["comparison"] | {"path_fractions": [0, 0.3, 0.5]})
    assert set(re.findall(r"sampler=([\w.]+)", planned)) == {"gist_0.3"}
    assert rules_to_run(planned) == CHAINS_ON


def test_reordering_the_models_redraws_the_figure(folder):
    planned = run(folder, "-n", models=TINY["models"][::-1])
    assert rules_to_run(planned) == {"comparison", "figure6"}


@pytest.mark.parametrize("file", [BATCH, COMPARISON, FIGURE])
@pytest.mark.parametrize("cut", ["at a line's end", "inside a line"])
def test_a_damaged_result_is_named_and_remade(folder, file, cut):
    whole, status = (folder / file).read_bytes(), (folder / file).stat()
    (folder / file).write_bytes(whole[: whole.rindex(b"\n", 0, -1) + 1 + 5 * ("inside" in cut)])
    os.utime(folder / file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert f"{file} was changed or damaged" in run(folder)
    assert (folder / file).read_bytes() == whole


def test_no_job_opens_a_result_that_it_has_not_declared(tmp_path, write):
    write("audit/sitecustomize.py", AUDIT)
    settings = TINY | {"models": ["rosenbrock"]}
    paths = os.pathsep.join([str(tmp_path / "audit"), str(ROOT / "src")])
    targets = ["check", "samplers", "efficiency", "results/chains/archive/garch.csv"]
    printed = snakemake(tmp_path, settings, *targets, PYTHONPATH=paths)
    assert printed.endswith("so this shows no reproduction.\n")
    opened = (tmp_path / "opened.txt").read_text().splitlines()
    assert "True gist_chains results/reference/unit/rosenbrock.json" in opened
    assert [line for line in opened if line.startswith("False")] == []

    table = tmp_path / "results/tables/comparison_summary.csv"
    published = table.read_text()
    table.write_text(published.replace("nuts", "best"))
    assert "comparison_summary.csv was changed" in snakemake(tmp_path, settings, "check")
    assert table.read_text() == published


def test_the_check_fails_without_its_baseline(folder):
    (folder / "results/check").mkdir()
    (folder / "results/check/summary.txt").write_text("All agree with the baseline.\n")
    shutil.rmtree(folder / "results/baseline")
    last = run(folder, target="check", succeeds=False).splitlines()[-1]
    assert re.match(r"error: .*results/baseline/\w+.csv: (is missing|cannot be read)", last)


def test_a_job_that_a_killed_run_left_keeps_the_folder_busy(tmp_path, write):
    others = write(".snakemake/locks/0.input.lock", "another workflow's")
    table, long = "results/tables/exact_flow.csv", TINY | {"exact_flow": {"draws": 10**8}}
    command = snakemake_command(tmp_path, long, table)
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (tmp_path / "results/logs/exact_flow.log").exists():
            time.sleep(0.05)
        orphans = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    try:
        last = snakemake(tmp_path, TINY, table, succeeds=False).splitlines()[-1]
    finally:
        for orphan in orphans:
            orphan.kill()
    assert "is at work in this folder" in last
    assert str(orphans[-1].pid) in last
    snakemake(tmp_path, TINY, table)
    assert distinct(read_table(tmp_path / table), "draws") == [200]
    assert others.exists()


def test_the_digests_of_our_programs_are_pinned():
    models = ORIGINALS.parent
    programs = {str(path.relative_to(models))[:-5]: path for path in models.rglob("*.stan")}
    digests = {name: program_digest(path.read_text()) for name, path in programs.items()}
    assert json.loads(ORIGINALS.read_text()) == digests


def test_an_edited_program_loses_its_exact_answer(folder):
    for name in ("rosenbrock", "normal"):
        edit(folder / f"models/{name}.stan", "model {", "model { target += 1;")
    assert "rosenbrock.stan: is not the original" in run(folder)
    (reference,) = select(read_table(folder / "results/tables/references.csv"), model="rosenbrock")
    assert (reference["data_source"], reference["truth"][:4]) == ("edited", "nuts")
    printed = run(folder, target="results/tables/path_fraction.csv", succeeds=False)
    assert "normal.stan: has been edited" in printed.splitlines()[-1]


def test_other_data_under_posteriordbs_name_are_labelled_and_rerun_that_model(folder, database):
    printed = run(folder, posteriordb_path=str(database))
    assert "model=rosenbrock" not in printed
    assert f"reproduce nothing. Check out commit {posteriordb.pinned()['commit']}" in printed
    assert distinct(read_table(folder / COMPARISON), "data_source") == ["analytic", "edited"]


@pytest.mark.parametrize(
    ("file", "old", "new", "edited"),
    [
        ("models/info/toy.info.json", "{", '{"note": 1, ', False),
        ("models/stan/toy.stan", "\n", "\r\n", False),
        ("models/stan/toy.stan", "1", "2", True),
        ("posteriors/toy-toy.json", '"data_name": "toy"', '"data_name": "garch"', True),
    ],
)
def test_what_counts_as_an_edit_of_a_posterior(database, monkeypatch, file, old, new, edited):
    edit(database / "models/stan/toy.stan", "model", "\nmodel")
    digests = posteriordb.checksums(database, "toy-toy")
    digests |= posteriordb.checksums(database, "garch-garch11")
    pins = {"sha256": digests, "git_blob": {}, "posteriors": ["toy-toy"]}
    monkeypatch.setattr(posteriordb, "pinned", lambda: pins)
    edit(database / file, old, new)
    assert posteriordb.is_edited(database, "toy-toy") == edited


@pytest.mark.parametrize(("has_pinned_draws", "edited"), [(False, False), (True, True)])
def test_only_draws_that_replace_pinned_ones_are_an_edit(
    database, monkeypatch, has_pinned_draws, edited
):
    digests = posteriordb.checksums(database, "toy-toy") | {"posteriors/toy-toy.json": "0" * 64}
    draws = "reference_posteriors/draws/draws/toy-toy.json.zip"
    del digests[draws]
    digests |= {draws: "0" * 64} if has_pinned_draws else {}
    pins = {"sha256": digests, "git_blob": {}, "posteriors": ["toy-toy"]}
    monkeypatch.setattr(posteriordb, "pinned", lambda: pins)
    assert posteriordb.is_edited(database, "toy-toy") == edited


def outputs(folder):
    files = [*folder.glob("results/tables/*"), *folder.glob("figures/**/*.*")]
    return {path.name: path.read_bytes() for path in files if not path.name.startswith(".")}


def mishaps(folder, settings, rng):
    """Things that befall a folder between runs."""

    def some_result():
        found = [*folder.glob("results/**/*"), *folder.glob("figures/**/*.*")]
        return rng.choice(sorted(p for p in found if p.is_file() and "baseline" not in p.parts))

    def change_a_setting():
        lower = TINY["reference"] | {"target_acceptance": rng.choice([0.6, 0.7])}
        changes = [{"seed": rng.randrange(9)}, {"reference": lower}, {"batch_size": 3}]
        changes += [{"models": settings["models"][::-1]}, {"protocol": "authors"}]
        settings.update(rng.choice(changes))

    def edit_the_code():
        edit(folder / "src/gist_hmc/comparison/metrics.py", '"msjd": ', '"msjd": 2 * ')

    def delete_a_result():
        some_result().unlink()

    def damage_a_result():
        (path := some_result()).write_bytes(path.read_bytes()[:-20])

    def forget_snakemakes_records():
        shutil.rmtree(folder / ".snakemake", ignore_errors=True)

    def kill_a_run_with_another_seed():
        command = snakemake_command(folder, settings | {"seed": 99}, FIGURE, root=folder)
        environment = isolated_environment(PYTHONPATH=str(folder / "src"))
        options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
        with subprocess.Popen(command, cwd=folder, env=environment, **options) as process:
            finished = (line for line in process.stderr if line.startswith("Finished job"))
            for _ in range(rng.randint(1, 6)):
                next(finished)
            os.killpg(process.pid, signal.SIGKILL)

    def make_a_part():
        snakemake(folder, settings, "results/reference/unit/garch.npz", root=folder)

    return [
        change_a_setting,
        edit_the_code,
        delete_a_result,
        damage_a_result,
        forget_snakemakes_records,
        kill_a_run_with_another_seed,
        make_a_part,
    ]


@pytest.mark.parametrize("seed", range(int(os.environ.get("GIST_HMC_HISTORIES", 3))))
def test_after_any_short_history_the_outputs_are_those_of_a_clean_run(folder, tmp_path, seed):
    settings, rng = dict(TINY), random.Random(seed)
    history = rng.sample(mishaps(folder, settings, rng), 4)
    for mishap in history:
        mishap()
    for place in (folder, tmp_path / "clean"):
        snakemake(place, settings, FIGURE, root=folder)
    assert outputs(folder) == outputs(tmp_path / "clean"), [each.__name__ for each in history]
