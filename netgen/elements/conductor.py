"""A mesh's resistive triangles, with the equipotentials that bound them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.geometry.layout import Layout
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.triangles import EDGES
from netgen.model.problem import distinct_terminals
from netgen.support.arrays import NONE, Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import GridError

INSULATED, INTERIOR = -1, -2


@dataclass(frozen=True, eq=False)
class Sheet:
    """A layout that is flat, or is a flat one extruded, by its faces and segments.

    Attributes
    ----------
    conductance : of each face, in siemens for a square; in an axisymmetric problem, for a square
        at unit radius. It is infinite for an equipotential.
    owner, contact : the terminal on each face and segment, by its place among the distinct ones.
    """

    layout: Layout
    conductance: Floats
    owner: Ints
    contact: Ints
    terminals: int

    @classmethod
    def of(cls, layout: Layout) -> "Sheet | None":
        """None for a solid that changes with height."""
        slabs = np.flatnonzero((layout.nominal > 0).any(axis=1))
        tables = (
            layout.effective,
            layout.owner,
            layout.contact,
            layout.anisotropy[layout.painted, 0],
        )
        if np.ptp(slabs) >= len(slabs) or any((t[slabs] != t[slabs[0]]).any() for t in tables):
            return None
        conductance, owner, contact, _ = (table[slabs[0]] for table in tables)
        if ((layout.plate != NONE) & (layout.plate != owner)).any():
            return None
        names = [terminal.name for terminal in distinct_terminals(layout.problem)]
        number = np.array([*(names.index(t.name) for t in layout.problem.terminals), NONE])
        height = layout.levels[slabs[-1] + 1] - layout.levels[slabs[0]]
        depth = {
            "planar": 1,
            "axisymmetric": 2 * np.pi * layout.metres,
            "solid": height * layout.metres,
        }
        conductance = conductance * depth[layout.problem.kind]
        return cls(layout, conductance, number[owner], number[contact], len(names))

    @property
    def is_axisymmetric(self) -> bool:
        return self.layout.problem.kind == "axisymmetric"

    @property
    def contrast(self) -> float:
        values = self.conductance[(self.conductance > 0) & np.isfinite(self.conductance)]
        return float(values.max() / values.min()) if len(values) else 1.0


@dataclass(frozen=True, eq=False)
class Conductor:
    """Nodes are the equipotentials: the terminals first, then the perfect conductors.

    Attributes
    ----------
    triangle : each resistive triangle's number in the mesh.
    points : (triangles, 3), equal only where a chain of interior edges joins two corners.
    borders : (triangles, 3) the node on each edge, or INSULATED, or INTERIOR.
    node_of : for each triangle of the mesh, its node if it is an equipotential.
    vias : (vias, 2) the nodes at their ends.
    """

    sheet: Sheet
    mesh: Delaunay
    triangle: Ints
    points: Ints
    borders: Ints
    node_of: Ints
    vias: Ints

    @classmethod
    def of(cls, sheet: Sheet, mesh: Delaunay) -> "Conductor":
        is_perfect = np.isinf(sheet.conductance[mesh.face])
        triangle = np.flatnonzero(~is_perfect)
        contact = np.append(sheet.contact, NONE)[mesh.segment]
        # At first each perfect triangle is a node of its own, numbered after the terminals.
        own = np.append(
            np.where(is_perfect, sheet.terminals + np.cumsum(is_perfect) - 1, NONE), NONE
        )
        borders = np.where(contact != NONE, contact, own[mesh.across])
        borders[(borders == NONE) & (mesh.across != NONE)] = INTERIOR
        points = mesh.wedges(triangle, borders[triangle] == INTERIOR)
        perfect = np.flatnonzero(is_perfect)
        beside = np.column_stack(
            [borders[perfect], own[mesh.across[perfect]], sheet.owner[mesh.face[perfect]]]
        )
        cell, slot = np.nonzero(beside >= 0)
        vias, landings = sheet.layout.vias.among(mesh.face, own[:-1, None])
        shorts = vias[sheet.layout.vias.ohms == 0]
        links = np.column_stack([own[perfect[cell]], beside[cell, slot]])
        borders = borders[triangle]
        node = _merged(sheet, len(perfect), points, borders, np.vstack([links, landings, shorts]))
        borders[borders >= 0] = node[borders[borders >= 0]]
        node_of = np.append(node, NONE)[own[:-1]]
        return cls(sheet, mesh, triangle, points, borders, node_of, node[vias])

    @cached_property
    def live_vias(self) -> Ints:
        """Those that join two different nodes."""
        return np.flatnonzero(self.vias[:, 0] != self.vias[:, 1])

    @property
    def stretch(self) -> Floats:
        return self.mesh.stretch[self.triangle]

    @cached_property
    def conductance(self) -> Floats:
        return self.sheet.conductance[self.mesh.face[self.triangle]]

    @cached_property
    def nodes(self) -> int:
        return max(self.sheet.terminals, int(self.borders.max()) + 1, int(self.node_of.max()) + 1)

    @cached_property
    def components(self) -> Ints:
        """For each node, and then each point: equal where current can pass between two."""
        cell, edge = np.nonzero(self.borders >= 0)
        points = self.nodes + self.points
        held = np.column_stack([self.borders[cell, edge], points[cell, EDGES[edge, 0]]])
        links = np.concatenate([held, points[:, :2], points[:, 1:], self.vias])
        return connected_components(links, int(points.max()) + 1)

    @cached_property
    def exponents(self) -> Floats:
        """At each of the mesh's points, λ of the potential's r^λ there; NaN where materials meet.

        Where several wedges of conductor meet in a point, it is the least of theirs.
        """
        mesh, count = self.mesh, self.points.max() + 1
        bend = mesh.followed_arcs.sweep[self.triangle][:, EDGES].sum(axis=2) / 2
        angle = np.bincount(
            self.points.ravel(), (mesh.isotropic.angles[self.triangle] + bend).ravel()
        )
        ends, kinds = self.points[:, EDGES], (self.borders >= 0, self.borders == INSULATED)
        held, free = (np.bincount(ends[kind].ravel(), minlength=count) > 0 for kind in kinds)
        own = np.pi / angle / np.where(held & free, 2, 1) * np.where(held | free, 1, 2)
        material = np.unique(self.conductance + 1j * self.stretch, return_inverse=True)[1]
        least, most = np.full(count, len(material)), np.zeros(count, dtype=int)
        np.minimum.at(least, self.points, material[:, None])
        np.maximum.at(most, self.points, material[:, None])
        result = np.full(len(mesh.skeleton.points), np.inf)
        with np.errstate(invalid="ignore"):
            np.minimum.at(
                result,
                mesh.corners[self.triangle],
                np.where(least < most, np.nan, own)[self.points],
            )
        return result


def _merged(sheet: Sheet, perfect: int, points: Ints, borders: Ints, links: Ints) -> Ints:
    """Equipotentials that share an edge are one. So are two with a wedge of conductor between."""
    count = sheet.terminals + perfect
    cell, edge = np.nonzero(borders >= 0)
    at_points = np.column_stack(
        [borders[cell, edge].repeat(2), count + points[cell[:, None], EDGES[edge]].ravel()]
    )
    label = connected_components(np.concatenate([links, at_points]), count + points.max() + 1)
    # Labels are given in order of first appearance, so the terminals keep their numbers.
    if (label[: sheet.terminals] != np.arange(sheet.terminals)).any():
        raise GridError("two terminals touch, or a perfect conductor joins them")
    return label[:count]
