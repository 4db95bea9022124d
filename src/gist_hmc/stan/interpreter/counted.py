"""One gradient library for other people's samplers and ours, which counts its own calls.

Its gradients are in stanli's fast mode wherever those of `sample` would be.
"""

import ctypes
import mmap
import os
import subprocess
from pathlib import Path
from typing import Any

import bridgestan
import stanli

from gist_hmc.hmc.target import Target, address_of
from gist_hmc.stan.data import Data, Origin
from gist_hmc.stan.interpreter.fast_math import accelerated
from gist_hmc.stan.interpreter.runtime import construct, translate
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.program import Program
from gist_hmc.support.errors import GistError

_COPIES = 4  # of a fast model, so that a sampler with a thread for each chain never waits for one

# Linked against stanli's library, so that every other function is found there. A peer constructs
# its own model from the JSON, whose first field therefore says which fast model goes with it.
_SOURCE = """
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
typedef int Gradient(void *, bool, bool, double *, double *, double *, char **);
struct fast { Gradient *gradient; void *copies[COPIES]; };
struct entry { void *model; struct fast *fast; struct entry *older; } *newest;
long *count, threads;
Gradient *gradient;
struct fast **fast_models;
void *(*construct)(const char *, unsigned, char **);
static __thread long thread;

void *bs_model_construct(const char *data, unsigned seed, char **error) {
  struct entry *entry = calloc(1, sizeof *entry);
  int number;
  if (data && sscanf(data, "{\\"fast__\\": %d", &number) == 1) entry->fast = fast_models[number];
  entry->model = construct(data, seed, error);
  entry->older = newest;
  return (newest = entry)->model;
}

int bs_log_density_gradient(void *m, bool p, bool j, double *x, double *v, double *g, char **e) {
  __atomic_fetch_add(count, 1, __ATOMIC_RELAXED);
  struct entry *entry = newest;
  while (entry->model != m) entry = entry->older;
  if (!entry->fast || !p || !j) return gradient(m, p, j, x, v, g, e);
  if (!thread) thread = __atomic_add_fetch(&threads, 1, __ATOMIC_RELAXED);
  return entry->fast->gradient(entry->fast->copies[thread % COPIES], p, j, x, v, g, e);
}
"""


def _fast_target(program: Program, data: Data) -> Target | None:
    origin = Origin(program, data.for_program(program), 1)
    plain = BuiltModel(program.name, construct(program, origin.data.values, origin.seed)[0]).target
    return None if (fast := accelerated(plain, origin)) is plain else fast


class CountingLibrary:
    """The count is in shared memory, so it can be read after a forked run has been killed."""

    def __init__(self, folder: Path):
        self.path, real = folder / "counting.so", str(stanli._runtime_lib_path())
        command = [os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", "-o", str(self.path)]
        command += [f"-DCOPIES={_COPIES}", "-x", "c", "-", "-x", "none", "-Wl,--no-as-needed", real]
        command.append(f"-Wl,-rpath,{Path(real).parent}")
        try:
            subprocess.run(command, input=_SOURCE, text=True, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            cause = getattr(error, "stderr", None) or error
            raise GistError(f"counting gradients needs a C compiler on Linux: {cause}") from None
        self.count = ctypes.c_long.from_buffer(mmap.mmap(-1, ctypes.sizeof(ctypes.c_long)))
        self._library, stanlis = ctypes.CDLL(str(self.path)), ctypes.CDLL(real)
        self._fast: list[tuple[Any, object]] = []  # each `struct fast`, and what it points to
        self._set("count", ctypes.addressof(self.count))
        self._set("gradient", address_of(stanlis.bs_log_density_gradient))
        self._set("construct", address_of(stanlis.bs_model_construct))

    def _set(self, variable: str, address: int) -> None:
        ctypes.c_void_p.in_dll(self._library, variable).value = address

    def model(self, program: Program, data: Data) -> Any:
        """A `bridgestan.StanModel` whose gradients are counted. So are those of its `data`."""
        text = stanli.bridgestan_model(mir=translate(program), data=data.json()).data
        if (fast := _fast_target(program, data)) and fast.copy:
            text = f'{{"fast__": {len(self._fast)}, {text[1:]}'
            copies = [(fast.handle, fast.owner), *(fast.copy() for _ in range(_COPIES - 1))]
            words = (ctypes.c_void_p * (1 + _COPIES))(fast.function, *(at for at, _ in copies))
            self._fast.append((words, copies))
            places = [ctypes.addressof(words) for words, _ in self._fast]
            self._table = (ctypes.c_void_p * len(places))(*places)
            self._set("fast_models", ctypes.addressof(self._table))
        return bridgestan.StanModel(self.path, text, seed=1, warn=False)


def stans_own(program: Program, data: Data) -> Any:
    """The same model for Stan's NUTS, which calls it from inside the library."""
    is_fast = _fast_target(program, data) is not None
    return stanli.Model(mir=translate(program), data=data.json(), fast_math=is_fast)
