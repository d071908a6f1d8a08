"""The stiffness and mass matrices of hp triangles, for flat problems in time and frequency.

These are the elements of the potential at DC. Their interior degrees of freedom (dofs) are kept,
after all the others, since static condensation would differ from one shift to the next. The mass
matrix is consistent: M = ∫ c·φᵢ·φⱼ.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.accuracy.centre_readings import true_centre
from netgen.accuracy.probes import node_at
from netgen.discretise.adapted import flat_sheet
from netgen.dynamics.element_model import ElementMatrices, ElementModel
from netgen.dynamics.matrices import incidence
from netgen.elements.cells import Elements
from netgen.elements.conductor import Sheet
from netgen.elements.contacts import CURVE_TERMS, ContactTerms, equipotentials
from netgen.elements.energy import EXTRA_POINTS, POTENTIAL, ElementIntegrals
from netgen.elements.reference import boundary_dofs, quadrature, shape_functions
from netgen.elements.spaces import Spaces
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import JUNCTION_EXPONENT, Features
from netgen.model.parts import reads_centre
from netgen.model.problem import distinct_terminals
from netgen.network.network import Port, Stencil
from netgen.solvers.preconditioners import Preconditioner, factorise
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import GridError
from netgen.wiring.connection import bare_terminals

_DC_ACCURACY = 1e-9  # near what rounding allows at a high contrast
# Each element's mass is raised by this fraction of its diagonal, so that it has a Cholesky factor.
_ROUNDING = 1e-14


def capacitive_sheet(layout: Layout, fastest_rate: float) -> Sheet:
    """The layout as a sheet, with a shunt conductance of `fastest_rate` times its capacitance.

    The shunt sets the skin depth that the mesh must resolve. Raises GridError, with the reason, if
    the elements do not take the problem.
    """
    reasons = {
        "a contact has no size": bool(layout.point_contacts),
        "terminals touch": layout.terminals_touch,
        "a material is a function": layout.varies_smoothly,
    }
    if reason := next((reason for reason, holds in reasons.items() if holds), None):
        raise GridError(reason)
    sheet = flat_sheet(layout)
    if np.ptp(_slab_storage(sheet.layout), axis=0).any():
        raise GridError("the solid changes with height")
    if not ((sheet.conductance > 0) & np.isfinite(sheet.conductance)).any():
        raise GridError("nothing in it is resistive")
    # There the error falls so slowly that the changes from level to level would not show it.
    if Features(sheet.layout).exponents.min(initial=1.0) < JUNCTION_EXPONENT:
        raise GridError("good conductors meet in a point")
    return replace(sheet, shunt=fastest_rate * _capacitance_densities(sheet.layout))


def _slab_storage(layout: Layout) -> Floats:
    """The capacitance for a unit of area or volume, on each face of each slab that conducts."""
    conducts = layout.nominal > 0
    return np.asarray((layout.storage[layout.painted] * conducts)[conducts.any(axis=1)])


def _capacitance_densities(layout: Layout) -> Floats:
    """Each face's capacitance for a unit of area; about an axis, that at unit radius."""
    depth = 2 * np.pi if layout.problem.kind == "axisymmetric" else 1.0
    if layout.dimensions == 3:
        depth = float(np.ptp(layout.bounds[:, 2]))
    return np.asarray(depth * _slab_storage(layout)[0])


class _Term(NamedTuple):
    """A sum of element matrices, whose energy is that of `blocks` on `local` @ dofs.

    Attributes
    ----------
    local : gives the coefficients on each element. For a conductance they are differences, so that
        the energy keeps its digits at any contrast.
    blocks : (elements, functions, functions).
    deviation : the fraction by which each element's energy may be off, as its curves are.
    """

    element: Ints
    local: sparse.csr_array
    blocks: Floats
    deviation: Floats

    def coefficients(self, field: Floats) -> Floats:
        """Give a field's coefficients, as (elements, functions)."""
        return np.asarray(self.local @ field).reshape(self.blocks.shape[:2])

    def forces(self, coefficients: Floats) -> Floats:
        """Multiply each element's coefficients by its matrix."""
        return np.asarray((self.blocks @ coefficients[..., None])[..., 0])

    def assembled(self) -> sparse.csr_array:
        """Give the global matrix."""
        return sparse.csr_array(self.local.T.tocsr() @ (_block_diagonal(self.blocks) @ self.local))


