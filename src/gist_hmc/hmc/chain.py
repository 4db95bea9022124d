"""A Markov chain as Python sees it: it owns an orbit and drives the compiled loop."""

import ctypes
import math
import weakref
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.hmc.dice import fair_dice
from gist_hmc.hmc.integrator import integrator
from gist_hmc.hmc.metric import Metric
from gist_hmc.hmc.orbit import LINE, ORBIT
from gist_hmc.hmc.target import Target, address_of, view, why_undefined
from gist_hmc.hmc.transition import PACE, TRANSITION, Sampler, run_chain
from gist_hmc.support.arrays import Snapshot, Vector
from gist_hmc.support.errors import GistError

# Room after each point. LLVM picks a loop's vector or scalar form by the distance between its
# arrays, and sums would otherwise round differently with the allocator's whims.
_GAP = 512

_LIBC = ctypes.CDLL(None)
_malloc = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_size_t)(("malloc", _LIBC))
_free = ctypes.PYFUNCTYPE(None, ctypes.c_int64)(("free", _LIBC))


def _release(points: Any) -> None:
    """No ufunc may run here. Python 3.11 can collect garbage while it leaves an `np.errstate`, and
    a ufunc would then make it remember the state that is about to be freed.
    """
    for address in points[points.nonzero()].tolist():
        _free(address)


