"""One cell of the survey: a sampler's chains on one model, at one metric and step.

Chains stop at a budget of gradients, which is the fair way to compare unequal transitions.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.chains import draws_within, joined, started_chains
from gist_hmc.comparison.contract import Advance, Block
from gist_hmc.comparison.entries import NUTS, DrawsEntry, Learning, SamplerEntry
from gist_hmc.comparison.metrics import TAIL, mean_squared_z, rates
from gist_hmc.comparison.ready import ready
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import varies
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.names import layout
from gist_hmc.support.arrays import Vector
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import atomic
from gist_hmc.support.limit import OUT_OF_TIME, cpu_seconds
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.survey.accuracy import HARDLY_MOVED, Accuracy
from gist_hmc.survey.outcomes import PATIENCE, NotMeasured, limited

_BLOWN_UP = 1e30  # Beyond this, the powers of a value that the errors need could overflow.
_NEARLY = 0.9  # A chain in a file counts as having spent its budget from this share of it.
_SECONDS_TO_PREPARE = 120  # for compiling a sampler and for its learning, which no cell is charged


class Scale(NamedTuple):
    chains: int
    transitions: int  # of Stan's NUTS, whose mean cost at the adapted step is a chain's budget
    warmups: int  # for a sampler that learns, each of `learning` transitions
    learning: int
    equal_gradients: bool = True  # otherwise every chain makes `transitions` of its own
    seconds: float = math.inf  # of CPU, after which the cell is given up


def errors(draws: Vector, reference: Reference) -> Row:
    """A chain's mean squared standardized errors."""
    truth = reference.moments
    # Far from zero a square is nearly linear, so squares about the true mean test more. They are
    # scaled as for a normal, whose fourth moment needs no estimate.
    spread, kept = ((draws - truth.mean) ** 2).mean(0), varies(truth.mean, truth.sd)
    found = {
        "mse": mean_squared_z(draws.mean(0), truth.mean, truth.sd),
        "mse_sq": mean_squared_z((draws**2).mean(0), truth.mean_sq, truth.sd_sq),
        "mse_centred": float(np.mean((spread[kept] / truth.sd[kept] ** 2 - 1) ** 2) / 2),
    }
    if reference.tails is None:
        return found
    shares = np.array([draws < reference.tails[0], draws > reference.tails[1]]).mean(1)[:, kept]
    return found | {"mse_tail": float(np.mean((shares - TAIL) ** 2) / (TAIL * (1 - TAIL)))}


def _lag_one(x: Vector, reports: Any) -> list[float]:
    """Means over transitions: of x x′ and of x², then the parts of x² that rejections repeat."""
    squares = (x[1:] ** 2 + x[:-1] ** 2).mean(1) / 2
    rejected = 1 - reports["accepted"]
    terms = x[1:] * x[:-1], squares, squares * rejected, squares * reports["no_return"]
    return [float(term.mean()) for term in terms]


def _motion(path: Vector, reports: Any, reference: Reference) -> Row:
    """`path` begins with the start. Autocorrelations follow once the chains are pooled."""
    truth = reference.moments
    kept = varies(truth.mean, truth.sd)
    z = (path - truth.mean)[:, kept] / truth.sd[kept]
    spent, u = reports["gradients"], z**2 - 1
    forward = np.minimum(spent, np.fmax(reports["forward_gradients"], np.abs(reports["steps"])))
    return rates(reports) | {
        "draws": len(reports),
        "msjd": float((np.diff(path, axis=0) ** 2).sum(1).mean()),
        "reverse_share": float(1 - forward.sum() / max(1, spent.sum())),
        "lag_one": [_lag_one(x, reports) for x in (z, u)],
    }


def bias(estimates: Vector, reference: Reference) -> Row:
    """Of the chains' means of θ and then θ², that which is most standard errors from the truth."""
    truth = reference.moments
    sd = np.append(truth.sd, truth.sd_sq)
    gaps = np.abs(estimates.mean(0) - np.append(truth.mean, truth.mean_sq))
    ours = estimates.std(0, ddof=1) / np.sqrt(len(estimates))
    with np.errstate(all="ignore"):
        z = gaps / np.hypot(ours, np.append(reference.mean_se, reference.mean_sq_se))
    worst = np.argmax(np.where(np.tile(varies(truth.mean, truth.sd), 2), np.nan_to_num(z), 0))
    return {"bias_z": float(z[worst]), "bias_sd": float(gaps[worst] / sd[worst])}


def write_draws(path: Path, names: list[str], chains: list[Vector]) -> None:
    """For ArviZ, which needs chains of one length: each is cut to that of the shortest."""
    import xarray

    draws = np.array([one[: min(map(len, chains))] for one in chains])
    variables = {
        name: (["chain", "draw", *(f"{name}_dim_{k}" for k in range(at.ndim))], draws[:, :, at])
        for name, at in layout(names).items()
    }
    sizes = dict(zip(("chain", "draw"), (*draws.shape, 0), strict=False))
    posterior = xarray.Dataset(variables, {name: np.arange(size) for name, size in sizes.items()})
    with atomic(path) as partial:
        posterior.to_netcdf(partial, group="posterior", engine="h5netcdf")


class _Tally:
    """What is kept of a cell's chains, as each one ends."""

    def __init__(self, subject: Subject, shared: Reference, chains: int, kept: Path | None):
        self._model, self._shared, self._kept = subject.posterior.model, shared, kept
        self._rows, self._estimates, self._draws = list[Row](), list[Vector](), list[Vector]()
        has_estimands = shared.centred_sd is not None  # The paper's references lack them.
        self._accuracy = Accuracy(shared, self._model.names, chains) if has_estimands else None

    def add(self, draws: Vector, motion: Row) -> None:
        if not np.abs(draws).max() < _BLOWN_UP:
            raise GistError(f"chain {len(self._rows) + 1} has values beyond {_BLOWN_UP:g}, or NaN")
        self._rows.append(errors(draws, self._shared) | motion)
        self._estimates.append(np.append(draws.mean(0), (draws**2).mean(0)))
        self._draws += [draws] if self._kept else []
        if self._accuracy:
            self._accuracy.add(draws)

    def record(self) -> Row:
        if self._kept:
            write_draws(self._kept, self._model.names, self._draws)
        found = bias(np.array(self._estimates), self._shared) | {"chains": self._rows}
        if self._accuracy:
            more = self._accuracy.squared_errors()
            found["chains"] = [row | own for row, own in zip(self._rows, more, strict=True)]
            found["clearest_bias"] = self._accuracy.clearest_bias()
        return found | {"dimension": self._model.target.dimension}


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
    budget, tally = reference.budget(scale.transitions), _Tally(subject, shared, scale.chains, kept)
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
        tally.add(draws, _motion(np.vstack([chain.start, draws]), reports, shared))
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


def _score(entry: DrawsEntry, subject: Subject, reference: Reference, budget: int) -> Row:
    from gist_hmc.comparison.recorded import recorded_chains

    chains = list(recorded_chains(entry, subject.posterior.model.names))
    if len(chains) < 2:
        raise GistError(f"{entry.files[0]}: is the only chain, and a standard error needs two")
    tally = _Tally(subject, reference, len(chains), None)
    for draws, reports in chains:
        motion = _motion(draws, reports[1:], reference) | {"draws": len(draws)}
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
