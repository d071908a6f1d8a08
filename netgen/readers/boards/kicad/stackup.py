"""A board's copper layers: their order, the names that items call them by, and their depths."""

import re

from netgen.readers.boards.kicad.expressions import Item
from netgen.support.errors import InputError

_CANONICAL = re.compile(r"(F|B|In[1-9]\d?)\.Cu")
_COPPER_TYPES = {"signal", "power", "mixed", "jumper"}
_MOST_LAYERS = 32


class Stackup:
    """`names` are KiCad's canonical ones, from the top down."""

    def __init__(self, board: Item) -> None:
        written = _copper_layers(board.field("layers"))
        self.names = ("F.Cu", *(f"In{k}.Cu" for k in range(1, len(written) - 1)), "B.Cu")
        self._groups: dict[str, tuple[str, ...]] = {
            "*.Cu": self.names,
            "*In.Cu": self.names[1:-1],
            "F&B.Cu": ("F.Cu", "B.Cu"),
            **{name: (name,) for name in self.names},
        }
        # Up to version 5, items call a renamed layer by its new name.
        if set(written) != set(self.names):
            self._groups |= {old: (name,) for old, name in zip(written, self.names, strict=True)}
        self.thicknesses, self.depths = self._measure(board.field("setup").field("stackup"))

    def named(self, words: list[str]) -> tuple[str, ...]:
        """The copper layers among these names and wildcards, from the top down."""
        if len(words) == 1:
            return self._groups.get(words[0], ())
        found = {name for word in words for name in self._groups.get(word, ())}
        return tuple(name for name in self.names if name in found)

    def layers_of(self, item: Item) -> tuple[str, ...]:
        return self.named(item.values("layer") or item.values("layers"))

    def span(self, item: Item) -> tuple[str, ...]:
        """All the layers from the first to the last that a via names."""
        if len(ends := self.layers_of(item)) < 2:
            raise item.fault("does not name two of the board's copper layers")
        return self.names[self.names.index(ends[0]) : self.names.index(ends[-1]) + 1]

    def _measure(self, stackup: Item) -> tuple[dict[str, float], dict[str, float]]:
        """Depths are below the top of the copper. One unknown thickness leaves them all unknown."""
        thicknesses, depths, depth, is_known = {}, {}, 0.0, True
        for layer in stackup.items("layer"):
            # A dielectric has a thickness for each of its sublayers.
            parts = [word for part in layer.items("thickness") for word in part.words[:1]]
            thickness = sum(layer.as_number(word, "thickness") for word in parts)
            copper = self.named(layer.words[:1])
            if copper and thickness > 0:
                thicknesses[copper[0]], depths[copper[0]] = thickness, depth + thickness / 2
            if copper or 0 < len(depths) < len(self.names):
                depth, is_known = depth + thickness, is_known and thickness > 0
        return thicknesses, depths if is_known and tuple(depths) == self.names else {}


def is_copper_name(name: str) -> bool:
    return bool(_CANONICAL.fullmatch(name))


def _copper_layers(table: Item) -> list[str]:
    """The names in the table of layers, whose copper comes first and from the top down."""
    rows = [row.words for row in table.items() if len(row.words) > 1]
    # Version 9 can give a user's layer the type of a copper one.
    names = [
        name
        for name, kind, *_ in rows
        if is_copper_name(name) or (kind in _COPPER_TYPES and not re.fullmatch(r"User\.\d+", name))
    ]
    if not 2 <= len(set(names)) == len(names) <= _MOST_LAYERS:
        raise InputError(f"its (layers ...) must list 2 to {_MOST_LAYERS} different copper layers")
    return names
