"""The spectral element discretisation of a solid: its nodes, its stiffness and its network.

With Lobatto quadrature, an element couples only the nodes on one line along an axis:

    uᵀKu = Σ over lines of (σ·w·w′/h) · uᵀSu,

where S is the stiffness matrix of the reference interval, h is the element's length along the line,
and w and w′ are the line's quadrature weights across it. Masses, Robin conditions and uniform
contacts are lumped at the nodes by the same weights.

Replacing S by resistors between successive nodes gives an ordinary finite-volume network. Its
energy is within a factor of π²/4 of the true one on any mesh and at any contrast, so it serves as
the preconditioner. The network also gives the topology, which no degree changes: which nodes are
merged, which are split, and where the terminals lie.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netgen.geometry.contacts import contact_centre
from netgen.geometry.layout import Layout
from netgen.grids.attachment import find_cell
from netgen.grids.cells import LatticeCells
from netgen.grids.raster import Raster, rasterise
from netgen.grids.staircase import ChequerboardWarning, lattice_network
from netgen.model.options import Options
from netgen.network.network import Network, Stencil
from netgen.spectral.lobatto import lobatto_element
from netgen.spectral.mesh import SpectralMesh
from netgen.support.arrays import NONE, Floats, Ints, expand
from netgen.support.connectivity import connected_components


class NodeLines(NamedTuple):
    """Lines of one degree: their (degree + 1, lines) nodes, and each one's factor σ·w·w′/h."""

    nodes: Ints
    conductances: Floats
    stiffness: Floats


