"""The copper and the hole of a pad or a via, about its own origin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from netgen.readers.boards.kicad import graphics
from netgen.readers.boards.kicad.expressions import Item
from netgen.readers.drawings import outlines
from netgen.readers.drawings.areas import polygons

Shape = tuple[shapely.Polygon, ...]

_CORNERS = ("top_right", "top_left", "bottom_left", "bottom_right")
# These mark a pad's number and its thermal spokes in the editor, and are not copper.
_MARKS = ("gr_bbox", "gr_vector")


@dataclass(frozen=True)
class _Form:
    """A standard shape. Boards repeat a few of these many times."""

    width: float
    height: float
    offset: complex = 0
    radius: float = 0
    chamfers: tuple[float, ...] = (0, 0, 0, 0)
    taper: complex = 0


def entries(item: Item, layers: Sequence[str]) -> list[tuple[Item, Sequence[str]]]:
    """What describes a pad or via, and on which layers. From version 9 it can differ by layer."""
    if "padstack" not in item:
        return [(item, layers)] if layers else []
    stack = item.field("padstack")
    given = {entry.words[0]: entry for entry in stack.items("layer") if entry.words}
    inner = given.get("Inner", item) if stack.word("mode") == "front_inner_back" else item
    return [(given.get(name, inner if name[0] == "I" else item), [name]) for name in layers]


def pad_copper(pad: Item, entry: Item, dashes: graphics.Dashes) -> Shape:
    kind = entry.word("shape", pad.words[2])
    width, height = (entry.length("size", pad.length("size", index=k), k) for k in (0, 1))
    offset = (pad.field("drill") if entry is pad else entry).point("offset", 0)
    if kind != "custom":
        return _drawn(_form(kind, entry, width, height, offset))
    anchor = entry.field("options").word("anchor", "circle")
    pieces = list(_drawn(_form(anchor, entry, width, height, 0)))
    for primitive in entry.field("primitives").items():
        if primitive.kind in graphics.KINDS:
            pieces += graphics.copper_of(primitive, dashes)
        elif primitive.kind not in _MARKS:
            raise pad.fault(f"has the unknown primitive ({primitive.kind[:30]} ...)")
    return tuple(outlines.placed(polygons(shapely.union_all(pieces)), offset))


def pad_hole(pad: Item) -> Shape:
    """A round hole or a slot."""
    drill = pad.field("drill")
    sizes = [pad.as_number(word, "drill") for word in drill.words if word != "oval"]
    if pad.words[1] not in ("thru_hole", "np_thru_hole") or not sizes:
        return ()
    if min(sizes) < 0:
        raise pad.fault("has a negative drill")
    width, height = sizes[0], sizes[-1 if "oval" in drill.words else 0]
    return _drawn(_Form(width, height, radius=width))


@lru_cache(maxsize=256)
def outlasts(shape: Shape, bore: Shape) -> bool:
    """Whether drilling leaves copper. An unplated hole is saved with a pad of its own size."""
    return not bore or not shapely.covers(bore[0], shape).all()


def _form(kind: str, entry: Item, width: float, height: float, offset: complex) -> _Form:
    side = min(width, height)
    match kind:
        case "circle":
            return _Form(width, width, offset, width)
        case "oval":
            return _Form(width, height, offset, side)
        case "trapezoid":
            return _Form(width, height, offset, taper=entry.point("rect_delta", 0))
        case "rect" | "roundrect":
            ratio = entry.length("roundrect_rratio", 0.25) if kind == "roundrect" else 0
            chamfer = side * min(entry.length("chamfer_ratio", 0.2), 0.5)
            chamfers = tuple(chamfer * (name in entry.values("chamfer")) for name in _CORNERS)
            return _Form(width, height, offset, side * ratio, chamfers)
    raise entry.fault(f"has the unknown shape {kind[:30]!r}")


@lru_cache(maxsize=256)
def _drawn(form: _Form) -> Shape:
    if min(form.width, form.height) == 0:
        return ()
    if form.taper:
        x, y = np.array([1, -1, -1, 1]), np.array([1, 1, -1, -1])
        across, up = x * (form.width + y * form.taper.imag), y * (form.height - x * form.taper.real)
        pieces = outlines.enclosed((across + 1j * up) / 2)
    else:
        pieces = [outlines.rounded_rectangle(form.width, form.height, form.radius, form.chamfers)]
    return tuple(outlines.placed(pieces, form.offset))
