"""Which networks the grid sequence refines, and the order at which their error falls.

Where the potential goes as r^λ at a corner, an even grid converges at the order 2λ. A grid whose
lines crowd toward the corner by the power g converges at 2λg, up to 2.
"""

import math
from typing import NamedTuple

from netgen.discretise.junctions import Junctions, find_junctions, least_grid_exponent
from netgen.discretise.schemes import Discretisation, Scheme, can_fit, fitted_scheme, on_even_grid
from netgen.geometry.layout import Layout
from netgen.geometry.singularities import Features
from netgen.grids.fit import fitting_step, is_rectilinear, required_lines
from netgen.grids.graded import has_too_many_lines
from netgen.grids.lattice import grid_points
from netgen.meshes.cusps import unresolved_cusps
from netgen.model.options import Options
from netgen.support.errors import GridError

# The refinement factor of the fourth even grid that is sure to be fine enough to correct.
_FOURTH_CORRECTED_FACTOR = 8
# A junction gets the crowding of a terminal's end: once corrected it needs no more, and in a solid
# multigrid would stall on more.
_JUNCTION_EXPONENT = 0.5
_LEAST_GRADING = 2.4  # the power by which lines then crowd, unless there are too many


class GridPlan(NamedTuple):
    """The networks to refine, and any junctions. The order is that without their correction."""

    scheme: Scheme
    junctions: Junctions | None = None


def plan(layout: Layout, options: Options, boundary_layer: float = math.inf) -> GridPlan:
    """Choose an even, graded or meshed scheme, with any boundary layer at the terminals."""
    boundary = options.boundary
    if len(cusps := unresolved_cusps(layout)):
        raise GridError(
            f"materials of high contrast touch in a cusp at "
            f"{layout.layers.place((cusps[0].real, cusps[0].imag))}, where no grid can estimate "
            "the error; part the curves there, or let them overlap"
        )
    # A map's second grid has a node in the middle of each cell, as well as on its corners.
    second = math.prod(2 * len(at) - 1 for at in required_lines(layout)) if layout.maps else 0
    if second > options.node_limit:
        raise too_few_grids(options)
    features = Features(layout, boundary_layer=boundary_layer)
    if boundary == "staircase" or (boundary is None and not can_fit(layout)):
        step = _even(layout, None, options).network.step or 0.0
        # A staircase's error is of the order of its step, and less than steady.
        order = min(0.6, 2 * least_grid_exponent(layout), 2 * float(features.exponents.min()))

        def build(factor: int) -> Discretisation:
            return Discretisation(_even(layout, step / factor, options).network, None)

        return GridPlan(Scheme(build, order, False))
    is_busy_map = bool(layout.maps) and has_too_many_lines(layout)
    junctions = None
    if can_fit(layout) and not is_busy_map:
        junctions = find_junctions(features, is_even=False)
    if (junctions or is_busy_map) and (even := _even_plan(features, options)):
        return even
    least = float(junctions.exponents.min()) if junctions else least_grid_exponent(layout)
    graded = Features(layout, _JUNCTION_EXPONENT, boundary_layer) if least < 1 else features
    scheme = fitted_scheme(graded, options)
    order = 2 * least * (1 if has_too_many_lines(layout) else _LEAST_GRADING)
    if order < scheme.order:
        scheme = Scheme(scheme.build, order, False)
    return GridPlan(scheme, junctions)


def too_few_grids(options: Options) -> GridError:
    """The refusal when the limit of nodes comes before there are enough levels to extrapolate."""
    limit = f"{options.node_limit:,} nodes"
    return GridError(f"too few grids fit within {limit} to judge the error; raise --max-nodes")


def _even_plan(features: Features, options: Options) -> GridPlan | None:
    """With every sharp corner corrected, an even grid is far closer than a graded one."""
    layout = features.layout
    step = fitting_step(layout) if is_rectilinear(layout) else None
    if step is None or grid_points(layout, step / _FOURTH_CORRECTED_FACTOR) > options.node_limit:
        return None
    if (junctions := find_junctions(features, is_even=True)) is None:
        return None
    order = min(1.0, 2 * float(junctions.exponents.min()))
    return GridPlan(Scheme(lambda n: _even(layout, step / n, options), order, False), junctions)


def _even(layout: Layout, step: float | None, options: Options) -> Discretisation:
    """An even grid of this step, or with None of the default one."""
    if step:  # the end of the sequence needs no search for a step that works
        options.require_within_limit(grid_points(layout, step))
    return on_even_grid(layout, Options(step=step, max_nodes=options.node_limit))