@dataclass(frozen=True, eq=False)
class SpectralSpace:
    """A layout on a spectral mesh.

    Attributes
    ----------
    elements : the material of each element.
    network : the resistors on the same nodes. Its capacitances are the diagonal mass matrix, and
        its probes and contacts are read by the elements' own polynomials.
    nodes : the network's node at each (x, y, z) of local nodes, or NONE where nothing conducts.
    """

    mesh: SpectralMesh
    elements: Raster
    network: Network
    nodes: Ints

    @classmethod
    def of(cls, layout: Layout, mesh: SpectralMesh, options: Options) -> "SpectralSpace":
        """Discretise a layout. Raises TooManyNodes past the limit in `options`."""
        elements = rasterise(layout, mesh.element_lattice)
        degrees = [axis.degrees for axis in mesh.axes]
        options.require_within_limit(np.einsum("ijk,i,j,k", elements.conductivity > 0, *degrees))
        network, _ = lattice_network(layout, mesh.node_lattice)
        assert isinstance(network.cells, LatticeCells)
        space = cls(mesh, elements, network, _local_nodes(mesh, network.cells))
        return replace(space, network=space._with_high_order_readings())

    @cached_property
    def conductivities(self) -> Floats:
        """(3 axes, *elements): in siemens for the problem's unit of length; 0 if not resistive."""
        elements = self.elements
        sigma = elements.layout.in_siemens(elements.conductivity, elements.owner)
        along = np.ones((3, 1, 1, 1)) if elements.anisotropy is None else elements.anisotropy
        return np.asarray(sigma * along)

    @cached_property
    def piece(self) -> Ints:
        """Each node's connected component."""
        return connected_components(self.network.ends, self.network.nodes)

    def outflow(self, voltages: Floats) -> Floats:
        """Return K·v, from differences of voltage, which keeps it accurate at high contrast."""
        total = np.zeros(len(voltages))
        for nodes, conductances, stiffness in self._lines:
            values = voltages.take(nodes)
            currents = stiffness[:, 1:] @ ((values[1:] - values[0]) * conductances)
            total += np.bincount(nodes.ravel(), currents.ravel(), len(total))
        return total

    def power(self, voltages: Floats) -> float:
        """Return vᵀ·K·v, likewise."""
        total = 0.0
        for nodes, conductances, stiffness in self._lines:
            drops = voltages.take(nodes[1:]) - voltages.take(nodes[0])
            total += float(((stiffness[1:, 1:] @ drops) * drops).sum(axis=0) @ conductances)
        return total

    @cached_property
    def _lines(self) -> Sequence[NodeLines]:
        """All the lines, by degree. The resistors of Robin contacts are those of degree 1."""
        network, robin = self.network, list(self.network._contact_resistors)
        parts: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
        parts[1].append((network.ends[robin].T, network.conductances[robin]))
        for axis in range(3):
            for nodes, conductances in self._lines_along(axis):
                parts[len(nodes) - 1].append((nodes, conductances))
        return [
            NodeLines(
                np.concatenate([nodes for nodes, _ in group], axis=1, dtype=np.intp),
                np.concatenate([conductances for _, conductances in group]),
                lobatto_element(degree).stiffness,
            )
            for degree, group in parts.items()
        ]

    def _lines_along(self, axis: int) -> Iterator[tuple[Ints, Floats]]:
        """Yield the nodes and conductances of the lines in each interval of an axis."""
        first, second = (other for index, other in enumerate(self.mesh.axes) if index != axis)
        sections = np.outer(first.weights, second.weights)
        nodes, sigmas = (np.moveaxis(a, axis, 0) for a in (self.nodes, self.conductivities[axis]))
        for sigma, (span, _, width) in zip(sigmas, self.mesh.axes[axis].elements(), strict=True):
            conductances = sigma[np.ix_(first.interval_of, second.interval_of)] * sections / width
            is_live = (conductances > 0) & (nodes[span.start] != NONE)
            lines = nodes[span][:, is_live]
            # Neighbouring elements share lines, and an inner node tells which line it is.
            _, distinct, which = np.unique(lines[1], return_index=True, return_inverse=True)
            merged = np.bincount(which, conductances[is_live], len(distinct))
            yield lines[:, distinct], np.asarray(merged, dtype=float)

    def _with_high_order_readings(self) -> Network:
        """The network, with its values at points interpolated by the elements."""
        layout, network = self.elements.layout, self.network
        probes = dict(network.probes)
        for probe in layout.probes:
            if probes[probe.name]:
                probes[probe.name] = self._stencil_at(np.array(probe.point))
        ports = [
            replace(port, centre=self._stencil_at(contact_centre(layout, port.name)))
            if port.spread and not port.reads_mean
            else port
            for port in network.terminals
        ]
        warnings = [one for one in network.warnings if not isinstance(one, ChequerboardWarning)]
        method = f"spectral elements of degree up to {self.mesh.degree}"
        return replace(network, terminals=ports, probes=probes, warnings=warnings, method=method)

    def _stencil_at(self, point: Floats) -> Stencil:
        element, local = find_cell(self.elements, point, "a point")
        spans, factors = [], []
        for axis, index, x in zip(self.mesh.axes, element, local, strict=True):
            degree = int(axis.degrees[index])
            spans.append(slice(axis.starts[index], axis.starts[index] + degree + 1))
            factors.append(lobatto_element(degree).shape_functions(x))
        nodes, which = np.unique(self.nodes[tuple(spans)].ravel(), return_inverse=True)
        weights = np.bincount(which, np.einsum("i,j,k", *factors).ravel())
        is_used = np.abs(weights) > 1e-13  # less is the rounding of a point that lies on a node
        return Stencil(nodes[is_used], weights[is_used] / weights[is_used].sum())


def _local_nodes(mesh: SpectralMesh, cells: LatticeCells) -> Ints:
    """Find the network's node at each local node, as a corner of a grid cell within its element."""
    cell, is_upper = [], []
    for axis in mesh.axes:
        interval, offset = expand(axis.degrees + 1)
        is_last = offset == axis.degrees[interval]
        cell.append(np.arange(len(interval)) - interval - is_last)
        is_upper.append(is_last.astype(int))
    return np.append(cells.node, NONE)[cells.corners.corner_of(cell, is_upper)]
