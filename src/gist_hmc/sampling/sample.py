"""`sample`: GIST on your own model."""

import logging
import os
import time
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from gist_hmc.framework.step import GistSampler
from gist_hmc.sampling.checkpoint import DEFAULT_SECONDS, Checkpoint
from gist_hmc.sampling.fit import Fit, are_draws, fit_of, stored_of
from gist_hmc.sampling.generate import simulate
from gist_hmc.sampling.models import AnyModel, open_model
from gist_hmc.sampling.other_names import answering_other_names
from gist_hmc.sampling.plan import Length, Plan, make_plan
from gist_hmc.sampling.run import Run
from gist_hmc.sampling.starts import inits_by_chain
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.sampling.threads import await_abandoned
from gist_hmc.stan.names import layout
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.progress import announced, say_where_draws_are, shown
from gist_hmc.support.resources import usable_cores
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.signals import terminable


@answering_other_names
def sample(
    model: Any,
    data: Any = None,
    *,
    sampler: str | GistSampler = "gist",
    path_fraction: float | None = None,
    options: Mapping[str, Any] | None = None,
    step_size: float | None = None,
    metric: str | None = None,
    target_acceptance: float | None = None,
    warmup: int | None = None,
    reparameterize: bool = True,
    draws: int = 1000,
    target_ess: float | None = None,
    max_draws: int | None = None,
    max_seconds: float | None = None,
    thin: int = 1,
    variables: str | Iterable[str] | None = None,
    chains: int = 4,
    seed: int | None = None,
    init: Any = None,
    init_radius: float = 2.0,
    resume: Fit | str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = DEFAULT_SECONDS,
    dimension: int | None = None,
    cores: int | None = None,
    engine: str = "auto",
    fast_math: bool | None = None,
    progress: bool = True,
    _named: frozenset[str] = frozenset(),
) -> Fit:
    """Draw from a posterior. docs/long-runs.md explains how to stop a run and go on with it.

    Args:
        model: a Stan program's path or a `Model`; a model of PyMC, Bambi or BridgeStan; what
            `from_numpyro` gives; or a function from an unconstrained vector to (log density,
            gradient). A Stan program without parameters just runs its generated quantities.
        data: for a Stan program, a dict, a data frame, or a JSON or R dump file; see
            docs/input.md.
        sampler: a name from `gist_hmc.SAMPLERS`, or an object with `tuning` and `involution`.
        path_fraction: ψ in [0, 1] for the sampler `gist`; 0.5 by default.
        options: the sampler's other settings.
        step_size: where adaptation starts. With `warmup=0` it is used as it is.
        metric: "unit", "diag" or "dense". With `warmup=0` it stays the unit one.
        target_acceptance: what the step size is adapted for, as Stan's `adapt_delta`.
        warmup: transitions for each chain. This, `metric` and `target_acceptance` are by default
            left to the sampler's warm-up.
        reparameterize: whether the warm-up of `auto` may learn other coordinates to move in.
        draws: for each chain, before thinning; 1,000 by default.
        target_ess: go on after `draws` until every column has this bulk and tail ESS, and an
            R-hat of at most 1.01.
        max_draws: the cap on that, for each chain; 20 times `draws` by default.
        max_seconds: stop this long after the call, and return the draws so far with a warning.
            Compiling and warm-up count too, and it is an error if they use it up.
        thin: keep one draw in so many.
        variables: the names of those to keep, or of cells such as `theta[1]`; by default all.
        chains: how many Markov chains to run.
        seed: makes the draws reproducible, whatever `cores`. Random by default.
        init: constrained values by name (a dict or a data file), or an unconstrained vector;
            one for all chains, or a list of one for each. Or an earlier fit or its file, or 0
            for zero on the unconstrained scale.
        init_radius: what `init` leaves open starts uniform on ± this, unconstrained.
        resume: a fit of this model and data, or its .nc file. The result has its draws and
            `draws` more, exactly as if the run had been longer. If `draws` is not given, a
            checkpoint or a fit that reached `max_seconds` goes on to where its run was to end.
        checkpoint: a .nc file to keep up to date with the draws so far, for `resume` if the
            process is killed. It is removed when the call returns.
        checkpoint_seconds: the time between its updates; 60 by default. A file that is slow to
            write is updated less often.
        dimension: the length of a model function's argument, unless `init` shows it.
        cores: how many chains run at once; by default as many as there are cores.
        engine: "auto", "stanli", "bridgestan" or "cmdstan", for a Stan program.
        fast_math: whether stanli may reorder and merge the terms of the density, which changes it
            only by rounding and is often many times faster. By default `auto` and `adaptive_nuts`
            do; see docs/engines.md.
        progress: whether to print the seed, the warm-up's notes and progress to stderr.

    Returns:
        The draws. Each reason to distrust them has been raised as a `SamplingWarning`.

    Raises:
        GistError: for bad input, or a chain that cannot start or never moves. If it comes
            during sampling, its `fit` has the draws so far.
        KeyboardInterrupt: after Ctrl-C, SIGTERM or SIGHUP. Its `fit` has the draws so far, or is
            None.

    Example:
        ```python
        fit = gist_hmc.sample("model.stan", "data.json", sampler="auto", seed=1)
        print(fit.summary())
        longer = gist_hmc.sample("model.stan", "data.json", resume=fit, draws=500)
        ```
    """
    began = time.monotonic()
    settings: dict[str, Any] = {
        "sampler": sampler,
        "path_fraction": path_fraction,
        "options": options,
        "step_size": step_size,
        "metric": metric,
        "target_acceptance": target_acceptance,
        "warmup": warmup,
        "reparameterize": reparameterize,
        "chains": chains,
        "seed": seed,
        "init_radius": init_radius,
        "thin": thin,
        "variables": variables,
        "fast_math": fast_math,
    }
    length = Length(draws, target_ess, max_draws, max_seconds)
    run = earlier = None
    with terminable(), shown(progress):
        # The command passes a checkpoint that it ends itself, once its outputs are saved.
        own_file = None
        try:
            earlier = None if resume is None else stored_of(resume, "resume")
            if earlier and init is not None:
                raise GistError("init: cannot go with resume, which starts where the fit ended")
            plan = make_plan(settings, length, earlier, _named)
            if not isinstance(checkpoint, Checkpoint | None):
                own_file = Checkpoint(arguments.path("checkpoint", checkpoint), checkpoint_seconds)
                own_file.require_free(earlier)
            cores = usable_cores() if cores is None else arguments.whole("cores", cores, 1)
            inits = _read_inits(init, plan.settings.chains)
            opened = _open(
                model, data, engine, _dimension(dimension, earlier or inits), plan, cores
            )
            file = checkpoint if isinstance(checkpoint, Checkpoint) else own_file
            if opened.target.dimension or earlier:
                run = Run(plan, opened, cores, progress, file, began)
            _announce(plan, earlier, is_random=seed is None)
            if run is None:
                fit = fit_of(simulate(opened, plan, began), progress)
            else:
                if isinstance(inits, StoredFit):
                    inits = _last_draws(inits, opened, plan.settings.chains)
                fit = fit_of(run.resume(earlier) if earlier else run.start(inits), progress)
            for problem in fit.problems():
                warnings.warn(problem, SamplingWarning, stacklevel=3)
        except BaseException as stop:
            _hand_over(stop, run, earlier, own_file, progress)
            raise
        if own_file:
            own_file.remove()
        return fit


