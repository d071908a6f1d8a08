"""Text on copper. KiCad saves the outlines of its letters only if they are in an installed font."""

import shapely

from netgen.readers.boards.kicad import paths
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.drawings import outlines
from netgen.readers.drawings.areas import polygons

KINDS = ("gr_text", "fp_text", "property", "gr_text_box", "fp_text_box")


def is_hidden(item: Item) -> bool:
    """Whether it is text that KiCad does not plot."""
    if item.kind not in KINDS:
        return False
    count = 1 if item.kind.startswith("gr") or item.kind.endswith("box") else 2
    text, flags = "".join(item.words[count - 1 : count]), item.words[count:]
    is_flagged = item.flag("hide") if "hide" in item else "hide" in flags
    return (
        is_flagged or item.field("effects").flag("hide") or (item.kind == "property" and not text)
    )


def copper_of(item: Item) -> list[shapely.Polygon]:
    """In the board's coordinates. Nothing, unless the saved letters are all of its copper."""
    if item.kind.endswith("box") or "knockout" in item.values("layer"):
        return []
    pieces = []
    for letter in item.field("render_cache").items("polygon"):
        rings = [outlines.enclosed(paths.vertices(paths.corners(p))) for p in letter.items("pts")]
        holes = shapely.union_all([piece for ring in rings[1:] for piece in ring])
        pieces += [part for piece in next(iter(rings), []) for part in polygons(piece - holes)]
    return pieces
