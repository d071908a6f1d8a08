"""An error of the library as the page shows it: beside the parts and the place that it names."""

import re

from netgen.lab.bench import DRAWN_NODES
from netgen.readers.keys import Table
from netgen.support.errors import GridError, NetgenError, TooManyNodes

_NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"
_PLACE = re.compile(rf"(?:near|at) [(\[]{_NUMBER},? {_NUMBER}[)\]]")


def refusal(error: NetgenError, drawing: Table | None) -> Table:
    """`step` is one that works; `fitted` is whether the fitted mesh would."""
    message = str(error)
    found: Table = {"message": without_flags(message)}
    if isinstance(error, GridError):
        found |= {"step": error.step, "fitted": "--boundary fitted" in message}
    if drawing is None:
        return found
    if isinstance(error, TooManyNodes):
        found["message"] = f"this grid has more than the {DRAWN_NODES:,} nodes that the lab draws"
    if place := _PLACE.search(message):
        found["at"] = [float(coordinate) for coordinate in place.groups()]
    return found | {"parts": _parts_named(message, drawing)}


def without_flags(message: str) -> str:
    """A cure that is a flag of the command is of no use on the page."""
    first, *cures = message.split("; ")
    return "; ".join([first, *(cure for cure in cures if " --" not in cure)])


def _parts_named(message: str, drawing: Table) -> list[Table]:
    return [
        {"kind": kind, "index": index}
        for kind in ("region", "terminal", "probe")
        for index, entry in enumerate(drawing[kind])
        if re.search(rf"\b{kind} {index + 1}\b", message)
        or (kind in message and "name" in entry and repr(entry["name"]) in message)
    ]
