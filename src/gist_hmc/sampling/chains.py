"""Taking draws from warmed-up chains, so that a run can stop anywhere and later go on exactly."""

import threading
from collections import Counter, deque
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from gist_hmc.hmc.chain import Draws
from gist_hmc.hmc.learned_chain import LearnedChain
from gist_hmc.sampling.models import AnyModel
from gist_hmc.sampling.stored import STATISTICS
from gist_hmc.sampling.threads import ThreadPool
from gist_hmc.support.arrays import Snapshot, Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import BlockPacer
from gist_hmc.support.resources import require_memory
from gist_hmc.support.seeds import stan_seed
from gist_hmc.warmup.context import IMPROPER, LARGEST_POSITION
from gist_hmc.warmup.kernel import Kernel

_NUMBERS_A_BLOCK = 2**18
_STUCK_AFTER = 200  # transitions without a move
# Stan's generator cannot be stored. So generated quantities get a new one each time a chain's
# positions add up to this many numbers, and going on replays those since. It is part of the format.
_NUMBERS_A_GENERATOR = 2**18


def draws_a_generator(model: AnyModel) -> int:
    return max(1, _NUMBERS_A_GENERATOR // model.target.dimension)


class AnyKernel(Protocol):
    @property
    def position(self) -> Vector: ...
    @property
    def step_size(self) -> float: ...
    @property
    def inverse_mass(self) -> Vector | None: ...
    def advance(self, transitions: int) -> Draws: ...
    def state(self) -> Snapshot: ...


class ChainState(NamedTuple):
    """One chain after so many transitions."""

    transitions: int
    kernel: Snapshot
    recent: tuple[Vector, ...]  # the positions that the present generator has seen
    divergent: int  # thinned-out transitions included
    failures: Counter[str]  # of generated quantities


class DrawStore:
    """The kept draws of all chains."""

    def __init__(self, chains: int, columns: Any, thin: int):
        self.columns, self.thin = columns, thin
        self.values = np.empty((chains, 0, len(columns)))
        self.stats: Snapshot = {k: np.empty((chains, 0), s.dtype) for k, s in STATISTICS.items()}

    def kept(self, transitions: int) -> int:
        return -(-transitions // self.thin)

    def grow(self, transitions: int) -> None:
        (chains, had, width), rows = self.values.shape, self.kept(transitions)
        what = f"{chains} chains of {rows:,} draws of {width:,} values"
        try:
            require_memory(8 * chains * rows * (width + len(self.stats)), what)
        except GistError as error:
            raise GistError(f"{error} `variables` and `thin` keep fewer.") from None

        def longer(array: Any) -> Any:
            result = np.empty((chains, rows, *array.shape[2:]), array.dtype)
            result[:, :had] = array
            return result

        self.values = longer(self.values)
        self.stats = {name: longer(array) for name, array in self.stats.items()}

    def put(self, chain: int, done: int, values: Vector, reports: Any) -> None:
        rows = slice(self.kept(done), self.kept(done + len(values)))
        chosen = slice(-done % self.thin, None, self.thin)
        is_whole = len(self.columns) == values.shape[1]
        self.values[chain, rows] = values[chosen] if is_whole else values[chosen, self.columns]
        for name, statistic in STATISTICS.items():
            self.stats[name][chain, rows] = reports[statistic.field][chosen]


class SamplingChain:
    """One chain, with its generated quantities."""

    def __init__(
        self, model: AnyModel, seed: int, k: int, kernel: AnyKernel, state: ChainState | None
    ):
        self.kernel, self.pacer = kernel, BlockPacer()
        self._model, self._seed, self._k = model, seed, k
        self._span = draws_a_generator(model)
        self._most = max(1, _NUMBERS_A_BLOCK // max(len(model.output_names), kernel.position.size))
        # If a chain sticks after `auto`'s own warm-up, no setting is to blame, so it only warns.
        is_learned = isinstance(kernel, Kernel) and isinstance(kernel.chain, LearnedChain)
        self.must_yet_move = state is None and not is_learned
        self._before_moving = list[Any]()
        state = state or ChainState(0, {}, (), 0, Counter())
        self.done, self._recent, self._divergent = state.transitions, state.recent, state.divergent
        self._failures = state.failures.copy()
        self._rng = self._new_rng()
        for positions in self._recent:
            for first in range(0, len(positions), self._most):
                model.outputs(positions[first : first + self._most], self._rng)

    def _new_rng(self) -> Any:
        later = [self.done // self._span] if self.done >= self._span else []
        return self._model.new_rng(stan_seed(self._seed, "generated quantities", self._k, *later))

    def state(self) -> ChainState:
        kernel = self.kernel.state()
        return ChainState(self.done, kernel, self._recent, self._divergent, self._failures.copy())

    def draw_block(self, store: DrawStore, until: int, planned: int) -> int:
        """Make some transitions, but none beyond `until`. Gives their number."""
        most, before = min(self._most, until - self.done), self.kernel.position
        if self._model.has_random_outputs:
            most = min(most, self._span - self.done % self._span)
        with self.pacer.block(most) as count:
            positions, reports = self.kernel.advance(count)
            values, failures = self._model.outputs(positions, self._rng)
        if not np.abs(values[:, : len(self._model.names)]).max() < LARGEST_POSITION:
            raise GistError(IMPROPER)
        if self.must_yet_move:
            self._require_moving(before, positions, reports, min(_STUCK_AFTER, max(20, planned)))
        store.put(self._k, self.done, values, reports)
        self.done += count
        self._divergent += int(reports["divergent"].sum())
        self._failures.update(failures)
        if self._model.has_random_outputs:
            self._recent += (positions,)
            if self.done % self._span == 0:
                self._rng, self._recent = self._new_rng(), ()
        return count

    def _require_moving(self, before: Vector, positions: Vector, reports: Any, limit: int) -> None:
        self.must_yet_move = np.allclose(positions[: limit - self.done], before, 1e-13, 0)
        self._before_moving.append(reports[: limit - self.done])
        if not self.must_yet_move or self.done + len(positions) < limit:
            return
        causes = {
            "divergent": "diverged",
            "no_return": "could not return",
            "capped": "reached the cap",
        }
        reports = np.concatenate(self._before_moving)
        shares = ", ".join(f"{reports[key].mean():.0%} {words}" for key, words in causes.items())
        raise GistError(
            f"chain {self._k + 1} never moved in {limit} transitions at step size "
            f"{self.kernel.step_size:.3g} ({shares}). A smaller step, or a longer warm-up to adapt "
            "it, may help."
        )


class ChainSet:
    """The chains take turns on the threads, and record their states at lengths that they share."""

    def __init__(self, chains: list[SamplingChain], store: DrawStore):
        self.chains, self.store = chains, store
        self.states = [chain.state() for chain in chains]  # the last that every chain has passed

    def draw_until(
        self, end: int, pool: ThreadPool, threads: int, tick: Callable[[int, int], None]
    ) -> None:
        waiting, lock = deque(enumerate(self.chains)), threading.Lock()
        following: dict[int, int] = {}  # from each shared length to the next
        left: dict[int, dict[int, ChainState]] = {}

        def take_turns(_: int) -> None:
            while True:
                with lock:
                    if not waiting:
                        return
                    k, chain = waiting.popleft()
                    # At least a hundredth, so a chain that runs ahead leaves few states to hold.
                    stretch = max(chain.pacer.size, chain.done // 100)
                    until = following.setdefault(chain.done, min(end, chain.done + stretch))
                while chain.done < until:
                    tick(k, chain.draw_block(self.store, until, end))
                state = chain.state()
                with lock:
                    left.setdefault(until, {})[k] = state
                    if len(left[until]) == len(self.chains):
                        self.states = [state for _, state in sorted(left.pop(until).items())]
                    if until < end:
                        waiting.append((k, chain))

        pool.each(take_turns, range(threads))
