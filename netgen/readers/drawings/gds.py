"""GDSII and OASIS layouts."""

import re
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import gdstk
import numpy as np
import shapely

from netgen.errors import InputError
from netgen.readers import limits
from netgen.readers.drawings.source import Figure, Label, chosen_layers, listing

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


class Gds:
    def __init__(self, data: bytes, structure: str | None) -> None:
        if not data.startswith((_OASIS, _GDS)):
            raise ValueError("no such header")
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # missing cells are reported with each figure
            (path := Path(folder, "layout")).write_bytes(data)
            reader = "read_oas" if data.startswith(_OASIS) else "read_gds"
            _try_apart(reader, path)
            self._library = getattr(gdstk, reader)(path)
        self.metres = self._library.unit
        self._top = self._structure(structure)
        self._require_within_limits([])

    @cached_property
    def layers(self) -> list[str]:
        found = {tag for cell in self._cells for tag, _ in _shapes(cell)}
        return [f"{layer}/{datatype}" for layer, datatype in sorted(found)]

    def figure(self, layers: Sequence[str]) -> Figure:
        chosen = chosen_layers([self._full_name(name) for name in layers], self.layers)
        tags = [(int(layer), int(kind)) for layer, kind in (name.split("/") for name in chosen)]
        self._require_within_limits(tags)
        found = [
            p.points for n, kind in tags for p in self._top.get_polygons(layer=n, datatype=kind)
        ]
        outlines = np.array([shapely.Polygon(points) for points in found if len(points) > 2])
        # The format has no holes: an outline runs in to each and out again.
        areas = (
            shapely.make_valid(outlines, method="structure", keep_collapsed=False)
            if len(outlines)
            else outlines
        )
        notes = [
            f"left out cell {reference.cell!r}, which is placed but is not in the file"
            for cell in self._cells
            for reference in cell.references
            if isinstance(reference.cell, str)
        ]
        if flat := len(found) - sum(area.area > 0 for area in areas):
            notes.append(f"left out {flat} shapes of no width")
        return Figure(list(areas), [], list(dict.fromkeys(notes)))

    def labels(self, layers: Sequence[str]) -> list[Label]:
        """Of any text type, since kits put a pin's label beside it: 8/2 and 8/25."""
        numbers = {re.split(r"\D", name)[0] for name in layers or self.layers}
        self._require_within_limits([], labels=True)
        labels = self._top.get_labels()
        return [(label.text, *label.origin) for label in labels if str(label.layer) in numbers]

    @cached_property
    def _cells(self) -> list[Any]:
        return [self._top, *sorted(self._top.dependencies(True), key=lambda cell: cell.name)]

    def _full_name(self, name: str) -> str:
        name = "/".join(re.findall(r"\d+", name)) or name
        of_number = [layer for layer in self.layers if layer.partition("/")[0] == name]
        if len(of_number) > 1:
            raise InputError(f"layer {name} has several data types; choose of {listing(of_number)}")
        return of_number[0] if of_number else name

    def _structure(self, name: str | None) -> Any:
        tops = [c.name for c in self._library.top_level() if c.name != _KLAYOUT_NOTES]
        cells = {cell.name: cell for cell in self._library.cells}
        if not cells:
            raise InputError("nothing is drawn in it")
        if (name is None and len(tops) != 1) or (name is not None and name not in cells):
            choices = listing(sorted(cells if name or not tops else tops))
            raise InputError(f"say which cell to read, with structure = one of {choices}")
        return cells[name or tops[0]]

    def _require_within_limits(self, tags: Sequence[tuple[int, int]], labels: bool = False) -> None:
        def contents(cell: Any) -> tuple[int, list[tuple[Any, int]]]:
            own = sum(size for tag, size in _shapes(cell) if tag in tags) if tags else 0
            own += sum(map(_copies, cell.labels)) if labels else 0
            placed = [r for r in cell.references if not isinstance(r.cell, str)]
            return own, [(reference.cell, _copies(reference)) for reference in placed]

        limits.expanded_size(self._top, contents)


def _try_apart(reader: str, path: Path) -> None:
    """gdstk can crash the process on a damaged file, so another process reads it first."""
    trial = subprocess.run(
        [sys.executable, "-P", "-c", _TRIAL, reader, path], capture_output=True, check=False
    )
    if trial.returncode:
        raise ValueError(
            trial.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "gdstk failed"
        )


def _shapes(cell: Any) -> Iterator[tuple[tuple[int, int], int]]:
    """The layer and data type of each, and its vertices."""
    for polygon in cell.polygons:
        yield (polygon.layer, polygon.datatype), polygon.size * _copies(polygon)
    for path in cell.paths:
        yield (path.layers[0], path.datatypes[0]), 2 * path.size * _copies(path)


def _copies(element: Any) -> int:
    return int(element.repetition.size) or 1
