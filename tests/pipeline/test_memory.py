"""A job asks for at least the memory that its settings make it use."""

import json
import re
import subprocess
import sys

import pytest
from support import DEFAULTS, TINY, snakemake

from gist_hmc.pipeline.memory import Memory

LARGEST = 10**6  # the limit on a dimension
SET_UP = f"""
from gist_hmc.paper.experiments.exact_flow import gaussian
from gist_hmc.support.resources import peak_megabytes
gaussian({LARGEST // 2})
print(peak_megabytes())
"""


def test_exact_flow_asks_for_its_tables():
    def asked(dimension):
        return Memory(
            DEFAULTS | {"exact_flow": {"dimension": dimension, "draws": 100}}
        ).exact_flow()

    used = float(subprocess.check_output([sys.executable, "-c", SET_UP]))
    assert 900 < used < asked(LARGEST // 2) < 2 * used
    assert asked(LARGEST) > 2 * used


@pytest.mark.workflow
def test_jobs_that_outgrow_the_least_request_ask_for_more(tmp_path):
    settings = TINY | {
        "models": ["normal"],
        "learning_curve": {"dimension": 20_000, "draws": 9000},
        "path_fraction": {"dimension": 200_000, "chains": 2, "draws": 2, "path_fractions": [0]},
        "comparison": {"chains": 2, "draws": 30_000},
    }
    settings["path_fraction"]["step_sizes"] = [0.05]
    targets = [f"results/tables/{name}.csv" for name in ("learning_curve", "path_fraction")]
    printed = snakemake(tmp_path, settings, *targets, "results/chains/adapted/normal/nuts/0-1.csv")
    asked = dict(re.findall(r"log: results/logs/(\S+)\.log.*?mem_mb=(\d+)", printed, re.DOTALL))
    used = {
        job: json.loads((tmp_path / f"results/records/{job}.json").read_text())["peak_mb"]
        for job in asked
    }
    assert [job for job in asked if used[job] > int(asked[job])] == []
    assert sum(peak > 500 for peak in used.values()) >= 2  # so a fixed 500 MB would fail this
