"""How a step of the survey ended. A step that follows a failed one passes its cause on."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from gist_hmc.comparison.reference import Reference
from gist_hmc.support.files import read_json, write_bytes, write_json
from gist_hmc.support.limit import OUT_OF_TIME, run_limited
from gist_hmc.support.tables import Row

Result = TypeVar("Result")

MEASURED, FAILED, NO_TRUTH = "measured", "failed", "no trustworthy truth"
OUTCOMES = (MEASURED, OUT_OF_TIME, NO_TRUTH, FAILED)
# A run of Stan's NUTS that needs longer than this many times `seconds` leaves a cell no time for
# its chains. A cell that takes as long is stuck in one chain.
PATIENCE = 2.0
_LABELS = ("model", "data_set", "data_source", "shipped")


class NotMeasured(Exception):
    def __init__(self, outcome: str, cause: str):
        super().__init__(outcome, cause)
        self.outcome, self.cause = outcome, " ".join(cause.split())


def limited(what: str, work: Callable[[], Result], seconds: float) -> Result:
    """Do some work in a process of its own, so that a crash or an endless run is an outcome."""

    def caught() -> object:
        try:
            return work()
        except NotMeasured as error:
            return error

    result, _, failure = run_limited(lambda: caught, seconds)
    if failure == OUT_OF_TIME:
        raise NotMeasured(OUT_OF_TIME, f"{what} took over {seconds:g} seconds")
    if failure:
        raise NotMeasured(FAILED, f"{what}: {failure.removeprefix('GistError: ')}")
    if isinstance(result, NotMeasured):
        raise result
    return result


def with_outcome(earlier: Row, work: Callable[[], Row]) -> Row:
    """The record of some work, which is not begun if the step before it failed."""
    if earlier.get("outcome", MEASURED) != MEASURED:
        return earlier
    labels = {key: value for key, value in earlier.items() if key in _LABELS}
    try:
        return {"format": 1, **labels, **work(), "outcome": MEASURED, "cause": ""}
    except NotMeasured as error:
        return {"format": 1, **labels, "outcome": error.outcome, "cause": error.cause}


def write_reference(
    earlier: Row, make: Callable[[], Reference], arrays: Path, quality: Path
) -> None:
    """Where there is none to be had, the arrays' file is empty and the record gives the cause."""

    def written() -> Row:
        make().write(arrays, quality)
        return read_json(quality)

    write_bytes(arrays, b"")
    write_json(quality, with_outcome(earlier, written))
