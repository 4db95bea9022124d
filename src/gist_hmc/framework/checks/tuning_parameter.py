"""Taking apart a tuning parameter α, which may be any nest of numbers and other values."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np


def parts(alpha: Any) -> tuple[list[float], list[Any]]:
    """The floats in α, which count as continuous, and the rest."""
    if isinstance(alpha, dict):
        alpha = [alpha[key] for key in sorted(alpha)]
    elif is_dataclass(alpha):
        alpha = [getattr(alpha, field.name) for field in fields(alpha)]
    elif isinstance(alpha, np.ndarray | np.generic):
        alpha = alpha.tolist()
    if isinstance(alpha, list | tuple):
        pieces = [parts(piece) for piece in alpha]
        return [x for piece in pieces for x in piece[0]], [x for piece in pieces for x in piece[1]]
    return ([alpha], []) if isinstance(alpha, float) else ([], [alpha])


def with_floats(alpha: Any, floats: Iterator[float]) -> Any:
    if isinstance(alpha, dict):
        return {key: with_floats(alpha[key], floats) for key in sorted(alpha)}
    if is_dataclass(alpha) and not isinstance(alpha, type):
        names = [field.name for field in fields(alpha)]
        return replace(alpha, **{key: with_floats(getattr(alpha, key), floats) for key in names})
    if isinstance(alpha, np.ndarray):
        return np.array(with_floats(alpha.tolist(), floats), alpha.dtype)
    if isinstance(alpha, list | tuple):
        return getattr(alpha, "_make", type(alpha))([with_floats(x, floats) for x in alpha])
    return next(floats) if isinstance(alpha, float | np.floating) else alpha
