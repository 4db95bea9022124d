"""Progress and interruptions, in a real Jupyter kernel and in a terminal."""

import io
import re
import sys

import pytest
from jupyter_client.manager import start_new_kernel

from gist_hmc.sampling import bars

SET_UP = """
import gist_hmc, numpy as np, sys
from gist_hmc.sampling import bars
bars._SECONDS_BEFORE_BARS = bars._SECONDS_BETWEEN_UPDATES = 0
def run(draws):
    return gist_hmc.sample(lambda x: (-x @ x / 2, -x), dimension=2, draws=draws, seed=1, cores=1)
"""
_PATIENCE = 300  # seconds; the sampler may have to be compiled


@pytest.fixture(scope="module", params=["with ipywidgets", "without"])
def cell(request):
    """Runs code in the kernel, and gives its outputs as (kind, content)."""
    manager, client = start_new_kernel(startup_timeout=_PATIENCE)

    def cell(code, interrupt_at=None):
        outputs = []

        def receive(message):
            nonlocal interrupt_at
            if message["msg_type"] not in ("status", "execute_input"):
                outputs.append((message["msg_type"], message["content"]))
                if interrupt_at and re.search(interrupt_at, str(message["content"])):
                    interrupt_at = manager.interrupt_kernel()

        options = {"output_hook": receive, "stop_on_error": False, "timeout": _PATIENCE}
        client.execute_interactive(code, **options)
        return outputs

    try:
        widgets = (
            "sys.modules['ipywidgets'] = None"
            if request.param == "without"
            else "import ipywidgets"
        )
        assert cell(SET_UP + widgets) == []
        yield cell
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_bars_take_one_output_and_a_fit_shows_as_a_table(cell):
    *progress, (_, result) = cell("run(5000)")
    drawn = [(kind, content["data"]) for kind, content in progress if kind != "stream"]
    assert [kind for kind, _ in drawn] == ["display_data"] + ["update_display_data"] * (
        len(drawn) - 1
    )
    assert drawn[0][1]["text/html"].count("<progress") == 4
    assert drawn[-1][1]["text/html"] == ""
    assert not any(re.search("warm-up.*to go", data["text/plain"]) for _, data in drawn)
    assert not any("\r" in content.get("text", "") for _, content in progress)
    assert "<th>r_hat</th>" in result["data"]["text/html"]


def test_an_interrupt_says_where_the_draws_are(cell):
    kind, error = cell("run(1_000_000)", interrupt_at=r"sampling: \d+,\d+ of")[-1]
    assert (kind, error["ename"]) == ("error", "KeyboardInterrupt")
    (advice,) = re.findall(r"`(import sys; .*?)`", error["traceback"][-1])
    ((_, result),) = cell(f"{advice}; fit.values.shape[1] > 0")
    assert result["data"]["text/plain"] == "True"


def test_in_a_terminal_only_sampling_has_a_time_to_go(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(bars, "_SECONDS_BEFORE_BARS", 0)
    shown = bars.Bars(2, True)
    for stage in ("warm-up", "sampling"):
        shown.begin(stage, 1000)
        shown.count(0, 300)
        shown.show()
    shown.close()
    assert re.search(r"chain 1, warm-up: \|.*\| 300 of at most 1000\s", terminal.getvalue())
    assert re.search(r"chain 1, sampling: .* 300/1000 \[00:\d\d<", terminal.getvalue())
