"""DXF drawings: their units, layers and blocks."""

import io
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf import filemanagement

from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn
from netgen.readers.drawings.dxf_entities import (
    CURVES,
    HATCHES,
    POLYLINES,
    SHAPES,
    Strokes,
    add_entity,
    is_tilted,
    polyline_rows,
)
from netgen.readers.drawings.dxf_junctions import close_lines
from netgen.readers.drawings.dxf_nesting import nested
from netgen.readers.drawings.dxf_text import decoded, label_text
from netgen.readers.drawings.source import Figure, Label, TextLeftOut, chosen_layers
from netgen.readers.text import decode
from netgen.support.arrays import Floats
from netgen.support.errors import InputError

# By $INSUNITS. ezdxf's own table rounds the inch and lacks the mil.
_METRES = {
    **{1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 2.54e-8},
    **{9: 2.54e-5, 10: 0.9144, 11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0, 16: 100.0},
    21: 1200 / 3937,
}
_UNDRAWN = {"POINT", "ATTDEF", "INSERT"}
_TEXTS = {"TEXT", "MTEXT", "ATTRIB"}
_BODIES = {
    *("REGION", "3DSOLID", "BODY", "MESH", "MLINE", "ACAD_PROXY_ENTITY"),
    *(f"{kind}SURFACE" for kind in ("", "PLANE", "EXTRUDED", "LOFTED", "REVOLVED", "SWEPT")),
}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class Placed(NamedTuple):
    """An entity, with what it takes from the blocks that hold it."""

    entity: Any
    layer: str
    matrix: Floats  # 4 × 4
    is_invisible: bool
    frozen: frozenset[str]  # the frozen layers that those blocks are placed on


