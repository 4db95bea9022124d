"""What the engines say when a model fails: tidied, told apart, and counted.

Stan stops at any exception but a domain error, which only rejects the point. BridgeStan passes on
the text of an exception and not its type, so the two are told apart by their words.
"""

import math
import re
import threading
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from gist_hmc.stan.data import Data
from gist_hmc.stan.program import MARKS, Program, unmarked
from gist_hmc.support.errors import GistError

_LONGEST, _MOST_KINDS, _MOST_SUSPECTS = 600, 50, 5
_BAD_INDEX = (
    r"out of bounds|(index( -?\d+)?|slice|element) out of range|is outside (1:|its extent)"
    r"|cannot be indexed"
)
_BAD_SIZE = (
    r"must (match in|be the same|have a non-zero|have a positive) size|must match\b"
    r"|(size|shape|width|dimension|length) mismatch|on different lengths|consistently sized"
    r"|incompatible logical views"
)
_NO_SIZE = r"Found (negative )?dimension size|(negative \w+|invalid or overflowing.*) extent"
_BAD_VALUE = r", but must |is not (a valid|symmetric|positive|lower)|division by zero"
_LACKING = (
    r"(?:unsupported (?:function|sized type)|control region: function) (\w+)|(\w+) on containers"
)
_TYPES = {"SComplex": "complex numbers", "STuple": "tuples", "FnMakeTuple": "tuples"}
# stanli has these for some kinds of argument, or in some places.
_IN_PART = re.compile(r"log_mix|gp_(exp_quad|exponential|matern\d+)_cov")
USE_A_COMPILER = "use the cmdstan or bridgestan engine"
_NUMBER = r"(?<![\w.])[-+]?(?:\d+\.?\d*(?:e[-+]?\d+)?|nan|inf)(?!\w)"
_COUNTING = threading.Lock()


class Unsupported(GistError):
    """The program is sound, but stanli cannot run it."""


def tidy(message: str, name: str) -> str:
    """Without the engine's prefixes, which may quote all the data, and with the program's name."""
    message = unmarked(message.rpartition("failed with exception: ")[2])
    message = re.sub(r"Exception: |\w+_namespace::\w+: |stanli (MIR )?\w+: ", "", message)
    message = re.sub(r"\(in '[^']*program\.stan'", lambda _: f"(in '{name}'", message)
    message = " ".join(message.partition(" | in: ")[0].split())
    return message if len(message) <= _LONGEST else f"{message[:_LONGEST]}…"


def _engine_says(pattern: str, message: str) -> re.Match[str] | None:
    own = any(mark in message for mark in MARKS.values())
    return None if own else re.search(pattern, message.rpartition("failed with exception: ")[2])


def is_bad_index(message: str) -> bool:
    return bool(_engine_says(_BAD_INDEX, message))


def lacking_function(message: str) -> str | None:
    """The function, or stanli's word for the type, that it says it does not have."""
    lacking = _engine_says(_LACKING, message)
    return lacking and (lacking[1] or lacking[2])


def what_is_lacking(message: str) -> str | None:
    """The same in words."""
    if not (name := lacking_function(message)):
        return None
    function = f"{'this use of ' if _IN_PART.fullmatch(name) else ''}the function {name}"
    return next((words for start, words in _TYPES.items() if name.startswith(start)), function)


def lacking_error(message: str, name: str) -> GistError | None:
    lacking = what_is_lacking(message)
    return Unsupported(f"{name}: stanli lacks {lacking}; {USE_A_COMPILER}") if lacking else None


def fault(message: str, name: str) -> GistError | None:
    """The error to stop with, if Stan would stop at this message."""
    if MARKS["fatal_error"] in message:
        cause = "called fatal_error"
    elif is_bad_index(message):
        cause = "an index is out of range (Stan counts from 1)"
    elif _engine_says(_BAD_SIZE, message):
        cause = "sizes do not match"
    elif _engine_says(_NO_SIZE, message):
        cause = "a declared size is too small or too large"
    else:
        return None
    return GistError(f"{name}: {cause}: {tidy(message, name)}")


def setup_error(message: str, program: Program, data: Data) -> GistError:
    """For a model that could not be constructed: whose fault it is."""
    name, said = program.name, tidy(message, program.name)
    if error := lacking_error(message, name):
        return error
    if error := fault(message, f"{name} with {data.name}" if data.values else name):
        stated = str(error).replace(f"'{name} with {data.name}'", f"'{name}'")
        return GistError(stated + _index_suspects(message, data) + nan_suspects(data.arrays()))
    limit = r"^stanli (compile|prepare_data):|unsupported|MIR interpreter"
    if _engine_says(limit, message) and not re.search(_BAD_VALUE, message):
        return Unsupported(f"{name}: stanli cannot run it ({said}); {USE_A_COMPILER}")
    if not data.values:
        return GistError(f"{name}: cannot be set up: {said}")
    return GistError(
        f"{data.name}: does not fit {name}: {said.rstrip('.')}{nan_suspects(data.arrays())}"
    )


def nuts_error(message: str, name: str) -> GistError:
    return fault(message, name) or GistError(f"{name}: Stan's NUTS failed: {tidy(message, name)}")


def nan_suspects(arrays: Mapping[str, Any]) -> str:
    """A sentence on the NaN in the data, if there is any. It may have been meant, and unused."""
    found = []
    for name, array in arrays.items():
        if np.asarray(array).dtype.kind in "fc" and len(cells := np.argwhere(np.isnan(array))):
            index = f"[{','.join(str(k + 1) for k in cells[0])}]" if np.ndim(array) else ""
            more = f", as are {len(cells) - 1} more of its cells" if len(cells) > 1 else ""
            found.append(f"{name}{index} is NaN{more}")
    return f". In the data, {'; '.join(found[:_MOST_SUSPECTS])}" if found else ""


def _index_suspects(message: str, data: Data) -> str:
    """The arrays of integers that hold the bad index."""
    if not (index := _engine_says(r"index (-?\d+) out of", message)):
        return ""
    integers = {name: a for name, a in data.arrays().items() if a.ndim and a.dtype.kind == "i"}
    holders = [name for name, array in integers.items() if (array == int(index[1])).any()]
    return f". In the data, {index[1]} occurs in {', '.join(holders)}" if holders else ""


def without_numbers(message: str) -> str:
    """One text for messages that differ only in their values.

    Places and round limits stay, and so do 0, inf and nan, which tell of an overflow.
    """
    said, opening, place = message.partition(" (in '")
    found, but, limit = said.partition(", but must ")
    limit = re.sub(_NUMBER, lambda x: f"{float(x[0]):g}" if _is_round(x[0]) else "…", limit)
    found = re.sub(_NUMBER, lambda x: "…" if 0 < abs(float(x[0])) < math.inf else x[0], found)
    return found + but + limit + opening + place


def _is_round(number: str) -> bool:
    return float(number) == round(float(number), 1)


def count(rejections: Counter[str], message: str) -> None:
    kind = without_numbers(message)
    with _COUNTING:
        room = kind in rejections or len(rejections) < _MOST_KINDS
        rejections[kind if room else "other messages"] += 1
