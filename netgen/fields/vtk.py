"""Cells with their values as a VTK unstructured grid, in its XML or its legacy format."""

import base64
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netgen.support.arrays import Floats, Ints
from netgen.support.atomic import StrPath, atomic_path

# By the number of a tile's corners: VTK's type of cell, and the corners in its order.
_SHAPES = {
    3: (5, [0, 1, 2]),
    4: (9, [0, 2, 3, 1]),
    6: (13, [0, 2, 1, 3, 5, 4]),
    8: (12, [0, 4, 6, 2, 1, 5, 7, 3]),
}
_TYPES = {"f": ("f8", "Float64", "double"), "i": ("i4", "Int32", "int")}

Arrays = Mapping[str, NDArray[Any]]


class UnstructuredGrid(NamedTuple):
    """Cells and their data. Vectors have three components; `note` is an ASCII line."""

    positions: Floats
    corners: Ints
    at_points: Arrays
    in_cells: Arrays
    note: str


def write_vtk(path: StrPath, grid: UnstructuredGrid) -> None:
    """Write binary VTK: the legacy format for a .vtk file, and else XML."""
    kind, order = _SHAPES[grid.corners.shape[1]]
    encode = _legacy if Path(path).suffix.lower() == ".vtk" else _xml
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        for part in encode(grid._replace(corners=grid.corners[:, order]), kind):
            file.write(part.encode("ascii") if isinstance(part, str) else part)


def _xml(grid: UnstructuredGrid, kind: int) -> Iterator[str | bytes]:
    count, width = grid.corners.shape
    cells: Arrays = {
        "connectivity": grid.corners.ravel(),
        "offsets": width * np.arange(1, count + 1),
        "types": np.full(count, kind),
    }
    groups = {"Points": {"points": grid.positions}, "Cells": cells}
    groups |= {"PointData": grid.at_points, "CellData": grid.in_cells}
    yield (
        f'<?xml version="1.0"?>\n<!-- {grid.note} -->\n<VTKFile type="UnstructuredGrid" '
        'version="1.0" byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{len(grid.positions)}" NumberOfCells="{count}">\n'
    )
    for group, arrays in groups.items():
        yield f"<{group}>\n"
        for name, array in arrays.items():
            code, label = ("u1", "UInt8") if name == "types" else _TYPES[array.dtype.kind][:2]
            parts = f' NumberOfComponents="{array.shape[1]}"' if array.ndim > 1 else ""
            raw = array.astype(f"<{code}").tobytes()
            yield f'<DataArray Name="{name}" type="{label}"{parts} format="binary">'
            yield base64.b64encode(len(raw).to_bytes(8, "little") + raw)
            yield "</DataArray>\n"
        yield f"</{group}>\n"
    yield "</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def _legacy(grid: UnstructuredGrid, kind: int) -> Iterator[str | bytes]:
    def packed(array: NDArray[Any]) -> bytes:
        return array.astype(f">{_TYPES[array.dtype.kind][0]}").tobytes() + b"\n"

    count, width = grid.corners.shape
    yield f"# vtk DataFile Version 3.0\n{grid.note[:255]}\nBINARY\nDATASET UNSTRUCTURED_GRID\n"
    yield from (f"POINTS {len(grid.positions)} double\n", packed(grid.positions))
    yield f"CELLS {count} {count * (width + 1)}\n"
    yield packed(np.pad(grid.corners, ((0, 0), (1, 0)), constant_values=width))
    yield from (f"CELL_TYPES {count}\n", packed(np.full(count, kind)))
    for group, arrays in (("POINT_DATA", grid.at_points), ("CELL_DATA", grid.in_cells)):
        size = len(next(iter(arrays.values())))
        yield f"{group} {size}\nFIELD values {len(arrays)}\n"
        for name, array in arrays.items():
            yield f"{name} {array.size // size} {size} {_TYPES[array.dtype.kind][2]}\n"
            yield packed(array)
