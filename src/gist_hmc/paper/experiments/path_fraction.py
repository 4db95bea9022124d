"""Figure 5: the effect of step size and path fraction on the standard normal."""

from pathlib import Path

import numpy as np

from gist_hmc.comparison.chains import Started
from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.paper.chain_rows import measure
from gist_hmc.paper.gist_chains import PROTOCOLS, Protocol
from gist_hmc.posteriors.exact import centred_normal
from gist_hmc.posteriors.subject import standard_normal
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.support.tables import Row, averages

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
    model: BuiltModel,
    step_size: float,
    psi: float,
    protocol: Protocol,
    chains: int,
    draws: int,
    seed: int,
) -> Row:
    """Means over independent chains, each from an exact draw of its own."""
    normal = centred_normal(np.ones(model.target.dimension))
    entrant, rows = compiled_entrant("gist", [protocol.gist(psi)], model, step_size), []
    for k in range(chains):
        rng = stream(seed, "path_fraction", step_size, psi, k)
        theta = normal.draw(rng)
        chain = Started(k, theta, entrant.start(k, theta, rng))
        rows.append(measure(chain, normal.moments, draws, **protocol.counting))
    return averages(rows, COLUMNS)


def figure5(
    model: Path,
    dimension: int,
    step_sizes: list[float],
    path_fractions: list[float],
    chains: int,
    draws: int,
    protocol: str,
    seed: int,
) -> list[Row]:
    normal = standard_normal(model, dimension).model
    scale = {"dimension": dimension, "chains": chains, "draws": draws, "protocol": protocol}
    return [
        {"step_size": step_size, "path_fraction": psi}
        | cell(normal, step_size, psi, PROTOCOLS[protocol], chains, draws, seed)
        | scale
        for step_size, psi in tracked(
            [(step_size, psi) for step_size in step_sizes for psi in path_fractions], "settings"
        )
    ]


STANS_DEFAULT_TARGET = 0.8
_DRAWS = 500


def step_size_table(
    model: Path, dimension: int, step_sizes: list[float], chains: int, warmup: int, seed: int
) -> list[Row]:
    nuts = standard_normal(model, dimension).nuts
    adapt = NutsSettings(_DRAWS, warmup, target_acceptance=STANS_DEFAULT_TARGET, thin=10)
    fixed = {f"fixed_{step}": NutsSettings(_DRAWS, step_size=step) for step in step_sizes}
    rows = []
    for name, settings in {"adapted": adapt, **fixed}.items():
        runs = []
        for k in range(chains):
            start = stream(seed, "step_size", name, k).standard_normal(dimension)
            run = nuts(settings, stan_seed(seed, "step_size_nuts", name, k), start)
            accepted = run.statistics["accept_stat__"].mean()
            runs.append({"step_size": run.step_size, "acceptance": accepted})
        scale = {"setting": name, "dimension": dimension, "chains": chains, "warmup": warmup}
        rows.append(scale | averages(runs, ["step_size", "acceptance"]))
    return rows
