"""The exceptions that the library raises."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from netgen.support.memory import is_out_of_memory


class NetgenError(Exception):
    """Base of every error that this library raises on purpose."""


class InputError(NetgenError, ValueError):
    """A problem, file or argument that cannot be used. The message names the cause."""


class GridError(InputError):
    """A grid that would misrepresent the shape, or that is too large.

    Parameters
    ----------
    message : str
        The cause and its cure.
    step : float, optional
        A step that works, in the problem's units. It is kept as the attribute `step`.
    """

    def __init__(self, message: str, step: float | None = None) -> None:
        super().__init__(message)
        self.step = step


class TooManyNodes(GridError):
    """A grid past the node limit."""


class SolveError(NetgenError, RuntimeError):
    """A solve that failed, or whose answer did not pass the check."""


@contextmanager
def error_prefix(place: object) -> Iterator[None]:
    """Put `place` (a file, an entry) in front of the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(f"{place}: "):
            error.args = (f"{place}: {error}",)
        raise


def import_extra(module: str, extra: str) -> Any:
    """Import an optional library, or raise InputError with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        if is_out_of_memory(error):
            raise MemoryError(str(error)) from error
        raise InputError(
            f"this needs {module.partition('.')[0]}, which is not installed; "
            f'in the folder of resistor-netgen run: pip install ".[{extra}]"'
        ) from error


def unknown(what: str, word: object, known: Iterable[str]) -> InputError:
    """Make the error for a word that is not among the known ones, with the nearest as a hint."""
    choices = list(known)
    near = difflib.get_close_matches(str(word), choices, n=1)
    cure = f"did you mean '{near[0]}'?" if near else f"use one of: {', '.join(choices)}"
    return InputError(f"unknown {what} {word!r}; {cure}")


def place(point: Iterable[float]) -> str:
    """Format a point's coordinates for a message."""
    return f"({', '.join(f'{round(value, 12) + 0.0:.4g}' for value in point)})"
