"""When refinement stops, and why. The adaptive loop and the grid sequence share this rule."""

from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from netgen.support.errors import GridError, TooManyNodes
from netgen.support.units import rounded_up

Result = TypeVar("Result")

NODE_LIMIT = "more nodes are needed than the limit allows; raise --max-nodes to go on"
MEMORY_LIMIT = "the computer has too little memory for a finer mesh; free some to go on"


class Stalled(GridError):
    """Refinement cannot go on, and a higher limit of nodes would not help."""


class Refined(NamedTuple, Generic[Result]):
    """A result, its relative error and, if that misses the tolerance, why refinement stopped."""

    error: float
    result: Result
    stopped_by: str = ""


def first_within(results: Iterable[tuple[float, Result]], tol: float) -> Refined[Result]:
    """Take the first result whose relative error is within `tol`, or else the last.

    `results` ends, or raises TooManyNodes, at the limit of nodes, and raises Stalled for any other
    cause. If it raises before its first result, so does this.
    """
    last = None
    try:
        for error, result in results:
            if error <= tol:
                return Refined(error, result)
            last = Refined(error, result, NODE_LIMIT)
    except (TooManyNodes, Stalled) as stop:
        if last is None:
            raise
        return last._replace(stopped_by=str(stop)) if isinstance(stop, Stalled) else last
    assert last
    return last


def cause_of(failure: object) -> str:
    """A message without its cure, which follows the first semicolon."""
    return str(failure).partition("; ")[0]


def missed_tolerance(tol: float, error: float, why: str) -> list[str]:
    """The warning for a relative error above `tol`; none if it is within."""
    if error <= tol:
        return []
    shown = rounded_up(error)
    return [f"the tolerance {tol:g} was not reached: the relative error may be {shown:.1e}; {why}"]
