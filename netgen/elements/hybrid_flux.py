"""The equilibrated flux of a conductor with Robin or uniform contacts, by a hybrid mixed method.

A Robin contact takes the current density j from the conductor, so J has sources and sinks, and no
stream function. The flux of least energy, ∫ |J|²/σ + ∫ j²/h, is found among Raviart-Thomas
elements. Lagrange multipliers on the edges make it continuous. They approximate the potential
there, so once each element's flux is eliminated, their equations are those of `terminal_system`.

Three things keep the flux admissible in Thomson's principle, whatever the error of the solve.

- The sink along an edge is h times the multiplier's excess over the ambient.
- On a curve or about an axis, a source or sink is no polynomial of the elements' degree. Functions
  of a higher degree, which are not solved for, carry the rest of it.
- What the solve leaves of continuity is restored afterwards, in `conservation`.

A *sink* is the current that a Robin contact takes, and a *source* is the current that a uniform
contact gives. The *ambient* is the U of the Robin condition, and the *excess* is u - U.

References
----------
D. N. Arnold and F. Brezzi, Mixed and nonconforming finite element methods: implementation,
postprocessing and error estimates, RAIRO Modél. Math. Anal. Numér. 19 (1985).
"""

from typing import NamedTuple

import numpy as np

from netgen.elements.conservation import Conservation
from netgen.elements.contacts import CURVE_TERMS, ContactRule, ContactTerms
from netgen.elements.energy import FLUX, ElementBatch, ElementIntegrals
from netgen.elements.raviart_thomas import (
    curl_outflows,
    divergence_functions,
    divergences,
    edge_moments,
    stream_function,
)
from netgen.elements.reference import boundary_dofs, quadrature
from netgen.elements.spaces import Spaces
from netgen.elements.terminal_system import Numbering, Term, TerminalSystem
from netgen.support.arrays import NONE, Floats, Ints, Points


class FluxDofs(NamedTuple):
    """Some fluxes. The first axis of each array counts the drives.

    Attributes
    ----------
    stream : (elements, functions) the coefficients of the curls.
    divergence : (elements under a contact, functions) those of the divergence functions, for the
        sinks alone.
    excess : (Robin edges, boundary dofs) the moments of the sink along each edge, over h.
    remainder : (elements, functions) those of the edge functions of a higher degree; or none.
    currents : through the resistors between nodes.
    amperes : into each terminal, and then 0 for the other nodes.
    """

    stream: Floats
    divergence: Floats
    excess: Floats
    remainder: Floats
    currents: Floats
    amperes: Floats


