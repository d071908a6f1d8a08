"""The network of a rasterised layout, with warnings where its staircase departs from the shape."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.attachment import CornerSites
from netgen.grids.cells import LatticeCells
from netgen.grids.centred import centred_network
from netgen.grids.corners import CornerNumbering
from netgen.grids.fit import is_rectilinear, largest_shift, largest_width_error
from netgen.grids.guards import guard, tangent_warnings
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster, contact_sides, rasterise
from netgen.grids.resistors import assemble
from netgen.network.network import Network
from netgen.wiring.connection import connect
from netgen.wiring.terminals import attach

# Diagonal cells this much better than the other two draw a current through their shared node
# that the true point of contact does not carry.
_CHEQUERBOARD_CONTRAST = 10.0


class ChequerboardWarning(str):
    """A warning of a chequerboard corner, which the singularity correction makes obsolete."""


def lattice_network(layout: Layout, lattice: Lattice) -> tuple[Network, Raster]:
    """Rasterise a layout on the given grid lines, and build its vertex-centred network."""
    raster = rasterise(layout, lattice)
    return raster_network(raster), raster


def raster_network(raster: Raster, nodes_at: str = "corners") -> Network:
    """Build the network with nodes at the cells' corners or centres.

    Raises Misfit if a uniform grid is too coarse to keep the layout's connectivity.
    """
    layout, lattice = raster.layout, raster.lattice
    if lattice.step is not None:
        guard(raster)
    at_corners = nodes_at == "corners"
    network = _corner_network(raster) if at_corners else centred_network(raster)
    warnings = (
        *network.warnings,
        *_fit_warnings(raster, at_corners),
        *_chequerboard_warnings(raster, at_corners),
        *tangent_warnings(layout),
    )
    return replace(network, step=lattice.step, warnings=warnings)


def _corner_network(raster: Raster) -> Network:
    corners = CornerNumbering.of(raster.conductivity > 0)
    wiring = assemble(raster, corners)
    attach(raster.layout, CornerSites(raster, corners, contact_sides(raster)), wiring)
    network, node = connect(raster.layout, wiring)
    return replace(network, cells=LatticeCells(raster, corners, node))


def _fit_warnings(raster: Raster, at_corners: bool) -> list[str]:
    """Say how far the edges were moved to fit a uniform grid."""
    layout, step = raster.layout, raster.lattice.step
    if step is None:
        return []
    units, warnings = layout.problem.units, []
    if not is_rectilinear(layout):
        warnings.append(
            f"curved or oblique edges were moved by up to {step / 2 * layout.dimensions**0.5:.2g} "
            f"{units} to a staircase that fits the grid"
        )
    elif shift := largest_shift(layout, raster.lattice, with_point_contacts=at_corners):
        warnings.append(f"edges were moved by up to {shift:.2g} {units} to fit the grid")
    if warnings and (stretch := largest_width_error(raster)) > 5e-4:
        warnings[0] += f", which changes widths or lengths by up to {stretch:.1%}"
    return warnings


def _chequerboard_warnings(raster: Raster, at_corners: bool) -> list[str]:
    """Warn of the first place where two good conductors meet diagonally across poor ones."""
    layout, values = raster.layout, raster.conductivity
    if not layout.maps and len(layout.problem.regions) == 1:
        return []
    if values.max() <= _CHEQUERBOARD_CONTRAST * values.min(where=values > 0, initial=np.inf):
        return []
    for axes in combinations(range(values.ndim), 2):
        cells = np.moveaxis(values, axes, (0, 1))
        pairs = (cells[:-1, :-1], cells[1:, 1:]), (cells[1:, :-1], cells[:-1, 1:])
        for good, poor in (pairs, pairs[::-1]):
            between = np.maximum(*poor)
            found = (np.minimum(*good) > _CHEQUERBOARD_CONTRAST * between) & (between > 0)
            if found.any():
                index = np.argwhere(np.moveaxis(found, (0, 1), axes))[0]
                point = [lines[i + 1] for lines, i in zip(raster.lattice.lines, index, strict=True)]
                amount, side = ("much", "low") if at_corners else ("little", "high")
                return [
                    ChequerboardWarning(
                        "good conductors meet corner to corner across a poor one near "
                        f"{layout.layers.place(point)}; the grid passes too {amount} current "
                        f"there, so the resistance may be far too {side}"
                    )
                ]
    return []
