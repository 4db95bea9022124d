"""One cell of the survey: a sampler's chains on one model, at one metric and step.

Chains stop at a budget of gradients, which is the fair way to compare unequal transitions.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.metrics import TAIL, mean_squared_z
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.transition import TRANSITION
from gist_hmc.paper.extra_samplers import blaming, ready
from gist_hmc.posteriors.moments import varies
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.names import layout
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.arrays import Vector
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.files import atomic
from gist_hmc.support.limit import OUT_OF_TIME, cpu_seconds
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import PATIENCE, NotMeasured, limited

FEWEST_CHAINS = 20  # with fewer, a ratio of mean squared errors is mostly noise
_RATES = ("acceptance", "divergent", "no_return", "capped")
_SECONDS_TO_PREPARE = 120  # for compiling a sampler and for its learning, which no cell is charged

# Continues a chain by some transitions, and gives their constrained draws and their reports.
Advance = Callable[[int], tuple[Vector, Any]]


class Scale(NamedTuple):
    chains: int
    transitions: int  # of Stan's NUTS, whose mean cost at the adapted step is a chain's budget
    warmups: int  # for a sampler that learns, each of `learning` transitions
    learning: int
    equal_gradients: bool = True  # otherwise every chain makes `transitions` of its own
    seconds: float = math.inf  # of CPU; fewer chains are run if they would take longer


def draws_within(budget: int, advance: Advance, batch: int) -> tuple[Vector, Any]:
    """The draws that the budget pays for in full, and at least one. `batch` is a first guess."""
    blocks, costs = [], np.empty(0)
    while (spent := costs.sum()) < budget and costs.size < budget:  # a transition may be free
        if spent:
            batch = min(4 * costs.size, max(2, int(0.9 * costs.size * (budget - spent) / spent)))
        blocks.append(advance(batch))
        costs = np.append(costs, blocks[-1][1]["gradients"])
    paid = max(1, np.count_nonzero(costs.cumsum() <= budget))
    draws, reports = map(np.concatenate, zip(*blocks, strict=True))
    return draws[:paid], reports[:paid]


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
    terms = x[1:] * x[:-1], squares, squares * ~reports["accepted"], squares * reports["no_return"]
    return [float(term.mean()) for term in terms]


def _motion(path: Vector, reports: Any, reference: Reference) -> Row:
    """`path` begins with the start. Autocorrelations follow once the chains are pooled."""
    truth = reference.moments
    kept = varies(truth.mean, truth.sd)
    z = (path - truth.mean)[:, kept] / truth.sd[kept]
    spent, u = reports["gradients"], z**2 - 1
    forward = np.minimum(spent, np.maximum(reports["forward_gradients"], np.abs(reports["steps"])))
    return {
        "draws": len(reports),
        "msjd": float((np.diff(path, axis=0) ** 2).sum(1).mean()),
        "leapfrog_per_transition": float(spent.mean()),
        "reverse_share": float(1 - forward.sum() / max(1, spent.sum())),
        "reject": float(1 - reports["accepted"].mean()),
        **{name: float(reports[name].mean()) for name in _RATES},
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


def _stans_chain(subject: Subject, shared: Reference, k: int, seed: int) -> Advance:
    seeds, position = stream(seed, "budget", subject.name, "nuts", k), shared.start(k)

    def advance(transitions: int) -> tuple[Vector, Any]:
        nonlocal position
        settings = NutsSettings.fixed(transitions, shared.step_size, shared.inverse_mass)
        run = subject.posterior.nuts(settings, int(seeds.integers(1, 2**31)), position)
        position = subject.posterior.model.unconstrain(run.draws[-1])
        reports, statistics = np.zeros(transitions, TRANSITION), run.statistics
        reports["gradients"] = reports["forward_gradients"] = statistics["n_leapfrog__"]
        reports["acceptance"], reports["accepted"] = statistics["accept_stat__"], True
        reports["divergent"] = statistics["divergent__"]
        return run.draws, reports

    return advance


def _chains(
    entry: Row, subject: Subject, shared: Reference, scale: Scale, seed: int
) -> tuple[Iterator[Advance], Row]:
    """Each chain in turn, and what the cell's record says of the sampler."""
    if entry["name"] == "nuts":
        stans = (_stans_chain(subject, shared, k, seed) for k in count())
        return stans, {"step_size": shared.step_size, "learning_gradients": 0, "warmups": 1}
    chain, samplers, step_size, learning = ready(
        entry, subject, shared, scale.warmups, scale.learning, seed
    )
    chain.start(shared.start(0), stream(seed)).advance(samplers[0], 0)  # compiles it

    def started(k: int) -> Advance:
        chain.start(shared.start(k), stream(seed, "budget", subject.name, entry["name"], k))

        def advance(transitions: int) -> tuple[Vector, Any]:
            positions, reports = chain.advance(samplers[k % len(samplers)], transitions)
            return subject.posterior.model.constrain(positions), reports

        return advance

    facts = {"step_size": step_size, "learning_gradients": learning, "warmups": len(samplers)}
    return map(started, count()), facts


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


def _measure(
    entry: Row,
    subject: Subject,
    reference: Reference,
    factor: float,
    scale: Scale,
    seed: int,
    kept: Path | None,
) -> Row:
    shared, model = reference.with_step_size(factor * reference.step_size), subject.posterior.model
    budget = round(scale.transitions * reference.quality["leapfrog_per_transition"])
    # Each call of Stan's NUTS has a cost of its own, so the first should nearly suffice.
    batch = math.ceil(scale.transitions * factor) if entry["name"] == "nuts" else 8
    chains, facts = _chains(entry, subject, shared, scale, seed)
    rows, estimates, held, began = list[Row](), [], [], cpu_seconds()
    for k, advance in zip(range(scale.chains), chains, strict=False):
        draws, reports = (
            draws_within(budget, advance, batch)
            if scale.equal_gradients
            else advance(scale.transitions)
        )
        path = np.vstack([model.constrain(shared.start(k)[None]), draws])
        rows.append(errors(draws, shared) | _motion(path, reports, shared))
        estimates.append(np.append(draws.mean(0), (draws**2).mean(0)))
        held += [draws] if kept else []
        if cpu_seconds() - began > scale.seconds:
            break
    circumstances.took(cpu_seconds() - began, scale.seconds)
    if len(rows) < scale.chains:
        circumstances.ran_out_of_time()
    if len(rows) < min(FEWEST_CHAINS, scale.chains):
        cause = f"only {len(rows)} chains ended in {scale.seconds:g} seconds"
        raise NotMeasured(OUT_OF_TIME, cause)
    if kept:
        write_draws(kept, model.names, held)
    return facts | bias(np.array(estimates), shared) | {"budget_gradients": budget, "chains": rows}


def run_cell(
    entry: Row,
    manifest: Path,
    reference: Reference,
    factor: float,
    scale: Scale,
    seed: int,
    kept: Path | None,
) -> Row:
    """`kept` is a file for the draws, if they are wanted."""

    def work() -> Row:
        with blaming(entry, unless=NotMeasured):
            return _measure(entry, Subject.read(manifest), reference, factor, scale, seed, kept)

    return limited("its chains", work, PATIENCE * scale.seconds + _SECONDS_TO_PREPARE)
