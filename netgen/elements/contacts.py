"""The integrals of Robin and Neumann conditions on a set of elements.

With U a terminal's voltage and I its current, the potential u has these terms.

    Robin, on an edge or over an area     the energy ∫ h (u - U)²
    Neumann (a uniform contact)           the load I ū, where ū is the mean of u over the contact

Where Robin terminals t overlap, Σ hₜ (u - Uₜ)² = h (u - Ū)² + Σ (hₛ hₜ/h) (Uₛ - Uₜ)², with h = Σ hₜ
and the *ambient* Ū = Σ hₜ Uₜ/h. So they act as one, with resistors between them. A Robin contact on
an equipotential is a plain resistor too.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import sparse

from netgen.elements.cells import Elements, ParentTriangles
from netgen.elements.conductor import Conductor
from netgen.elements.coverage import Coverage
from netgen.elements.energy import EXTRA_POINTS
from netgen.elements.reference import quadrature, shape_functions
from netgen.meshes.boundary import Arcs
from netgen.meshes.triangles import EDGES
from netgen.support.arrays import NONE, Floats, Ints, Points

# Along an arc of the mesh, the Taylor series of a length, an area or a radius is exact to rounding
# with this many terms.
CURVE_TERMS = 12
_CORNERS = np.array([0, 1, 1j])


@dataclass(frozen=True, eq=False)
class ContactRule:
    """A quadrature rule for the contacts on some elements: along one edge, or over their areas.

    Attributes
    ----------
    element : the index of each element; none is repeated.
    edge : which edge of those the contacts lie along; None for their areas.
    points, reference_weights : the rule on the reference triangle.
    weights : (elements, points). Those of a Robin contact are conductances. Those of a uniform
        contact are fractions of the whole of it.
    nodes : (elements, nodes) the weights that give each element's ambient from the voltages of the
        nodes; for a uniform contact, a 1 at its terminal.
    deviation : the fraction by which each element's contact may be off, as its curves are.
    """

    element: Ints
    edge: int | None
    points: Points
    reference_weights: Floats
    weights: Floats
    nodes: sparse.csr_array
    deviation: Floats

    def shape_functions(self, degree: int) -> Floats:
        """The values of the potential's shape functions, as (functions, points)."""
        return shape_functions(degree, self.points.real, self.points.imag)

    def mass(self, values: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The weighted Gram matrix of functions with these `values`, on each of some elements."""
        return np.asarray((self.weights[rows, None, :] * values) @ values.T)


class Lumps(NamedTuple):
    """Resistors between nodes, or a uniform terminal and the node that takes part of its current.

    Attributes
    ----------
    ends : (lumps, 2) nodes.
    sizes : each one's conductance, or its fraction of the contact.
    deviation : the fraction by which that may be off.
    """

    ends: Ints
    sizes: Floats
    deviation: Floats


@dataclass(frozen=True, eq=False)
class ContactTerms:
    """All the Robin and Neumann terms of a conductor, for shape functions of one degree.

    Attributes
    ----------
    robin : the rules of the Robin contacts. The first is over areas, and has every element that a
        contact of either kind covers, so some of its weights may be 0.
    uniform : the rules of the uniform contacts, of which the first is over areas.
    resistors : those that the Robin contacts make between nodes.
    feeds : the parts of uniform contacts that lie on equipotentials.
    uniform_terminals : the numbers of the terminals that are uniform contacts.
    """

    robin: list[ContactRule]
    uniform: list[ContactRule]
    resistors: Lumps
    feeds: Lumps
    uniform_terminals: Ints

    @classmethod
    def of(cls, elements: Elements, degree: int) -> "ContactTerms":
        """Integrate the contacts of a conductor whose sheet has a `coverage`."""
        conductor, coverage = elements.conductor, elements.conductor.sheet.coverage
        assert coverage
        own, perfect = _Sites.of(elements), _Sites.of(equipotentials(conductor))
        robin, uniform = own.robin_rules(coverage, degree), own.uniform_rules(coverage, degree)
        resistors = [perfect.lumped(rule) for rule in perfect.robin_rules(coverage, CURVE_TERMS)]
        resistors.append(_between_overlapping(robin[0]))
        feeds = _joined([perfect.lumped(rule) for rule in perfect.uniform_rules(coverage, degree)])
        totals = np.bincount(feeds.ends[:, 1], feeds.sizes, conductor.nodes).astype(float)
        for rule in uniform:
            totals += rule.weights.sum(axis=1) @ rule.nodes
        return cls(
            robin,
            [
                replace(rule, weights=rule.weights / (rule.nodes @ totals)[:, None])
                for rule in uniform
            ],
            _joined(resistors),
            feeds._replace(sizes=feeds.sizes / totals[feeds.ends[:, 1]]),
            np.flatnonzero(totals),
        )

    @cached_property
    def sources(self) -> Ints:
        """The place of each element of the first uniform rule in the first Robin rule."""
        return np.searchsorted(self.robin[0].element, self.uniform[0].element)

    @cached_property
    def source_nodes(self) -> sparse.csr_array:
        """The first uniform rule's `nodes`, with a row for each element of the first Robin rule."""
        covered = sparse.eye_array(len(self.robin[0].element), format="csr")
        return sparse.csr_array(covered[self.sources].T @ self.uniform[0].nodes)


@dataclass(frozen=True, eq=False)
class _Sites:
    """Elements with their triangles of the mesh, and the segment of the layout on each edge."""

    elements: Elements
    triangle: Ints
    segment: Ints

    @classmethod
    def of(cls, elements: Elements) -> "_Sites":
        conductor = elements.conductor
        segment = elements.on_edges(conductor.contact_segments[conductor.triangle], NONE)
        return cls(elements, conductor.triangle[elements.parent], segment)

    @cached_property
    def _face(self) -> Ints:
        return self.elements.conductor.mesh.face[self.triangle]

    def robin_rules(self, coverage: Coverage, degree: int) -> list[ContactRule]:
        element = np.flatnonzero(coverage.covers_face[self._face])
        transfer = coverage.area_transfer.sum(axis=1)
        fractions = coverage.area_transfer / transfer.clip(min=1e-300)[:, None]
        terminals = self._selecting(np.arange(fractions.shape[1]))
        ambient = sparse.csr_array(fractions)[self._face[element]] @ terminals
        area = self._rule(element, None, degree + EXTRA_POINTS, ambient)
        rules = [replace(area, weights=area.weights * transfer[self._face[element], None])]
        for rule in self._along_edges(coverage.robin_edge, degree):
            transfer = coverage.edge_transfer[self.segment[rule.element, rule.edge]]
            rules.append(replace(rule, weights=rule.weights * transfer[:, None]))
        return rules

    def uniform_rules(self, coverage: Coverage, degree: int) -> list[ContactRule]:
        terminal = coverage.uniform_face[self._face]
        element = np.flatnonzero(terminal != NONE)
        count = max(degree, CURVE_TERMS) + 2
        area = self._rule(element, None, count, self._selecting(terminal[element]))
        return [area, *self._along_edges(coverage.uniform_edge, degree)]

    def lumped(self, rule: ContactRule) -> Lumps:
        """Sum a rule on equipotential triangles, from each one's node to each of its terminals."""
        nodes = rule.nodes.tocoo()
        own = self.elements.conductor.node_of[self.triangle[rule.element[nodes.row]]]
        sizes = rule.weights.sum(axis=1)[nodes.row] * nodes.data
        return Lumps(np.column_stack([own, nodes.col]), sizes, rule.deviation[nodes.row])

    def _along_edges(self, terminal_on: Ints, degree: int) -> list[ContactRule]:
        rules = []
        for edge, terminal in enumerate(terminal_on[self.segment].T):
            if len(element := np.flatnonzero(terminal != NONE)):
                nodes = self._selecting(terminal[element])
                rules.append(self._rule(element, edge, degree + CURVE_TERMS, nodes))
        return rules

    def _selecting(self, terminal: Ints) -> sparse.csr_array:
        return sparse.eye_array(self.elements.conductor.nodes, format="csr")[terminal]

    def _rule(
        self, element: Ints, edge: int | None, count: int, nodes: sparse.csr_array
    ) -> ContactRule:
        """A Gauss rule whose weights are lengths or areas, times the radius about any axis."""
        elements = self.elements
        if edge is None:
            deviation = elements.slivers.sum(axis=1)[elements.parent[element]]
            points, reference = quadrature(1, count)[:2]
            position, x, y = elements.mapped(element, points)
            measure = (x.conj() * y).imag
        else:
            (along, reference), (start, end) = leggauss(count), _CORNERS[EDGES[edge]]
            points, reference = start + (end - start) * (along + 1) / 2, reference / 2
            position, x, y = elements.mapped(element, points)
            measure = np.abs(x * (end - start).real + y * (end - start).imag)
            deviation = elements.on_edges(_length_errors(elements), 0.0)[element, edge]
        if elements.conductor.sheet.is_axisymmetric:
            measure = measure * position.real
        return ContactRule(element, edge, points, reference, measure * reference, nodes, deviation)


def equipotentials(conductor: Conductor) -> Elements:
    """The mesh's perfect triangles as elements, only to measure the contacts on them.

    Their arcs may fold them, but the signed areas still add up to the true one.
    """
    mesh, triangle = conductor.mesh, np.flatnonzero(conductor.node_of != NONE)
    edges, own = np.tile(np.arange(3), (len(triangle), 1)), np.arange(len(triangle))
    arcs, corners = Arcs(*(part[triangle] for part in mesh.arcs)), mesh.corners[triangle]
    parents = ParentTriangles(corners, mesh.positions[triangle], arcs, edges)
    perfect = replace(conductor, triangle=triangle)
    return Elements(perfect, parents, own, 0 * own, _CORNERS[edges], corners, edges)


def _length_errors(elements: Elements) -> Floats:
    """For each edge of the triangles, the fraction by which its arc misses its true length.

    That is at most its distance from the true curve, over its own length. But a polygon of many
    gentle corners is longer than an arc through it, however close the two are.
    """
    conductor = elements.conductor
    skeleton, triangle = conductor.mesh.skeleton, conductor.triangle
    boundary, chords = skeleton.boundary, np.abs(np.diff(skeleton.points[skeleton.ends])[:, 0])
    drawn = np.diff(boundary.outline.side_span[skeleton.side]) * np.diff(skeleton.spans)
    ratio = drawn[:, 0] * np.sinc(skeleton.arcs.sweep / (2 * np.pi)) / chords
    errors = np.where(boundary.is_free[skeleton.side], np.abs(ratio - 1), 0.0)
    errors = np.append(errors, 0.0)[conductor.mesh.constraint[triangle]]
    own = np.argsort(elements.parents.edge, axis=1)  # the parents' numbers of the triangles' edges
    distances = np.take_along_axis(elements.parents.arcs.deviation, own, axis=1)
    errors += distances / conductor.mesh.lengths[triangle]
    if conductor.sheet.is_axisymmetric:  # the radius is off by that distance too
        radii = conductor.mesh.positions[triangle].real[:, EDGES].mean(axis=2)
        errors += np.divide(distances, radii, out=np.zeros(radii.shape), where=radii > 0)
    return np.asarray(errors)


def _between_overlapping(areas: ContactRule) -> Lumps:
    """The resistors between Robin terminals that cover the same elements."""
    conductances = areas.weights.sum(axis=1)
    sizes, errors = (
        sparse.triu(areas.nodes.T @ sparse.diags_array(part) @ areas.nodes, 1, format="csr")
        for part in (conductances, conductances * areas.deviation)
    )
    pairs = sizes.tocoo()
    deviation = errors.toarray()[pairs.row, pairs.col] if pairs.nnz else np.empty(0)
    return Lumps(np.column_stack(pairs.coords), pairs.data, deviation / pairs.data)


def _joined(parts: list[Lumps]) -> Lumps:
    """Sum the lumps that have the same two ends, and drop those whose ends are one node."""
    ends, sizes, deviation = (np.concatenate(column) for column in zip(*parts, strict=True))
    ends, which = np.unique(ends.astype(int), axis=0, return_inverse=True)
    totals, errors = (np.bincount(which, part) for part in (sizes, np.abs(sizes) * deviation))
    kept = (ends[:, 0] != ends[:, 1]) & (totals > 0)
    return Lumps(ends[kept], totals[kept].astype(float), errors[kept] / totals[kept])
