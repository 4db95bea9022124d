"""docs/tutorial.md runs, prints what it shows but for the digits, and says what is true."""

import re
from pathlib import Path

import numpy as np
from scipy.stats import multivariate_normal, norm
from support import Z_LIMIT
from tutorial import PAGE, follow


def exact_mean_of_tau(y, se):
    """With mu and theta integrated out."""
    tau = np.arange(0.01, 60, 0.02)
    likelihood = [multivariate_normal.pdf(y, cov=100 + np.diag(t**2 + se**2)) for t in tau]
    return np.average(tau, weights=likelihood * norm.pdf(tau, 0, 10))


def words(text):
    return set(re.findall(r"[A-Za-z_]{2,}", text.replace("mcse_mean", "mcse")))  # as digits allow


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs, names = follow(PAGE.read_text("utf-8"))
    for output in outputs:
        assert output.documented
        assert words(output.printed) <= words(output.documented)

    assert "were whitened given tau" in outputs[0].shown
    assert names["fit"].problems() == []

    (warned,) = (output for output in outputs if "first.html" in output.documented)
    assert "were divergent" in warned.shown
    assert "were divergent" in warned.documented
    page = Path("first.html").read_text("utf-8")
    name, share = re.search(r"when divergent.*?<tr><th>(\w+)<.*?(\d+)%", page, re.S).groups()
    assert name == "tau"
    assert int(share) < 30

    table, observed = names["fit"].summary(), names["fit"].to_arviz(observed_data=["y", "se"])
    exact = exact_mean_of_tau(*(observed.observed_data[name].values for name in ("y", "se")))
    assert abs(table.loc["tau", "mean"] - exact) < Z_LIMIT * table.loc["tau", "mcse_mean"]
    assert table["ess_bulk"].min() >= 4000
    assert names["ranking"]["elpd_diff"].abs().max() < 1
