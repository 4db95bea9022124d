"""stanli's compiler, and its models behind BridgeStan's interface."""

import contextlib
import ctypes
import functools
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import bridgestan
import numpy as np
import stanli

from gist_hmc.stan.interpreter.tape import OWNER, Tape, pointer_index, this_threads_pointer
from gist_hmc.stan.program import Program, marked
from gist_hmc.stan.values import to_json
from gist_hmc.support.errors import GistError

_NOTE = "stanli: parts of this model have no compiled path"
_PRINT = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_size_t)
_COMPILING, _LISTENER = threading.Lock(), threading.local()
_SPARE_TAPES: list[Tape] = []


def translate(program: Program) -> str:
    """The program in the intermediate form that stanli runs."""
    try:
        return _translate(program.code)
    except RuntimeError as error:
        message = str(error).replace("'string'", program.name).rstrip()
        raise GistError(f"{program.name}: Stan cannot compile it:\n{message}") from None


@functools.lru_cache(maxsize=32)
def _translate(code: str) -> str:
    with _COMPILING:
        try:
            # stanli cannot run a fatal_error that depends on parameters. The mark keeps it fatal.
            return stanli.stan_to_mir(marked(code, fatal_as="reject"))
        except RuntimeError:
            return stanli.stan_to_mir(code)  # for a message that quotes the code as it was written


class _EmbeddedModel(bridgestan.StanModel):
    def model_version(self) -> Any:
        """With any version but stanli's own, BridgeStan would advise recompiling the model."""
        return bridgestan.model.__version_info__

    def param_unconstrain(self, *arguments: Any, **options: Any) -> Any:
        with a_tape():
            return super().param_unconstrain(*arguments, **options)


def construct(program: Program, data: Mapping[str, Any], seed: int) -> tuple[Any, str]:
    """A `bridgestan.StanModel`, and stanli's note on the parts that it has to interpret.

    `stanli.bridgestan_model` does the same, but first parses and rewrites the JSON in Python.
    """
    notes = list[str]()

    def hear(text: str) -> None:
        """Only by printing does stanli say why it has left outputs out."""
        if text.startswith(_NOTE):
            notes.append(text.strip())
        else:
            print(text, end="")

    with a_tape(), _on_print(hear):
        return _embedded(program, data, seed), " ".join(notes)


def _embedded(program: Program, data: Mapping[str, Any], seed: int) -> Any:
    manifest = {"build_id": stanli.build_id(), "mir": translate(program), "name": "model"}
    values = {variable.name: data[variable.name] for variable in program.declared("data")}
    text = to_json(values | {"__stanli": manifest})
    model = _EmbeddedModel(
        stanli._runtime_lib_path(), text, seed=seed, capture_stan_prints=False, warn=False
    )
    model.data = ""  # it would keep the JSON alive
    return model


def _new_tape() -> Tape | None:
    return pointer_index() and Tape.of(_embedded(OWNER, {}, 1), _on_print)


@contextlib.contextmanager
def a_tape() -> Iterator[None]:
    """See that this thread has an autodiff tape, where one can be lent."""
    tape = None
    if pointer_index() and not this_threads_pointer().value:
        try:
            tape = _SPARE_TAPES.pop()
        except IndexError:
            tape = _new_tape()
    with tape.lent() if tape else contextlib.nullcontext():
        yield
    if tape:
        _SPARE_TAPES.append(tape)


class NoFastMode(Exception):
    """The program cannot be run in fast mode."""


class FastModel:
    """The density in stanli's fast mode. `stanli.Model` would also name every column in Python.

    The program is translated as usual: the compiler's own fast mode rewrites expressions, which
    gains little and slows some models down.
    """

    def __init__(self, program: Program, data: Mapping[str, Any], seed: int):
        library, error = stanli._lib, ctypes.create_string_buffer(1024)
        texts = translate(program).encode(), to_json(data).encode()
        options = ctypes.byref(stanli._ModelOpts(seed=seed, threads_per_chain=1, fast_math=1))
        if (tape := _new_tape()) is None:
            raise NoFastMode("no autodiff tape can be lent here")
        self.tape = tape  # `gradient` must be called with it
        with self.tape.lent():
            self.address = library.stanli_model_new_with_opts(*texts, options, error, len(error))
        if not self.address:
            raise NoFastMode(error.value.decode(errors="replace"))
        # At exit, an interrupted run's thread may still be inside it.
        weakref.finalize(self, library.stanli_model_free, self.address).atexit = False
        self.dimension: int = library.stanli_n_unconstrained(self.address)
        self.gradient = library.stanli_grad  # int f(model, theta, log_density, gradient)


def integer_value(expression: str, program: Program, data: Mapping[str, Any]) -> int | None:
    """Of an expression in the data; None if stanli cannot tell."""
    asking = f"parameters {{ real any_; }} generated quantities {{ int answer_ = {expression}; }}"
    try:
        model, _ = construct(program.ending_in(asking), data, 1)
        return int(model.param_constrain(np.zeros(1), include_gq=True, rng=model.new_rng(1))[1])
    except (GistError, LookupError, RuntimeError):
        return None


@contextlib.contextmanager
def _on_print(hear: Callable[[str], None]) -> Iterator[None]:
    """Hear what stanli prints on this thread."""
    _library().bs_set_print_callback(_print, None)
    _LISTENER.hear = hear
    try:
        yield
    finally:
        del _LISTENER.hear


@_PRINT
def _print(address: int, length: int) -> None:
    hear = getattr(_LISTENER, "hear", functools.partial(print, end=""))
    hear(ctypes.string_at(address, length).decode(errors="replace"))


@functools.cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(str(stanli._runtime_lib_path()))
