"""Settings and command lines as a new user gets them wrong: one line, and before any work."""

import resource
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import DEFAULTS, ROOT, TINY, isolated_environment, snakemake

from gist_hmc import GistError
from gist_hmc.pipeline.reproduce import snakemake_arguments
from gist_hmc.pipeline.settings_files import refuse_repeated_keys
from gist_hmc.pipeline.study import Study

QUICK = str(ROOT / "config/quick.yaml")


@pytest.fixture
def study(monkeypatch):
    monkeypatch.delenv("POSTERIOR_DB_PATH", raising=False)

    def checked(**changes):
        for key, value in changes.items():
            changes[key] = DEFAULTS[key] | value if isinstance(value, dict) else value
        (study := Study(DEFAULTS | changes, Path())).check()
        return study

    return checked


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sead": 1}, "sead: no such setting. Did you mean seed"),
        ({"batch_size": 0}, "batch_size: 0 is less than"),
        ({"engine": "stan"}, "engine"),
        ({"comparison": {"path_fractions": [1.5]}}, "comparison.path_fractions.0"),
        ({"learning_curve": {"step_size": float("nan")}}, "learning_curve.step_size"),
        ({"models": ["garsh"]}, "Did you mean garch"),
        ({"extra_models": ["eight_schools"]}, "eight_schools-eight_schools_noncentered"),
        ({"extra_models": ["garch"]}, "garch is listed twice"),
        ({"extra_models": [{"name": "a b", "program": "m.stan"}]}, "extra_models.0.name"),
        ({"extra_models": [{"name": "mine", "program": "absent.stan"}]}, "absent.stan"),
        ({"posteriordb_path": "nowhere"}, "nowhere: there is no such file or folder in /"),
        ({"posteriordb_path": str(ROOT)}, "is not a posteriordb"),
        (
            {"comparison": {"chains": 10**9}},
            "chains: 1000000000 is greater than the maximum of 100000",
        ),
        ({"comparison": {"chains": 5000}, "batch_size": 1}, "Make it at least 5"),
        ({"exact_flow": {"draws": 10**10}}, "exact_flow.draws: .* maximum"),
        ({"dimension": {"dimensions": [10**9]}}, "dimension.dimensions.0: .* maximum"),
    ],
)
def test_a_bad_setting_is_refused_by_name(study, change, message):
    with pytest.raises(GistError, match=message):
        study(**change)


def test_settings_are_read_as_their_types(study):
    loose = study(offline="true", batch_size=10.0, exact_flow={"draws": "1e5"}, seed="7").settings
    assert repr([loose[key] for key in ("offline", "batch_size", "exact_flow", "seed")]) == repr(
        [True, 10, {"dimension": 1000, "draws": 100_000}, 7]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("comparison: {chains: 4}\nseed: 1\ncomparison: {}", "comparison .* on lines 1 and 3"),
        ("comparison:\n  draws: 4\n  'draws': 5", "comparison.draws is given twice"),
        ("extra_models: [a, {name: b, name: c}]", "extra_models.1.name is given twice, on line 1"),
        ('{\n\t"seed": 1,\n\t"seed": 2\n}', "seed .* on lines 2 and 3"),
    ],
)
def test_a_key_given_twice_is_refused(write, text, message):
    with pytest.raises(GistError, match=f"mine.yaml: {message}"):
        refuse_repeated_keys(write("mine.yaml", text))


def test_the_same_key_in_two_places_or_over_a_merged_one_is_no_repeat(write):
    path = write("mine.yaml", "binomial: &a {chains: 3}\nsamplers: {<<: *a, chains: 4}")
    assert snakemake_arguments(["--configfile", str(path)]) == ["--configfile", str(path)]


