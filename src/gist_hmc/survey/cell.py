"""One cell of the survey: a sampler's chains on one model, at one metric and step.

Chains stop at a budget of gradients, which is the fair way to compare unequal transitions.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gist_hmc.comparison.chains import draws_within, joined, started_chains
from gist_hmc.comparison.contract import Advance, Block
from gist_hmc.comparison.entries import NUTS, Learning, SamplerEntry
from gist_hmc.comparison.ready import ready
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.limit import OUT_OF_TIME, cpu_seconds
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import PATIENCE, NotMeasured, limited
from gist_hmc.survey.tally import Tally, motion_of

_SECONDS_TO_PREPARE = 120  # for compiling a sampler and for its learning, which no cell is charged


class Scale(NamedTuple):
    chains: int
    transitions: int  # of Stan's NUTS, whose mean cost at the adapted step is a chain's budget
    warmups: int  # for a sampler that learns, each of `learning` transitions
    learning: int
    equal_gradients: bool = True  # otherwise every chain makes `transitions` of its own
    seconds: float = math.inf  # of CPU, after which the cell is given up


def _metered(advance: Advance, costs: list[tuple[float, float]]) -> Advance:
    """It notes the CPU seconds and the gradients of each call, with those beyond the budget."""

    def metered(transitions: int) -> Iterator[Block]:
        began = cpu_seconds()
        block = joined(advance(transitions))
        costs.append((cpu_seconds() - began, block.reports["gradients"].sum()))
        yield block

    return metered


def _run(
    entry: SamplerEntry,
    subject: Subject,
    reference: Reference,
    factor: float,
    scale: Scale,
    seed: int,
    kept: Path | None,
) -> Row:
    reference.require_coordinates_of(subject.posterior.model)
    shared, model = reference.with_step_size(factor * reference.step_size), subject.posterior.model
    budget, tally = reference.budget(scale.transitions), Tally(subject, shared, scale.chains, kept)
    # Each call of Stan's NUTS has a cost of its own, so the first should nearly suffice.
    batch = math.ceil(scale.transitions * factor) if entry.name == NUTS else 8
    entrant = ready(entry, subject, shared, Learning(scale.warmups, scale.learning, seed))
    entrant.start(0, shared.start(0), stream(seed))  # This compiles it before the clock starts.
    purpose = "budget", subject.name, entry.name
    costs, began = list[tuple[float, float]](), cpu_seconds()
    for chain in started_chains(entrant, model, shared, range(scale.chains), seed, *purpose):
        advance = _metered(chain.advance, costs)
        draws, reports = (
            draws_within(budget, advance, batch)
            if scale.equal_gradients
            else joined(advance(scale.transitions))
        )
        tally.add(draws, motion_of(np.vstack([chain.start, draws]), reports, shared))
        if cpu_seconds() - began > scale.seconds and chain.number + 1 < scale.chains:
            circumstances.ran_out_of_time()
            ended = f"only {chain.number + 1} of {scale.chains} chains ended"
            raise NotMeasured(OUT_OF_TIME, f"{ended} in {scale.seconds:g} seconds")
    circumstances.took(cpu_seconds() - began, scale.seconds)
    seconds, gradients = np.sum(costs, axis=0)
    facts = {key: getattr(entrant, key) for key in ("step_size", "learning_gradients", "warmups")}
    facts |= {"budget_gradients": budget, "seconds_per_gradient": seconds / max(1, gradients)}
    return facts | tally.record()


def run_cell(
    entry: SamplerEntry,
    manifest: Path,
    reference: Reference,
    factor: float,
    scale: Scale,
    seed: int,
    kept: Path | None,
) -> Row:
    """`kept` is a file for the draws, if they are wanted."""

    def work() -> Row:
        return _run(entry, Subject.read(manifest), reference, factor, scale, seed, kept)

    return limited("its chains", work, PATIENCE * scale.seconds + _SECONDS_TO_PREPARE)
