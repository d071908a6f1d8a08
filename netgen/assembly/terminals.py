"""Attaching terminals, probes, vias and capacitance to the points of any grid or mesh."""

from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from netgen.assembly.misfits import LostTerminal, Misfit
from netgen.assembly.wiring import Wiring, connect
from netgen.geometry.contacts import contact_centre, pin_points
from netgen.geometry.layout import Layout
from netgen.geometry.sampling import holds
from netgen.model.shapes import Mask
from netgen.network.network import Network, Stencil
from netgen.support.arrays import NONE, Floats, Ints


class Lumps(NamedTuple):
    """The conducting cells, each shared among its (cells, n) `points` in these `sizes`.

    Sizes are areas or, unless the problem is planar, volumes; they are in its units.
    """

    points: Ints
    sizes: Floats
    face: Ints
    region: Ints
    centres: Floats


class Contacts(Protocol):
    """Which points of a grid or mesh each terminal entry has."""

    def lumps(self) -> Lumps: ...

    def under(self, entry: int) -> Stencil:
        """The points of the cells that a terminal entry covers, weighted by volume."""

    def along(self, entry: int) -> Stencil:
        """The points of the cells' sides that lie on a terminal entry, weighted by area.

        For a contact resistance the weights are the true lengths or areas, in the problem's units.
        """


class Sites(Contacts, Protocol):
    """That, and where any point falls. `what` names the point in a refusal."""

    @property
    def spacing(self) -> float:
        """How closely a contact of no width is sampled along its length."""

    def locate(self, point: Floats, what: str) -> Stencil: ...

    def nearest(self, point: Floats, what: str) -> int: ...


def attach(layout: Layout, sites: Sites, wiring: Wiring) -> None:
    """Fill in the wiring's terminals and probes. Raises Misfit where one is lost."""
    spreads: dict[str, list[Stencil]] = {}
    _attach_lumps(layout, sites, wiring)
    for index, entry in enumerate(layout.problem.terminals):
        if index in layout.films:
            continue
        parts = [sites.under(index)]
        if entry.contact == "ideal" or not len(parts[0].nodes):
            parts.append(sites.along(index))
        for point in pin_points(layout, index, sites.spacing) if index in layout.pins else ():
            parts.append(Stencil.at(sites.nearest(point, f"terminal {entry.name!r}")))
        contact = Stencil.merged(parts)
        if not len(contact.nodes) and _is_visible(layout, index):
            raise LostTerminal(entry.name)
        if entry.contact == "ideal":
            wiring.held[index] = contact.nodes
        else:
            spreads.setdefault(entry.name, []).append(contact)
    for name, parts in spreads.items():
        centre = sites.locate(contact_centre(layout, name), f"the centre of {name!r}")
        wiring.uniform[name] = centre, Stencil.merged(parts)
    wiring.probes = dict.fromkeys(probe.name for probe in layout.problem.probes)
    for probe in layout.probes:
        wiring.probes[probe.name] = sites.locate(np.array(probe.point), f"probe {probe.name!r}")


def bounding_wiring(layout: Layout, sites: Contacts, wiring: Wiring) -> Wiring:
    """A bound needs no probes, and has no uniform contacts. Part of a terminal may be lost."""
    _attach_lumps(layout, sites, wiring)
    for index in set(range(len(layout.terminals))) - layout.films.keys():
        wiring.held[index] = np.append(sites.under(index).nodes, sites.along(index).nodes)
    return wiring


def bounding_network(layout: Layout, sites: Contacts, wiring: Wiring) -> Network:
    return connect(layout, bounding_wiring(layout, sites, wiring))[0]


def _attach_lumps(layout: Layout, sites: Contacts, wiring: Wiring) -> None:
    """Fill in the contact resistances, the vias and the capacitances."""
    lumps = cache(sites.lumps)
    for index, film in layout.films.items():
        entry = layout.problem.terminals[index]
        if film.faces is None:
            spread = sites.along(index)
        else:
            covered = film.faces[lumps().face]
            if isinstance(entry.shape, Mask):
                covered &= holds(entry.shape, lumps().centres)
            spread = Stencil(lumps().points[covered].ravel(), lumps().sizes[covered].ravel())
        if len(spread.nodes):
            wiring.films[index] = Stencil(spread.nodes, film.siemens * spread.weights)
        elif film.faces is not None or _is_visible(layout, index):
            raise LostTerminal(entry.name)
    if vias := layout.vias:
        wiring.vias, joined = vias.among(lumps().face, lumps().points)
        wiring.shorts = np.concatenate([wiring.shorts, joined])
        for via, end in np.argwhere(wiring.vias == NONE)[:1]:
            raise Misfit(
                f"lose {vias.names[via]!r} at {layout.layers.place(vias.points[via, end])}"
            )
    if layout.storage.any():
        shares = lumps().sizes * layout.storage[lumps().region, None]
        wiring.capacitances = np.bincount(
            lumps().points.ravel(), shares.ravel(), len(wiring.positions)
        ).astype(float)


def _is_visible(layout: Layout, index: int) -> bool:
    """Whether any of a terminal entry is left after later ones are laid over it."""
    labels = (layout.owner, layout.contact, layout.plate)
    return not layout.terminals[index].is_exact or any((found == index).any() for found in labels)
