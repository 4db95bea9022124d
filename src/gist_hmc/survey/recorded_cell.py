"""One cell of the survey, from the files of a sampler that was run elsewhere."""

import math
from pathlib import Path

import numpy as np

from gist_hmc.comparison.entries import DrawsEntry
from gist_hmc.comparison.recorded import recorded_chains
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row
from gist_hmc.survey.accuracy import HARDLY_MOVED
from gist_hmc.survey.outcomes import limited
from gist_hmc.survey.tally import Tally, motion_of

_NEARLY = 0.9  # A chain in a file counts as having spent its budget from this share of it.


def _score(entry: DrawsEntry, subject: Subject, reference: Reference, budget: int) -> Row:
    chains = list(recorded_chains(entry, subject.posterior.model.names))
    if len(chains) < 2:
        raise GistError(f"{entry.files[0]}: is the only chain, and a standard error needs two")
    tally = Tally(subject, reference, len(chains), None)
    for draws, reports in chains:
        motion = motion_of(draws, reports[1:], reference) | {"draws": len(draws)}
        tally.add(draws, motion | {"gradients": float(reports["gradients"].sum())})
    record = tally.record()
    spent, worst = (
        np.mean([row[key] for row in record["chains"]]) for key in ("gradients", "error_worst")
    )
    # A chain that has not left its start has the error of one draw, however little it cost.
    if spent < _NEARLY * budget and worst > HARDLY_MOVED:
        raise GistError(
            f"{entry.pattern}: these chains have hardly moved, and are too short to be judged. "
            f"They cost {spent:.0f} gradients each, and need {budget}."
        )
    return record | {"budget_gradients": budget, "warmups": 1}


def score_cell(entry: DrawsEntry, manifest: Path, reference: Reference, transitions: int) -> Row:
    """For chains in files, which are taken whole. Each one's row gives the `gradients` it cost."""

    def work() -> Row:
        return _score(entry, Subject.read(manifest), reference, reference.budget(transitions))

    return limited("its draws", work, math.inf)