@dataclass(frozen=True, eq=False)
class FlatSpace:
    """The continuous polynomials of one degree on some elements."""

    elements: Elements
    degree: int

    @cached_property
    def model(self) -> ElementModel:
        """The matrices, with the terminals and probes."""
        layout, nodes = self.elements.conductor.sheet.layout, len(self._piece)
        constant = np.zeros(nodes)
        constant[self._numbers[0][:, :3]] = constant[self._node_dofs[self._node_dofs != NONE]] = 1
        matrices = ElementMatrices(
            self._piece,
            constant,
            self._stiffness.diagonal(),
            self._mass,
            _DC_ACCURACY,
            self._outflow,
            self._condensed_solver,
            self._mass_root,
        )
        probes: dict[str, Stencil | None] = dict.fromkeys(p.name for p in layout.problem.probes)
        probes |= {
            probe.name: self._stencil_at(complex(*probe.point[:2])) for probe in layout.probes
        }
        method = f"finite elements of degree {self.degree}, with {nodes:,} unknowns"
        return ElementModel(matrices, list(self._ports()), probes, layout.problem.physics, method)

    def indicators(self, field: Floats, shift: float) -> Floats:
        """Give two energies for each element: of its highest degree, and an allowance for curves.

        By the inverse trace inequality, the energy's density at an edge is at most p(p + 1)/2
        times its mean.
        """
        found = np.zeros((2, len(self.elements.parent)))
        scaled = [*((term, 1.0) for term in self._conductances), (self._mass_term, shift)]
        for index, (term, scale) in enumerate(scaled):
            whole = term.coefficients(field)
            top = whole @ _highest_degree(self.degree, is_gradient=index == 0)
            top_energy, energy = (np.abs((term.forces(c) * c).sum(axis=1)) for c in (top, whole))
            found[0, term.element] += scale * top_energy
            found[1, term.element] += scale * energy * term.deviation
        found[1] *= self.degree * (self.degree + 1) / 2
        return found

    @property
    def _functions(self) -> int:
        return (self.degree + 1) * (self.degree + 2) // 2

    @cached_property
    def _contacts(self) -> ContactTerms | None:
        has_contacts = self.elements.conductor.sheet.coverage is not None
        return ContactTerms.of(self.elements, self.degree) if has_contacts else None

    @cached_property
    def _node_dofs(self) -> Ints:
        """The dof of each equipotential. A uniform contact is none, and has NONE."""
        has_dof = np.ones(self.elements.conductor.nodes, dtype=bool)
        if self._contacts:
            has_dof[self._contacts.uniform_terminals] = False
        return np.where(has_dof, np.cumsum(has_dof) - 1, NONE)

    @cached_property
    def _numbers(self) -> tuple[Ints, Floats]:
        """The dof and the sign of each function of each element; NONE along an equipotential."""
        numbers, signs = Spaces(self.elements, self.degree).potential_numbers()
        used = np.union1d(np.flatnonzero(self._node_dofs != NONE), numbers[numbers != NONE])
        numbers = np.where(numbers == NONE, NONE, np.searchsorted(used, numbers))
        shape = len(numbers), self._functions - boundary_dofs(self.degree)
        interior = len(used) + np.arange(np.prod(shape)).reshape(shape)
        return np.hstack([numbers, interior]), np.hstack([signs, np.ones(shape)])

    @cached_property
    def _piece(self) -> Ints:
        """The connected component of each dof."""
        conductor, numbers = self.elements.conductor, self._numbers[0]
        of_nodes = conductor.components[: conductor.nodes][self._node_dofs != NONE]
        vertex = conductor.nodes + conductor.vertices[self.elements.parent, 0]
        piece = np.zeros(max(numbers.max() + 1, len(of_nodes)), dtype=int)
        piece[: len(of_nodes)] = of_nodes
        element, slot = np.nonzero(numbers != NONE)
        piece[numbers[element, slot]] = conductor.components[vertex][element]
        return piece

    @cached_property
    def _gather(self) -> sparse.csr_array:
        """The matrix that gives all the elements' coefficients from the dofs."""
        numbers, signs = (part.ravel() for part in self._numbers)
        (rows,) = np.nonzero(numbers != NONE)
        shape = len(numbers), len(self._piece)
        return sparse.csr_array((signs[rows], (rows, numbers[rows])), shape)

    @cached_property
    def _of_nodes(self) -> sparse.csr_array:
        """The matrix that gives the equipotentials' voltages from the dofs."""
        (rows,) = np.nonzero(self._node_dofs != NONE)
        shape = len(self._node_dofs), len(self._piece)
        return sparse.csr_array((np.ones(len(rows)), (rows, self._node_dofs[rows])), shape)

    def _rows(self, element: Ints) -> sparse.csr_array:
        functions = np.arange(self._functions)
        return self._gather[(element[:, None] * len(functions) + functions).ravel()]

    def _differences(self, element: Ints, levels: sparse.csr_array) -> sparse.csr_array:
        """The matrix that gives some elements' coefficients, less a constant on each."""
        at_vertices = sparse.csr_array((np.arange(self._functions) < 3)[:, None].astype(float))
        return sparse.csr_array(self._rows(element) - sparse.kron(levels, at_vertices, "csr"))

    @cached_property
    def _deviation(self) -> Floats:
        """The relative error of each element's energy from approximating its curves."""
        elements = self.elements
        return np.asarray(elements.slivers.sum(axis=1)[elements.parent] + elements.narrowing - 1)

    @cached_property
    def _conductances(self) -> list[_Term]:
        """The conductor's own term, and then those of its Robin contacts."""
        elements, size = self.elements, self._functions
        every, blocks = (
            np.arange(len(elements.parent)),
            np.empty((len(elements.parent), size, size)),
        )
        for batch in ElementIntegrals(elements, self.degree, 1).batches:
            blocks[batch.element] = batch.stiffness(POTENTIAL).reshape(-1, size, size)
        blocks *= elements.conductor.conductance[elements.parent, None, None]
        local = self._differences(every, self._gather[::size])
        terms = [_Term(every, local, blocks, self._deviation)]
        for rule in self._contacts.robin if self._contacts else ():
            if len(rule.element):
                local = self._differences(rule.element, rule.nodes @ self._of_nodes)
                blocks = rule.mass(rule.shape_functions(self.degree))
                terms.append(_Term(rule.element, local, blocks, rule.deviation))
        return terms

    @cached_property
    def _resistors(self) -> tuple[sparse.csr_array, Floats]:
        """The incidence and conductances of the vias, and of Robin contacts on equipotentials."""
        conductor = self.elements.conductor
        ends = conductor.vias[conductor.live_vias]
        siemens = 1 / conductor.sheet.layout.vias.resistances[conductor.live_vias]
        if self._contacts:
            ends = np.vstack([ends, self._contacts.resistors.ends])
            siemens = np.append(siemens, self._contacts.resistors.sizes)
        return incidence(self._node_dofs[ends], len(self._piece)), siemens

    @cached_property
    def _stiffness(self) -> sparse.csr_array:
        across, siemens = self._resistors
        total = sparse.csr_array(across.T @ sparse.diags_array(siemens) @ across)
        return sparse.csr_array(sum((term.assembled() for term in self._conductances), total))

    def _outflow(self, field: Floats) -> Floats:
        """Return K·v, from differences of voltage, which keeps it accurate at high contrast."""
        across, siemens = self._resistors
        total = (siemens * (across @ field)) @ across if len(siemens) else np.zeros(len(field))
        for term in self._conductances:
            total += term.forces(term.coefficients(field)).ravel() @ term.local
        return np.asarray(total)

    @cached_property
    def _mass_term(self) -> _Term:
        """The element mass matrices."""
        points, weights = _capacitance_rule(self.elements, self.degree + 1 + EXTRA_POINTS)
        values = shape_functions(self.degree, points.real, points.imag)
        products = (values[:, None] * values).reshape(-1, len(points))
        blocks = (weights @ products.T).reshape(-1, len(values), len(values))
        return _Term(np.arange(len(blocks)), self._gather, blocks, self._deviation)

    @cached_property
    def _lumped_capacitances(self) -> Floats:
        """The capacitance that the perfect conductors and ideal terminals put at each dof."""
        conductor = self.elements.conductor
        perfect = equipotentials(conductor)
        farads = _capacitance_rule(perfect, CURVE_TERMS)[1].sum(axis=1)
        dofs = self._node_dofs[conductor.node_of[perfect.conductor.triangle]]
        return np.bincount(dofs, farads, len(self._piece)).astype(float)

    @cached_property
    def _mass(self) -> sparse.csr_array:
        lumped = sparse.diags_array(self._lumped_capacitances)
        return sparse.csr_array(self._mass_term.assembled() + lumped)

    def _mass_root(self) -> sparse.csr_array:
        """A matrix B with BᵀB = M, from the Cholesky factor of each element's mass matrix."""
        blocks = self._mass_term.blocks
        sizes = np.sqrt(np.einsum("eii->ei", blocks))
        scales = np.where(sizes > 1e-140, sizes, np.inf)  # a smaller one's square has no digits
        unit = blocks / scales[:, None] / scales[..., None]
        diagonal = np.arange(self._functions)
        unit[:, diagonal, diagonal] = 1 + _ROUNDING
        roots = _block_diagonal(np.linalg.cholesky(unit).mT * sizes[:, None]) @ self._gather
        lumped = sparse.diags_array(np.sqrt(self._lumped_capacitances), format="csr")
        return sparse.csr_array(sparse.vstack([roots, lumped[: len(self._node_dofs)]]))

    def _condensed_solver(self, shift: float, free: Bools) -> Preconditioner:
        """Factorise K + shift·M by static condensation of the interior dofs, and then sparse LU."""
        matrix = sparse.csr_array(self._stiffness + shift * self._mass)
        size = self._functions - boundary_dofs(self.degree)
        first = len(free) - size * len(self.elements.parent)
        (outer,) = np.nonzero(free[:first])
        boundary, count = matrix[outer][:, outer], len(outer)
        if not size:
            return factorise(boundary)
        inverses = np.linalg.inv(matrix[first:, first:].tobsr((size, size)).data)
        inverse, coupling = _block_diagonal(inverses), matrix[first:][:, outer]
        interior = inverse @ coupling
        schur = sparse.csr_array(boundary - coupling.T.tocsr() @ interior)
        solve_boundary = factorise(schur) if count else np.copy

        def solve(load: Floats) -> Floats:
            on_boundary = solve_boundary(load[:count] - load[count:] @ interior)
            return np.append(on_boundary, inverse @ load[count:] - interior @ on_boundary)

        return solve

    def _ports(self) -> Iterator[Port]:
        layout = self.elements.conductor.sheet.layout
        ports = bare_terminals(layout).terminals
        for number, terminal in enumerate(distinct_terminals(layout.problem)):
            read, spread = Stencil.at(int(self._node_dofs[number])), None
            if terminal.contact == "uniform":
                read = spread = self._mean_over(number)
            if reads_centre(terminal):
                read = self._stencil_at(true_centre(layout, terminal.name)[0])
            yield replace(ports[number], centre=read, spread=spread)

    def _mean_over(self, terminal: int) -> Stencil:
        """The weights that give the mean over a uniform contact."""
        assert self._contacts
        ends, fractions, _ = self._contacts.feeds
        is_own = ends[:, 1] == terminal
        dofs = self._node_dofs[ends[is_own, 0]]
        weights = np.bincount(dofs, fractions[is_own], len(self._piece)).astype(float)
        for rule in self._contacts.uniform:
            (rows,) = rule.nodes[:, [terminal]].toarray().ravel().nonzero()
            integrals = rule.weights[rows] @ rule.shape_functions(self.degree).T
            weights += integrals.ravel() @ self._rows(rule.element[rows])
        return _stencil(weights)

    def _stencil_at(self, place: complex) -> Stencil:
        conductor = self.elements.conductor
        element, at, distance = self.elements.locate(place)
        is_outside = distance > conductor.sheet.layout.slack
        if is_outside and (node := node_at(conductor, place)) is not None:
            return Stencil.at(int(self._node_dofs[node]))
        values = shape_functions(self.degree, np.array([at.real]), np.array([at.imag]))
        return _stencil(values[:, 0] @ self._rows(np.array([element])))


