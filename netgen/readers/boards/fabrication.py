"""How a board is made, which sets its copper's thickness and its barrels' resistance."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import shapely

from netgen.model.checks import assign, number, positive
from netgen.model.materials import MATERIALS
from netgen.readers.boards.artwork import Artwork, Hole
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.errors import InputError

# In mm: an ounce of copper to the square foot, the usual plating, and the usual board.
COPPER, PLATING, BOARD = 0.035, 0.025, 1.6
_THICKEST = 5.0  # more than this was meant in µm
_SIEMENS_PER_MM = (MATERIALS["copper"].electrical or 0.0) * 1e-3


@dataclass(frozen=True)
class Fabrication:
    """In mm. `thickness` overrules that of every copper layer; `etch` is taken from each edge."""

    thickness: float | None = None
    plating: float | None = None
    etch: float | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).copy().items():
            if given is None:
                continue
            value = (number if name == "etch" else positive)(name, given)
            if not 0 <= value <= _THICKEST:
                raise InputError(f"{name} is in mm, from 0 to {_THICKEST:g}, not {value:g}")
            assign(self, **{name: value})

    def copper(self, artwork: Artwork) -> list[float]:
        return [self.thickness or layer.thickness or COPPER for layer in artwork.layers]

    def depths(self, artwork: Artwork) -> list[float]:
        """Of each layer's mid-plane. Where there is no stack-up, they are evenly spaced."""
        stated = [layer.depth for layer in artwork.layers if layer.depth is not None]
        if len(stated) == len(artwork.layers):
            return stated
        span = (artwork.thickness or BOARD) - COPPER
        return list(accumulate([span / max(len(artwork.layers) - 1, 1)] * len(artwork.layers)))

    def ohms_per_mm(self, hole: Hole) -> float:
        """Of a barrel, whose section is t (perimeter + πt) for plating t."""
        wall, length, area = self.plating or PLATING, hole.outline.length, hole.outline.area
        radius = (length - math.sqrt(max(length**2 - 4 * math.pi * area, 0))) / math.tau
        is_round = shapely.get_num_coordinates(hole.outline) > CHORDS / 2
        perimeter = length + is_round * math.tau * radius * (1 - np.sinc(1 / CHORDS))  # of the arcs
        return float(1 / (_SIEMENS_PER_MM * wall * (perimeter + math.pi * wall)))

    def assumptions(self, artwork: Artwork, has_vias: bool) -> list[str]:
        """What neither the files nor the user said."""
        layers, assumed = artwork.layers, []
        if self.thickness is None and any(layer.thickness is None for layer in layers):
            assumed.append(f"{COPPER * 1e3:g} µm of copper (--thickness)")
        if has_vias and any(layer.depth is None for layer in layers):
            assumed.append(f"layers evenly spaced over {artwork.thickness or BOARD:g} mm")
        return [f"the board has no stack-up, so it was given {' and '.join(assumed)}"] * bool(
            assumed
        )
