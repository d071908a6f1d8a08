"""The ways to make a network of a layout: even grids, graded grids, cut cells and fitted meshes.

A `Scheme` builds one kind at any refinement factor n, which is about the number of its largest
cells across the conductor. Each network comes with the means to bound the true resistance, from
below by Dirichlet's principle and from above by Thomson's.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features, sharp_edges
from netgen.grids.build import staircase, step_for
from netgen.grids.cut_cells import cut_network, sphere_lattice
from netgen.grids.dual import lattice_dual
from netgen.grids.enclosing import enclosing_networks
from netgen.grids.fit import has_square_outline, is_rectilinear, largest_shift
from netgen.grids.graded import Grading, graded_order, has_too_many_lines
from netgen.grids.lattice import Lattice
from netgen.grids.raster import Raster, contact_sides
from netgen.grids.staircase import lattice_network
from netgen.model.options import Options
from netgen.model.problem import distinct_terminals
from netgen.network.network import Network
from netgen.support.errors import GridError, InputError, TooManyNodes

NetworkPair = tuple[Network, Network]  # whose resistances are a lower and an upper bound
_DEFAULT_FACTOR = 6  # a few thousand nodes, which ngspice solves in seconds; halved in a solid
_SEPARATING_FACTOR = 3  # from this on, no cut cell reaches across a gap, so a short is a true one
_SPARE_NODES = 150_000  # for bounds that were not the aim, and so must stay quick
_TIER_DENSITY = 1.4  # with this, the tiers of prisms err about as much as their triangles
# Fitted networks finer than this would cost far more than the staircase that they bound.
_BOUNDING_FACTOR = {2: 40, 3: 6}


@dataclass(frozen=True)
class Discretisation:
    """A network and, where they can be proved, a way to get the two that bound the truth.

    Unless it `fits` the shape, those are of other cells than its own, and cost far more.
    """

    network: Network
    bounding: Callable[[Options], NetworkPair] | None
    fits: bool = True


@dataclass(frozen=True)
class Scheme:
    """The error of `build(n)` falls as n to the power -`order`; `is_regular` if smoothly so.

    With a safety factor, `safety_factor`, the order is observed from each grid to one twice as
    fine. It may yet drift, so that fraction of the extrapolation's correction is counted as error.
    `usual_order` is the one that is mostly observed, where `order` is the worst.
    """

    build: Callable[[int], Discretisation]
    order: float
    is_regular: bool
    safety_factor: float | None = None
    usual_order: float = 2.0
    graded_toward: Features | None = None  # only for a graded grid


def why_no_bounds(layout: Layout) -> str | None:
    """The reason why the two networks would not bound the resistance, or None if they would."""
    return why_no_proof(layout) or ("a contact is uniform" if layout.is_uniform.any() else None)


def why_no_proof(layout: Layout) -> str | None:
    """The reason why the two energy principles bound nothing here, or None if they do."""
    reasons = {
        "there is only one terminal": len(distinct_terminals(layout.problem)) < 2,
        "a contact has no size": bool(layout.point_contacts),
        "terminals touch": layout.terminals_touch,
        "a function's conductivity is known only where it is sampled": layout.varies_smoothly,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def can_fit(layout: Layout) -> bool:
    """Whether any scheme follows the true shape of this layout."""
    if layout.spheres and layout.maps:
        return False
    has_no_mesh = layout.spheres or layout.maps or np.isnan(layout.stretch).any()
    return has_square_outline(layout) or not has_no_mesh


def fitted_scheme(features: Features, options: Options) -> Scheme:
    """Cut cells for spheres, a graded grid for edges along the axes, and else a fitted mesh."""
    layout = features.layout
    if not can_fit(layout):
        raise InputError(
            "among curved or oblique edges, the staircase boundary is needed for a sphere, a map, "
            "or slabs that differ in their ratio of conductivities along x and y"
        )
    if layout.spheres:  # the cells are cut anew at each level, so the order drifts
        return Scheme(partial(_on_cut_cells, layout, options), 1.0, False, safety_factor=0.4)
    if is_rectilinear(layout) and (
        layout.maps or not has_too_many_lines(layout) or np.isnan(layout.stretch).any()
    ):
        order = min(graded_order(features), 1.0 if layout.maps else 2.0)
        axes = [Grading(features, axis) for axis in range(layout.dimensions)]
        build = partial(_on_graded_grid, layout, axes, options)
        is_regular = not layout.maps and features.are_exponents_known
        return Scheme(build, order, is_regular, graded_toward=features)
    return _mesh_scheme(features, options)


def on_even_grid(layout: Layout, options: Options) -> Discretisation:
    """The grid of equal resistors. Where it does not fit, fitted networks give the bounds."""
    network, raster = staircase(layout, options)
    layout = raster.layout
    network = replace(network, method=f"an even grid with nodes at the cells' {options.nodes_at}")
    if why_no_bounds(layout):
        return Discretisation(network, None)
    if not is_rectilinear(layout) or largest_shift(layout, raster.lattice):
        bounding = partial(_fitted_pair, layout, network.step or 0.0)
        return Discretisation(network, bounding, fits=False)
    if options.is_cell_centred:
        return Discretisation(
            network, lambda _: (lattice_network(layout, raster.lattice)[0], network)
        )
    return _with_dual(network, raster)


def on_fitted_cells(layout: Layout, step: float | None, options: Options) -> Discretisation:
    """The network of the fitted scheme whose largest cells are about `step` across."""
    options.require_within_limit(layout.longest / (step or math.inf))
    default = 1 if _is_busy_map(layout) else _DEFAULT_FACTOR // (layout.dimensions - 1)
    factor = default if step is None else math.ceil(layout.longest / step - 1e-9)
    found = fitted_scheme(Features(layout), options).build(factor)
    if found.bounding or why_no_bounds(layout):
        return found
    voxel = layout.longest / (8 * factor)
    return Discretisation(found.network, partial(enclosing_networks, layout, voxel))


def on_lattice(layout: Layout, lattice: Lattice, step: float | None = None) -> Discretisation:
    """The network on graded grid lines that fit the shape. `step` is about their widest spacing."""
    network, raster = lattice_network(layout, lattice)
    network = replace(network, step=step, method="a graded grid")
    return Discretisation(network, None) if why_no_bounds(layout) else _with_dual(network, raster)


def with_spare_bounds(layout: Layout, network: Network, options: Options) -> Discretisation:
    """A network that came with no bounds, with those of smaller networks of the same shape."""
    if why_no_bounds(layout):
        return Discretisation(network, None)
    small = options.within(min(_SPARE_NODES, options.node_limit // 2))
    step = step_for(layout, small.node_limit, small)
    return Discretisation(network, lambda _: _fitted_pair(layout, step, small))


def _is_busy_map(layout: Layout) -> bool:
    """Whether a map's own cells already make a fine grid."""
    return bool(layout.maps) and has_too_many_lines(layout)