@pytest.mark.workflow
def test_both_commands_refuse_a_key_given_twice(tmp_path, write):
    path = write("mine.yaml", "comparison: {chains: 4}\ncomparison: {draws: 5}")
    cause = "mine.yaml: comparison is given twice, on lines 1 and 2"
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", path]
    run = subprocess.run([*command, "-c1"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 1
    assert cause in run.stderr.splitlines()[-1]
    path.write_bytes(path.read_text().encode("utf-16"))
    assert reproduce(tmp_path, "--configfile", "mine.yaml")[1].startswith(f"error: {cause}")


def test_repeated_flags_are_merged():
    given = "check --config seed=1 --configfile quick -n --config=offline=true --configfile authors"
    files = ["--configfile", QUICK, str(ROOT / "config/authors.yaml")]
    merged = ["check", "-n", *files, "--config", "seed=1", "offline=true"]
    assert snakemake_arguments(given.split()) == merged


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("--config comparison.chains=4", "--config 'comparison={chains: 4}'"),
        ("--config peers.traps.seeds=4", "--config 'peers={traps: {seeds: 4}}'"),
        ("--config seed 3", "--config seed=3"),
        ("--config seed =3", "--config seed=3"),
        ("--config seed offline=true", "--config seed=VALUE"),
        ("--config seed=3 check", "gist-hmc reproduce check --config"),
        ("--configfile quick check", "gist-hmc reproduce check --configfile"),
        ("--configfile quick results/report.html", "reproduce results/report.html --configfile"),
        ("--configfile absent.yaml", "absent.yaml: there is no such file in /"),
    ],
)
def test_a_slip_gets_the_right_spelling(given, advice):
    with pytest.raises(GistError) as refusal:
        snakemake_arguments(shlex.split(given))
    assert advice in str(refusal.value)


def reproduce(folder, *arguments, **options):
    command = [sys.executable, "-m", "gist_hmc", "reproduce", *arguments]
    environment = isolated_environment()
    run = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, **options
    )
    assert "Traceback" not in run.stdout + run.stderr
    return run.returncode, run.stderr.splitlines()[-1]


@pytest.mark.workflow
def test_an_overlay_cannot_replace_the_defaults(tmp_path):
    status, last = reproduce(tmp_path, "--replace-workflow-config", "--configfile", "quick")
    assert status == 1
    assert "Leave out --replace-workflow-config" in last


@pytest.mark.workflow
def test_a_full_disk_is_named(tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    status, last = reproduce(tmp_path, "--configfile", "quick", preexec_fn=no_room)
    assert status == 1
    assert "cannot be written" in last


@pytest.mark.workflow
def test_results_that_cannot_be_written_are_named(tmp_path):
    (tmp_path / "results").touch()
    printed = snakemake(tmp_path, TINY, succeeds=False)
    assert f"error: {tmp_path / 'results'}: cannot be written" in printed


@pytest.mark.workflow
def test_with_another_directory_a_path_is_looked_for_in_both(tmp_path, write):
    write("a {b}/m.stan", "parameters { real x; } model { x ~ std_normal(); }")
    mine = TINY | {"models": [{"name": "mine", "program": "a {b}/m.stan"}]}
    arguments = ["results/models/mine/program.stan", "--directory", "work"]
    snakemake(tmp_path, mine, *arguments)
    assert "std_normal" in (tmp_path / "work" / arguments[0]).read_text()
    mine["models"][0]["program"] = "absent.stan"
    printed = snakemake(tmp_path, mine, *arguments, succeeds=False)
    assert (
        f"absent.stan: there is no such file or folder in {tmp_path / 'work'} or in {tmp_path}\n"
        in printed
    )


@pytest.mark.workflow
def test_python_may_be_in_a_folder_with_a_space(tmp_path):
    (tmp_path / "my env").symlink_to(sys.prefix)
    python = tmp_path / "my env" / Path(sys.executable).relative_to(sys.prefix)
    (tmp_path / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    command = [python, "-m", "gist_hmc", "reproduce", "results/tables/trajectories.csv"]
    subprocess.check_call([*command, "--configfile", "tiny.yaml"], cwd=tmp_path)
