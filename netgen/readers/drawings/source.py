"""What each drawing format provides."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from shapely.geometry.base import BaseGeometry

from netgen.support.errors import InputError
from netgen.support.wording import worded

Label = tuple[str, float, float]


class TextLeftOut(str):
    """A warning that does not hold where the text is taken as the names of pins."""


@dataclass
class Figure:
    """What is drawn on some layers, in the file's own units. `lines` have no width."""

    areas: list[BaseGeometry] = field(default_factory=list)
    lines: list[BaseGeometry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chords: int = 0  # to a whole turn of its curves; 0 if it has none
    is_plot: bool = False  # whether it is a board's artwork, in mm, made of `outlines`


class Source(Protocol):
    @property
    def metres(self) -> float | None:
        """In one of the file's units, if it says."""

    @property
    def layers(self) -> Sequence[str]: ...

    @property
    def pin_layers(self) -> Sequence[str]:
        """Where terminals are if no layer is chosen; none if the format does not say."""

    def figure(self, layers: Sequence[str]) -> Figure:
        """With no layers, the format's default."""

    def labels(self, layers: Sequence[str]) -> list[Label]: ...


def chosen_layers(wanted: Sequence[str], layers: Sequence[str]) -> list[str]:
    """In any letter case. With none wanted, the only one that there is."""
    if not layers:
        raise InputError("nothing is drawn in it")
    if not wanted and len(layers) > 1:
        how = worded(keys="", flags=" with --layer")
        raise InputError(f"choose a layer{how}; it has {listing(layers)}")
    by_name = {name.casefold(): name for name in layers}
    for name in wanted:
        if name not in layers and name.casefold() not in by_name:
            raise InputError(f"nothing is drawn on layer {name!r}; it has {listing(layers)}")
    return [n if n in layers else by_name[n.casefold()] for n in wanted] or list(layers)


def listing(names: Sequence[str], most: int = 100) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
