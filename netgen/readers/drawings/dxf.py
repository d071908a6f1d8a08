"""DXF drawings: their units, layers and blocks."""

import io
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf import filemanagement

from netgen.arrays import Floats
from netgen.errors import InputError
from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn, close_lines, nested
from netgen.readers.drawings.dxf_entities import (
    CURVES,
    HATCHES,
    POLYLINES,
    SHAPES,
    Strokes,
    add_entity,
    polyline_rows,
)
from netgen.readers.drawings.source import Figure, Label, chosen_layers
from netgen.readers.text import decode

# By $INSUNITS. ezdxf's own table rounds the inch and lacks the mil.
_METRES = {
    **{1: 0.0254, 2: 0.3048, 3: 1609.344, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 8: 2.54e-8},
    **{9: 2.54e-5, 10: 0.9144, 11: 1e-10, 12: 1e-9, 13: 1e-6, 14: 0.1, 15: 10.0, 16: 100.0},
    21: 1200 / 3937,
}
_TEXTS = {"TEXT", "MTEXT", "ATTRIB"}
_BODIES = {"REGION", "3DSOLID", "BODY", "MESH", "MLINE", "SURFACE", "ACAD_PROXY_ENTITY"}

logging.getLogger("ezdxf").addHandler(logging.NullHandler())

Placed = tuple[Any, str, Floats]  # an entity, its layer, and the 4 × 4 matrix of its blocks


class Dxf:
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
        drawn = (layer for e, layer, _ in self._placed if e.dxftype() in SHAPES | _BODIES)
        return sorted({layer.casefold(): layer for layer in drawn}.values())

    def figure(self, layers: Sequence[str]) -> Figure:
        placed = list(self._on(chosen_layers(layers, self.layers)))
        chords, warnings = chords_per_turn(sum(_curves(entity) for entity, _, _ in placed))
        limits.require_vertices(sum(_size(e) + chords // 4 * _curves(e) for e, _, _ in placed))
        found, skipped = Strokes(), Counter[str]()
        for entity, layer, matrix in placed:
            kind = entity.dxftype()
            if kind in _BODIES:
                raise InputError(f"layer {layer!r} has a {kind}; explode it to lines and arcs")
            if kind in SHAPES and not entity.dxf.invisible:
                _add_placed(found, entity, matrix, chords)
            elif kind not in ("POINT", "ATTDEF", "INSERT"):
                skipped[kind if kind not in SHAPES else f"invisible {kind}"] += 1
        warnings += [f"left out {count} {kind}" for kind, count in skipped.items()]
        warnings += dict.fromkeys(self._block_warnings())
        closed, left = close_lines([shapely.get_coordinates(line) for line in found.loose])
        return Figure([nested(found.outlines + closed), *found.fills], left, warnings)

    def labels(self, layers: Sequence[str]) -> list[Label]:
        found = []
        for entity, _, matrix in self._on(layers or self.layers):
            if entity.dxftype() in _TEXTS:
                is_paragraph = entity.dxftype() == "MTEXT"
                point = (
                    entity.dxf.insert
                    if is_paragraph
                    else entity.ocs().to_wcs(entity.get_placement()[1])
                )
                x, y = (np.array([*point, 1]) @ matrix)[:2]
                found.append((entity.plain_text(), x, y))
        return found

    def _on(self, layers: Sequence[str]) -> Iterator[Placed]:
        wanted = {layer.casefold() for layer in layers}
        return (placed for placed in self._placed if placed[1].casefold() in wanted)

    def _contents(self, name: str) -> tuple[int, list[tuple[str, int]]]:
        block = self._document.blocks.get(name) or ()
        inserts = [(e.dxf.name, e.mcount) for e in block if e.dxftype() == "INSERT"]
        return sum(map(_size, block)), inserts

    @cached_property
    def _placed(self) -> list[Placed]:
        return list(self._expand(self._document.modelspace(), "0", np.eye(4)))

    def _expand(self, block: Any, inherited: str, matrix: Floats) -> Iterator[Placed]:
        for entity in block:
            # Within a block, layer 0 stands for the layer that the block is placed on.
            layer = _layer(entity)
            layer = inherited if layer == "0" else layer
            yield entity, layer, matrix
            if entity.dxftype() == "INSERT":
                yield from self._expand(entity.attribs, layer, matrix)
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    placing = np.array(list(copy.matrix44().rows())) @ matrix
                    yield from self._expand(entity.block() or (), layer, placing)

    def _block_warnings(self) -> Iterator[str]:
        for entity, _, _ in self._placed:
            if entity.dxftype() == "INSERT":
                name, block = entity.dxf.name, entity.block()
                if block is None or block.block.is_xref:
                    yield f"left out block {name!r}, which is in another file; bind it to this one"
                elif entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
                    yield f"block {name!r} is clipped in the drawing, but was taken whole"


def _layer(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        return str(entity.dxf.layer)
    return str(entity.graphic_properties().get("layer", "0"))


def _size(entity: Any) -> int:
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
    for name, shapes in vars(own).items():
        moved = (
            shapely.transform(s, lambda xy: xy @ matrix[:2, :2] + matrix[3, :2]) for s in shapes
        )
        getattr(found, name).extend(moved)
