"""Where a sheet has Robin conditions (contact resistances) and Neumann ones (uniform contacts)."""

from dataclasses import dataclass

import numpy as np

from netgen.geometry.layout import Layout
from netgen.geometry.robin import robin_entries, transfer_length
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import GridError

# Of the conductor's size. With a shorter transfer length, the voltage across a contact resistance
# is lost in the rounding of the potential: along an edge, and over an area.
_SHORTEST_ON_EDGE, _SHORTEST_ON_AREA = 1e-13, 1e-10


@dataclass(frozen=True, eq=False)
class Coverage:
    """The terminals that cover a sheet's segments and faces without being equipotentials there.

    A table of segments has one more entry, for the index NONE. In an axisymmetric problem, a
    conductance is that at unit radius.

    Attributes
    ----------
    robin_edge, edge_transfer : each segment's Robin terminal or NONE, and its conductance for a
        unit of length.
    area_transfer : (faces, terminals) the conductance to each terminal for a unit of area.
    uniform_edge, uniform_face : the uniform terminal on each segment and each face, or NONE.
    """

    robin_edge: Ints
    edge_transfer: Floats
    area_transfer: Floats
    uniform_edge: Ints
    uniform_face: Ints

    @classmethod
    def of(cls, layout: Layout, slab: int, number: Ints, depth: float) -> "Coverage | None":
        """Read one slab of a layout. Give None if all of its terminals are ideal.

        `number` is the terminal of each entry, and `depth` the width of an edge out of the plane.
        """
        if layout.is_ideal[:-1].all():
            return None
        transfer = np.zeros(len(number))
        area_transfer = np.zeros((layout.plane.face_count, number.max() + 1))
        for entry, robin in layout.robin_contacts.items():
            shortest = _SHORTEST_ON_EDGE if robin.faces is None else _SHORTEST_ON_AREA
            if transfer_length(layout, entry) < shortest * layout.longest:
                name = layout.problem.terminals[entry].name
                raise GridError(
                    f"the contact resistance of {name!r} is too small for the elements to tell "
                    "from none"
                )
            transfer[entry] = robin.conductance
            if robin.faces is not None:
                area_transfer[robin.faces, number[entry]] += robin.conductance
        robin_entry = np.append(robin_entries(layout)[0][slab], NONE)
        owner, contact = layout.owner[slab], np.append(layout.contact[slab], NONE)
        # An entry with an area takes its current there, and not along its outline.
        is_line = layout.is_uniform[contact] & ~np.isin(contact, owner)
        uniform_edge = np.where(is_line, number[contact], NONE)
        uniform_face = np.where(layout.is_uniform[owner], number[owner], NONE)
        if np.isin(uniform_edge[is_line], uniform_face).any():
            raise GridError("a uniform contact has both a line and an area")
        edge_transfer = transfer[robin_entry] * depth
        return cls(number[robin_entry], edge_transfer, area_transfer, uniform_edge, uniform_face)

    @property
    def covers_face(self) -> Bools:
        """Whether any current enters or leaves each face over its area."""
        return np.asarray(self.area_transfer.any(axis=1) | (self.uniform_face != NONE))

    @property
    def covers_segment(self) -> Bools:
        """Whether any current enters or leaves along each segment."""
        return np.asarray((self.robin_edge != NONE) | (self.uniform_edge != NONE))
