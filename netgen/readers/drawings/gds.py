"""GDSII and OASIS layouts."""

import math
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import gdstk
import numpy as np
import shapely

from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn
from netgen.readers.drawings.gds_shapes import areas_of, has_round_ends, is_circle
from netgen.readers.drawings.outlines import mended, rotation
from netgen.readers.drawings.placements import PlacedShapes, Placements
from netgen.readers.drawings.source import Figure, Label, chosen_layers, listing
from netgen.support.arrays import Points, as_points
from netgen.support.errors import InputError
from netgen.support.wording import setting

_OASIS = b"%SEMI-OASIS"
_GDS = b"\x00\x06\x00\x02"
_TRIAL = """
import gdstk, sys
reader, path = sys.argv[1:]
if reader == "read_oas" and gdstk.oas_validate(path)[0] is False:
    sys.exit("its checksum is wrong")
for cell in getattr(gdstk, reader)(path).cells:
    cell.name, cell.polygons, cell.paths, cell.labels, cell.references
"""
_KLAYOUT_NOTES = "$$$CONTEXT_INFO$$$"
_ABSOLUTE = (
    "a cell is placed with an absolute angle or magnification, which was taken as relative to the "
    "cell that holds it"
)

Tag = tuple[int, int]  # a layer and a data type
Child = tuple[Any, float]  # a cell, and the magnification at which it is placed


class Gds:
    pin_layers = ()

    def __init__(self, data: bytes, structure: str | None) -> None:
        if not data.startswith((_OASIS, _GDS)):
            raise ValueError("no such header")
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # missing cells are reported with each figure
            (path := Path(folder, "layout")).write_bytes(data)
            self._is_oasis = data.startswith(_OASIS)
            said = _try_apart("read_oas" if self._is_oasis else "read_gds", path)
            self._library: Any = _read_oasis(path) if self._is_oasis else gdstk.read_gds(path)
        self._notes = [_ABSOLUTE] * ("Absolute magnification" in said)
        self._grid = self._library.precision / self._library.unit
        self.metres = self._library.unit
        self._top = self._structure(structure)
        self._shapes, self._children = cache(_shapes_by_tag), cache(_children)
        self._counts = cache(_counts)
        self._flat_count(lambda cell: 0)
        names = Counter(cell.name for cell in self._library.cells)
        if twice := [cell.name for cell in self._cells if names[cell.name] > 1]:
            raise InputError(f"it has several cells named {twice[0]!r}; rename or merge them")

    @cached_property
    def layers(self) -> list[str]:
        found = {tag for cell in self._cells for tag in self._shapes(cell)}
        return [f"{layer}/{datatype}" for layer, datatype in sorted(found)]

    def figure(self, layers: Sequence[str]) -> Figure:
        parts, figure = self.placed(layers)
        figure.areas += [area for part in parts for area in mended(part.drawn())]
        return figure

    def placed(
        self, layers: Sequence[str], *, is_top_only: bool = False, chords: int | None = None
    ) -> tuple[list[PlacedShapes], Figure]:
        """The shapes on some layers, not yet flattened; and a figure that lacks only those."""
        chosen = chosen_layers([self._full_name(name) for name in layers], self.layers)
        tags = {(int(layer), int(kind)) for layer, kind in (name.split("/") for name in chosen)}

        @cache
        def own(cell: Any) -> list[Any]:
            return [shape for tag in sorted(tags) for shape in self._shapes(cell).get(tag, ())]

        curves = self._flat_count(
            lambda cell: sum(_copies(s) for s in own(cell) if self._is_curved(s))
        )
        chords, notes = (chords, []) if chords else chords_per_turn(curves)
        self._flat_count(
            lambda cell: sum(_copies(s) * self._vertices(s, chords) for s in own(cell))
        )
        parts, flat = [], 0
        for (cell, magnification), placements in self._placements.items():
            if not own(cell) or (is_top_only and cell is not self._top):
                continue
            areas = areas_of(own(cell), magnification, self._grid * self._is_oasis, chords)
            copies, has_area = np.array(list(map(_copies, own(cell)))), shapely.area(areas) > 0
            flat += copies[~has_area].sum() * len(placements.shift)
            parts.append(PlacedShapes(areas[has_area & (copies == 1)], placements))
            for index in np.flatnonzero(has_area & (copies > 1)):
                repeats = Placements.at(_offsets(own(cell)[index]))
                parts.append(PlacedShapes(areas[[index]], repeats.within(placements)))
        notes += self._notes + self._missing_cells
        if flat:
            notes.append(f"left out {flat} shapes of no width or length")
        return parts, Figure([], [], list(dict.fromkeys(notes)), chords if curves else 0)

    def labels(self, layers: Sequence[str]) -> list[Label]:
        """Of any text type, since kits put a pin's label beside it: 8/2 and 8/25."""
        numbers = {re.split(r"\D", name)[0] for name in layers or self.layers}
        self._flat_count(lambda cell: sum(map(_copies, cell.labels)))
        labels = self._top.get_labels()
        return [(label.text, *label.origin) for label in labels if str(label.layer) in numbers]

    def own_labels(self, layers: Sequence[str]) -> list[Label]:
        """Those of the top cell itself, on exactly these layers and text types."""
        limits.require_vertices(sum(map(_copies, self._top.labels)))
        labels = self._top.get_labels(depth=0)
        return [(label.text, *label.origin) for label in labels if _is_on(label, layers)]

    def labelled_cells(self, layers: Sequence[str]) -> list[str]:
        """The cells within the top cell that have labels on these layers."""
        return [c.name for c in self._cells[1:] if any(_is_on(t, layers) for t in c.labels)]

    @cached_property
    def _cells(self) -> list[Any]:
        return [self._top, *sorted(self._top.dependencies(True), key=lambda cell: cell.name)]

    @cached_property
    def _missing_cells(self) -> list[str]:
        return [
            f"left out cell {reference.cell!r}, which is placed but is not in the file"
            for cell in self._cells
            for reference in cell.references
            if isinstance(reference.cell, str)
        ]

    @cached_property
    def _placements(self) -> dict[Child, Placements]:
        """Where each cell lies in the top cell. A path's width may not follow the magnification."""
        found: dict[Child, list[Placements]] = defaultdict(list)
        level = {(self._top, 1.0): [Placements.at(np.zeros(1, dtype=complex))]}
        while level:
            above, level = level, defaultdict(list)
            for (cell, magnification), parts in above.items():
                found[cell, magnification].append(outer := Placements.joined(parts))
                for (child, factor), inner in self._children(cell).items():
                    level[child, magnification * factor].append(inner.within(outer))
        return {child: Placements.joined(parts) for child, parts in found.items()}

    def _full_name(self, name: str) -> str:
        name = "/".join(re.findall(r"\d+", name)) or name
        of_number = [layer for layer in self.layers if layer.partition("/")[0] == name]
        if len(of_number) > 1:
            raise InputError(
                f"layer {name} has several data types; choose one of {listing(of_number)}"
            )
        return of_number[0] if of_number else name

    def _structure(self, name: str | None) -> Any:
        tops = [c.name for c in self._library.top_level() if c.name != _KLAYOUT_NOTES]
        cells = {cell.name: cell for cell in self._library.cells}
        if not cells:
            raise InputError("nothing is drawn in it")
        if (name is None and len(tops) != 1) or (name is not None and name not in cells):
            choices = listing(sorted(cells if name or not tops else tops))
            raise InputError(
                f"say which cell to read, with {setting('structure')}; it has {choices}"
            )
        return cells[name or tops[0]]

    def _flat_count(self, own: Callable[[Any], int]) -> int:
        """The sum over every placed cell, within the limits on size and nesting."""

        @cache
        def total(cell: Any) -> int:
            return own(cell) + sum(copies * total(child) for child, copies in self._counts(cell))

        limits.expanded_size(self._top, lambda cell: (own(cell), self._counts(cell)))
        return total(self._top)

    def _is_curved(self, shape: Any) -> bool:
        if isinstance(shape, gdstk.Polygon):
            return self._is_oasis and is_circle(shape, self._grid)
        return has_round_ends(shape)

    def _vertices(self, shape: Any, chords: int) -> int:
        if isinstance(shape, gdstk.Polygon):
            return chords if self._is_curved(shape) else shape.size
        return int(2 * shape.size + chords * self._is_curved(shape))


