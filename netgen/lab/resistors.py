"""The resistors that the page draws, and the network with some of them cut or changed.

The page names a resistor by the coordinates of its ends, which outlast a change elsewhere in the
drawing, as its index would not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netgen.grids.cells import LatticeCells
from netgen.grids.resistors import assemble
from netgen.model.checks import coordinates, positive
from netgen.network.network import Network, Place
from netgen.plot.section import Section
from netgen.readers.keys import Table
from netgen.support.arrays import NONE, Bools, Floats, Ints

_SAME_POINT = 1e-9  # relative to the drawing's size


class ResistorChange(NamedTuple):
    """A new conductance for the resistor between two points. It is 0 for a cut."""

    ends: tuple[float, ...]
    conductance: float

    @classmethod
    def of(cls, entry: Table) -> "ResistorChange":
        """Check the page's record, whose `ohms` is null for a cut."""
        ohms = entry["ohms"]
        conductance = 0.0 if ohms is None else 1 / positive("a resistor's value", ohms)
        return cls(tuple(coordinates("a resistor's ends", entry["ends"], 4)), conductance)


@dataclass(frozen=True, eq=False)
class DrawnResistors:
    """Those that lie in the sheet. Parallel ones on one side of a mesh's cells are drawn as one.

    Attributes
    ----------
    ends : the two points of the section that each joins.
    conductances : in siemens, before any change.
    drawn_as : for each resistor of the network, the one that is drawn for it, or NONE.
    """

    section: Section
    ends: Ints
    conductances: Floats
    places: Ints
    drawn_as: Ints

    @classmethod
    def of(cls, network: Network, section: Section) -> "DrawnResistors":
        """Find where each resistor of a flat network lies in its section."""
        is_drawn = has_point(network, section).all(axis=1)
        if isinstance(network.cells, LatticeCells):
            # The network has merged each terminal's points, so the resistors are assembled again.
            ends = assemble(network.cells.raster, network.cells.corners).ends
            first, second = network.cells.node[ends].T
            ends = ends[(first != second) & (first != NONE)]
            index = np.arange(len(ends))
        else:
            pairs, index = np.unique(_keys(network.ends[is_drawn], network), return_inverse=True)
            ends = _sides_between(pairs, network, section)
        places = np.full(len(ends), Place.INTERFACE)
        if network.places is not None:
            places = network.places[is_drawn]
        drawn_as = np.full(network.resistors, NONE)
        drawn_as[is_drawn] = index
        conductances = np.zeros(len(ends))
        np.add.at(conductances, index, network.conductances[is_drawn])
        return cls(section, ends, conductances, places, drawn_as)

    def index_of(self, change: ResistorChange) -> int:
        """Return the resistor that a change names, or NONE if this grid has no such resistor."""
        positions, wanted = self.section.positions, np.reshape(change.ends, (2, 2))
        slack = _SAME_POINT * np.ptp(positions)
        at_start, at_end = ((np.abs(positions - end) <= slack).all(axis=1) for end in wanted)
        found = np.flatnonzero(at_start[self.ends].any(axis=1) & at_end[self.ends].any(axis=1))
        return int(found[0]) if len(found) else NONE

    def conductances_with(self, changes: Sequence[ResistorChange]) -> Floats:
        """Return each one's conductance once the changes are made."""
        conductances = self.conductances.copy()
        for change in changes:
            if (index := self.index_of(change)) != NONE:
                conductances[index] = change.conductance
        return conductances

    def network_with(self, network: Network, conductances: Floats) -> Network:
        """Give the drawn resistors these conductances, and take out those that have none."""
        factors = np.append(conductances / self.conductances, 1.0)[self.drawn_as]
        is_kept = factors > 0
        return replace(
            network,
            ends=network.ends[is_kept],
            conductances=(network.conductances * factors)[is_kept],
            places=None if network.places is None else network.places[is_kept],
        )


def has_point(network: Network, section: Section) -> Bools:
    """Tell, for each end of each resistor, whether it has a place in the picture."""
    return np.isin(network.ends, section.nodes[:, 0])


def _keys(pairs: Ints, network: Network) -> Ints:
    """One number for each pair of nodes, whichever comes first."""
    return np.asarray(np.sort(pairs, axis=1).astype(np.int64) @ [network.nodes, 1])


def _sides_between(pairs: Ints, network: Network, section: Section) -> Ints:
    """For the key of each pair of a mesh's nodes, the points of a cell's side that joins them."""
    sides = section.edges[0]
    keys = _keys(section.nodes[sides, 0], network)
    order = np.argsort(keys)
    return np.asarray(sides[order[np.searchsorted(keys[order], pairs)]])
