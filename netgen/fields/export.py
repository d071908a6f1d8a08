"""The whole field as a file: a table of its cells, or a grid for ParaView and the like."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netgen.exchange.edge_list import as_plain_text
from netgen.fields.location import CellLocator
from netgen.fields.points import cells_of
from netgen.fields.table import Columns, write_table
from netgen.fields.vtk import UnstructuredGrid, write_vtk
from netgen.fields.words import axis_names, density_of, own_values
from netgen.grids.centred import CentredCells
from netgen.network.solution import Solution
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath
from netgen.support.outputs import FIELD, FIELD_TABLE, require_suffix, require_writable

_LAYER_GAP = 0.1  # of the conductor's longest side: the layers are drawn apart, to be seen


def write_field(solution: Solution, path: StrPath) -> None:
    """Write the potential and the densities in every cell, in the format of the extension."""
    require_suffix(path, FIELD)
    require_writable(path, FIELD)
    locator = CellLocator(solution.network)
    voltages = cells_of(solution.network).at_points(solution.voltages)
    if Path(path).suffix.lower() in FIELD_TABLE.suffixes:
        write_table(path, _columns(solution, locator, voltages))
    else:
        write_vtk(path, _grid(solution, locator, voltages))


def _in_cells(solution: Solution, locator: CellLocator) -> Columns:
    """The field and the densities by cell; NaN in an equipotential, where they are undefined."""
    words, unit = solution._words, density_of(solution)[1]
    arrays = {(words.density_key, unit): solution.current_density}
    if words.has_power:
        arrays["electric_field", "V/m"] = solution.field
        arrays["power_density", "W/m²" if unit == "A/m" else "W/m³"] = solution.power_density
    else:
        arrays["temperature_gradient", "K/m"] = -solution.field
    has_field = locator.is_resistive[locator.kept]
    live = locator.field_index[locator.kept[has_field]]
    columns: Columns = {}
    for key, values in arrays.items():
        columns[key] = np.full((len(locator.kept), *values.shape[1:]), np.nan)
        columns[key][has_field] = values[live]
    return columns


def _columns(solution: Solution, locator: CellLocator, voltages: Floats) -> Columns:
    cells, words = cells_of(solution.network), solution._words
    layout, corners = cells.layout, locator.tiles.corners[locator.kept]
    centres, axes = locator.tiles.positions[corners].mean(axis=1), axis_names(layout)
    coordinates = zip(axes, layout.layers.stacked(centres).T, strict=True)
    columns: Columns = {(axis, layout.problem.units): along for axis, along in coordinates}
    if names := list(map(as_plain_text, layout.layers.names)):
        columns["layer", ""] = np.array(names, dtype=object)[layout.layers.at(centres)]
    if isinstance(cells, CentredCells):
        potential = solution.voltages[cells.node[locator.kept]]
    else:
        potential = voltages[corners].mean(axis=1)
    columns[words.potential, words.potential_unit] = potential
    for (name, unit), values in _in_cells(solution, locator).items():
        if values.ndim == 1:
            columns[name, unit] = values
        else:
            columns |= {(f"{name}_{a}", unit): v for a, v in zip(axes, values.T, strict=True)}
    return columns


def _grid(solution: Solution, locator: CellLocator, voltages: Floats) -> UnstructuredGrid:
    layout, words = cells_of(solution.network).layout, solution._words
    used, corners = np.unique(locator.tiles.corners[locator.kept], return_inverse=True)
    corners, positions = corners.reshape(len(locator.kept), -1), locator.tiles.positions[used]
    in_cells = {name: _in_space(v) for (name, _), v in _in_cells(solution, locator).items()}
    layer, positions = layout.layers.at(positions), _in_space(layout.layers.stacked(positions))
    if layout.layers.names:
        positions[:, 2] -= _LAYER_GAP * layout.longest * layer
        in_cells["layer"] = layer[corners[:, 0]]
    unit = density_of(solution)[1].replace("²", "^2")
    units = f"lengths in {layout.problem.units}, {words.density} in {unit}"
    note = f"resistor-netgen: {own_values(solution)}; {units}"
    return UnstructuredGrid(positions, corners, {words.potential: voltages[used]}, in_cells, note)


def _in_space(values: NDArray[Any]) -> NDArray[Any]:
    """Pad vectors to the three components that VTK wants."""
    return np.pad(values, ((0, 0), (0, 3 - values.shape[1]))) if values.ndim > 1 else values
