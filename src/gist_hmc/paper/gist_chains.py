"""The paper's sampler as an entrant: as the paper's text says, or as its code does.

The transition is `samplers/gist.py`. `framework/uturn_gist.py` is the same in plain NumPy.
"""

from typing import NamedTuple

from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.divergence import MAX_ENERGY_ERROR
from gist_hmc.hmc.transition import Sampler
from gist_hmc.paper.chain_rows import chain_rows
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.gist import Gist
from gist_hmc.support.tables import Row


class Protocol(NamedTuple):
    by_distance: bool = False
    include_uturn: bool = True
    max_energy_error: float = MAX_ENERGY_ERROR
    count_failed_returns: bool = True  # count the reverse search of a no-return rejection
    start_is_draw: bool = False

    @property
    def counting(self) -> dict[str, bool]:
        """How its chains are measured."""
        return {
            "start_is_draw": self.start_is_draw,
            "count_failed_returns": self.count_failed_returns,
        }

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


def sampler_rows(
    subject: Subject,
    reference: Reference,
    label: str,
    sampler: Sampler,
    chains: range,
    draws: int,
    seed: int,
    protocol: Protocol = PAPER,
) -> list[Row]:
    """One row for each chain of a sampler of ours, at the reference's step size and metric."""
    model = subject.posterior.model
    entrant = compiled_entrant(label, [sampler], model, reference.step_size, reference.inverse_mass)
    return chain_rows(entrant, subject, reference, chains, draws, seed, **protocol.counting)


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
        rows += sampler_rows(subject, reference, label, rules.gist(psi), chains, draws, seed, rules)
    return rows
