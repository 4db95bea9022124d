"""The parts of `check_sampler`, with one file for each thing that it tests."""

from typing import NamedTuple


class Finding(NamedTuple):
    """Whether a condition holds, and the figure behind that. None means too little was seen."""

    holds: bool | None
    figure: str
