"""Warnings of copper that was not read, one for each kind of item and layer."""

from collections import defaultdict
from collections.abc import Sequence

from netgen.readers.boards.kicad.expressions import Item

_MOST_PLACES = 3


class Omissions:
    def __init__(self) -> None:
        self._places: dict[tuple[str, str, str], list[complex | None]] = defaultdict(list)

    def add(self, what: str, layers: Sequence[str], at: complex | None, outcome: str) -> None:
        self._places[what, " and ".join(layers), outcome].append(at)

    def warnings(self) -> list[str]:
        return [
            f"{what} on {layers}{_listed(places)} {outcome}"
            for (what, layers, outcome), places in self._places.items()
        ]


def place_of(item: Item) -> complex | None:
    """A point on any kind of item."""
    if item.kind == "pts":
        return next((at if isinstance(at, complex) else place_of(at) for at in item.path()), None)
    for name in ("at", "start", "center"):
        if len(item.values(name)) > 1:
            return item.point(name)
    inner = (place_of(part) for part in item.items("pts", "polygon", "cells", "table_cell"))
    return next((point for point in inner if point is not None), None)


def _listed(places: list[complex | None]) -> str:
    """As KiCad's editor shows them, with y downward."""
    known = [at for at in places if at is not None][:_MOST_PLACES]
    if not known:
        return ""
    text = ", ".join(f"({round(at.real, 2) + 0:g}, {0 - round(at.imag, 2):g})" for at in known)
    more = len(places) - len(known)
    return f" at KiCad's {text}" + f" and {more:,} more place{'s' * (more > 1)}" * bool(more)