def _open(
    model: Any, data: Any, engine: str, dimension: int | None, plan: Plan, cores: int
) -> AnyModel:
    seed, fast_math = stan_seed(plan.seed, "transformed data"), bool(plan.settings.fast_math)
    threads = min(cores, plan.settings.chains) > 1
    await_abandoned()
    with announced("loading the model"):
        return open_model(model, data, engine, dimension, seed, threads, fast_math)


def _hand_over(
    stop: BaseException,
    run: Run | None,
    earlier: StoredFit | None,
    checkpoint: Checkpoint | None,
    progress: bool,
) -> None:
    """Put the draws so far on the exception that ends a run, and in the checkpoint."""
    interrupted = isinstance(stop, KeyboardInterrupt)
    new = run and run.so_far("was interrupted" if interrupted else "was ended by an error")
    kept = new or (earlier if interrupted else None)
    with suppress(AttributeError):  # an exception of the user's may be frozen
        stop.fit = kept and fit_of(kept, progress)  # type: ignore[attr-defined]
        if new and checkpoint and checkpoint.write_last(new):
            stop.add_note(f"{new.values.shape[1]:,} draws of each chain are in {checkpoint.path}.")
        else:
            say_where_draws_are(stop)


def _announce(plan: Plan, earlier: StoredFit | None, is_random: bool) -> None:
    say, goal = logging.getLogger("gist_hmc").info, plan.goal
    if earlier and earlier.record:
        say("Going on from draw %d to %d.", earlier.record["transitions"], goal["draws"])
    elif is_random:
        say("Random seed: %d.", plan.seed)
    if target_ess := goal["target_ess"]:
        say("Sampling to an ESS of %g, or at most %d draws a chain.", target_ess, goal["max_draws"])


def _read_inits(init: Any, chains: int) -> StoredFit | list[Any]:
    return stored_of(init) if are_draws(init) else inits_by_chain(init, chains)


def _dimension(given: Any, hint: StoredFit | list[Any]) -> int | None:
    """The length of a model function's argument: as given, or as its starting values show."""
    if given is not None:
        return arguments.whole("dimension", given, 1)
    if isinstance(hint, StoredFit):
        return len(hint.names)
    return hint[0].size if isinstance(hint[0], np.ndarray) else None


def _last_draws(fit: StoredFit, model: AnyModel, chains: int) -> list[Any]:
    """Each chain's last draw, and earlier ones for further chains. The model may be another."""
    shared = [name for name in layout(model.names) if name in fit.layout]
    if not shared:
        raise GistError(f"init: the fit has none of the parameters of {model.name}")
    had, draws, _ = fit.values.shape
    gap = draws // (2 * -(-chains // had))
    rows = [fit.values[k % had, -1 - k // had * gap] for k in range(chains)]
    return inits_by_chain(
        [{name: row[fit.layout[name]] for name in shared} for row in rows], chains
    )