def _stencil(weights: Floats) -> Stencil:
    return Stencil(np.flatnonzero(weights), weights[weights != 0])


def _capacitance_rule(elements: Elements, count: int) -> tuple[np.ndarray, Floats]:
    """The points of a Gauss rule, and the capacitance that each stands for on each element."""
    conductor, rule = elements.conductor, quadrature(1, count)
    layout = conductor.sheet.layout
    position, x, y = elements.mapped(np.arange(len(elements.parent)), rule.points)
    face = conductor.mesh.face[conductor.triangle[elements.parent]]
    weights = _capacitance_densities(layout)[face, None] * (x.conj() * y).imag * rule.weights
    if conductor.sheet.is_axisymmetric:
        weights *= position.real
    return rule.points, weights


def _block_diagonal(blocks: Floats) -> sparse.csr_array:
    count, size = blocks.shape[:2]
    columns = np.arange(count * size, dtype=np.int32).reshape(count, 1, size).repeat(size, axis=1)
    starts = np.arange(0, columns.size + 1, size)
    return sparse.csr_array((blocks.ravel(), columns.ravel(), starts), (count * size,) * 2)


@cache
def _highest_degree(degree: int, is_gradient: bool) -> Floats:
    """A matrix that takes from an element's coefficients their projection onto one degree less.

    The projection is in the norm of the gradient, or else of the values.
    """
    sampled = []
    for own in (degree, degree - 1):
        rule = quadrature(own, degree + 1)
        parts = [shape_functions(own, rule.points.real, rule.points.imag)]
        parts = [rule.along_x, rule.along_y] if is_gradient else parts
        sampled.append(np.hstack([part * np.sqrt(rule.weights) for part in parts]))
    whole, lower = sampled
    remainder = whole - whole @ np.linalg.pinv(lower, 1e-12) @ lower
    return np.asarray(remainder @ np.linalg.pinv(whole, 1e-12))
