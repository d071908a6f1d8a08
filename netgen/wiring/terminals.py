"""Attaching terminals, probes, vias and capacitance to the points of any grid or mesh.

A terminal entry is one item of `problem.terminals`; entries of one name make one terminal. Each
kind of contact is a boundary condition:

    ideal                Dirichlet: its points become one node.
    uniform              Neumann: its current is distributed over its points by area.
    contact resistance   Robin: each point is joined to the terminal by the conductance
                         area/ρc, where ρc is the specific contact resistance.

Capacitance is lumped: each cell's is divided among its points.
"""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from netgen.geometry.contacts import contact_centre, point_contact_positions
from netgen.geometry.layout import Layout
from netgen.geometry.sampling import holds
from netgen.model.parts import reads_centre
from netgen.model.shapes import Mask
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Floats, Ints
from netgen.wiring.connection import Wiring, connect
from netgen.wiring.misfits import LostTerminal, Misfit


class LumpedCells(NamedTuple):
    """The conducting cells, each divided among its points, as in mass lumping.

    Attributes
    ----------
    points : (cells, n) the points of each cell.
    sizes : (cells, n) the part of the cell that each gets, in the problem's units. It is an area in
        a planar problem, and otherwise a volume.
    face, region, centres : each cell's face of the layout, its region and its centre.
    """

    points: Ints
    sizes: Floats
    face: Ints
    region: Ints
    centres: Floats


class Contacts(Protocol):
    """What a grid or mesh must provide for terminals to be attached to it."""

    def lumps(self) -> LumpedCells:
        """Return the conducting cells, divided among their points."""

    def under(self, entry: int) -> Stencil:
        """Return the points of the cells that a terminal entry covers, weighted by volume."""

    def along(self, entry: int) -> Stencil:
        """Return the points of the cell sides that lie on a terminal entry, weighted by area.

        For a contact resistance the weights are the true lengths or areas, in the problem's units.
        """


class Sites(Contacts, Protocol):
    """`Contacts` with point location, which probes and point contacts need.

    `what` names the point in the error that is raised if no conducting cell holds it.
    """

    @property
    def spacing(self) -> float:
        """The distance between samples along a contact that has no width."""

    def locate(self, point: Floats, what: str) -> Stencil:
        """Return the weights that interpolate a voltage at `point`."""

    def nearest(self, point: Floats, what: str) -> int:
        """Return the index of the grid or mesh point nearest to `point`."""


def attach(layout: Layout, sites: Sites, wiring: Wiring) -> None:
    """Add the terminals, probes, vias and capacitances to `wiring`.

    Raises Misfit if the grid loses any of them.
    """
    spreads: dict[str, list[Stencil]] = {}
    _attach_lumped_elements(layout, sites, wiring)
    for index, entry in enumerate(layout.problem.terminals):
        if index in layout.robin_contacts:
            continue
        parts = [sites.under(index)]
        if entry.contact == "ideal" or not len(parts[0].nodes):
            parts.append(sites.along(index))
        if index in layout.point_contacts:
            for point in point_contact_positions(layout, index, sites.spacing):
                parts.append(Stencil.at(sites.nearest(point, f"terminal {entry.name!r}")))
        contact = Stencil.merged(parts)
        if not len(contact.nodes) and _is_visible(layout, index):
            raise LostTerminal(entry.name)
        if entry.contact == "ideal":
            wiring.dirichlet[index] = contact.nodes
        else:
            spreads.setdefault(entry.name, []).append(contact)
    read_at_centre = {entry.name for entry in layout.problem.terminals if reads_centre(entry)}
    for name, parts in spreads.items():
        read = spread = Stencil.merged(parts)
        if name in read_at_centre:
            read = sites.locate(contact_centre(layout, name), f"the centre of {name!r}")
        wiring.uniform[name] = read, spread
    wiring.probes = dict.fromkeys(probe.name for probe in layout.problem.probes)
    for probe in layout.probes:
        wiring.probes[probe.name] = sites.locate(np.array(probe.point), f"probe {probe.name!r}")


def bounding_wiring(layout: Layout, sites: Contacts, wiring: Wiring) -> Wiring:
    """Do as `attach` does, for a network that serves only as a bound on the resistance.

    It needs no probes and has no uniform contacts, and some entries of a terminal may be lost.
    """
    _attach_lumped_elements(layout, sites, wiring)
    for index in set(range(len(layout.terminals))) - layout.robin_contacts.keys():
        wiring.dirichlet[index] = np.append(sites.under(index).nodes, sites.along(index).nodes)
    return wiring


def bounding_network(layout: Layout, sites: Contacts, wiring: Wiring) -> Network:
    """Attach the terminals as `bounding_wiring` does, and build the network."""
    return connect(layout, bounding_wiring(layout, sites, wiring))[0]


def _attach_lumped_elements(layout: Layout, sites: Contacts, wiring: Wiring) -> None:
    """Add the contact resistances, the vias and the capacitances to `wiring`."""
    lumps = cache(sites.lumps)
    for index, robin in layout.robin_contacts.items():
        entry = layout.problem.terminals[index]
        if robin.faces is None:
            spread = sites.along(index)
        else:
            covered = robin.faces[lumps().face]
            if isinstance(entry.shape, Mask):
                covered &= holds(entry.shape, lumps().centres)
            spread = Stencil(lumps().points[covered].ravel(), lumps().sizes[covered].ravel())
        if len(spread.nodes):
            wiring.robin[index] = Stencil(spread.nodes, robin.conductance * spread.weights)
        elif robin.faces is not None or _is_visible(layout, index):
            raise LostTerminal(entry.name)
    vias = layout.vias
    if vias:
        wiring.vias, joined = vias.connections(lumps().face, lumps().points)
        wiring.shorts = np.concatenate([wiring.shorts, joined])
        if (wiring.vias == NONE).any():
            via, end = np.argwhere(wiring.vias == NONE)[0]
            where = layout.layers.place(vias.points[via, end])
            raise Misfit(f"lose {vias.names[via]!r} at {where}")
    if layout.storage.any():
        capacitances = lumps().sizes * layout.storage[lumps().region, None]
        summed = np.bincount(lumps().points.ravel(), capacitances.ravel(), len(wiring.positions))
        wiring.capacitances = summed.astype(float)


def _is_visible(layout: Layout, index: int) -> bool:
    """Whether any of a terminal entry is left after later ones are laid over it."""
    labels = (
        layout.owner,
        layout.contact,
        layout.plate,
        layout.shared_contact,
        layout.shared_plate,
    )
    return not layout.terminals[index].is_exact or any((found == index).any() for found in labels)
