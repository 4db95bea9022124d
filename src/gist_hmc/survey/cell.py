"""One cell of the survey: a sampler's chains on one model, at one metric and step.

Chains stop at a budget of gradients, which is the fair way to compare unequal transitions.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.chains import draws_within, joined, started_chains
from gist_hmc.comparison.entries import NUTS, Learning, SamplerEntry
from gist_hmc.comparison.metrics import TAIL, mean_squared_z, rates
from gist_hmc.comparison.ready import ready
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.moments import varies
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.names import layout
from gist_hmc.support.arrays import Vector
from gist_hmc.support.circumstances import circumstances
from gist_hmc.support.files import atomic
from gist_hmc.support.limit import OUT_OF_TIME, cpu_seconds
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.survey.outcomes import PATIENCE, NotMeasured, limited

FEWEST_CHAINS = 20  # with fewer, a ratio of mean squared errors is mostly noise
_SECONDS_TO_PREPARE = 120  # for compiling a sampler and for its learning, which no cell is charged


class Scale(NamedTuple):
    chains: int
    transitions: int  # of Stan's NUTS, whose mean cost at the adapted step is a chain's budget
    warmups: int  # for a sampler that learns, each of `learning` transitions
    learning: int
    equal_gradients: bool = True  # otherwise every chain makes `transitions` of its own
    seconds: float = math.inf  # of CPU; fewer chains are run if they would take longer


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


def _measure(
    entry: SamplerEntry,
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
    batch = math.ceil(scale.transitions * factor) if entry.name == NUTS else 8
    entrant = ready(entry, subject, shared, Learning(scale.warmups, scale.learning, seed))
    entrant.start(0, shared.start(0), stream(seed))  # This compiles it before the clock starts.
    purpose = "budget", subject.name, entry.name
    rows, estimates, held, began = list[Row](), [], [], cpu_seconds()
    for chain in started_chains(entrant, model, shared, range(scale.chains), seed, *purpose):
        draws, reports = (
            draws_within(budget, chain.advance, batch)
            if scale.equal_gradients
            else joined(chain.advance(scale.transitions))
        )
        path = np.vstack([chain.start, draws])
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
    facts = {key: getattr(entrant, key) for key in ("step_size", "learning_gradients", "warmups")}
    return facts | bias(np.array(estimates), shared) | {"budget_gradients": budget, "chains": rows}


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
        return _measure(entry, Subject.read(manifest), reference, factor, scale, seed, kept)

    return limited("its chains", work, PATIENCE * scale.seconds + _SECONDS_TO_PREPARE)
