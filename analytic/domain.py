"""Checking arguments, and letting scalar code take arrays."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Value = float | Array


class DomainError(ValueError):
    """An argument for which a formula does not hold, or cannot reach its stated accuracy."""


def require(holds: ArrayLike, message: str) -> None:
    if not np.all(holds):
        raise DomainError(message)


def finite(name: str, value: ArrayLike) -> Array:
    array = np.asarray(value, dtype=float)
    require(np.isfinite(array), f"{name} must be a finite number")
    return array


def positive(name: str, value: ArrayLike) -> Array:
    array = finite(name, value)
    require(array > 0, f"{name} must be greater than 0")
    return array


def between(name: str, value: ArrayLike, low: float, high: float) -> Array:
    array = finite(name, value)
    require((array >= low) & (array <= high), f"{name} must be from {low:g} to {high:g}")
    return array


def plain(value: ArrayLike) -> Value:
    """A float for a scalar, else an array."""
    array = np.asarray(value, dtype=float)
    return float(array) if array.ndim == 0 else array


def each(function: Callable[..., float], *arguments: Array) -> Value:
    return plain(np.vectorize(function, otypes=[float])(*arguments))
