"""Figure 5: the effect of step size and path fraction on the standard normal."""

from pathlib import Path

import numpy as np

from gist_hmc.hmc.chain import Chain
from gist_hmc.paper.averages import averages
from gist_hmc.paper.experiments.shared.inputs import standard_normal
from gist_hmc.paper.experiments.shared.protocol import PROTOCOLS, Protocol, measure
from gist_hmc.paper.posteriors.exact import centred_normal
from gist_hmc.paper.tables import Row, write_table
from gist_hmc.stan.model import Model
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stream

COLUMNS = (
    "leapfrog_per_transition",
    "reject",
    "no_return",
    "msjd",
    "rmse",
    "rmse_sq",
    "path_steps",
    "no_return_caption",
)


def cell(
    model: Model,
    step_size: float,
    psi: float,
    protocol: Protocol,
    chains: int,
    draws: int,
    seed: int,
) -> Row:
    """Means over independent chains, each from an exact draw of its own."""
    normal = centred_normal(np.ones(model.target.dimension))
    chain, rows = Chain(model.target, step_size), []
    for k in range(chains):
        rng = stream(seed, "path_fraction", step_size, psi, k)
        chain.start(normal.draw(rng), rng)
        rows.append(measure(chain, protocol.gist(psi), model, normal.moments, draws, protocol))
    return averages(rows, COLUMNS)


def job(
    *,
    model: Path,
    table: Path,
    dimension: int,
    step_sizes: list[float],
    path_fractions: list[float],
    chains: int,
    draws: int,
    protocol: str,
    seed: int,
) -> None:
    normal = standard_normal(model, dimension).model
    scale = {"dimension": dimension, "chains": chains, "draws": draws, "protocol": protocol}
    rows = [
        {"step_size": step_size, "path_fraction": psi}
        | cell(normal, step_size, psi, PROTOCOLS[protocol], chains, draws, seed)
        | scale
        for step_size, psi in tracked(
            [(step_size, psi) for step_size in step_sizes for psi in path_fractions], "settings"
        )
    ]
    write_table(table, rows)
