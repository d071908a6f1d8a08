"""GDSII and OASIS layouts."""

import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import gdstk

from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn, filled
from netgen.readers.drawings.gds_shapes import (
    circle_outline,
    has_round_ends,
    is_circle,
    path_outline,
)
from netgen.readers.drawings.source import Figure, Label, chosen_layers, listing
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
        self._flat_count(lambda cell: 0)
        names = Counter(cell.name for cell in self._library.cells)
        if twice := [cell.name for cell in self._cells if names[cell.name] > 1]:
            raise InputError(f"it has several cells named {twice[0]!r}; rename or merge them")

    @cached_property
    def layers(self) -> list[str]:
        found = {_tag(shape) for cell in self._cells for shape in (*cell.polygons, *cell.paths)}
        return [f"{layer}/{datatype}" for layer, datatype in sorted(found)]

    def figure(
        self, layers: Sequence[str], *, depth: int | None = None, chords: int | None = None
    ) -> Figure:
        """At a `depth` of 0, only the top cell's own shapes."""
        chosen = chosen_layers([self._full_name(name) for name in layers], self.layers)
        tags = {(int(layer), int(kind)) for layer, kind in (name.split("/") for name in chosen)}
        curves = self._flat_count(
            lambda cell: sum(_copies(s) for s in _shapes(cell, tags) if self._is_curved(s))
        )
        chords, notes = (chords, []) if chords else chords_per_turn(curves)
        self._flat_count(
            lambda cell: sum(_copies(s) * self._vertices(s, chords) for s in _shapes(cell, tags))
        )
        found = [shape.points for shape in self._redrawn(tags, chords).get_polygons(depth=depth)]
        # The format has no holes: an outline runs in to each and out again, and may cross itself.
        areas = [filled([points], even_odd=False) for points in found]
        notes += self._notes + [
            f"left out cell {reference.cell!r}, which is placed but is not in the file"
            for cell in self._cells
            for reference in cell.references
            if isinstance(reference.cell, str)
        ]
        if flat := len(found) - sum(area.area > 0 for area in areas):
            notes.append(f"left out {flat} shapes of no width or length")
        return Figure(areas, [], list(dict.fromkeys(notes)), chords if curves else 0)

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
            return own(cell) + sum(_copies(r) * total(r.cell) for r in _references(cell))

        limits.expanded_size(
            self._top, lambda cell: (own(cell), [(r.cell, _copies(r)) for r in _references(cell)])
        )
        return total(self._top)

    def _is_curved(self, shape: Any) -> bool:
        if isinstance(shape, gdstk.Polygon):
            return self._is_oasis and is_circle(shape, self._grid)
        return has_round_ends(shape)

    def _vertices(self, shape: Any, chords: int) -> int:
        if isinstance(shape, gdstk.Polygon):
            return chords if self._is_curved(shape) else shape.size
        return int(2 * shape.size + chords * self._is_curved(shape))

    def _redrawn(self, tags: set[Tag], chords: int) -> Any:
        """A copy of the top cell that holds only these layers, and only polygons."""

        def polygon(shape: Any, magnification: float) -> Any:
            if not isinstance(shape, gdstk.Polygon):
                points: Any = path_outline(shape, magnification, chords)
            elif self._is_curved(shape):
                points = circle_outline(shape, self._grid, chords)
            else:
                return shape
            result = gdstk.Polygon(points)
            result.repetition = shape.repetition
            return result

        @cache
        def redraw(cell: Any, magnification: float) -> Any:
            copy = gdstk.Cell(cell.name)
            copy.add(*(polygon(shape, magnification) for shape in _shapes(cell, tags)))
            for old in _references(cell):
                child = redraw(old.cell, magnification * abs(old.magnification))
                new = gdstk.Reference(
                    child, old.origin, old.rotation, old.magnification, old.x_reflection
                )
                new.repetition = old.repetition
                copy.add(new)
            return copy

        return redraw(self._top, 1.0)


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


def _shapes(cell: Any, tags: set[Tag]) -> Iterator[Any]:
    return (shape for shape in (*cell.polygons, *cell.paths) if _tag(shape) in tags)


def _references(cell: Any) -> list[Any]:
    return [reference for reference in cell.references if not isinstance(reference.cell, str)]


def _copies(element: Any) -> int:
    return int(element.repetition.size) or 1
