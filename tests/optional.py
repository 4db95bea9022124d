"""For tests of models: optional libraries, exact posteriors, and the pages of the manual."""

import re
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from gist_hmc.sampling.diagnostics import diagnose


def library(name):
    return pytest.importorskip(name, reason=f"{name} is not installed")


def worst_error(draws, exact):
    """Of the mean and variance of (chain, draw) from a SciPy distribution, in standard errors."""
    scores = []
    for values, truth in ((draws, exact.mean()), ((draws - exact.mean()) ** 2, exact.var())):
        ess = diagnose(values[..., None], "ess_bulk")["ess_bulk"][0]
        scores.append(abs(values.mean() - truth) / values.std() * np.sqrt(min(ess, values.size)))
    return max(scores)


def follow_page(name):
    """Save a page's Stan programs and run its Python, in the current folder. Gives its names."""
    names = {}
    page = (ROOT / "docs" / name).read_text()
    for kind, file, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```$", page, re.M | re.S):
        if file:
            Path(file).write_text(body)
        elif kind == "python":
            exec(body, names)
    return names