class Dxf:
    pin_layers = ()

    def __init__(self, data: bytes) -> None:
        if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
            data = decode(data)[0].encode()
            self._document: Any = filemanagement.read(io.StringIO(data.decode()))
        else:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "drawing.dxf")).write_bytes(data)
                self._document = filemanagement.readfile(path)
        # For a file with no header, ezdxf makes up one in metres.
        code = self._document.units if b"$INSUNITS" in data else 0
        if code and code not in _METRES:
            raise InputError(f"its $INSUNITS, {code}, is no unit of a conductor")
        self.metres = _METRES.get(code)
        limits.expanded_size(self._document.modelspace().block_record.dxf.name, self._contents)

    @cached_property
    def layers(self) -> list[str]:
        drawn = (p.layer for p in self._placed if p.entity.dxftype() in SHAPES | _BODIES)
        return sorted({layer.casefold(): layer for layer in drawn}.values())

    def figure(self, layers: Sequence[str]) -> Figure:
        shown, skipped = self._on(chosen_layers([decoded(name) for name in layers], self.layers))
        shapes = [placed for placed in shown if placed.entity.dxftype() in SHAPES]
        curves = sum(_curves(p.entity) for p in shapes)
        chords, warnings = chords_per_turn(curves)
        limits.require_vertices(
            sum(_size(p.entity) + chords // 4 * _curves(p.entity) for p in shapes)
        )
        for placed in shown:
            kind = placed.entity.dxftype()
            if kind in _BODIES:
                raise InputError(
                    f"layer {placed.layer!r} has a {kind}; explode it to lines and arcs"
                )
            if kind not in SHAPES:
                skipped[kind] += 1
        warnings += [
            (TextLeftOut if kind in _TEXTS else str)(f"left out {count} {kind}")
            for kind, count in skipped.items()
        ]
        warnings += dict.fromkeys(self._block_warnings())
        if tilted := sum(is_tilted(p.entity, p.matrix) for p in shapes):
            warnings.append(f"{tilted} entities are not level, and were taken as seen from above")
        found = Strokes()
        for placed in shapes:
            _add_placed(found, placed.entity, placed.matrix, chords)
        loops = close_lines([shapely.get_coordinates(line) for line in found.loose], found.outlines)
        warnings += dict.fromkeys(found.warnings + loops.warnings)
        return Figure(
            [nested(loops.outlines), *found.fills], loops.left, warnings, chords if curves else 0
        )

    def labels(self, layers: Sequence[str]) -> list[Label]:
        found = []
        for entity, _, matrix, *_ in self._on([decoded(n) for n in layers] or self.layers)[0]:
            if entity.dxftype() in _TEXTS:
                is_paragraph = entity.dxftype() == "MTEXT"
                point = (
                    entity.dxf.insert
                    if is_paragraph
                    else entity.ocs().to_wcs(entity.get_placement()[1])
                )
                x, y = (np.array([*point, 1]) @ matrix)[:2]
                found.append((label_text(entity), x, y))
        return found

    def _on(self, layers: Sequence[str]) -> tuple[list[Placed], Counter[str]]:
        """What these layers show once they are on and thawed; and a count of what stays hidden."""
        wanted = {layer.casefold() for layer in layers}
        shown, hidden = [], Counter[str]()
        for placed in self._placed:
            kind = placed.entity.dxftype()
            if placed.layer.casefold() not in wanted or kind in _UNDRAWN:
                continue
            if placed.is_invisible:
                hidden[f"invisible {kind}"] += 1
            elif frozen := [name for name in placed.frozen if name.casefold() not in wanted]:
                hidden[f"{kind} in blocks placed on the frozen layer {min(frozen)!r}"] += 1
            else:
                shown.append(placed)
        return shown, hidden

    def _contents(self, name: str) -> tuple[int, list[tuple[str, int]]]:
        block = self._document.blocks.get(name) or ()
        inserts = [(e.dxf.name, e.mcount) for e in block if e.dxftype() == "INSERT"]
        return sum(map(_size, block)), inserts

    @cached_property
    def _placed(self) -> list[Placed]:
        root = Placed(None, "0", np.eye(4), False, frozenset())
        return list(self._expand(self._document.modelspace(), root))

    @cached_property
    def _frozen(self) -> set[str]:
        table = self._document.layers
        return {decoded(layer.dxf.name).casefold() for layer in table if layer.is_frozen()}

    def _expand(self, block: Any, parent: Placed) -> Iterator[Placed]:
        for entity in block:
            # Within a block, layer 0 stands for the layer that the block is placed on.
            layer = decoded(_layer(entity))
            placed = parent._replace(
                entity=entity,
                layer=parent.layer if layer == "0" else layer,
                is_invisible=parent.is_invisible or _is_invisible(entity),
            )
            yield placed
            if entity.dxftype() == "INSERT":
                # Freezing a block's layer hides all of it; turning that layer off does not.
                if placed.layer.casefold() in self._frozen:
                    placed = placed._replace(frozen=placed.frozen | {placed.layer})
                yield from self._expand(entity.attribs, placed)
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    matrix = np.array(list(copy.matrix44().rows())) @ parent.matrix
                    yield from self._expand(entity.block() or (), placed._replace(matrix=matrix))

    def _block_warnings(self) -> Iterator[str]:
        for entity in (placed.entity for placed in self._placed if not placed.is_invisible):
            if entity.dxftype() == "INSERT":
                name, block = decoded(entity.dxf.name), entity.block()
                if block is None or block.block.is_xref:
                    yield f"left out block {name!r}, which is in another file; bind it to this one"
                elif entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
                    yield f"block {name!r} is clipped in the drawing, but was taken whole"


def _layer(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        return str(entity.dxf.layer)
    return str(entity.graphic_properties().get("layer", "0"))


def _is_invisible(entity: Any) -> bool:
    if entity.dxftype() == "ATTRIB" and entity.is_invisible:
        return True
    return bool(entity.dxf.is_supported("invisible") and entity.dxf.invisible)


def _size(entity: Any) -> int:
    if entity.dxftype() == "SPLINE":
        return 4 * max(len(entity.control_points), len(entity.fit_points))
    return len(entity) if entity.dxftype() in POLYLINES else 2


def _curves(entity: Any) -> int:
    kind = entity.dxftype()
    if kind == "LWPOLYLINE":
        return int(np.count_nonzero(polyline_rows(entity)[:, 4]))
    if kind == "POLYLINE":
        return sum(bool(vertex.dxf.bulge) for vertex in entity.vertices)
    return len(entity.paths) if kind in HATCHES else int(kind in CURVES)


def _add_placed(found: Strokes, entity: Any, matrix: Floats, chords: int) -> None:
    own = Strokes()
    add_entity(own, entity, chords)
    found.warnings += own.warnings
    for name in ("outlines", "fills", "loose"):
        getattr(found, name).extend(
            shapely.transform(shape, lambda xy: xy @ matrix[:2, :2] + matrix[3, :2])
            for shape in getattr(own, name)
        )