def _with_dual(network: Network, raster: Raster) -> Discretisation:
    return Discretisation(network, lambda _: (network, lattice_dual(raster, contact_sides(raster))))


def _fitted_pair(layout: Layout, step: float, options: Options) -> NetworkPair:
    """Bounds that follow the true shape, at this step or a coarser one that fits the limit."""
    if layout.spheres or not can_fit(layout):
        return enclosing_networks(layout, step, options)
    finest = 1 if _is_busy_map(layout) else _BOUNDING_FACTOR[layout.dimensions]
    step = max(step, layout.longest / finest)
    while True:  # wide bounds are better than none
        try:
            bounding = on_fitted_cells(layout, step, options).bounding
            assert bounding
            return bounding(options)
        except TooManyNodes:
            if step >= layout.longest:
                raise
            step *= 3


def _on_graded_grid(
    layout: Layout, axes: list[Grading], options: Options, factor: int
) -> Discretisation:
    options.require_within_limit(float(factor) ** layout.dimensions)
    lattice = Lattice(tuple(axis.lines(factor) for axis in axes))
    options.require_within_limit(math.prod(map(len, lattice.lines)))
    return on_lattice(layout, lattice, layout.longest / factor)


def _on_cut_cells(layout: Layout, options: Options, factor: int) -> Discretisation:
    lattice = sphere_lattice(layout, factor, options)
    largest = max(float(widths.max()) for widths in lattice.widths)
    try:
        network = cut_network(layout, lattice)
    except InputError as refusal:
        if factor >= _SEPARATING_FACTOR or isinstance(refusal, GridError):
            raise
        raise GridError("one cell spans the gap beside a sphere; use a smaller step") from None
    return Discretisation(replace(network, step=largest, method="a grid of cut cells"), None)


def _mesh_scheme(features: Features, options: Options) -> Scheme:
    """Triangles or prisms. The mesher is imported only when it is needed."""
    from netgen.discretise.upper import dual_network
    from netgen.meshes.cusps import unresolved_cusps
    from netgen.meshes.fitted import FittedMesher
    from netgen.meshes.mesh import Mesh
    from netgen.meshes.networks import corner_network

    layout, mesher = features.layout, FittedMesher(features)
    has_layer = bool(sharp_edges(layout).any())
    has_bounds = not why_no_bounds(layout) and not len(unresolved_cusps(layout))

    def mesh_at(factor: int, options: Options, has_layer: bool) -> Mesh:
        triangles = mesher.triangles(factor, options, has_layer)
        heights = layout.levels
        if layout.dimensions == 3:
            heights = Grading(features, 2, _TIER_DENSITY).lines(factor)
        options.require_within_limit(len(triangles.corners) / 2 * (len(heights) - 1))
        return Mesh.of(layout, triangles, heights)

    def build(factor: int) -> Discretisation:
        mesh = mesh_at(factor, options, has_layer)
        method = f"a fitted mesh of {'prisms' if mesh.is_solid else 'triangles'}"
        network = replace(corner_network(mesh), step=layout.longest / factor, method=method)

        def bounding(options: Options) -> NetworkPair:
            # A boundary layer's cells are too thin to be bent onto a curve.
            plain = mesh_at(factor, options, has_layer=False) if has_layer else mesh
            return corner_network(plain, as_lower_bound=True), dual_network(plain)

        return Discretisation(network, bounding if has_bounds else None)

    if layout.dimensions == 2:
        return Scheme(build, graded_order(features), False)
    # A boundary layer of a few rows leaves a small error of the first order. Round contacts on a
    # cylinder have needed up to 0.24 of the correction to cover what extrapolation leaves of it.
    return Scheme(build, min(graded_order(features), 1.0), False, 0.3, usual_order=1.6)
