"""Adaptive refinement of an hp mesh: triangles of one degree, graded toward singular corners.

Where the potential goes as r^λ, each geometric level with grading factor q cuts the corner's error
in energy by q^(2λ). So λ gives the first number of levels. After each solve, Dörfler marking
chooses the largest error indicators, and each is cured in its own way: by more levels at a corner,
or by splitting edges. The constants here steer the work. None of them can make a bound wrong.

An intricate outline, such as a ground plane's, has a large first mesh whose error lies in a few
triangles. There each solve is costly and refinement is cheap. So its corners get their levels only
once the error reaches them, and each triangle goes straight to the size that should meet the
tolerance, with the error equidistributed over the elements.

An element has two error indicators: its part of the duality gap, and an allowance for edges that
are off their true curves. A step's gain is the factor by which it divides the error.

References
----------
W. Dörfler, A convergent adaptive algorithm for Poisson's equation, SIAM J. Numer. Anal. 33 (1996).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from netgen.elements.boundary_layers import with_strips
from netgen.elements.cells import GRADING_FACTOR, INNERMOST, Elements
from netgen.elements.conductor import Conductor
from netgen.elements.contact_corners import contact_corners
from netgen.elements.fields import Fields
from netgen.elements.ideal_fields import IdealFields
from netgen.geometry.singularities import JUNCTION_EXPONENT
from netgen.meshes.cavities import retriangulate
from netgen.meshes.delaunay import Delaunay
from netgen.meshes.refinement import (
    can_split,
    is_intricate,
    is_worth_a_round,
    long_edges,
    longest_edges,
    well_shaped,
)
from netgen.meshes.target_sizes import refined_to_sizes
from netgen.meshes.triangles import EDGES
from netgen.model.options import Options
from netgen.support.arrays import Bools, Floats, Ints

_MOST_LEVELS = 290  # the area of a deeper one would underflow
_DECAY = -2 * np.log(GRADING_FACTOR)  # each level cuts a corner's error by exp(λ times this)
_CORNER_ERROR = 0.05  # of the energy: about what a strong corner with no levels gets wrong
_ARC_STRENGTH = 0.01  # of _CORNER_ERROR: a jump in curvature is a weak singularity at any λ
_FIRST_GUESS = 0.5  # of λ where materials meet, until it has been observed
# All the levels at a corner repeat their parent's shape. So from this many levels on, the parent's
# angle there, and the ratio of its two sides, are limited; for at most so many rounds of splitting.
_DEEP, _WIDEST_ANGLE, _MOST_UNEVEN, _SHAPING_ROUNDS = 3, np.radians(93), 2.3, 6
# The error that is left in unmarked elements, as a fraction of the tolerance. The rest of the
# tolerance is for what the marked elements still have after refinement.
_UNMARKED = 0.4
_NEGLIGIBLE = 1e-4  # of the largest indicator; a smaller one may be no more than its pollution
_BULK = 0.75  # Dörfler's parameter at degree 1: the most of the error that one step marks
_AIM = 0.9  # of the tolerance: the target of a step at degree 1, so that it does not just miss
# Sizes are predicted with this fraction of the smooth rate of convergence, since most of a board's
# error lies at the weakly singular corners of its polygons. With the full rate, steps fall short.
_RATE_REACHED = 0.8
_MOST_GAIN, _LEAST_GAIN = 300, 1.5  # in one step by predicted sizes
# A triangle with this fraction of the total error, or this multiple of the equidistributed error if
# that is more, falls furthest short of its prediction. There are few, so their size is halved.
_DOMINANT, _FAR_OFF = 0.005, 100
_FASTEST_RATE = 4  # degree + 1 for a cubic; among so many corners, no higher degree does better
_LARGEST_TARGET = 1.6  # in a triangle's own sizes; a larger one would hold back its neighbours


@dataclass(frozen=True, eq=False)
class HpMesh:
    """A mesh with its polynomial degree, and the geometric refinement of its singular corners.

    At degree 1 the edges are straight and no corner has levels, as in a network of resistors.

    Attributes
    ----------
    levels : the number of geometric levels at each corner of the boundary; -1 if it is not
        singular.
    exponents : λ at each corner, as it is known or was last observed, but capped by the degree.
    is_observed : the corners whose λ is not known, and is found from how their error falls.
    previous : each corner's levels and error before the last refinement.
    deferred : on an intricate outline, the most levels that a corner gets when first marked.
    """

    conductor: Conductor
    degree: int
    levels: Ints
    exponents: Floats
    is_observed: Bools
    previous: tuple[Ints, Floats] | None = None
    deferred: Ints | None = None

    @classmethod
    def first(cls, conductor: Conductor, degree: int, tol: float, options: Options) -> "HpMesh":
        """The first mesh, with as many levels as each corner's exponent suggests for `tol`."""
        mesh = conductor.mesh
        boundary = mesh.skeleton.boundary
        exponents = conductor.exponents[: len(boundary.corners)]
        is_observed = np.isnan(exponents)
        exponents = np.where(is_observed, _FIRST_GUESS, exponents).clip(max=2 * degree + 2)
        # For a whole λ, r^λ cos λθ is a polynomial, and no singularity.
        error = (2 * (exponents - exponents.round())) ** 2
        error[boundary.ends[boundary.sweep != 0]] += _ARC_STRENGTH
        contact_levels = np.zeros(len(error), dtype=int)
        if conductor.sheet.coverage:
            exponents, is_logarithmic, contact_levels = contact_corners(conductor, exponents)
            error[is_logarithmic] = 1.0
        error *= _CORNER_ERROR * GRADING_FACTOR ** (2 * (exponents - 0.5).clip(min=0))
        levels = np.ceil(np.log(error.clip(min=1e-30) / tol) / (_DECAY * exponents)).astype(int)
        levels = levels.clip(min=0) + contact_levels
        is_singular = ((levels > 0) | is_observed) & (degree > 1)
        # Levels would follow the singularity of a straight wedge, which a true cusp does not have.
        tips = mesh.corners[conductor.triangle][mesh.is_cusp_tip[conductor.triangle]]
        is_singular &= ~(is_observed & np.isin(np.arange(len(levels)), tips))
        levels = np.where(is_singular, levels.clip(min=1), -1)
        found = cls(conductor, degree, levels, exponents, is_observed)
        if is_intricate(boundary) and degree > 1:
            found = replace(found, levels=np.where(is_observed, levels, -1), deferred=levels)
        return found._with_mesh(mesh, options)

    @property
    def mesh(self) -> Delaunay:
        """The triangulation, whose resistive triangles are the parents of the elements."""
        return self.conductor.mesh

    @property
    def has_junction(self) -> bool:
        """Whether materials meet in a corner whose λ is too small for any network of resistors."""
        return bool((self.exponents[self.is_observed] < JUNCTION_EXPONENT).any())

    @property
    def unknowns(self) -> int:
        """About how many unknowns each field has, after static condensation."""
        corners = self.mesh.corners[self.conductor.triangle]
        elements = len(corners) + 2 * self._levels_at_points(self.mesh)[corners].clip(min=0).sum()
        if self.conductor.sheet.has_boundary_layers and self.degree > 1:
            elements = len(self.elements.parent)  # the strips are known only once they are cut
        # A triangulation has about half a vertex and one and a half edges for each triangle.
        return int(elements * (3 * self.degree - 2) / 2)

    @cached_property
    def elements(self) -> Elements:
        """The triangles, cut into their geometric levels."""
        mesh = self.mesh
        arcs = mesh.followed_arcs if self.degree > 1 else mesh.arcs.straightened(True, mesh.lengths)
        elements = Elements.of(self.conductor, self._levels_at_points(mesh), arcs)
        has_strips = self.conductor.sheet.has_boundary_layers and self.degree > 1
        return with_strips(elements) if has_strips else elements

    @cached_property
    def fields(self) -> Fields:
        """The finite element problems on this mesh."""
        if self.conductor.sheet.coverage:
            from netgen.elements.contact_fields import ContactFields

            return ContactFields(self.elements, self.degree)
        return IdealFields(self.elements, self.degree)

    def release_fields(self) -> None:
        """Free the matrices and their factors. They are made again if `fields` is used again."""
        vars(self).pop("fields", None)

    def refined(self, gaps: Floats, allowances: Floats, options: Options) -> "HpMesh | None":
        """The next mesh, or None if no refinement would reach the tolerance.

        `gaps` and `allowances` are each element's two error indicators, in units of the tolerance.
        """
        at_corners, outermost, graded, at_edges = self._indicators_by_refinement(gaps, allowances)
        can_deepen = self.levels < _MOST_LEVELS
        curable = np.concatenate([at_corners * can_deepen, outermost, graded, at_edges.ravel()])
        incurable = gaps.sum() + allowances.sum() - curable.sum()
        if at_corners[~can_deepen].sum() > 1 or (incurable > 1 and curable.sum() < incurable / 2):
            return None
        least = self._marking_threshold(curable, max(_UNMARKED * (1 - incurable), incurable / 10))
        mesh, triangle, edge = self.mesh, self.conductor.triangle, self.elements.parents.edge
        marked = np.zeros(mesh.corners.shape, dtype=bool)
        marked[triangle[:, None], edge] = at_edges >= least
        # The error within the levels is angular, so the edge opposite their corner is split.
        marked[triangle[graded >= least], edge[graded >= least, 0]] = True
        deeper = self._with_more_levels(at_corners, at_corners >= least)
        if self.deferred is not None:
            aim = max(1 - incurable, incurable / 4)
            found = deeper._with_predicted_sizes(outermost, aim, marked, options)
            return None if found.mesh is mesh and (found.levels == self.levels).all() else found
        marked |= longest_edges(mesh, triangle[outermost >= least])
        # Where one bisection cannot be enough, the other long edges are split too.
        far_off = triangle[outermost >= least * 2 ** (self.degree + 2)]
        marked[far_off] |= long_edges(mesh)[far_off]
        marked &= can_split(mesh)
        if marked.any():
            finer = retriangulate(self.conductor.sheet.layout, mesh, mesh.split(marked))
            return deeper._with_mesh(finer, options)
        return deeper if (deeper.levels > self.levels).any() else None

    def _with_predicted_sizes(
        self, errors: Floats, aim: float, marked: Bools, options: Options
    ) -> "HpMesh":
        """Split the `marked` edges, and refine the parents so that their `errors` fall to `aim`.

        The step is made smaller if it passes the limit of unknowns.
        """
        assert self.deferred is not None
        mesh, triangle = self.mesh, self.conductor.triangle
        rate = _RATE_REACHED * min(self.degree + 1, _FASTEST_RATE)
        total, most = errors.sum(), options.node_limit / self.unknowns * len(mesh.face)
        gain, sizes = np.clip(total / aim, _LEAST_GAIN, _MOST_GAIN), np.full(len(mesh.face), np.inf)
        at_corners = np.zeros(len(mesh.skeleton.points))
        np.maximum.at(at_corners, mesh.corners[triangle].ravel(), errors.repeat(3))
        at_corners = at_corners[: len(self.levels)]
        while True:
            even = _equidistributed_error(errors, total / gain, rate)
            ratios = ((even / errors.clip(min=1e-100)) ** (0.5 / rate)).clip(max=_LARGEST_TARGET)
            ratios[errors > max(_DOMINANT * total, _FAR_OFF * even)] /= 2
            sizes[triangle] = mesh.isotropic.lengths[triangle].max(axis=1) * ratios
            finer = refined_to_sizes(self.conductor.sheet.layout, mesh, sizes, marked, most)
            needed = np.ceil(np.log(at_corners.clip(min=even) / even) / (_DECAY * self.exponents))
            given = np.minimum(np.where(needed > 0, needed, -1).astype(int), self.deferred)
            levels = np.where(self.levels < 0, given, self.levels)
            found = replace(self, levels=levels)._with_mesh(finer, options)
            if found.unknowns <= options.node_limit or gain < _LEAST_GAIN:
                return found
            gain **= 0.5

    def _indicators_by_refinement(
        self, gaps: Floats, allowances: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """Sum the error indicators by the kind of refinement that would reduce them.

        In order: more levels at a corner; bisecting a parent; splitting the edge opposite a
        parent's singular corner; and splitting an edge that is off its curve.
        """
        elements, parents = self.elements, self.elements.parents
        parent, level, count = elements.parent, elements.level, len(self.conductor.triangle)
        corner = parents.vertex[parent, 0]
        # Where λ is small, the error of stopping short is spread over many of the last levels.
        is_inner = level > np.maximum(self._levels_at_points(self.mesh)[corner] / 2, _DEEP)
        is_inner |= level == INNERMOST
        is_between = (level > 0) & ~is_inner
        slivers = elements.slivers
        fractions = _ratio(slivers, slivers.sum(1, keepdims=True))
        at_edges = np.bincount(parent, allowances)[:, None] * fractions
        return (
            np.asarray(np.bincount(corner[is_inner], gaps[is_inner], len(self.levels)), float),
            np.asarray(np.bincount(parent[level == 0], gaps[level == 0], count), float),
            np.asarray(np.bincount(parent[is_between], gaps[is_between], count), float),
            at_edges * _ratio(parents.arcs.curable, parents.arcs.deviation),
        )

    def _marking_threshold(self, errors: Floats, unmarked: float) -> float:
        """Dörfler marking: the least indicator to refine, so that the others sum to `unmarked`.

        At degree 1, that sum is chosen here so as to land just within the tolerance.
        """
        ranked = np.sort(errors)
        running = np.cumsum(ranked)
        if self.degree == 1:  # halving an element halves its error, and no more
            unmarked = max(2 * _AIM - running[-1], (1 - _BULK) * running[-1])
        first = min(int(np.searchsorted(running, unmarked)), len(ranked) - 1)
        return float(max(ranked[first], _NEGLIGIBLE * ranked[-1]))

    def _with_more_levels(self, errors: Floats, is_marked: Bools) -> "HpMesh":
        """Add the levels that should remove the marked corners' errors, and update observed λ."""
        exponents = self.exponents.clip(max=self.degree)
        if self.previous:
            levels, before = self.previous
            seen = np.flatnonzero(self.is_observed & (self.levels > levels) & (errors * before > 0))
            rate = np.log(before[seen] / errors[seen]) / (_DECAY * (self.levels - levels)[seen])
            # One poor observation must not ask for a huge number of levels.
            exponents[seen] = rate.clip(exponents[seen] / 8, 1)
        allowed = _UNMARKED / 2 / max(is_marked.sum(), 1)
        needed = np.ceil(np.log(errors.clip(min=allowed) / allowed) / (_DECAY * exponents))
        added = np.where(is_marked, needed.clip(min=1), 0)
        levels = (self.levels + added).clip(max=_MOST_LEVELS).astype(int)
        return replace(self, levels=levels, exponents=exponents, previous=(self.levels, errors))

    def _levels_at_points(self, mesh: Delaunay) -> Ints:
        """`levels` for all of a mesh's points, of which the boundary's corners are the first."""
        others = len(mesh.skeleton.points) - len(self.levels)
        return np.pad(self.levels, (0, others), constant_values=-1)

    def _with_mesh(self, mesh: Delaunay, options: Options) -> "HpMesh":
        """Move to a mesh, after splitting it until it can take the geometric refinement.

        No triangle may have two singular corners, and few should be badly shaped at one.
        """
        sheet, shaped = self.conductor.sheet, self.mesh
        for attempt in count():
            mesh = shaped = well_shaped(sheet.layout, mesh, options, shaped)
            levels = self._levels_at_points(mesh)[mesh.corners]
            cells = np.unique(np.flatnonzero(levels >= 0) // 3)
            if not len(cells):
                break
            part, levels = mesh.part(cells), levels[cells]
            marked = (levels >= 0)[:, EDGES].all(axis=2)
            misshapen = _misshapen_edges(part, levels >= _DEEP) & can_split(part)
            if attempt < _SHAPING_ROUNDS and (marked.any() or is_worth_a_round(misshapen, mesh)):
                marked |= misshapen
            marked &= np.isfinite(sheet.conductance[part.face])[:, None]
            if not marked.any():
                break
            mesh = retriangulate(sheet.layout, mesh, part.split(marked))
        return self if mesh is self.mesh else replace(self, conductor=Conductor.of(sheet, mesh))


def _equidistributed_error(errors: Floats, aim: float, rate: float) -> float:
    """The error t for each element, such that cutting the worse triangles leaves a total of `aim`.

    A triangle of error e that is cut into n parts leaves e/n^rate in each. So it needs
    (e/t)^(1/rate) parts, which leave t apiece.
    """
    ranked = np.sort(errors)
    roots = np.cumsum(ranked[::-1] ** (1 / rate))[::-1]
    totals = np.cumsum(ranked) - ranked + ranked ** (1 - 1 / rate) * roots
    return max(float(np.interp(aim, np.append(0, totals), np.append(0, ranked))), 1e-100)


def _misshapen_edges(mesh: Delaunay, is_deep: Bools) -> Bools:
    """The edges to split where a triangle is too wide or too uneven at a deeply refined corner."""
    mesh = mesh.isotropic
    sides = mesh.lengths[:, EDGES]
    is_uneven = (sides > _MOST_UNEVEN * sides[..., ::-1]) & is_deep[..., None]
    marked = np.zeros(is_deep.shape, dtype=bool)
    triangle, corner, side = np.nonzero(is_uneven)
    marked[triangle, EDGES[corner, side]] = True
    return np.asarray(marked | (is_deep & (mesh.angles > _WIDEST_ANGLE) & ~is_uneven.any(axis=2)))


def _ratio(part: Floats, whole: Floats) -> Floats:
    """The quotient, or 0 where `whole` is 0."""
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)
