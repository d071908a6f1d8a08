"""The copper that KiCad saved when it last filled a zone."""

from collections.abc import Iterator

import shapely

from netgen.readers import limits
from netgen.readers.boards.kicad import graphics, paths
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.boards.kicad.stackup import Stackup
from netgen.readers.drawings import outlines
from netgen.readers.drawings.outlines import CHORDS

# Before this version of the format, a fill is drawn with a pen unless its zone says otherwise.
_FILLS_ARE_EXACT = 20250210


def fills(
    zone: Item, stackup: Stackup, version: int
) -> Iterator[tuple[tuple[str, ...], list[shapely.Polygon]]]:
    """Each part of the fill, with its layer. Even a footprint's is in the board's coordinates."""
    pen = zone.length("min_thickness", 0)
    default = "yes" if version < _FILLS_ARE_EXACT else "no"
    margin = pen / 2 if zone.word("filled_areas_thickness", default) == "yes" else 0
    for fill in zone.items("filled_polygon", "fill_segments"):
        layers = stackup.layers_of(fill if "layer" in fill else zone)[:1]
        if not layers:
            continue
        lines = [paths.vertices(paths.corners(pts)) for pts in fill.items("pts")]
        if fill.kind == "filled_polygon":
            inside = [piece for line in lines for piece in outlines.enclosed(line)]
            yield layers, graphics.grown(inside, margin)
        elif pen:
            limits.require_vertices(CHORDS * len(lines))
            yield layers, [outlines.stadium(line[0], line[-1], pen) for line in lines if len(line)]
