"""`gist-hmc reproduce`, installed outside the checkout. This needs a package index."""

import subprocess
import sys

import pytest
import yaml
from support import COMPARISON, ROOT, TINY, isolated_environment

from gist_hmc.support.tables import distinct, read_table

pytestmark = [pytest.mark.install, pytest.mark.workflow]


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    subprocess.check_call([sys.executable, "-m", "venv", folder])
    return folder / "bin"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_reproduce_runs_from_an_installed_copy(source, scripts, tmp_path):
    if source == "wheel":
        subprocess.check_call([sys.executable, "-m", "build", "-w", "-o", tmp_path, ROOT])
    package = next(tmp_path.glob("*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.check_call([scripts / "pip", "uninstall", "--quiet", "--yes", "gist-hmc"])
    pinned = ["--constraint", ROOT / "requirements.txt"]
    subprocess.check_call([scripts / "pip", "install", "--quiet", *pinned, package])
    (folder := tmp_path / "my results").mkdir()
    command = [scripts / "gist-hmc", "reproduce", "--cores", "2"]
    command += ["--configfile", "config/quick.yaml", "--config", "offline=true", "engine=stanli"]
    subprocess.check_call(command, cwd=folder, env=isolated_environment())
    assert len(distinct(read_table(folder / COMPARISON), "model")) == 8
    assert len(list(folder.glob("figures/figure*.pdf"))) == 6
    assert (folder / "results/report.html").exists()
    planning = [*command, "--dry-run"]
    options = {"env": isolated_environment(), "stderr": subprocess.STDOUT, "text": True}
    assert "Nothing to be done" in subprocess.check_output(planning, cwd=folder, **options)


def test_the_pip_part_of_the_environment_file_is_enough_for_snakemake(scripts, tmp_path):
    """As conda does it: a requirements file beside environment.yml, and pip run in that folder."""
    subprocess.check_call(["git", "clone", "--quiet", ROOT, checkout := tmp_path / "checkout"])
    dependencies = yaml.safe_load((checkout / "environment.yml").read_text())["dependencies"]
    (checkout / "conda.txt").write_text("\n".join(dependencies[-1]["pip"]))
    subprocess.check_call([scripts / "pip", "install", "-qUr", "conda.txt"], cwd=checkout)
    (checkout / "tiny.yaml").write_text(yaml.safe_dump(TINY))
    command = [scripts / "snakemake", "--cores", "1", "--configfile", "tiny.yaml"]
    subprocess.check_call(command, cwd=checkout, env=isolated_environment(PYTHONPATH=""))
    assert (checkout / "results/report.html").exists()
