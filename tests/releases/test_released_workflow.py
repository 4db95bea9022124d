"""What release 0.1.0 promised of the workflow: its rules, targets, settings and config files."""

import re
from pathlib import Path

import pytest
import yaml
from support import ROOT, TINY, snakemake

from gist_hmc.pipeline.study import Study

RELEASED = Path(__file__).parent / "released_config"
TARGETS = ["all", "appendix", "check", "samplers", "sensitivity", "efficiency", "heldout"]
RULES = """
    fetch prepare compile_bridgestan compile_cmdstan manifest reference nuts_chains gist_chains
    exact_flow table1 trajectories learning_curve path_fraction step_size comparison binomial
    appendix_comparison figure1 figure2 figure3 figure4 figure5 figure6 appendix_figure claims
    provenance report_page comparison_at_baseline_step compare_with_baseline sampler_chains
    samplers_table samplers_figure path_fraction_other_way model_variants differences
    sensitivity_figure nuts_budget gist_budget efficiency_table heldout_table efficiency_figure
    heldout_figure
"""


def read(path):
    return yaml.safe_load(path.read_text())


def merged(base, overlay):
    if not isinstance(base, dict):
        return overlay
    return base | {key: merged(base.get(key), value) for key, value in overlay.items()}


@pytest.mark.parametrize("name", ["config", "quick", "authors"])
def test_a_released_config_file_still_loads_and_takes_effect(name, monkeypatch):
    monkeypatch.delenv("POSTERIOR_DB_PATH", raising=False)
    released = read(RELEASED / f"{name}.yaml") | {"engine": "stanli"}
    study = Study(merged(read(ROOT / "config/config.yaml"), released), Path())
    study.check()
    assert merged(study.settings, released) == study.settings
    assert (ROOT / f"config/{name}.yaml").exists()


@pytest.mark.workflow
def test_the_released_rules_and_targets_exist(tmp_path):
    listed = re.findall(r"^\w+", snakemake(tmp_path, TINY, "--list-rules"), re.MULTILINE)
    assert {*RULES.split(), *TARGETS} <= set(listed)
    planned = snakemake(tmp_path, TINY | read(RELEASED / "authors.yaml"), "-n", *TARGETS)
    for file in ("models/authors_normal/manifest.json", "tables/path_fraction_paper.csv"):
        assert f"results/{file}" in planned
