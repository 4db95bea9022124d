"""Running and measuring our chains: as the paper's text says, or as its code does.

The transition is `samplers/gist.py`. `framework/uturn_gist.py` is the same in plain NumPy.
"""

from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.metrics import RunningMetrics
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.orbit import MAX_ENERGY_ERROR
from gist_hmc.hmc.transition import Sampler
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.gist import Gist
from gist_hmc.stan.model import BuiltModel
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row


class Protocol(NamedTuple):
    by_distance: bool = False
    include_uturn: bool = True
    max_energy_error: float = MAX_ENERGY_ERROR
    count_failed_returns: bool = True  # count the reverse search of a no-return rejection
    start_is_draw: bool = False

    def gist(self, path_fraction: float) -> Gist:
        return Gist(
            float(path_fraction),
            include_uturn=self.include_uturn,
            by_distance=self.by_distance,
            max_energy_error=self.max_energy_error,
        )


PAPER = Protocol()
AUTHORS = Protocol(
    by_distance=True,
    include_uturn=False,
    max_energy_error=50.0,
    count_failed_returns=False,
    start_is_draw=True,
)
PROTOCOLS = {"paper": PAPER, "authors": AUTHORS}


def measure(
    chain: Chain,
    sampler: Sampler,
    model: BuiltModel,
    truth: Moments,
    draws: int,
    protocol: Protocol = PAPER,
) -> Row:
    """Run a started chain for this many draws."""
    metrics = RunningMetrics(model.constrain(chain.position[None])[0], protocol.start_is_draw)
    blocks = []
    for positions, reports in chain.stream(sampler, draws - protocol.start_is_draw):
        metrics.add(model.constrain(positions))
        blocks.append(reports)
    reports = np.concatenate(blocks)
    uncounted = reports["no_return"] & (not protocol.count_failed_returns)
    # A reverse search that turns before it regains the start costs no gradient of its own.
    short = reports["no_return"] & (reports["gradients"] == reports["forward_gradients"])
    counted = np.where(uncounted, reports["forward_gradients"], reports["gradients"])
    return metrics.against(truth) | {
        "leapfrog_per_transition": counted.mean(),
        "acceptance": reports["acceptance"].mean(),
        "divergent": reports["divergent"].mean(),
        "reject": 1 - reports["accepted"].mean(),
        "no_return": reports["no_return"].mean(),
        "capped": reports["capped"].mean(),
        "path_steps": np.abs(reports["steps"]).mean(),
        "no_return_caption": short.mean(),
    }


def chain_rows(
    subject: Subject,
    reference: Reference,
    label: str,
    sampler: Sampler,
    chains: range,
    draws: int,
    seed: int,
    protocol: Protocol = PAPER,
    chain: Any = None,
) -> list[Row]:
    """One row for each chain, from the starting points that all samplers share."""
    model, rows = subject.posterior.model, []
    chain = chain or Chain(model.target, reference.step_size, reference.inverse_mass)
    for k in tracked(chains, f"{label} chains"):
        chain.start(reference.start(k), stream(seed, "chain", subject.name, label, k))
        row = {"model": subject.name, "sampler": label, "chain": k}
        row |= {"step_size": reference.step_size}
        row |= measure(chain, sampler, model, reference.moments, draws, protocol)
        rows.append(row | {"draws": draws, "implementation": "gist-hmc"} | subject.labels)
    return rows


def gist_chains(
    subject: Subject,
    reference: Reference,
    chains: range,
    draws: int,
    seed: int,
    path_fractions: list[float],
    protocol: str = "paper",
) -> list[Row]:
    """Figure 6's GIST chains, at each path fraction."""
    rules, rows = PROTOCOLS[protocol], []
    for psi in path_fractions:
        label = f"gist_{psi}"
        rows += chain_rows(subject, reference, label, rules.gist(psi), chains, draws, seed, rules)
    return rows
