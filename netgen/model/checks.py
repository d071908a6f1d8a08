"""Checks on single values, with messages that name them."""

import numbers
import reprlib
from collections.abc import Sequence

import numpy as np

from netgen.support.arrays import Floats, read_only
from netgen.support.errors import InputError, unknown

# Squares and products of lengths must stay within floating point.
LARGEST_COORDINATE = 1e30


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {reprlib.repr(value)}")
    if not value < 1e300 or value <= -1e300:
        raise InputError(f"{name} must be a finite number, not {reprlib.repr(value)}")
    return float(value)


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be greater than 0, not {result:g}")
    return result


def count(name: str, value: object, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from 1 to {most:,}, not {value!r}")
    return int(value)


def coordinates(name: str, value: object, *counts: int) -> tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray) or len(value) not in counts:
        wanted = " or ".join(map(str, counts))
        raise InputError(f"{name} must be a list of {wanted} numbers, not {reprlib.repr(value)}")
    result = tuple(number(f"each value of {name}", item) for item in value)
    if max(map(abs, result)) > LARGEST_COORDINATE:
        raise InputError(f"{name} has a coordinate beyond {LARGEST_COORDINATE:g}")
    return result


def point_list(name: str, value: object, fewest: int) -> Floats:
    """[[x, y], ...] as an array, without immediate repeats."""
    try:
        points = np.array(value)
    except ValueError:
        points = np.empty(0)
    if points.dtype.kind not in "iuf" or points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{name} must be a list of points, [[x, y], [x, y], ...]")
    if not (np.abs(points) <= LARGEST_COORDINATE).all():
        raise InputError(f"{name} has a coordinate that is not a finite number")
    points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)].astype(float)
    if len(points) < fewest:
        raise InputError(f"{name} needs at least {fewest} different points")
    return read_only(points)


def choice(name: str, value: object, known: Sequence[str]) -> str:
    word = str(value).strip().lower()
    if word not in known:
        raise unknown(name, value, known)
    return word


def label(value: object, what: str = "name") -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f'{what} must be text in quotes, such as "left", not {value!r}')
    return value


def assign(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
