"""Where the parts of a small network go in its circuit diagram. Points are complex numbers."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.build import staircase
from netgen.grids.cells import LatticeCells
from netgen.grids.fit import fitting_step, is_rectilinear
from netgen.grids.resistors import assemble
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.support.arrays import NONE, Floats, Ints, Points
from netgen.support.connectivity import merge_parallel
from netgen.support.errors import InputError

MOST_STEPS, MOST_RING_NODES = 12, 6
_FEWEST_STEPS = 4
_ROOMY_PITCH = 1.9  # leaves room in a cell for a capacitor and a resistor from its corners
_LAYER_GAP = 2.8  # leaves room for two sources


@dataclass(frozen=True, eq=False)
class Schematic:
    """Resistors between points, `pitch` apart. A terminal's node has many, joined by `bars`.

    Attributes
    ----------
    nudges : how far each point was moved from a grid point that is split.
    layer : that of each point. vias : (vias, 2) the points at their ends.
    """

    points: Points
    node: Ints
    ends: Ints
    ohms: Floats
    bars: Ints
    is_grid: bool
    pitch: float
    nudges: Points
    layer: Ints
    vias: Ints

    @property
    def shown(self) -> Points:
        return np.asarray(self.points[self.node != NONE])

    def point_of(self, node: int) -> complex:
        """The last of a node's points, which is furthest right."""
        return complex(self.points[np.flatnonzero(self.node == node)[-1]])


def schematic_of(network: Network) -> Schematic | None:
    """None if the network is too large for symbols."""
    cells = network.cells
    if isinstance(cells, LatticeCells) and cells.layout.dimensions == 2:
        layers, lines = cells.layout.layers, cells.lattice.lines
        across = np.bincount(layers.along(lines[layers.axis]))[-1], len(lines[1 - layers.axis])
        is_small = max(across) <= MOST_STEPS + (2 if layers.names else 1)
        return _on_grid(network, cells) if is_small else None
    if network.nodes > MOST_RING_NODES:
        return None
    ends, conductances = merge_parallel(network.ends, network.conductances)
    node = np.arange(network.nodes)
    ring = -(0.6 * network.nodes) * np.exp(-2j * np.pi * node / network.nodes)
    return Schematic(
        ring, node, ends, 1 / conductances, ends[:0], False, 1, 0 * ring, 0 * node, ends[:0]
    )


def _on_grid(network: Network, cells: LatticeCells) -> Schematic:
    """The network has merged each terminal's points, so the resistors are assembled again."""
    wiring, tiles, node = assemble(cells.raster, cells.corners), cells.tiles(), cells.node
    layout, places = cells.layout, cells.places
    layer = layout.layers.at(tiles.positions)
    has_lumps = layout.robin_contacts or layout.vias or layout.storage.any()
    pitch = _ROOMY_PITCH if has_lumps else 1.0
    if layout.layers.names:
        places = _ranks(layout.layers.stacked(tiles.positions))
    points = pitch * places @ np.array([1, 1j])
    top = 0.0
    for number in np.unique(layer[node != NONE]):
        heights = points.imag[(layer == number) & (node != NONE)]
        points[layer == number] += 1j * (top - heights.max())
        top -= np.ptp(heights) + _LAYER_GAP
    # Where a grid point is split, each part moves a little toward its own cells.
    pull, corners = np.zeros(len(points), dtype=complex), points[tiles.corners]
    np.add.at(pull, tiles.corners, corners.mean(axis=1)[:, None] - corners)
    counts = cells.corners.count.ravel()
    nudges = np.where(counts.repeat(counts) > 1, 0.25 * pull, 0)
    sides = np.unique(tiles.corners[:, tiles.edges].reshape(-1, 2), axis=0)
    bars = sides[(node[sides[:, 0]] == node[sides[:, 1]]) & (node[sides[:, 0]] != NONE)]
    kept = node[wiring.ends[:, 0]] != node[wiring.ends[:, 1]]
    # The lower left corner of a via's footprint, from which its resistor leads away.
    offsets = tiles.positions - layout.vias.points[:, :, None]
    landed = np.isin(np.arange(len(node)), tiles.corners[np.isinf(tiles.conductivity)])
    vias = np.where(
        landed, np.linalg.norm(offsets, axis=3) + 0.5 * offsets.sum(axis=3), np.inf
    ).argmin(axis=2)
    ohms = 1 / wiring.conductances[kept]
    return Schematic(
        points + nudges, node, wiring.ends[kept], ohms, bars, True, pitch, nudges, layer, vias
    )


def _ranks(positions: Floats) -> Ints:
    """Each one's column and row among the lines of all the layers."""
    rounded = (positions / np.ptp(positions, axis=0)).round(9)
    return np.column_stack([np.unique(along, return_inverse=True)[1] for along in rounded.T])


def symbol_step(layout: Layout) -> float | None:
    """The step of a grid that is small enough for symbols and fits the shape, if there is one."""
    longest, fit = layout.longest, fitting_step(layout) if is_rectilinear(layout) else None
    while fit and longest / fit < _FEWEST_STEPS - 1e-9:
        fit /= 2
    steps = [fit] if fit and longest / fit < MOST_STEPS + 1e-9 else []
    steps += [longest / count for count in (8, 10, 12, 6, 9, 11, 7, 5, 4)]
    for step in steps if layout.dimensions == 2 else ():
        with suppress(InputError):
            staircase(layout, Options(step=step))
            return step
    return None