class HybridFlux:
    """The factorised equations of the multipliers, and the fluxes that follow from them."""

    def __init__(
        self, integrals: ElementIntegrals, terms: ContactTerms, ends: Ints, siemens: Floats
    ) -> None:
        """`ends` and `siemens` are the resistors between nodes."""
        elements, degree = integrals.elements, integrals.degree
        self._degree, self._terms, self._count = degree, terms, len(elements.parent)
        self._numbering = numbering = Numbering(
            elements.conductor, *Spaces(elements, degree).multiplier_numbers(), elements.components
        )
        self.remainder_functions = (
            3 * CURVE_TERMS if elements.conductor.sheet.is_axisymmetric else 0
        )
        areas, sources = terms.robin[0], terms.uniform[0]
        self._contact_row = np.full(self._count, NONE)
        self._contact_row[areas.element] = np.arange(len(areas.element))
        # The coefficients of the divergence functions that spread each source evenly.
        self._source_degree = max(degree, CURVE_TERMS) if len(sources.element) else 1
        moments = sources.weights @ divergences(self._source_degree, sources.points).T / 2
        self._spreading = np.zeros((len(areas.element), moments.shape[1]))
        self._spreading[terms.sources] = moments
        stiffness, added, on_dofs, on_excess = self._condense(integrals)
        self._within = Term(numbering.within_elements(), stiffness)
        self._covered = Term(numbering.above_ambient(areas), added)
        self._edges = [
            Term(numbering.above_ambient(rule), rule.mass(self._moments(rule)))
            for rule in terms.robin[1:]
        ]
        self._resistors = Term(numbering.across(ends), siemens[:, None, None])
        self._system = TerminalSystem(
            numbering, [self._within, self._covered, *self._edges, self._resistors]
        )
        loads = [(numbering.of_elements(areas.element), on_dofs, terms.source_nodes)]
        loads.append((self._covered.rows, on_excess, terms.source_nodes))
        for rule in terms.uniform[1:]:
            moments = rule.weights @ self._moments(rule).T
            loads.append((numbering.of_elements(rule.element), moments, rule.nodes))
        self._ports = numbering.ports(terms.feeds, loads)
        self._conservation = Conservation(numbering, ends)

    def _moments(self, rule: ContactRule, extra: int = 0) -> Floats:
        """The `edge_moments` at a rule's points, up to `extra` degrees above the elements'."""
        assert rule.edge is not None
        return edge_moments(self._degree + extra, rule.edge, rule.points)

    def _condense(self, integrals: ElementIntegrals) -> tuple[Floats, Floats, Floats, Floats]:
        """Eliminate each element's flux by static condensation, and keep what recovers it.

        Give the matrices of the conductor alone, and what the contacts over areas add to them.
        Then give a source's load on the multipliers, and on their excess over the ambient.
        """
        elements, areas, degree = integrals.elements, self._terms.robin[0], self._degree
        b, functions = boundary_dofs(degree), (degree + 1) * (degree + 2) // 2
        covered, sinks = len(areas.element), degree * (degree + 1) // 2
        conductance = elements.conductor.conductance[elements.parent]
        # A constant has no curl, so the first function is left out.
        outflows = np.pad(curl_outflows(degree), ((0, 0), (0, functions - b)))[:, 1:]
        stiffness, added = np.empty((self._count, b, b)), np.empty((covered, b, b))
        on_dofs, on_excess = np.empty((2, covered, b))
        self._curls = np.empty((self._count, functions - 1, b))
        self._added_curls = np.empty((covered, functions - 1, b + 1))
        self._sinks = np.empty((covered, sinks, b + 1))
        densities = divergences(degree, areas.points) * areas.reference_weights
        for batch in integrals.batches:
            whole = batch.stiffness(FLUX).reshape(-1, functions, functions)[:, 1:, 1:]
            whole = whole / conductance[batch.element, None, None]
            self._curls[batch.element] = curls = -np.linalg.solve(whole, outflows.T[None])
            stiffness[batch.element] = -outflows @ curls
            own = np.flatnonzero(self._contact_row[batch.element] != NONE)
            if not len(own):
                continue
            rows = self._contact_row[batch.element[own]]
            products = self._products(batch, own) / conductance[batch.element[own], None, None]
            with_curls, with_sinks = np.split(products, [functions - 1], axis=1)
            # Make the sinks' functions, and last the source's, orthogonal to the curls.
            projections = -np.linalg.solve(whole[own], with_curls)
            energies = with_sinks + with_curls[..., :-1].mT @ projections
            leaving = outflows @ projections
            leaving[:, 0, 0] += 1
            leaving[:, 0, -1] += self._spreading[rows, 0]
            # Scaled by the contact's conductance, which is 0 under a source alone.
            total = areas.weights[rows].sum(axis=1)[:, None, None]
            fractions = np.tile(areas.reference_weights, (len(rows), 1, 1))
            np.divide(areas.weights[rows, None], total, out=fractions, where=total > 1e-290)
            matrices = total * energies[..., :-1] + (densities / fractions) @ densities.T
            inputs = np.concatenate([leaving[..., :-1].mT, energies[..., -1:]], axis=2)
            self._sinks[rows] = response = -total * np.linalg.solve(matrices, inputs)
            self._added_curls[rows] = projections[..., :-1] @ response
            self._added_curls[rows, :, -1] += projections[..., -1]
            through = leaving[..., :-1] @ response
            added[rows], on_excess[rows] = -through[..., :-1], through[..., -1]
            on_dofs[rows] = leaving[..., -1]
        return stiffness, added, on_dofs, on_excess

    def _products(self, batch: ElementBatch, own: Ints) -> Floats:
        """The energy products on some of a batch's elements, at a conductance of 1.

        The rows are the curls and then the divergence functions. The columns are the divergence
        functions and then the flux that spreads the source.
        """
        sinks = divergence_functions(self._degree, *batch.rule_key)
        spreading = self._spreading[self._contact_row[batch.element[own]]]
        x, y = (
            np.dstack([np.broadcast_to(part.T, (len(own), *part.T.shape)), spreading @ high])
            for part, high in zip(
                sinks, divergence_functions(self._source_degree, *batch.rule_key), strict=True
            )
        )
        xx, xy, yy = batch.metric(FLUX)[own, :, :, None].transpose(1, 0, 2, 3)
        rows_x = np.vstack([batch.rule.along_x[1:], sinks[0]])
        rows_y = np.vstack([batch.rule.along_y[1:], sinks[1]])
        return np.asarray(rows_x @ (xx * x + xy * y) + rows_y @ (xy * x + yy * y))

    def solve(self, amperes: Floats) -> FluxDofs:
        """Solve for these (nodes, drives) currents.

        Each flux carries them only to the accuracy of the solve. Its `amperes` are those that it
        carries exactly.
        """
        terms, b, drives = self._terms, self._numbering.width, amperes.shape[1]
        areas, unknowns = terms.robin[0], self._system.solve(self._ports @ amperes)
        source_currents = terms.source_nodes @ amperes
        inputs = np.concatenate(
            [self._covered.differences(unknowns), source_currents[:, None]], axis=1
        )
        stream = np.pad(self._curls @ self._within.differences(unknowns), ((0, 0), (1, 0), (0, 0)))
        stream[areas.element, 1:] += self._added_curls @ inputs
        divergence = self._sinks @ inputs
        excess = [term.differences(unknowns) for term in self._edges]
        currents = self._resistors.blocks[:, 0] * self._resistors.differences(unknowns)[:, 0]
        sourced = self._spreading[:, :1] * source_currents
        at_nodes = np.zeros(amperes.shape)
        node, terminal = terms.feeds.ends.T
        np.add.at(at_nodes, node, terms.feeds.sizes[:, None] * amperes[terminal])

        def contact_flows() -> tuple[Floats, Floats]:
            """The moments of what the contacts take across each edge, and each element's source."""
            taken, net = self._contact_outflows(excess, amperes), np.zeros((self._count, drives))
            net[areas.element] = divergence[:, 0] + sourced
            return taken, net

        # Where only Robin contacts drain a piece of conductor, they take what does not balance.
        taken, net = contact_flows()
        conductances = np.zeros(self._count)
        for rule in terms.robin:
            conductances[rule.element] += rule.weights.sum(axis=1)
        rise = self._conservation.rise(net - taken[:, :3].sum(axis=1), at_nodes, conductances)
        divergence[:, 0] -= areas.weights.sum(axis=1)[:, None] * rise[areas.element]
        for rule, moments in zip(terms.robin[1:], excess, strict=True):
            moments[:, :3] += rise[rule.element, None]
        taken, net = contact_flows()
        taken[:, 0] -= net  # a divergence function's net outflow crosses edge 0
        passed = curl_outflows(self._degree) @ stream[:, :b] - taken
        supplies = -taken[:, :3].sum(axis=1)
        passed, currents, own = self._conservation.restored(passed, currents, supplies, at_nodes)
        stream[:, 1:b] = stream_function(self._degree, (passed + taken).mT).mT[:, 1:]
        own += areas.nodes.T @ divergence[:, 0]
        for rule, term, moments in zip(terms.robin[1:], self._edges, excess, strict=True):
            own -= rule.nodes.T @ (term.blocks @ moments)[:, :3].sum(axis=1)
        own[terms.uniform_terminals] = amperes[terms.uniform_terminals]
        along_edges = np.concatenate([np.empty((0, b, drives)), *excess])
        parts = stream, divergence, along_edges, self._remainder(excess, amperes), currents, own
        return FluxDofs(*(np.moveaxis(part, -1, 0) for part in parts))

    def _contact_outflows(self, excess: list[Floats], amperes: Floats, extra: int = 0) -> Floats:
        """The `edge_moments` of the current that the contacts take across each element's edges."""
        taken = np.zeros((self._count, boundary_dofs(self._degree + extra), amperes.shape[1]))
        for rule, moments in zip(self._terms.robin[1:], excess, strict=True):
            sink = rule.weights[..., None] * (self._moments(rule).T @ moments)
            taken[rule.element] += self._moments(rule, extra) @ sink
        for rule in self._terms.uniform[1:]:
            moments = rule.weights @ self._moments(rule, extra).T
            taken[rule.element] -= moments[..., None] * (rule.nodes @ amperes)[:, None]
        return taken

    def _remainder(self, excess: list[Floats], amperes: Floats) -> Floats:
        """The coefficients of the higher edge functions, which the factor of the radius needs."""
        if not self.remainder_functions:
            return np.empty((self._count, 0, amperes.shape[1]))
        taken = self._contact_outflows(excess, amperes, CURVE_TERMS)
        return stream_function(self._degree + CURVE_TERMS, taken.mT).mT[:, self._higher_dofs]

    @property
    def _higher_dofs(self) -> Ints:
        """The edge dofs of the degrees that `_remainder` adds."""
        modes = np.arange(3 * (self._degree + CURVE_TERMS - 1)).reshape(3, -1)
        return 3 + modes[:, self._degree - 1 :].ravel()

    def gradients(self, batch: ElementBatch, fluxes: FluxDofs) -> Points:
        """The fluxes on a batch, in the form that `ElementBatch.gradients` gives."""
        element, stream = batch.element, fluxes.stream[:, batch.element]
        along = [stream @ batch.rule.along_x, stream @ batch.rule.along_y]
        if fluxes.remainder.size:
            higher = quadrature(self._degree + CURVE_TERMS, *batch.rule_key)
            for part, values in zip(along, (higher.along_x, higher.along_y), strict=True):
                part += fluxes.remainder[:, element] @ values[self._higher_dofs]
        if len(own := np.flatnonzero(self._contact_row[element] != NONE)):
            rows = self._contact_row[element[own]]
            source_currents = (self._terms.source_nodes[rows] @ fluxes.amperes.T).T[..., None]
            sinks = divergence_functions(self._degree, *batch.rule_key)
            sources = divergence_functions(self._source_degree, *batch.rule_key)
            for part, sink, source in zip(along, sinks, sources, strict=True):
                part[:, own] += fluxes.divergence[:, rows] @ sink
                part[:, own] += source_currents * (self._spreading[rows] @ source)
        return batch.scaled(FLUX, *along)

    def sinks(self, fluxes: FluxDofs) -> list[Floats]:
        """For each Robin rule, j/√h, scaled so that the squares sum to the energy."""
        areas, *edges = self._terms.robin
        densities = divergences(self._degree, areas.points) * areas.reference_weights
        found = [-(fluxes.divergence @ densities) / np.sqrt(areas.weights.clip(min=1e-300))]
        starts = np.cumsum([0, *(len(rule.element) for rule in edges)])
        for rule, start, end in zip(edges, starts, starts[1:], strict=False):
            found.append(fluxes.excess[:, start:end] @ self._moments(rule) * np.sqrt(rule.weights))
        return found
