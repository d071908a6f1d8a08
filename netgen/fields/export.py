"""The whole field as a file: a table of its cells, or a grid for ParaView and the like."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netgen.exchange.edge_list import as_plain_text
from netgen.fields.location import Finder
from netgen.fields.points import cells_of, node_of_points
from netgen.fields.table import Columns, write_table
from netgen.fields.vtk import Grid, write_vtk
from netgen.fields.words import axis_names, density_of, own_values
from netgen.grids.centred import CentredCells
from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.atomic import StrPath
from netgen.support.outputs import FIELD, FIELD_TABLE, require_suffix, require_writable

_LAYER_GAP = 0.1  # of the conductor's longest side: the layers are drawn apart, to be seen


def write_field(solution: Solution, path: StrPath) -> None:
    require_suffix(path, FIELD)
    require_writable(path, FIELD)
    finder = Finder(solution.network)
    tile = np.flatnonzero(finder.tiles.node[finder.tiles.corners[:, 0]] != NONE)
    voltages = cells_of(solution.network).at_points(solution.voltages)
    if Path(path).suffix.lower() in FIELD_TABLE.suffixes:
        write_table(path, _columns(solution, finder, tile, voltages))
    else:
        write_vtk(path, _grid(solution, finder, tile, voltages))


def _in_cells(solution: Solution, finder: Finder, tile: Ints) -> Columns:
    """NaN in an equipotential, where the current has no one path."""
    words, unit = PHYSICS[solution.network.physics], density_of(solution)[1]
    arrays = {(words.density_key, unit): solution.current_density}
    if words.has_power:
        arrays["electric_field", "V/m"] = solution.field
        arrays["power_density", "W/m²" if unit == "A/m" else "W/m³"] = solution.power_density
    else:
        arrays["temperature_gradient", "K/m"] = -solution.field
    has_field = finder.is_resistive[tile]
    live = (np.cumsum(finder.tiles.is_live) - 1)[tile[has_field]]
    columns: Columns = {}
    for key, values in arrays.items():
        columns[key] = np.full((len(tile), *values.shape[1:]), np.nan)
        columns[key][has_field] = values[live]
    return columns


def _columns(solution: Solution, finder: Finder, tile: Ints, voltages: Floats) -> Columns:
    cells, words = cells_of(solution.network), PHYSICS[solution.network.physics]
    layout, corners = cells.layout, finder.tiles.corners[tile]
    centres, axes = finder.tiles.positions[corners].mean(axis=1), axis_names(layout)
    columns: Columns = {
        (axis, layout.problem.units): along
        for axis, along in zip(axes, layout.layers.stacked(centres).T, strict=True)
    }
    if names := list(map(as_plain_text, layout.layers.names)):
        columns["layer", ""] = np.array(names, dtype=object)[layout.layers.at(centres)]
    is_centred = isinstance(cells, CentredCells)
    columns[words.potential, words.potential_unit] = (
        solution.voltages[node_of_points(cells)[tile]]
        if is_centred
        else voltages[corners].mean(axis=1)
    )
    for (name, unit), values in _in_cells(solution, finder, tile).items():
        if values.ndim == 1:
            columns[name, unit] = values
        else:
            columns |= {(f"{name}_{a}", unit): v for a, v in zip(axes, values.T, strict=True)}
    return columns


def _grid(solution: Solution, finder: Finder, tile: Ints, voltages: Floats) -> Grid:
    layout, words = cells_of(solution.network).layout, PHYSICS[solution.network.physics]
    used, corners = np.unique(finder.tiles.corners[tile], return_inverse=True)
    corners, positions = corners.reshape(len(tile), -1), finder.tiles.positions[used]
    in_cells = {name: _in_space(v) for (name, _), v in _in_cells(solution, finder, tile).items()}
    layer, positions = layout.layers.at(positions), _in_space(layout.layers.stacked(positions))
    if layout.layers.names:
        positions[:, 2] -= _LAYER_GAP * layout.longest * layer
        in_cells["layer"] = layer[corners[:, 0]]
    density = density_of(solution)[1].replace("²", "^2")
    units = f"lengths in {layout.problem.units}, {' in '.join((density_of(solution)[0], density))}"
    note = f"resistor-netgen: {own_values(solution)}; {units}"
    return Grid(positions, corners, {words.potential: voltages[used]}, in_cells, note)


def _in_space(values: NDArray[Any]) -> NDArray[Any]:
    return np.pad(values, ((0, 0), (0, 3 - values.shape[1]))) if values.ndim > 1 else values
