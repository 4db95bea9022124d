"""One call to `sample`: warm up or restore the chains, take the draws, and record the run."""

import logging
import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.sampling import resuming
from gist_hmc.sampling.bars import Bars
from gist_hmc.sampling.chains import AnyKernel, ChainSet, ChainState, DrawStore, SamplingChain
from gist_hmc.sampling.checkpoint import Checkpoint
from gist_hmc.sampling.models import (
    AnyModel,
    FunctionModel,
    describe_failures,
    is_reversed,
    kept_columns,
)
from gist_hmc.sampling.own_sampler import OwnKernel
from gist_hmc.sampling.plan import Plan
from gist_hmc.sampling.problems import shortfall
from gist_hmc.sampling.starts import find_start
from gist_hmc.sampling.stored import RunRecord, StoredFit
from gist_hmc.sampling.threads import ThreadPool
from gist_hmc.stan.names import variable_of
from gist_hmc.support.arrays import Vector, reals
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.progress import announced
from gist_hmc.support.resources import require_memory
from gist_hmc.support.seeds import stan_seed, stream
from gist_hmc.warmup.context import WarmedUp, WarmupContext
from gist_hmc.warmup.dispatch import most_transitions, warm_up
from gist_hmc.warmup.kernel import Kernel, OutdatedState

_log = logging.getLogger("gist_hmc")
_WARMED_AGAIN = (
    "the chains warmed up again after draw {}, as this version cannot continue the sampler that an "
    "earlier one tuned; the draws up to there are unchanged"
)


class _OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class _WarmupAccount:
    """What warm-up cost, and what it had to say."""

    gradients: list[int]
    seconds: float | None  # unknown for a fit of version 0.2.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def plus(self, warmed: WarmedUp, seconds: float) -> "_WarmupAccount":
        return _WarmupAccount(
            [a + b for a, b in zip(self.gradients, warmed.gradients, strict=True)],
            None if self.seconds is None else self.seconds + seconds,
            (*self.notes, *warmed.notes),
            tuple(dict.fromkeys((*self.warnings, *warmed.warnings))),
        )


