"""Which network a request with a step, or with none, gets."""

from dataclasses import replace

from netgen.discretise.schemes import Discretisation, can_fit, on_even_grid, on_fitted_cells
from netgen.geometry.layout import Layout
from netgen.grids.build import NoStaircase, pixel_step, staircase
from netgen.grids.fit import fitting_step, is_rectilinear
from netgen.grids.lattice import grid_points
from netgen.model.options import Options
from netgen.support.errors import GridError, InputError, TooManyNodes
from netgen.wiring.misfits import LostTerminal

# By dimensions: a study's first grid has at most so many points, so that its last is still quick.
_COARSEST_POINTS = {2: 3_000, 3: 1_000}


def discretise(layout: Layout, options: Options) -> Discretisation:
    """A staircase network; or a fitted one if that is asked for, or if no staircase fits."""
    if options.boundary == "fitted":
        return _fitted(layout, options)
    try:
        return on_even_grid(layout, options)
    except NoStaircase as refusal:
        if options.step or options.boundary or not can_fit(layout):
            raise _with_cure(refusal, layout, options) from None
        note = f"{refusal}; a fitted network was used instead, whose resistors are unequal"
        found = _fitted(layout, options)
        network = replace(found.network, warnings=(*found.network.warnings, note))
        return replace(found, network=network)


def _with_cure(refusal: NoStaircase, layout: Layout, options: Options) -> GridError:
    """The refusal of a staircase, with what the user can do instead."""
    if not can_fit(layout):
        return GridError(f"{refusal}; raise --max-nodes to have finer steps tried")
    nodes = ", with nodes at corners" if options.is_cell_centred else ""
    return GridError(f"{refusal}; use --boundary fitted or --tol{nodes}, to follow the true shape")


def _fitted(layout: Layout, options: Options) -> Discretisation:
    """A fitted network, whose refusals name their cure."""
    try:
        return on_fitted_cells(layout, options.step, options)
    except LostTerminal as lost:
        raise InputError(lost.advice) from None
    except TooManyNodes as refusal:
        if options.step is None or options.step >= layout.longest:
            raise
        raise TooManyNodes(f"{refusal}, or use a larger step") from None


def coarsest(layout: Layout, options: Options, warnings: list[str]) -> Options:
    """The options of a study's first grid, with a step and a boundary.

    If none was asked for and no staircase fits, the boundary is fitted, and `warnings` says so.
    """
    if options.step is None and options.boundary != "fitted":
        try:
            options = replace(options, step=first_step(layout, options))
        except NoStaircase as refusal:
            if options.boundary or not can_fit(layout):
                raise _with_cure(refusal, layout, options) from None
            warnings.append(f"{refusal}; fitted networks were studied instead")
            options = replace(options, boundary="fitted")
    return replace(
        options, step=options.step or layout.longest / 2, boundary=options.boundary or "staircase"
    )


def first_step(layout: Layout, options: Options) -> float:
    """A coarse staircase's step that works, and that fits the shape if a small grid can."""
    longest, fit = layout.longest, fitting_step(layout)
    if options.is_cell_centred and (pixel := pixel_step(layout)):
        step = pixel
    elif fit and (layout.maps or grid_points(layout, fit) <= _COARSEST_POINTS[layout.dimensions]):
        step = fit
        while not is_rectilinear(layout) and step > longest / 16:
            step /= 2
    else:
        step = longest / 16
    try:
        staircase(layout, replace(options, step=step, max_nodes=None))
    except GridError as refusal:
        if refusal.step is None:
            raise
        return refusal.step
    return step