class _Fields(np.void):  # type: ignore[misc]
    """A record whose fields are attributes. `np.record` takes ten times as long over each."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except (IndexError, ValueError):
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


class OrbitMemory:
    def __init__(self, dimension: int, vectors: int):
        """Each point holds this many vectors."""
        self._record, self._dimension, self._vectors = (
            np.zeros(1, (_Fields, ORBIT)),
            dimension,
            vectors,
        )
        self._stride, self._step = (8 * dimension + LINE - 1) & -LINE, integrator()
        self.workspace = np.empty(2 * dimension + 1)
        self.orbit = orbit = self._record[0]
        orbit.address, orbit.single_step = self._record.ctypes.data, self._step.address
        orbit.integrator = orbit.single_step
        orbit.dimension, orbit.stride = dimension, self._stride
        orbit.point_bytes = size = 2 * LINE + vectors * self._stride + _GAP
        orbit.workspace = self.workspace.ctypes.data
        self._points, self._reach = np.array([_malloc(size)], np.int64), 0
        if not self._points[0]:
            raise MemoryError("the orbit does not fit in memory")
        self._finalizer: Any = None
        self.reserve(1)

    def reserve(self, reach: int) -> None:
        """Widen the table of addresses. The points themselves are allocated as they are met."""
        if reach <= self._reach:
            return
        margin = np.zeros(reach - self._reach, np.int64)
        self._points = np.concatenate([margin, self._points, margin])
        self._weights = np.empty(self._points.size)
        self._reach = self.orbit.reach = reach
        self.orbit.points, self.orbit.weights = self._points.ctypes.data, self._weights.ctypes.data
        if self._finalizer:
            self._finalizer.detach()
        self._finalizer = weakref.finalize(self, _release, self._points)
        self._finalizer.atexit = False

    def _start(self) -> tuple[Vector, Vector]:
        """Point 0's scalars, and its vectors as rows."""
        address = (int(self._points[self._reach]) + LINE - 1) & -LINE
        cells = view(address, (LINE + self._vectors * self._stride) // 8)
        return cells[:2], cells[LINE // 8 :].reshape(self._vectors, -1)[:, : self._dimension]

    @property
    def position(self) -> Vector:
        """Point 0's, in the orbit's own coordinates."""
        return self._start()[1][0].copy()

    def place(self, position: Vector) -> tuple[float, Vector]:
        """Put point 0 somewhere. Gives the log density, or −∞ where no chain can stand, and ∇."""
        scalars, vectors = self._start()
        vectors[0], vectors[1:] = position, 0
        self._step.ctypes(self.orbit.address, 0, 0, 0.0)  # a step of size 0 only evaluates
        gradient = vectors[2].copy()
        with np.errstate(all="ignore"):
            finite = math.isfinite(scalars[1] + gradient @ gradient)
        return float(scalars[1]) if finite else -math.inf, gradient


_BLOCK_NUMBERS = 2**19  # 4 MB of draws at a time


class Draws(NamedTuple):
    positions: Vector  # (transitions, dimension), unconstrained; the start is not among them
    reports: Any  # one TRANSITION record each


class BaseChain:
    """What a chain is in any coordinates."""

    position: Vector

    def __init__(self, target: Target, vectors_in_a_point: int):
        self.target, self.memory = target, OrbitMemory(target.dimension, vectors_in_a_point)
        self.orbit = self.memory.orbit
        self.orbit.on_failure = address_of(target.failure_callback) if target.on_failure else 0
        self.pace = np.zeros(1, (_Fields, PACE))[0]
        self.pace.repeats = 1

    def use(self, rng: np.random.Generator) -> None:
        self.dice = fair_dice(rng)

    def _call(self, handle: int) -> None:
        """Evaluate this copy of the model from now on."""
        self.orbit.handle = handle

    def place(self, whitened: Vector) -> tuple[float, Vector]:
        found = self.memory.place(whitened)
        self._raise_fault()
        return found

    def _run(self, sampler: Sampler, transitions: int, width: int) -> Draws:
        self.memory.reserve(sampler.reach)
        own = getattr(sampler, "macro_step", None)
        self.orbit.integrator = (integrator(own) if own else integrator()).address
        rows, reports = np.empty((transitions, width)), np.zeros(transitions, TRANSITION)
        with self.target.borrowed() as handle:
            self._call(handle)
            run_chain(sampler, self.orbit, self.dice, self.pace, rows, reports)
        self._raise_fault()
        if transitions:
            self.position = rows[-1, : self.target.dimension].copy()
        return Draws(rows, reports)

    def advance(self, sampler: Sampler, transitions: int) -> Draws:
        return self._run(sampler, transitions, self.target.dimension)

    def stream(self, sampler: Sampler, transitions: int) -> Iterator[Draws]:
        """The same draws as `advance`, in blocks of bounded size."""
        block = max(1, _BLOCK_NUMBERS // self.target.dimension)
        for done in range(0, transitions, block):
            yield self.advance(sampler, min(block, transitions - done))

    def state(self) -> Snapshot:
        """The orbit's own coordinates are kept, as a trip through the target's would round."""
        generator: Any = self.dice.rng.bit_generator.state
        spare = [generator["has_uint32"], generator["uinteger"]]
        return {
            "position": self.position.copy(),
            "whitened": self.memory.position,
            "step_size": np.array(self.orbit.step_size),
            "generator": np.append(generator["state"]["state"], np.array(spare, np.uint64)),
        }

    def _resume(self, state: Snapshot) -> None:
        generator, words = np.random.SFC64(), np.array(state["generator"], np.uint64)
        generator.state = {
            "bit_generator": "SFC64",
            "state": {"state": words[:4]},
            "has_uint32": int(words[4]),
            "uinteger": int(words[5]),
        }
        self.use(np.random.Generator(generator))
        self.position, self.orbit.step_size = np.array(state["position"]), state["step_size"]
        if self.place(state["whitened"])[0] == -math.inf:
            raise GistError("cannot continue a chain: the density is undefined where it stopped")

    def _raise_fault(self) -> None:
        if self.target.faults:
            raise self.target.faults[0]


class Chain(BaseChain):
    """Call `start`, then `advance` with any sampler. Starting again reuses the memory."""

    def __init__(self, target: Target, step_size: float, inverse_mass: Vector | None = None):
        super().__init__(target, 3)
        self.orbit.function, self.orbit.handle = target.function, target.handle
        self.orbit.step_size = step_size
        self._use_metric(inverse_mass)

    def _use_metric(self, inverse_mass: Vector | None) -> None:
        self.inverse_mass = inverse_mass
        self._metric = Metric.from_inverse_mass(inverse_mass)
        self.orbit.metric, self.orbit.factor = self._metric.kind, self._metric.factor.ctypes.data

    def start(self, theta: Vector, rng: np.random.Generator) -> "Chain":
        self.position = np.array(theta, dtype=np.float64)
        if self.position.shape != (self.target.dimension,):
            raise GistError(
                f"a starting point needs {self.target.dimension} numbers, not {np.shape(theta)}"
            )
        self.use(rng)
        if self.place(self._metric.whiten(self.position))[0] == -math.inf:
            raise GistError(f"cannot start a chain there: {why_undefined(self.target, theta)}")
        return self

    def change_metric(self, inverse_mass: Vector | None) -> None:
        self._use_metric(inverse_mass)
        self.start(self.position, self.dice.rng)

    def state(self) -> Snapshot:
        inverse_mass = np.empty(0) if self.inverse_mass is None else self.inverse_mass
        return super().state() | {"inverse_mass": inverse_mass}

    @classmethod
    def restore(cls, target: Target, state: Snapshot) -> "Chain":
        chain = cls(target, 1.0, state["inverse_mass"] if state["inverse_mass"].size else None)
        chain._resume(state)
        return chain
