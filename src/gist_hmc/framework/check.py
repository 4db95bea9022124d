"""`check_sampler`: whether a sampler keeps its target's law, and a GIST sampler's conditions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from gist_hmc.framework.checks import Finding
from gist_hmc.framework.checks.involution import check_involution
from gist_hmc.framework.checks.repeatability import check_repeatability
from gist_hmc.framework.checks.stationarity import (
    FEWEST_CHAINS,
    Chain,
    check_long_chains,
    check_transitions,
)
from gist_hmc.framework.checks.targets import FUNNEL, SKEWED, Known
from gist_hmc.framework.checks.tuning_law import check_tuning_law
from gist_hmc.framework.generator import ChainFunction, CountedTarget, generated
from gist_hmc.framework.memory import Density
from gist_hmc.framework.own import Guarded, is_chain_function, require_sampler, with_step_size
from gist_hmc.framework.step import GistSampler, gist_step
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import announced, shown
from gist_hmc.support.seeds import stream
from gist_hmc.support.watchdog import Watchdog

# On a target of unit scale, this step is stable, and large enough for rejections to matter.
STEP_SIZE = 0.4
# A class runs this many chains, unless it is told otherwise. A generator runs for these seconds.
CHAINS, SECONDS = 2000, 30
# A single call that takes this many seconds hangs. That leaves a library time to compile.
PATIENCE = 30

_CLAIMS = {
    "repeatable": "It depends on its arguments alone",
    "undoes_itself": "G undoes itself",
    "keeps_volume": "G keeps volume",
    "density_matches": "log_density is the law of draw",
    "stationary": "The chain is stationary",
}
_LAW_ADVICE = (
    "log_density must be -inf wherever draw cannot land, and must include its normalizing "
    "constant, even one that would cancel between the two ends of a path."
)


@dataclass(frozen=True)
class SamplerCheck:
    """True if every check that was made passed; the others are None. Print it for the figures."""

    undoes_itself: bool | None = None
    keeps_volume: bool | None = None
    stationary: bool | None = None
    density_matches: bool | None = None
    repeatable: bool | None = None
    _figures: dict[str, str] = field(default_factory=dict, compare=False)

    def __bool__(self) -> bool:
        return all(getattr(self, name) for name in self._figures)

    def __repr__(self) -> str:
        lines = [
            f"{_CLAIMS[name]}: {'yes' if getattr(self, name) else 'NO'} ({figure})"
            for name, figure in self._figures.items()
        ]
        return "\n".join([*lines, _LAW_ADVICE] if self.density_matches is False else lines)


def on_all(targets: list[Known], findings: list[Finding]) -> Finding:
    """The first target must show that a condition holds. The funnel can only show that it fails."""
    for known, finding in zip(targets, findings, strict=True):
        if finding.holds is False or (finding.holds is None and known is targets[0]):
            return Finding(False, finding.figure + known.where)
    return findings[0]


class _Watched(Guarded):
    """It tells the watchdog of each call of the sampler that ends."""

    def __init__(self, sampler: Any, watchdog: Watchdog):
        super().__init__(sampler)
        self._watchdog = watchdog

    def tuning(self, target: Any, theta: Vector, rho: Vector) -> Any:
        self._watchdog.note_progress()
        law, noted = super().tuning(target, theta, rho), self._watchdog.as_progress
        return SimpleNamespace(draw=noted(law.draw), log_density=noted(law.log_density))

    def involution(self, target: Any, theta: Vector, rho: Vector, alpha: Any) -> Any:
        self._watchdog.note_progress()
        return super().involution(target, theta, rho, alpha)


def _transitions(
    sampler: GistSampler, density: Density, theta: Vector, rng: np.random.Generator
) -> Iterator[Vector]:
    while True:
        yield (theta := gist_step(sampler, density, theta, rng).theta)


def _check_class(
    sampler: Any, targets: list[Known], chains: int, rng: np.random.Generator, watchdog: Watchdog
) -> dict[str, Finding]:
    watched = _Watched(with_step_size(sampler, STEP_SIZE), watchdog)
    chain: Chain = partial(_transitions, watched)
    if not (repeatable := check_repeatability(chain, watched.sampler, targets, rng)).holds:
        return {"repeatable": repeatable}
    undoes, keeps = zip(*(check_involution(watched, known, rng) for known in targets), strict=True)
    laws = [check_tuning_law(watched, known, rng) for known in targets]
    drifts = [check_transitions(chain, known, chains, rng) for known in targets]
    return {
        "repeatable": repeatable,
        "undoes_itself": on_all(targets, list(undoes)),
        "keeps_volume": on_all(targets, list(keeps)),
        "density_matches": on_all(targets, laws),
        "stationary": on_all(targets, drifts),
    }


def _check_function(
    function: ChainFunction,
    targets: list[Known],
    chains: int | None,
    rng: np.random.Generator,
    watchdog: Watchdog,
) -> dict[str, Finding]:
    # As in a run, all chains on a target get one object, so a function may compile for it once.
    counted = {id(known.density): CountedTarget(known.density) for known in targets}

    def chain(density: Density, theta: Vector, rng: np.random.Generator) -> Iterator[Vector]:
        for draw, _ in generated(function, counted[id(density)], theta, STEP_SIZE, rng):
            watchdog.note_progress()
            yield draw

    if not (repeatable := check_repeatability(chain, None, targets, rng)).holds:
        return {"repeatable": repeatable}
    with announced("checking the chain's law"):
        drifts = check_long_chains(chain, targets, chains, SECONDS, rng)
    return {"repeatable": repeatable, "stationary": on_all(targets, drifts)}


def _name(sampler: Any) -> str:
    sampler = sampler.func if isinstance(sampler, partial) else sampler
    return getattr(sampler, "__name__", type(sampler).__name__)


def check_sampler(
    sampler: GistSampler | ChainFunction,
    target: Density | None = None,
    exact_draw: Callable[[np.random.Generator], Vector] | None = None,
    *,
    chains: int | None = None,
    seed: int = 0,
) -> SamplerCheck:
    """Test that a sampler keeps its target's law. docs/checking.md gives the method and its limits.

    Args:
        sampler: an object with the methods `tuning` and `involution`, or a generator function
            `chain(target, theta, step_size, rng)`. Bind its options with `functools.partial`.
        target: a function from θ to (log density, gradient). By default there are two, a skewed
            density and a funnel, both in two dimensions.
        exact_draw: a function from a NumPy generator to one independent draw from `target`. Give
            both or neither.
        chains: how many are started at exact draws of each target. More reveal a smaller bias. By
            default an object runs 2,000, and a function as many as half a minute allows.
        seed: makes the check repeatable. For a function, give `chains` too.

    Returns:
        A result that is true if every check passed. Print it for the figures, and for the cause
            of a refusal. Its fields are `repeatable`, `undoes_itself`, `keeps_volume`,
            `density_matches` and `stationary`, and a check that was not made is None.

    Raises:
        GistError: if the sampler is malformed, its `log_density` gives NaN, or one call of it takes
            30 seconds.

    Example:
        ```python
        check = gist_hmc.check_sampler(RandomSteps(), chains=200)  # from gist_step's example
        assert check, check
        ```
    """
    if not (is_function := is_chain_function(sampler)):
        require_sampler(sampler)
    if (target is None) != (exact_draw is None):
        raise GistError("target and exact_draw: give both or neither")
    watchdog, targets = Watchdog(PATIENCE), [SKEWED, FUNNEL]
    if target is not None and exact_draw is not None:
        targets = [Known(target, watchdog.as_progress(exact_draw))]
    rng = stream(arguments.whole("seed", seed, 0), "check")
    count = None if chains is None else arguments.whole("chains", chains, FEWEST_CHAINS)
    hangs = f"{_name(sampler)} hangs: one call of it has not ended after {PATIENCE:g} seconds"
    with np.errstate(all="ignore"), shown(), watchdog.watching(hangs):
        if is_function and callable(sampler):
            found = _check_function(sampler, targets, count, rng, watchdog)
        else:
            found = _check_class(sampler, targets, count or CHAINS, rng, watchdog)
    verdicts: dict[str, Any] = {name: bool(finding.holds) for name, finding in found.items()}
    return SamplerCheck(**verdicts, _figures={name: one.figure for name, one in found.items()})
