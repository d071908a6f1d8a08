"""Whole figures, made without a display, and saved as files or bytes."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from netgen.discretise.schemes import why_no_bounds
from netgen.geometry.build import lay_out
from netgen.heating.subproblems import unheated
from netgen.model.checks import choice, count
from netgen.model.options import Options
from netgen.model.physics import PHYSICS
from netgen.model.problem import Problem
from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.plot.convergence import SIZE
from netgen.plot.diagram import circuit, diagram_size
from netgen.plot.fields import (
    NO_POWER,
    Bands,
    draw_current,
    draw_potential,
    draw_power,
    draw_shape,
    panels_of,
)
from netgen.plot.flux import MOST_LINES, SquaresMap, draw_squares, require_tubes, squares
from netgen.plot.frame import Size
from netgen.plot.heating import temperature, temperature_size
from netgen.plot.panels import Panels, Window
from netgen.plot.schematic import symbol_step
from netgen.plot.section import Cut, require_within, section_of
from netgen.support.atomic import StrPath, atomic_path
from netgen.support.errors import InputError
from netgen.support.outputs import ANIMATION, require_writable
from netgen.teaching.relaxation import Relaxation

_SLICED: dict[str, Callable[[Solution, Panels], Axes]] = {
    "grid": lambda solution, panels: draw_shape(solution.network, panels),
    "potential": draw_potential,
    "current": draw_current,
    "power": draw_power,
}
VIEWS = (*_SLICED, "squares", "circuit")
_THERMAL_VIEWS = {"temperature": "potential", "heat": "current"}
_MOST_FRAMES, _EVERY_SWEEP_UP_TO = 40, 16


def blank_figure(size: Size, panels: int = 1) -> tuple[Figure, list[Axes]]:
    columns = panels if panels < 4 else -(-panels // 2)
    columns = 1 if panels > 1 and size[0] > 1.9 * size[1] else columns
    rows = -(-panels // columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="compressed")
    return figure, [figure.add_subplot(rows, columns, n + 1) for n in range(panels)]


def solution_figure(
    solution: Solution, views: Sequence[str], cut: Cut = None, tubes: int | None = None
) -> Figure:
    """A panel for each view, which is divided among any layers."""
    views, network = _checked(views, bool(solution.heating)), solution.network
    sizes = [diagram_size(network)] if "circuit" in views else []
    if "temperature" in views:
        sizes.append(temperature_size(solution, cut))
    if _SLICED.keys() & views:
        section = section_of(network, cut)
        sizes.append((window := Window.of(section)).size)
    if "squares" in views:
        tube_map = SquaresMap.of(solution, tubes)
        sizes.append((true_window := Window.of(tube_map.section, may_stretch=False)).size)
    figure, places = blank_figure(tuple(np.max(sizes, axis=0)), len(views))
    for view, axes in zip(views, places, strict=True):
        if view in _SLICED:
            _SLICED[view](solution, Panels(section, window, axes))
        elif view == "temperature":
            temperature(solution, axes, cut=cut)
        elif view == "squares":
            draw_squares(solution, tube_map, Panels(tube_map.section, true_window, axes))
        else:
            circuit(solution, axes)
    return figure


def draw_view(
    solution: Solution, axes: Axes | None, view: str | None, cut: Cut, on: str | None
) -> Axes:
    """Draw one view, by its name, on these axes or on new ones."""
    if isinstance(axes, str):
        raise InputError(f"the first argument is the axes to draw on; write view={axes!r}")
    (view,) = _checked([view or ("circuit" if solution.network.cells is None else "potential")])
    if view in _SLICED:
        return _SLICED[view](solution, panels_of(solution.network, axes, cut, on))
    if cut is not None or on is not None:
        raise InputError(
            f"the view of the {view} shows the whole network, so it takes no cut or on"
        )
    return squares(solution, axes) if view == "squares" else circuit(solution, axes)


def shape_figure(network: Network, grid: bool) -> Figure:
    window = Window.of(section := section_of(network))
    figure, (axes,) = blank_figure(window.size)
    draw_shape(network, Panels(section, window, axes), grid)
    return figure


def _checked(views: Sequence[str], is_heated: bool = False) -> list[str]:
    names = [choice("view", view, (*VIEWS, *_THERMAL_VIEWS)) for view in views]
    if is_heated and {"heat", "squares"} & {*names}:
        raise InputError("with [heating], the views of heat flux and of squares are not drawn")
    return names if is_heated else [_THERMAL_VIEWS.get(name, name) for name in names]


def chart(*curves: Callable[[Axes], object]) -> Figure:
    figure, (axes,) = blank_figure(SIZE)
    for draw in curves:
        draw(axes)
    return figure


@contextmanager
def _quiet_fonts() -> Iterator[None]:
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: StrPath) -> None:
    with atomic_path(path) as scratch, _quiet_fonts():
        figure.savefig(scratch, dpi=200, bbox_inches="tight")


def as_png(figure: Figure, dpi: int = 130) -> bytes:
    with _quiet_fonts():
        figure.savefig(file := io.BytesIO(), format="png", dpi=dpi, bbox_inches="tight")
    return file.getvalue()


def save_animation(runs: Sequence[Relaxation], path: StrPath, cut: Cut = None) -> None:
    """A panel for each run. The first sweeps are all shown, and the later ones thinned."""
    require_writable(path, ANIMATION)
    last, network = max(run.sweeps for run in runs), runs[0].network
    later = np.geomspace(
        _EVERY_SWEEP_UP_TO, max(last, 1), _MOST_FRAMES - _EVERY_SWEEP_UP_TO
    ).round()
    sweeps = np.unique(np.append(np.arange(_EVERY_SWEEP_UP_TO), later).clip(max=last)).astype(int)
    scale = np.array([runs[0].voltages[0], runs[0].exact])
    section, frames = section_of(network, cut), []
    window = Window.of(section)
    figure, places = blank_figure(tuple(np.multiply(0.8, window.size)), len(runs))
    bands = [Bands(Panels(section, window, axes), network, scale) for axes in places]
    for run, colours in zip(runs, bands, strict=True):
        colours.panels.set_title(run.label)
        colours.draw(run.voltages[0])
        colours.finish()
    with _quiet_fonts():
        figure.draw_without_rendering()
        figure.set(layout_engine="none", dpi=80)
        canvas = FigureCanvasAgg(figure)
        for sweep in sweeps:
            for run, colours in zip(runs, bands, strict=True):
                colours.draw(run.voltages[min(sweep, run.sweeps)])
                colours.panels.set_title(f"{run.label}, sweep {min(sweep, run.sweeps)}")
            canvas.draw()  # type: ignore[no-untyped-call]
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))  # type: ignore[no-untyped-call]
    pauses = [300] * (len(frames) - 1) + [2000]
    with atomic_path(path) as scratch:
        frames[0].save(
            scratch, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0
        )


def check_views(
    problem: Problem | None, views: Sequence[str], cut: Cut, tubes: int | None, nodes_at: str
) -> None:
    """What can be found wrong with a picture before the solve; a circuit has no `problem`."""
    views = _checked(views, bool(problem and problem.heating))
    if tubes is not None:
        count("tubes", tubes, MOST_LINES)
    if problem is None:
        if set(views) - {"circuit"}:
            raise InputError("a deck or edge list has no shape, so its only view is the circuit")
        return
    if cut is not None and problem.kind != "solid":
        raise InputError("a slice is for solids, and this problem is not one")
    if isinstance(cut, tuple) and cut[1] is not None and not problem.heating:
        low, high = lay_out(problem).bounds[:, "xyz".index(cut[0].strip().lower())]
        require_within(cut[0], cut[1], low, high)
    if "power" in views and not PHYSICS[problem.physics].has_power:
        raise InputError(NO_POWER)
    if "squares" in views:
        if nodes_at != "corners":
            raise InputError("a map of squares needs the network with nodes at corners")
        require_tubes(lay_out(problem))


def options_for(problem: Problem, views: Sequence[str], given: Options) -> dict[str, Any]:
    """If nothing else sets the grid, a circuit diagram chooses one that can have symbols."""
    wanted = given.for_problem(problem)
    is_free = not (
        wanted.step or wanted.tol or wanted.is_cell_centred or wanted.boundary == "fitted"
    )
    if not (is_free and "circuit" in _checked(views)):
        return {}
    if (step := symbol_step(layout := lay_out(unheated(problem)))) is None:
        return {}
    if problem.heating:
        return {"step": step}
    return {
        "step": step,
        "bounds": not why_no_bounds(layout) if given.bounds is None else given.bounds,
    }