def _read_oasis(path: Path) -> Any:
    """At a tenth of the grid, even the smallest circle has enough vertices to be known again."""
    return gdstk.read_oas(path, tolerance=gdstk.oas_precision(path) / 1e-6 / 10)


def _try_apart(reader: str, path: Path) -> str:
    """gdstk can crash the process on a damaged file, so another process reads it first.

    Returns what gdstk printed.
    """
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL, reader, path], capture_output=True, check=False
    )
    said = trial.stderr.decode(errors="replace").strip()
    # In OASIS, gdstk stops at such a record and returns the part that came before it.
    if reader == "read_oas" and (record := re.search(r"Record type (\w+) ignored", said)):
        raise InputError(f"it has an {record[1]} record, which cannot be read; save it as GDSII")
    if trial.returncode:
        raise ValueError(said.rpartition("\n")[2] or "gdstk failed")
    return said


def _tag(shape: Any) -> Tag:
    if isinstance(shape, gdstk.Polygon):
        return shape.layer, shape.datatype
    return shape.layers[0], shape.datatypes[0]


def _is_on(label: Any, layers: Sequence[str]) -> bool:
    return f"{label.layer}/{label.texttype}" in layers


def _shapes_by_tag(cell: Any) -> dict[Tag, list[Any]]:
    found = defaultdict(list)
    for shape in (*cell.polygons, *cell.paths):
        found[_tag(shape)].append(shape)
    return dict(found)


def _references(cell: Any) -> list[Any]:
    return [reference for reference in cell.references if not isinstance(reference.cell, str)]


def _counts(cell: Any) -> list[tuple[Any, int]]:
    """Each cell that is placed in this one, with its number of copies."""
    counts = Counter[Any]()
    for reference in _references(cell):
        counts[reference.cell] += _copies(reference)
    return list(counts.items())


def _children(cell: Any) -> dict[Child, Placements]:
    """The placements of each cell in this one."""
    origins: dict[tuple[Any, float, float, bool], list[complex]] = defaultdict(list)
    for one in _references(cell):
        origin = complex(*one.origin)
        shifts = list(origin + _offsets(one)) if one.repetition.size else [origin]
        origins[one.cell, one.magnification, one.rotation, one.x_reflection] += shifts
    found = defaultdict(list)
    for (child, scale, radians, is_mirrored), shifts in origins.items():
        factor = scale * rotation(round(math.degrees(radians), 12))
        found[child, abs(scale)].append(Placements.at(np.array(shifts), factor, is_mirrored))
    return {child: Placements.joined(parts) for child, parts in found.items()}


def _offsets(element: Any) -> Points:
    return as_points(element.repetition.get_offsets())


def _copies(element: Any) -> int:
    return int(element.repetition.size) or 1
