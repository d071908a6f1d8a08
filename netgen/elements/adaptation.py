"""Where the cells go: a mesh, with rings round its singular corners, and how both are refined."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from netgen.elements.cells import CORE, RING_RATIO, Cells
from netgen.elements.conductor import Conductor
from netgen.elements.fields import Fields
from netgen.geometry.singularities import JUNCTION_EXPONENT
from netgen.meshes.delaunay import Delaunay, triangulate
from netgen.meshes.refinement import (
    can_split,
    is_intricate,
    is_worth_a_round,
    longest_edges,
    stout_edges,
    well_shaped,
)
from netgen.meshes.triangles import EDGES
from netgen.model.options import Options
from netgen.support.arrays import Bools, Floats, Ints

# These numbers steer the work. None of them can make a bound wrong.
MOST_RINGS = 290  # deeper ones would be too small for floating point
_DECAY = -2 * np.log(RING_RATIO)  # each ring cuts a corner's error by e to the λ times this
_CORNER_SHARE = 0.05  # of the energy: about what a strong corner with no rings gets wrong
_FIRST_GUESS = 0.5  # of λ where materials meet, until it has been observed
# At a corner with so many rings, a triangle may be this wide, and its legs this unequal.
_DEEP, _WIDEST_SECTOR, _MOST_UNEVEN = 3, np.radians(93), 2.3
_TIDYING_ROUNDS = 6
_LEFT_ALONE = 0.4  # of the tolerance: the error in the cells that are not refined
_POLLUTION = 0.02  # of the error; among many corners, so much goes when the worst are refined
_BULK = 0.75  # of the error: the most that one step at degree 1 refines
_AIM = 0.9  # of the tolerance: where a step at degree 1 tries to land


@dataclass(frozen=True, eq=False)
class Adaptation:
    """At degree 1 the edges are straight and there are no rings, as in a network of resistors.

    Attributes
    ----------
    depths : at each corner of the boundary, its number of rings; -1 if it is not singular.
    exponents : λ at each, as known or as last observed. is_observed : where it is not known.
    previous : each one's depth and error before the last step.
    """

    conductor: Conductor
    degree: int
    depths: Ints
    exponents: Floats
    is_observed: Bools
    previous: tuple[Ints, Floats] | None = None

    @classmethod
    def first(cls, conductor: Conductor, degree: int, tol: float, options: Options) -> "Adaptation":
        """With as many rings as each corner's exponent suggests for the tolerance."""
        mesh = conductor.mesh
        boundary = mesh.skeleton.boundary
        exponents = conductor.exponents[: len(boundary.corners)]
        is_observed = np.isnan(exponents)
        exponents = np.where(is_observed, _FIRST_GUESS, exponents).clip(max=2 * degree + 2)
        # A whole λ is no singularity, unless an arc ends there.
        strength = (2 * (exponents - exponents.round())) ** 2
        strength[boundary.ends[boundary.sweep != 0]] += 0.01
        strength *= _CORNER_SHARE * RING_RATIO ** (2 * (exponents - 0.5).clip(min=0))
        depths = np.ceil(np.log(strength.clip(min=1e-30) / tol) / (_DECAY * exponents)).astype(int)
        is_singular = ((depths > 0) | is_observed) & (degree > 1)
        # Rings would follow the singularity of a straight wedge, which the true cusp does not have.
        tips = mesh.corners[conductor.triangle][mesh.is_cusp_tip[conductor.triangle]]
        is_singular &= ~(is_observed & np.isin(np.arange(len(depths)), tips))
        start = cls(
            conductor, degree, np.where(is_singular, depths.clip(min=1), -1), exponents, is_observed
        )
        return start._on(mesh, options)

    @property
    def mesh(self) -> Delaunay:
        return self.conductor.mesh

    @property
    def has_junction(self) -> bool:
        """Whether materials meet where no network of plain resistors can follow the potential."""
        return bool((self.exponents[self.is_observed] < JUNCTION_EXPONENT).any())

    @property
    def unknowns(self) -> int:
        """About how many each field has, once the bubbles are eliminated."""
        rings = self._all_depths(self.mesh)[self.mesh.corners[self.conductor.triangle]].clip(min=0)
        return int((len(rings) + 2 * rings.sum()) * (3 * self.degree - 2) / 2)

    @cached_property
    def fields(self) -> Fields:
        mesh = self.mesh
        arcs = mesh.followed_arcs if self.degree > 1 else mesh.arcs.straightened(True, mesh.lengths)
        return Fields(Cells.of(self.conductor, self._all_depths(mesh), arcs), self.degree)

    def refined(self, gaps: Floats, allowances: Floats, options: Options) -> "Adaptation | None":
        """For each cell's two errors, in units of the tolerance. None if no step would help."""
        cells, mesh, triangle = self.fields.cells, self.mesh, self.conductor.triangle
        parents, depth = (
            cells.parents,
            self._all_depths(mesh)[cells.parents.vertex[cells.parent, 0]],
        )
        # Where λ is small, the error of stopping short is spread over many of the last rings.
        is_core = (cells.ring == CORE) | (cells.ring > np.maximum(depth / 2, _DEEP))
        cores = np.bincount(
            parents.vertex[cells.parent[is_core], 0], gaps[is_core], len(self.depths)
        )
        outer, inner = (
            np.bincount(cells.parent[chosen], gaps[chosen], len(triangle))
            for chosen in (cells.ring == 0, (cells.ring > 0) & ~is_core)
        )
        slivers = self.fields.slivers
        by_edge = np.bincount(cells.parent, allowances)[:, None] * _ratio(
            slivers, slivers.sum(1, keepdims=True)
        )
        by_edge *= _ratio(parents.arcs.curable, parents.arcs.deviation)
        curable: Floats = np.concatenate(
            [cores * (self.depths < MOST_RINGS), outer, inner, by_edge.ravel()]
        )
        stuck = gaps.sum() + allowances.sum() - curable.sum()
        if cores[self.depths == MOST_RINGS].sum() > 1 or (stuck > 1 and curable.sum() < stuck / 2):
            return None
        least = self._threshold(curable, max(_LEFT_ALONE * (1 - stuck), stuck / 10))
        marked = np.zeros(mesh.corners.shape, dtype=bool)
        marked[triangle[:, None], parents.edge] = by_edge >= least
        # The error in rings is that of their angle, which only a further spoke cuts.
        marked[triangle[inner >= least], parents.edge[inner >= least, 0]] = True
        marked |= longest_edges(mesh, triangle[outer >= least])
        is_far_off = triangle[outer >= least * 2 ** (self.degree + 2)]
        marked[is_far_off] |= stout_edges(mesh)[is_far_off]
        marked &= can_split(mesh)
        deeper = self._deepened(cores.astype(float), cores >= least)
        if marked.any():
            return deeper._on(triangulate(self.conductor.sheet.layout, mesh.split(marked)), options)
        return deeper if (deeper.depths > self.depths).any() else None

    def _threshold(self, errors: Floats, left: float) -> float:
        """The least error that is refined."""
        ranked = np.sort(errors)
        running = np.cumsum(ranked)
        if self.degree == 1:  # halving a cell halves its error, and no more
            left = max(2 * _AIM - running[-1], (1 - _BULK) * running[-1])
        elif is_intricate(self.mesh.skeleton.boundary):
            left = max(left, _POLLUTION * running[-1])
        first = min(int(np.searchsorted(running, left)), len(ranked) - 1)
        # Far below the worst, an error may be no more than the worst cells' pollution.
        return float(max(ranked[first], 1e-4 * ranked[-1]))

    def _deepened(self, errors: Floats, chosen: Bools) -> "Adaptation":
        exponents = self.exponents.clip(max=self.degree)
        if self.previous:
            depths, before = self.previous
            seen = np.flatnonzero(self.is_observed & (self.depths > depths) & (errors * before > 0))
            rate = np.log(before[seen] / errors[seen]) / (_DECAY * (self.depths - depths)[seen])
            exponents[seen] = rate.clip(exponents[seen] / 8, 1)
        allowed = _LEFT_ALONE / 2 / max(chosen.sum(), 1)
        more = np.ceil(np.log(errors.clip(min=allowed) / allowed) / (_DECAY * exponents)).clip(
            min=1
        )
        depths = (self.depths + more * chosen).clip(max=MOST_RINGS).astype(int)
        return replace(self, depths=depths, exponents=exponents, previous=(self.depths, errors))

    def _all_depths(self, mesh: Delaunay) -> Ints:
        return np.pad(
            self.depths, (0, len(mesh.skeleton.points) - len(self.depths)), constant_values=-1
        )

    def _on(self, mesh: Delaunay, options: Options) -> "Adaptation":
        """On that mesh, once it is sound and no triangle has two singular corners or a wide one."""
        sheet = self.conductor.sheet
        for attempt in count():
            mesh = well_shaped(sheet.layout, mesh, options)
            depths = self._all_depths(mesh)[mesh.corners]
            marked = (depths >= 0)[:, EDGES].all(axis=2)
            lopsided = _lopsided(mesh, depths >= _DEEP) & can_split(mesh)
            if attempt < _TIDYING_ROUNDS and (marked.any() or is_worth_a_round(lopsided)):
                marked |= lopsided
            marked &= np.isfinite(sheet.conductance[mesh.face])[:, None]
            if not marked.any():
                break
            mesh = triangulate(sheet.layout, mesh.split(marked))
        return self if mesh is self.mesh else replace(self, conductor=Conductor.of(sheet, mesh))


def _lopsided(mesh: Delaunay, is_deep: Bools) -> Bools:
    """The edges to split where a corner's triangle is wide or uneven, as all its rings would be."""
    mesh = mesh.isotropic
    legs = mesh.lengths[:, EDGES]
    is_uneven = (legs > _MOST_UNEVEN * legs[..., ::-1]) & is_deep[..., None]
    marked = np.zeros(is_deep.shape, dtype=bool)
    cell, corner, leg = np.nonzero(is_uneven)
    marked[cell, EDGES[corner, leg]] = True
    return np.asarray(marked | (is_deep & (mesh.angles > _WIDEST_SECTOR) & ~is_uneven.any(axis=2)))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
