"""The finite element potential of one planar net under its circuit's drive.

It gives the voltage and the current density anywhere, and the Joule heat of each element.
Positions are those of the layout, whose layers lie side by side, except in a `FieldMesh`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import shapely

from netgen.accuracy.adaptive import AdaptiveStep
from netgen.elements.cells import Elements
from netgen.elements.reference import quadrature, shape_functions
from netgen.elements.system import without_constant
from netgen.geometry.layout import Layout
from netgen.meshes.triangles import EDGES
from netgen.model.problem import layers_of
from netgen.support.arrays import NONE, Floats, Ints, Points, xy
from netgen.support.threads import chunks

_COMPLEX_STEP = 1e-30
_ELEMENTS_AT_ONCE = 20_000  # to keep the temporary arrays small
_MM2_PER_M2 = 1e6


class FieldMesh(NamedTuple):
    """Straight triangles with values at their corners, for pictures. Elements share no points.

    Attributes
    ----------
    points : (points, 2) in the problem's units, with the layers one over another.
    triangles : (triangles, 3) indices of points.
    layer : each triangle's index in the net's `layers`.
    drop : at each point, the size of the voltage's difference from the net's `reference`.
    density : at each point, the size of the current density in A/mm²; NaN with no thickness.
    """

    points: Floats
    triangles: Ints
    layer: Ints
    drop: Floats
    density: Floats


@dataclass(frozen=True, eq=False)
class NetField:
    """One net's potential, less the voltage `reference` at which the net is fed.

    Attributes
    ----------
    offsets, coefficients : each element's potential at its first corner, and the coefficients of
        its shape functions beyond that.
    gaps : the duality gap of each element, in watts.
    terminal_voltages : those of the terminals, by their numbers in the conductor.
    """

    net: str
    elements: Elements
    degree: int
    reference: float
    offsets: Floats
    coefficients: Floats
    gaps: Floats
    terminal_voltages: Floats

    @classmethod
    def of(cls, net: str, step: AdaptiveStep, voltages: Floats, reference: float) -> "NetField":
        """Solve a step's two fields for these voltages at the terminals."""
        fields, matrix = step.hp_mesh.fields, step.bounds.middle
        relative, links = voltages - reference, matrix.drives.links
        currents = links.T @ matrix.conductance_matrix @ links @ relative
        potential, flux = fields.solve(relative[:, None], currents[:, None])
        gaps = fields.energies(potential, flux).gaps[0]
        whole = fields.coefficients(potential, np.arange(len(gaps)))[0]
        values = whole[:, 0], without_constant(whole)
        return cls(net, fields.elements, fields.degree, reference, *values, gaps, relative)

    @property
    def layout(self) -> Layout:
        """The net's own layout."""
        return self.elements.conductor.sheet.layout

    @property
    def layers(self) -> list[str]:
        """The names of the net's layers; none if its problem names no layer."""
        return layers_of(self.layout.problem)

    @cached_property
    def layer(self) -> Ints:
        """The index in `layers` of each element."""
        parents = self.layout.layers.at(xy(self.elements.parents.positions[:, 0]))
        return np.asarray(parents[self.elements.parent])

    @cached_property
    def _regions(self) -> Ints:
        conductor = self.elements.conductor
        face = conductor.mesh.face[conductor.triangle[self.elements.parent]]
        return np.asarray(self.layout.painted[0, face])

    @cached_property
    def conductance(self) -> Floats:
        """(elements, 2): the sheet conductance along x and y."""
        nominal = self.elements.conductor.conductance[self.elements.parent]
        return np.asarray(nominal[:, None] * self.layout.anisotropy[self._regions, :2])

    @cached_property
    def to_density(self) -> Floats:
        """Each element's factor from amperes per unit of width to A/mm²; NaN with no thickness."""
        thickness = np.array([region.thickness or np.nan for region in self.layout.problem.regions])
        return np.asarray(1 / (thickness[self._regions] * self.layout.metres**2 * _MM2_PER_M2))

    def evaluate(self, element: Ints, at: Points) -> tuple[Points, Points, Floats]:
        """Give the position, the sheet current and the map's determinant at reference points.

        `at` is (points,) for the same points in each element, or (elements, 1) for one in each.
        """
        x, y = at.real.ravel() + 0j, at.imag.ravel() + 0j
        slopes = []
        for nudged in ((x + 1j * _COMPLEX_STEP, y), (x, y + 1j * _COMPLEX_STEP)):
            derivatives = shape_functions(self.degree, *nudged).imag / _COMPLEX_STEP
            if at.ndim == 1:
                slopes.append(self.coefficients[element] @ derivatives)
            else:
                slopes.append((self.coefficients[element] * derivatives.T).sum(1, keepdims=True))
        position, first, second = self.elements.mapped(element, at)
        determinant = (first.conj() * second).imag
        # The deepest elements at a corner are too small for floating point, and hold nothing.
        gradient = np.zeros(position.shape, complex)
        turned = 1j * (first * slopes[1] - second * slopes[0])
        np.divide(turned, determinant, out=gradient, where=determinant > 1e-200)
        along_x, along_y = self.conductance[element].T[..., None]
        return position, -(along_x * gradient.real + 1j * along_y * gradient.imag), determinant

    @cached_property
    def integrals(self) -> tuple[Floats, Floats]:
        """Each element's area, and its Joule heat in watts."""
        rule, every = quadrature(self.degree, self.degree), np.arange(len(self.gaps))
        areas, watts = np.empty((2, len(every)))
        for some in chunks(len(every), _ELEMENTS_AT_ONCE):
            _, current, determinant = self.evaluate(every[some], rule.points)
            heat = (xy(current) ** 2 / self.conductance[some, None]).sum(axis=2)
            areas[some] = determinant @ rule.weights
            watts[some] = (heat * determinant) @ rule.weights
        return areas, watts

    def layer_losses(self) -> Mapping[str, float]:
        """The Joule heat on each layer, in watts."""
        watts = np.bincount(self.layer, self.integrals[1], len(self.layers))
        return dict(zip(self.layers, watts.tolist(), strict=False))

    def mesh(self, smallest: float = 0.0, most_cuts: int = 4) -> FieldMesh:
        """Sample the field on triangles, for a picture whose pixels are about `smallest` wide.

        Each element's edges are cut into at most `most_cuts` parts, none much under that size.
        """
        corners = self.elements.mapped(np.arange(len(self.gaps)), np.array([0, 1, 1j]))[0]
        sizes = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1)
        cuts = np.ceil(sizes / max(smallest, 1e-100)).clip(1, most_cuts).astype(int)
        parts, count = [], 0
        for number in np.unique(cuts).tolist():
            element, (at, triangles) = np.flatnonzero(cuts == number), subdivision(number)
            position, current, _ = self.evaluate(element, at)
            values = self.coefficients[element] @ shape_functions(self.degree, at.real, at.imag)
            starts = count + len(at) * np.arange(len(element))
            parts.append(
                FieldMesh(
                    self.layout.layers.stacked(xy(position.ravel())),
                    (starts[:, None, None] + triangles).reshape(-1, 3),
                    self.layer[element].repeat(len(triangles)),
                    np.abs(self.offsets[element, None] + values).ravel(),
                    (np.abs(current) * self.to_density[element, None]).ravel(),
                )
            )
            count += position.size
        return FieldMesh(*map(np.concatenate, zip(*parts, strict=True)))

    def equipotentials(self) -> list[tuple[shapely.Polygon, int, float]]:
        """The pads and the vias' ends, which have no elements: each one's shape, layer and drop."""
        conductor, layers = self.elements.conductor, self.layout.layers
        element, edge = np.nonzero(self.elements.edge_labels >= 0)
        voltages = np.full(conductor.nodes, np.nan)
        at_corner = self.offsets[element] + self.coefficients[element, EDGES[edge, 0]]
        voltages[self.elements.edge_labels[element, edge]] = at_corner
        voltages[: len(self.terminal_voltages)] = self.terminal_voltages
        perfect = np.flatnonzero(conductor.node_of != NONE)
        faces, first = np.unique(conductor.mesh.face[perfect], return_index=True)
        shapes = shapely.transform(self.layout.plane.faces[faces], layers.stacked)
        on = layers.at(self.layout.plane.face_points[faces])
        drops = np.abs(voltages[conductor.node_of[perfect[first]]])
        return list(zip(shapes, on.tolist(), drops.tolist(), strict=True))


@cache
def subdivision(cuts: int) -> tuple[Points, Ints]:
    """The points and triangles of the reference triangle, with each edge cut into equal parts."""
    i, j = np.nonzero(np.add.outer(np.arange(cuts + 1), np.arange(cuts + 1)) <= cuts)
    index = np.full((cuts + 2, cuts + 2), NONE)
    index[i, j] = np.arange(len(i))
    upward = np.column_stack([index[i, j], index[i + 1, j], index[i, j + 1]])
    downward = np.column_stack([index[i + 1, j], index[i + 1, j + 1], index[i, j + 1]])
    triangles = np.concatenate([upward, downward])
    return (i + 1j * j) / cuts, triangles[(triangles != NONE).all(axis=1)]
