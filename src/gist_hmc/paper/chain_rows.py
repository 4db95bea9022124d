"""The paper's measures of a chain, and Figure 6's rows for a sampler of any kind."""

import numpy as np

from gist_hmc.comparison.chains import Started, started_chains
from gist_hmc.comparison.contract import Entrant
from gist_hmc.comparison.metrics import MEASURES, RunningMetrics, rates
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import Moments
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.progress import tracked
from gist_hmc.support.tables import Row


def measure(
    chain: Started,
    truth: Moments,
    draws: int,
    start_is_draw: bool = False,
    count_failed_returns: bool = True,
) -> Row:
    """Run a chain for this many draws, and keep none. The authors' code differs in the last two."""
    metrics, blocks = RunningMetrics(chain.start, start_is_draw), []
    for block in chain.advance(draws - start_is_draw):
        metrics.add(block.draws)
        blocks.append(block.reports)
    reports = np.concatenate(blocks)
    if not count_failed_returns:
        failed = reports["no_return"] == 1
        reports["gradients"][failed] = reports["forward_gradients"][failed]
    path = {
        "path_steps": np.abs(reports["steps"]).mean(),
        "no_return_caption": reports["no_return_caption"].mean(),
    }
    return metrics.against(truth) | rates(reports) | path


def chain_rows(
    entrant: Entrant,
    subject: Subject,
    reference: Reference,
    chains: range,
    draws: int,
    seed: int,
    **counting: bool,
) -> list[Row]:
    """One row for each chain. `counting` is for `measure`."""
    is_stans, rows = entrant.implementation == "stan", []
    # The baseline's chains of Stan's NUTS were seeded without their label.
    purpose = ["chain", subject.name, *([] if is_stans else [entrant.name])]
    numbers, model = tracked(chains, f"{entrant.name} chains"), subject.posterior.model
    for chain in started_chains(entrant, model, reference, numbers, seed, *purpose):
        found = measure(chain, reference.moments, draws, **counting)
        rows.append(
            {"model": subject.name, "sampler": entrant.name, "chain": chain.number}
            | {"step_size": entrant.step_size}
            | ({name: found[name] for name in MEASURES} if is_stans else found)
            | {"draws": draws, "implementation": entrant.implementation}
            | subject.labels
        )
    return rows
