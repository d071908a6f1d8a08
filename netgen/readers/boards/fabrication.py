"""How a board is made, which sets its copper's thickness and its barrels' resistance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np
import shapely

from netgen.model.checks import assign, number, positive
from netgen.model.materials import MATERIALS, checked_values
from netgen.readers.boards.artwork import Artwork, Hole, Layer
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.errors import InputError, unknown

# In mm: an ounce of copper to the square foot, the usual plating, and the usual board.
COPPER, PLATING, BOARD = 0.035, 0.025, 1.6
LAMINATE = (0.8, 0.3)  # W/(m·K): FR-4, along its glass cloth and through it
_THICKEST = 5.0  # more than this was meant in µm
_SIEMENS_PER_MM = (MATERIALS["copper"].electrical or 0.0) * 1e-3


@dataclass(frozen=True)
class Fabrication:
    """What the user says of it, in mm. `netgen.api.board.read_board` documents each field."""

    thickness: float | None = None
    plating: float | None = None
    etch: float | None = None
    layer_thickness: Mapping[str, float] = field(default_factory=dict)
    dielectric: Sequence[float] = ()
    laminate_conductivity: Sequence[float] = ()

    def __post_init__(self) -> None:
        for name in ("thickness", "plating", "etch"):
            if (given := getattr(self, name)) is not None:
                assign(self, **{name: _millimetres(name, given)})
        if not isinstance(self.layer_thickness, Mapping):
            raise InputError('layer_thickness must be a table, such as { "F.Cu" = 0.07 }')
        gaps = self.dielectric if isinstance(self.dielectric, list | tuple) else [self.dielectric]
        assign(
            self,
            layer_thickness={
                layer: _millimetres(f"the thickness of {layer}", given)
                for layer, given in self.layer_thickness.items()
            },
            dielectric=tuple(_millimetres("dielectric", gap) for gap in gaps),
        )
        if self.laminate_conductivity != ():
            assign(self, laminate_conductivity=_along_and_through(self.laminate_conductivity))

    def require_fit(self, artwork: Artwork) -> None:
        """Refuse thicknesses of layers that the board does not have."""
        layers = [layer.name for layer in artwork.layers]
        for name in self.layer_thickness:
            if name not in layers:
                raise unknown("layer", name, layers)
        if self.dielectric and len(self.dielectric) != len(layers) - 1:
            raise InputError(
                f"it has {len(layers)} copper layers, so dielectric needs {len(layers) - 1} "
                f"thicknesses from the top down, not {len(self.dielectric)}"
            )

    def copper(self, artwork: Artwork) -> list[float]:
        """The thickness of each layer."""
        return [self._stated(layer) or COPPER for layer in artwork.layers]

    def depths(self, artwork: Artwork) -> list[float]:
        """Of each layer's mid-plane. Where there is no stack-up, they are evenly spaced."""
        if self.dielectric:
            pairs = zip(self.dielectric, pairwise(self.copper(artwork)), strict=True)
            return list(accumulate((gap + sum(pair) / 2 for gap, pair in pairs), initial=0.0))
        stated = [layer.depth for layer in artwork.layers if layer.depth is not None]
        if len(stated) == len(artwork.layers):
            return stated
        span = (artwork.thickness or BOARD) - COPPER
        return list(accumulate([span / max(len(artwork.layers) - 1, 1)] * len(artwork.layers)))

    def ohms_per_mm(self, hole: Hole) -> float:
        """Of a barrel."""
        return 1 / (_SIEMENS_PER_MM * self.wall_section(hole))

    def wall_section(self, hole: Hole) -> float:
        """Of a barrel in mm², which is t (perimeter + πt) for plating t."""
        wall, length, area = self.plating or PLATING, hole.outline.length, hole.outline.area
        radius = (length - math.sqrt(max(length**2 - 4 * math.pi * area, 0))) / math.tau
        is_round = shapely.get_num_coordinates(hole.outline) > CHORDS / 2
        perimeter = length + is_round * math.tau * radius * (1 - np.sinc(1 / CHORDS))  # of the arcs
        return float(wall * (perimeter + math.pi * wall))

    def assumptions(self, artwork: Artwork, has_vias: bool) -> list[str]:
        """A warning of what neither the files nor the user said."""
        layers, assumed = artwork.layers, []
        if any(self._stated(layer) is None for layer in layers):
            assumed.append(f"{COPPER * 1e3:g} µm of copper (--thickness)")
        if has_vias and not self.dielectric and any(layer.depth is None for layer in layers):
            board = artwork.thickness or BOARD
            assumed.append(f"layers evenly spaced over {board:g} mm (--dielectric)")
        if not assumed:
            return []
        return [f"the board has no stack-up, so it was given {' and '.join(assumed)}"]

    def _stated(self, layer: Layer) -> float | None:
        return self.layer_thickness.get(layer.name) or self.thickness or layer.thickness


def _along_and_through(given: object) -> tuple[float, ...]:
    values = given if isinstance(given, list | tuple) else [given]
    if len(values) not in (1, 2):
        raise InputError(
            "laminate_conductivity is one value, or two: along the board and through it"
        )
    checked = [positive("laminate_conductivity", value) for value in (values[0], values[-1])]
    return tuple(checked_values("laminate_conductivity", checked).tolist())


def _millimetres(name: str, given: object) -> float:
    value = (number if name == "etch" else positive)(name, given)
    if not 0 <= value <= _THICKEST:
        raise InputError(f"{name} is in mm, from 0 to {_THICKEST:g}, not {value:g}")
    return value
