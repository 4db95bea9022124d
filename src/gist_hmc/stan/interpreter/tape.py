"""An autodiff tape for every thread that enters stanli.

Stan finds its tape through a thread-local pointer, which is null on every thread but the one that
loaded the library. Many functions follow that pointer, some only at rare arguments. stanli's
BridgeStan interface lends a thread a tape for one density or one draw's outputs, but not to build a
model, to unconstrain a point or in fast mode. For those we lend one in the same way: we set the
pointer for the length of the call. The tape belongs to a tiny model that serves no other purpose.

stanli does not export the pointer. Its place is known for one build, and is checked before use.
"""

import contextlib
import ctypes
import functools
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import stanli

from gist_hmc.stan.program import Program

# The pointer's offset in the library's thread-local storage, by version, system and processor.
_OFFSETS = {("0.24.0", "Linux", "x86_64"): 16}
_RTLD_DI_TLS_MODID = 9

# A print statement is the one place where stanli calls back while it is lending a tape.
OWNER = Program("tape", 'parameters { real a; } model { if (a > 0) print("lent"); target += a; }')


@functools.cache
def pointer_index() -> Any:
    """What `__tls_get_addr` takes to find the pointer; None where its place is not known."""
    offset = _OFFSETS.get((stanli.__version__, platform.system(), platform.machine()))
    if offset is None:
        return None
    index = (ctypes.c_size_t * 2)(0, offset)
    ctypes.CDLL(None).dlinfo(ctypes.c_void_p(stanli._lib._handle), _RTLD_DI_TLS_MODID, index)
    return index if index[0] else None


def this_threads_pointer() -> ctypes.c_size_t:
    find = ctypes.CDLL(None)["__tls_get_addr"]
    find.restype = ctypes.c_void_p
    return ctypes.c_size_t.from_address(find(pointer_index()))


class Tape(NamedTuple):
    """For one thread at a time."""

    owner: Any  # a model of `OWNER`
    address: int

    @classmethod
    def of(cls, owner: Any, on_print: Callable[[Callable[[str], None]], Any]) -> "Tape | None":
        """Found by watching a new thread's pointer before, during and after a call of `owner`.

        None unless it is set for just that call, as it would not be in another build of stanli.
        """

        def watch() -> list[int]:
            pointer = this_threads_pointer()
            seen = [pointer.value]
            with on_print(lambda _: seen.append(pointer.value)):
                owner.log_density_gradient(np.ones(1))
            return [*seen, pointer.value]

        with ThreadPoolExecutor(1) as new_thread:
            seen = new_thread.submit(watch).result()
        return cls(owner, seen[1]) if list(map(bool, seen)) == [False, True, False] else None

    @contextlib.contextmanager
    def lent(self) -> Iterator[None]:
        pointer = this_threads_pointer()
        own, pointer.value = pointer.value, self.address
        try:
            yield
        finally:
            # On a thread without a tape the owner uses this one, and empties it afterwards.
            pointer.value = 0
            self.owner.log_density_gradient(np.zeros(1))
            pointer.value = own