class Run:
    """The chains run on other threads. The caller's shows progress and writes checkpoints."""

    def __init__(
        self,
        plan: Plan,
        model: AnyModel,
        cores: int,
        progress: bool,
        checkpoint: Checkpoint | None,
        began: float,
    ):
        """`max_seconds` counts from `began`, a reading of `time.monotonic`."""
        self._plan, self._model, self._checkpoint = plan, model, checkpoint
        self._seed, self._count = plan.seed, plan.settings.chains
        self._end, self._deadline = plan.goal["draws"], began + (plan.max_seconds or math.inf)
        columns = kept_columns(model, plan.settings.variables)
        self._names = [model.output_names[k] for k in columns]
        self._store = DrawStore(self._count, columns, plan.settings.thin)
        self._pool = ThreadPool(min(cores, self._count) if model.thread_safe else 1)
        self._bars = Bars(self._count, progress)
        self._account = _WarmupAccount([0] * self._count, 0.0)
        self._chain_set: ChainSet | None = None
        self._earlier: StoredFit | None = None
        self._done_before, self._unmet = 0, list[str]()

    def start(self, inits: list[Any]) -> StoredFit:
        self._store.grow(self._end)
        dimension = self._model.target.dimension
        if self._plan.warmup.metric == "dense" and self._plan.warmup.transitions != 0:
            require_memory(32 * self._count * dimension**2, f"dense metrics of size {dimension:,}")
        return self._watch(lambda: self._new_chains(inits))

    def resume(self, earlier: StoredFit) -> StoredFit:
        self._probe = resuming.require_same_posterior(earlier, self._model)
        if set(earlier.names) < set(self._names):  # 0.2.0 gave fewer quantities on stanli
            had = np.isin(self._names, earlier.names)
            self._names = np.array(self._names)[had].tolist()
            self._store = DrawStore(self._count, self._store.columns[had], self._store.thin)
        if earlier.names != self._names:
            raise GistError(f"resume: {self._model.name} gives other columns than the fit has")
        states = resuming.chain_states(earlier, self._model)
        self._earlier, self._done_before = earlier, states[0].transitions
        doubts = tuple(resuming.stored_record(earlier)["doubts"])
        gradients = list(earlier.warmup_gradients)
        self._account = _WarmupAccount(gradients, earlier.warmup_seconds, earlier.notes, doubts)
        if outrun := resuming.outrun_variables(earlier):
            _log.info("%s, added to the file, will not cover the new draws.", ", ".join(outrun))
        self._store.values, self._store.stats = earlier.values, earlier.stats
        self._store.grow(self._end)
        return self._watch(lambda: self._restored_chains(earlier, states))

    def so_far(self, cause: str = "was interrupted") -> StoredFit | None:
        """The draws that every chain has reached, if this run has added some and none is stuck."""
        if self._chain_set is None or any(chain.must_yet_move for chain in self._chain_set.chains):
            return None
        states, end = self._chain_set.states, self._end
        if (done := states[0].transitions) == self._done_before:
            return None
        if done == end and not self._plan.goal["target_ess"]:
            fit = self._fit(states, [])
        else:
            fit = self._fit(states, [f"sampling {cause} after {done} of {end} draws"])
        if fit.record and (self._checkpoint or self._plan.max_seconds):
            fit.record["goal"] = self._plan.goal | {"draws": end}
        return fit

    def _watch(self, prepare: Callable[[], list[SamplingChain]]) -> StoredFit:
        try:
            chain_set = self._pool.run(lambda: self._draw(prepare()), self._look)
        except _OutOfTime:
            limit = f"max_seconds, {self._plan.max_seconds:g},"
            if fit := self.so_far(f"reached {limit}"):
                return fit
            stage = "the first new draw" if self._earlier else "warm-up had ended"
            raise GistError(f"{limit} ran out before {stage}; allow more time") from None
        except GistError as error:
            named = str(error).startswith((self._model.name, "resume: "))
            raise GistError(str(error) if named else f"{self._model.name}: {error}") from None
        finally:
            self._bars.close()
        return self._fit(chain_set.states, self._unmet)

    def _look(self) -> None:
        if time.monotonic() > self._deadline:
            raise _OutOfTime
        self._bars.show()
        if self._checkpoint:
            self._checkpoint.update(self.so_far)

    def _tick(self, chain: int, transitions: int) -> None:
        self._pool.check()
        if time.monotonic() > self._deadline:  # the caller's thread may be busy writing
            raise _OutOfTime
        self._bars.count(chain, transitions)

    def _warm_up(
        self, starts: list[Vector], seed: int, new_start: Callable[[int], Vector] | None
    ) -> list[Kernel]:
        model, began = self._model, time.monotonic()
        self._bars.begin("warm-up", most_transitions(self._plan.warmup))
        names, each = model.unconstrained_names, self._pool.each
        context = WarmupContext(
            model.target,
            starts,
            seed,
            each,
            self._tick,
            names,
            new_start,
            partial(is_reversed, model),
        )
        warmed = warm_up(self._plan.warmup, context)
        self._account = self._account.plus(warmed, time.monotonic() - began)
        for note in warmed.notes:
            _log.info("%s", note)
        return warmed.kernels

    def _new_chains(self, inits: list[Any]) -> list[SamplingChain]:
        model, seed, radius = self._model, self._seed, self._plan.settings.init_radius
        with announced("looking for starting points"):
            starts = [
                find_start(model, init, stream(seed, "start", k), radius)
                for k, init in enumerate(inits)
            ]
        if isinstance(model, FunctionModel) and model.gradient_is_wrong(starts[0], stream(0)):
            wrong = f"{model.name}: its gradient disagrees with finite differences of its density"
            warnings.warn(wrong, SamplingWarning, stacklevel=1)

        def new_start(n: int) -> Vector:
            return find_start(model, None, stream(seed, "new start", n), radius)

        is_free = radius and all(init is None for init in inits)
        kernels = self._warm_up(starts, seed, new_start if is_free else None)
        self._probe = resuming.probe(model, kernels[0].position)
        chains = []
        for k, compiled in enumerate(kernels):
            kernel: AnyKernel = compiled
            if (own := self._plan.own_sampler) is not None:
                kernel = OwnKernel.after(compiled, model, own, stream(seed, "own sampler", k))
            chains.append(SamplingChain(model, seed, k, kernel, None))
        return chains

    def _restored_chains(self, earlier: StoredFit, states: list[ChainState]) -> list[SamplingChain]:
        model, own, each = self._model, self._plan.own_sampler, self._pool.each

        def restore(k: int) -> Any:
            if own is not None:
                return OwnKernel.restore(model, own, states[k].kernel)
            try:
                return Kernel.restore(model.target, states[k].kernel)
            except OutdatedState:
                return None

        with announced("restoring the chains"):
            kernels = each(restore, range(self._count))
        positions = [
            kernel.position
            if kernel
            else reals(state.kernel, "position", (model.target.dimension,))
            for kernel, state in zip(kernels, states, strict=True)
        ]
        resuming.require_last_draws(earlier, model, positions)
        if not all(kernels):
            _log.info("%s", note := _WARMED_AGAIN.format(self._done_before))
            self._account = replace(self._account, notes=(*self._account.notes, note))
            seed = stan_seed(self._seed, "warm-up again", self._done_before)
            kernels = self._warm_up(positions, seed, None)
        with announced("restoring the chains"):
            return each(
                lambda k: SamplingChain(model, self._seed, k, kernels[k], states[k]),
                range(self._count),
            )

    def _draw(self, chains: list[SamplingChain]) -> ChainSet:
        store, target_ess = self._store, self._plan.goal["target_ess"]
        self._model.target.rejections.clear()  # warm-up strays far from the posterior
        self._step_size = np.array([chain.kernel.step_size for chain in chains])
        self._inverse_mass = [chain.kernel.inverse_mass for chain in chains]
        self._sampling_began = time.monotonic()
        self._chain_set = chain_set = ChainSet(chains, store)
        threads = 1 if self._plan.settings.own else self._pool.size  # Python takes turns anyway
        while True:
            self._bars.begin("sampling", self._end, chains[0].done)
            chain_set.draw_until(self._end, self._pool, threads, self._tick)
            if target_ess is None:
                return chain_set
            with announced("checking convergence"):
                lacking = shortfall(store.values, self._names, target_ess)
            if lacking is None:
                return chain_set
            end = min(self._plan.goal["max_draws"], math.ceil(lacking.growth * self._end))
            if obstacle := self._make_room(end):
                self._unmet.append(
                    f"the target ESS of {target_ess:g} with a good R-hat was not reached: "
                    f"after {self._end} draws {lacking.reason}. {obstacle}"
                )
                return chain_set
            self._pool.check()
            _log.info("After %d draws %s; going on to %d.", self._end, lacking.reason, end)
            self._end = end

    def _make_room(self, end: int) -> str | None:
        """Make room for a longer run, or give the reason why the run cannot go on."""
        if end == self._end:
            return "That is the cap, max_draws"
        try:
            self._store.grow(end)
        except GistError as error:
            return str(error)
        return None

    def _labels(self) -> dict[str, Any]:
        """The model's, but for the dimensions of variables that were kept only in part."""
        labels, kept = dict(self._model.labels or {}), set(self._names)
        if labels.get("dims"):
            dropped = {variable_of(name) for name in self._model.output_names if name not in kept}
            in_part = dropped & set(map(variable_of, kept))
            labels["dims"] = {k: dims for k, dims in labels["dims"].items() if k not in in_part}
        return labels

    def _fit(self, states: list[ChainState], remarks: list[str]) -> StoredFit:
        model, store, earlier, account = self._model, self._store, self._earlier, self._account
        before = earlier.sampling_seconds if earlier else 0.0
        seconds = None if before is None else before + time.monotonic() - self._sampling_began
        rows = store.kept(states[0].transitions)
        parameters = int((store.columns < len(model.names)).sum())
        failures = sum((state.failures for state in states), Counter[str]())
        rejections = Counter(dict(earlier.rejections if earlier else ()))
        rejections.update(dict(model.target.rejections))
        record: RunRecord = {
            "transitions": states[0].transitions,
            "divergent": [state.divergent for state in states],
            "failures": [dict(state.failures) for state in states],
            "model": Path(model.name).name,
            "identity": model.identity,
            "settings": self._plan.settings.as_json(),
            "doubts": list(account.warnings),
            "parameters_dropped": parameters < len(model.names),
        }
        return StoredFit(
            self._names,
            store.values[:, :rows],
            {name: column[:, :rows] for name, column in store.stats.items()},
            self._step_size,
            self._inverse_mass,
            np.array(account.gradients),
            self._plan.settings.sampler,
            self._seed,
            parameters,
            notes=account.notes,
            warmup_seconds=account.seconds,
            sampling_seconds=seconds,
            warnings=(*remarks, *account.warnings, *describe_failures(failures)),
            rejections=tuple(sorted(rejections.items(), key=lambda item: (-item[1], item[0]))),
            integers=tuple(sorted(model.integer_variables & set(map(variable_of, self._names)))),
            record=record,
            states=resuming.snapshots(states, self._probe),
            data=model.data,
            labels=resuming.lasting_labels(earlier) if earlier else self._labels(),
            added=earlier.added if earlier else {},
        )
