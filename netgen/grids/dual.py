"""The cell-centred network, whose resistance is an upper bound (Thomson's principle)."""

import numpy as np

from netgen.arrays import Floats, Ints
from netgen.geometry.layout import NONE, Layout
from netgen.grids.raster import ContactSides, Raster
from netgen.grids.wiring import Wiring, connect
from netgen.network import Network

# Half-resistors that cancel to this share of their cells' own resistance are a short.
_CANCELLED = 1e-10


def dual_network(
    layout: Layout, centres: Floats, owner: Ints, across: Ints, entry: Ints, halves: Floats
) -> Network:
    """From tables of (cells, sides): the cell across each, its terminal, and its half-resistor."""
    count = len(centres)
    entry = np.where(layout.is_ideal[entry], entry, NONE)
    cell, side = np.nonzero((entry == NONE) & (across > np.arange(count)[:, None]))
    other = across[cell, side]
    facing = (across[other] == cell[:, None]).argmax(axis=1)
    touched, touched_side = np.nonzero(entry != NONE)
    owned = np.flatnonzero(layout.is_ideal[owner])
    # Terminal entries are points too, numbered after the cells.
    first = np.concatenate([cell, touched, owned])
    second = np.concatenate([other, count + entry[touched, touched_side], count + owner[owned]])
    ohms = np.concatenate(
        [halves[cell, side] + halves[other, facing], halves[touched, touched_side], 0.0 * owned]
    )
    cancelling = np.zeros(len(ohms))
    if halves.shape[1] == 3:
        cancelling = _CANCELLED * np.abs(halves).max(axis=1)[first]
    ends, is_short = np.column_stack([first, second]), ohms <= cancelling
    positions = np.concatenate([centres, np.zeros((len(layout.terminals), centres.shape[1]))])
    positions[second[second >= count]] = centres[first[second >= count]]
    held = {int(point) - count: np.array([point]) for point in np.unique(second[second >= count])}
    unused = np.setdiff1d(np.arange(count, len(positions)), second)
    shorts = np.concatenate(
        [ends[is_short], np.column_stack([unused, 0 * unused + second.max(initial=0)])]
    )
    return connect(layout, Wiring(positions, ends[~is_short], 1 / ohms[~is_short], shorts, held))[0]


def lattice_dual(raster: Raster, sides: ContactSides) -> Network:
    lattice, conducts = raster.lattice, raster.conductivity > 0
    cells = np.array(np.nonzero(conducts))
    number = np.pad(
        np.where(conducts, np.cumsum(conducts).reshape(conducts.shape) - 1, NONE),
        1,
        constant_values=NONE,
    )
    sigma = raster.layout.in_siemens(raster.conductivity, raster.owner)[conducts]
    resistivity = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
    widths = np.array([w[i] for w, i in zip(lattice.widths, cells, strict=True)])
    halves = (widths**2 / widths.prod(axis=0) / 2).repeat(2, axis=0).T
    if raster.layout.problem.kind == "axisymmetric":
        halves[:, :2] = _radial_halves(lattice.lines[0][cells[0]], widths[0]) / widths[1, :, None]
        halves[:, 2:] /= 2 * np.pi * lattice.centres[0][cells[0], None]
    steps = np.kron(np.eye(len(cells), dtype=int), [[-1], [1]])
    across = np.column_stack([number[tuple(cells + 1 + step[:, None])] for step in steps])
    entry = np.full(across.shape, NONE)
    np.maximum.at(entry, (number[tuple(sides.cell + 1)], 2 * sides.axis + sides.upper), sides.entry)
    centres = lattice.centres_of(cells)
    return dual_network(
        raster.layout, centres, raster.owner[conducts], across, entry, halves * resistivity[:, None]
    )


def _radial_halves(inner: Floats, width: Floats) -> Floats:
    """A ring's resistance, ln(r1/r0)/2π, shared as a current linear in r² shares it."""
    radius = np.maximum(inner, 1e-30 * width)
    growth = width * (2 * radius + width) / radius**2
    log = np.log1p(growth)
    outer = np.where(
        growth < 1e-4, growth / 4 - growth**2 / 6 + growth**3 / 8, (1 - log / growth) / 2
    )
    return np.column_stack([log / 2 - outer, outer]) / (2 * np.pi)
