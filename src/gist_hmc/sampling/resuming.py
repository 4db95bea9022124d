"""What a Fit holds in order to go on, and the checks that it goes on with the same posterior.

The record is JSON: the settings, the model's identity, and counts that thinning would lose. Each
chain's state is a dict of arrays. Both are stored in .nc files and pickles, so they are a format.
"""

from collections import Counter
from typing import Any

import numpy as np

from gist_hmc.hmc.target import why_undefined
from gist_hmc.samplers.catalog import recipe
from gist_hmc.sampling.chains import ChainState, draws_a_generator
from gist_hmc.sampling.models import AnyModel
from gist_hmc.sampling.settings import RunSettings
from gist_hmc.sampling.stored import STATISTICS, RunRecord, StoredFit
from gist_hmc.support import arguments
from gist_hmc.support.arrays import Snapshot, Vector, reals
from gist_hmc.support.errors import GistError

_KERNEL = "kernel."
_EDITED = "the fit's draws are not those that its chains left. It can be the init of a new run."


def probe(model: AnyModel, theta: Vector) -> Snapshot:
    """The density at one point. It tells apart models whose text and data we cannot see."""
    return {"probe_position": theta, "probe_result": np.append(*model.target(theta))}


def snapshots(states: list[ChainState], probed: Snapshot) -> tuple[Snapshot, ...]:
    return tuple(
        {_KERNEL + name: array for name, array in state.kernel.items()}
        | {"recent": np.concatenate(state.recent) if state.recent else np.empty(0)}
        | probed
        for state in states
    )


def stored_record(fit: StoredFit) -> RunRecord:
    if not (fit.record and fit.states):
        raise GistError(
            "resume: this fit lacks its chains' states, as .csv files, edited .nc files and fits "
            "from version 0.1.0 do. It can be the init of a new run."
        )
    return fit.record


def stored_settings(fit: StoredFit) -> RunSettings:
    stored = {"fast_math": False} | stored_record(fit)["settings"]  # version 0.2.0 had none
    try:
        settings = RunSettings.checked(stored)
        if lacking := set(settings.as_json()) - set(stored):
            raise GistError(f"they lack {min(lacking)}")
        arguments.whole("seed", settings.seed, 0)
        if not arguments.flag("own", settings.own):
            recipe(settings.sampler, settings.options)
    except GistError as error:
        raise GistError(f"resume: the fit's settings are damaged: {error}") from None
    return settings


def chain_states(fit: StoredFit, model: AnyModel) -> list[ChainState]:
    """Checked against the fit and the model. Each kernel checks its own part as it is restored."""
    record, settings = stored_record(fit), stored_settings(fit)
    transitions, dimension = record["transitions"], model.target.dimension
    shape = settings.chains, -(-transitions // settings.thin)
    by_chain = fit.states, fit.warmup_gradients, record["divergent"], record["failures"]
    if (
        fit.values.shape != (*shape, len(fit.names))
        or {name: column.shape for name, column in fit.stats.items()}
        != dict.fromkeys(STATISTICS, shape)
        or (
            "goal" in record
            and not transitions <= record["goal"]["draws"] <= record["goal"]["max_draws"]
        )
        or any(len(part) != settings.chains for part in by_chain)
    ):
        raise GistError(f"resume: {_EDITED}")
    recent = transitions % draws_a_generator(model) if model.has_random_outputs else 0
    for state in fit.states:
        reals(state, "recent", (recent, dimension) if recent else (0,))
    return [
        ChainState(
            transitions,
            {k.removeprefix(_KERNEL): v for k, v in state.items() if k.startswith(_KERNEL)},
            (state["recent"],) if recent else (),
            divergent,
            Counter(failures),
        )
        for state, divergent, failures in zip(
            fit.states, record["divergent"], record["failures"], strict=True
        )
    ]


def require_last_draws(fit: StoredFit, model: AnyModel, positions: list[Vector]) -> None:
    """The chains must stand at the last draws, unless thinning dropped those.

    That finds edits which no checksum can: those in memory, and in files of version 0.2.0.
    """
    if (stored_record(fit)["transitions"] - 1) % stored_settings(fit).thin:
        return
    places = {name: k for k, name in enumerate(model.names)}
    kept = [k for k, name in enumerate(fit.names) if name in places]
    try:
        values = model.outputs(np.array(positions), model.new_rng(1))[0]
    except GistError:  # generated quantities may fail with other random numbers than the run's
        return
    expected = values[:, [places[fit.names[k]] for k in kept]]
    if not np.allclose(fit.values[:, -1, kept], expected, 1e-6, 1e-9):
        raise GistError(f"resume: {_EDITED}")


def lasting_labels(fit: StoredFit) -> dict[str, Any]:
    """A fit's labels, without those of the draws, which would be too few for a longer fit."""
    coords = fit.labels.get("coords") or {}
    return {**fit.labels, "coords": {dim: v for dim, v in coords.items() if dim != "draw"}}


def outrun_variables(fit: StoredFit) -> list[str]:
    """Those that were computed from the fit's draws and added to its file, as group/name."""
    return [
        f"{group}/{name}"
        for group, added in fit.added.items()
        for name, (dims, _, _) in added["data_vars"].items()
        if "draw" in dims and "prior" not in group
    ]


def require_same_posterior(fit: StoredFit, model: AnyModel) -> Snapshot:
    """Refuse another model or other data. Gives the fit's stored point and density."""
    record, state = stored_record(fit), fit.states[0]
    if record["identity"]["program"] != model.identity["program"]:
        difference = "is not the program that the fit was drawn from"
    elif record["identity"]["data"] != model.identity["data"]:
        difference = "has other data than the fit was drawn with"
    elif (
        (theta := reals(state, "probe_position", (None,))).size != model.target.dimension
        or why_undefined(model.target, theta)
        or not np.allclose(
            probe(model, theta)["probe_result"],
            reals(state, "probe_result", (theta.size + 1,)),
            1e-9,
            1e-9,
        )
    ):
        difference = "has another density than the fit was drawn from, or runs on another engine"
    else:
        return {name: state[name] for name in ("probe_position", "probe_result")}
    raise GistError(f"resume: {model.name} {difference}. The fit can be the init of a new run.")
