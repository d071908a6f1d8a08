"""One problem on the bench: the steps that the slider offers, and its network at each."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from netgen.accuracy.bounds import with_bounds_or_warning, with_matrix_bounds
from netgen.accuracy.tolerance import solve_to_tolerance
from netgen.discretise.choice import coarsest, discretise
from netgen.geometry.layout import Layout
from netgen.grids.fit import fitting_step, is_rectilinear
from netgen.grids.lattice import grid_points
from netgen.lab.rounding import round_down
from netgen.lab.sliders import common_step
from netgen.lab.trial import Trial
from netgen.model.options import Options
from netgen.network.solution import Solution
from netgen.support.errors import GridError, NetgenError, TooManyNodes

# The page paints a drawing's network itself, on every move of the pointer.
DRAWN_NODES, VIEWED_NODES = 30_000, 4_000_000
_OFFERED_POINTS = {True: 7_000, False: 250_000}  # by whether the problem is drawn
_FIRST_VIEWED_POINTS, _FINEST_MESH = 30_000, 33
_THUMBNAIL_POINTS = 2_000
_DIVISORS = (1, 2, 4, 5, 8, 10, 16, 20, 32)
# Across the longest side. A curve needs more cells to be known by its staircase.
_FEWEST_CELLS, _FEWEST_CURVED_CELLS, _MOST_FITTING_CELLS = 4, 10, 100
# A rough true value comes at once, and then a sharp one.
_TRUTHS = {
    2: (Options(tol=1e-3, max_nodes=100_000), Options(tol=1e-6, max_nodes=200_000)),
    3: (Options(tol=1e-2, max_nodes=200_000), Options(tol=1e-3, max_nodes=400_000)),
}


@dataclass(frozen=True, eq=False)
class Bench:
    """`is_drawn` if the page edits the problem, and does not only view it."""

    layout: Layout
    is_drawn: bool

    @cached_property
    def _coarsest(self) -> Options:
        problem = self.layout.problem
        if not self.is_drawn:
            return coarsest(
                self.layout, Options(boundary=problem.boundary, max_nodes=VIEWED_NODES), []
            )
        boundary = problem.boundary or "staircase"
        # A fitted network refines itself at corners and curves, so two cells across are enough.
        step = self.layout.longest / 2 if boundary == "fitted" else _round_step(self.layout)
        return Options(step=step, boundary=boundary, max_nodes=DRAWN_NODES)

    @cached_property
    def steps(self) -> list[float]:
        """From coarse to fine."""
        first = self._coarsest.step
        assert first
        steps = [float(f"{first / divisor:.13g}") for divisor in _DIVISORS]
        if self._coarsest.boundary == "fitted":
            kept = [s for s in steps[1:] if self.layout.longest / s < _FINEST_MESH]
        else:
            most = _OFFERED_POINTS[self.is_drawn]
            kept = [s for s in steps[1:] if grid_points(self.layout, s) <= most]
        return [steps[0], *kept]

    def at(self, step: float | None) -> Trial:
        """With no step: at the problem's own, or else at one that works."""
        if step is not None or (step := self.layout.problem.step) is not None:
            options = replace(self._coarsest, step=step)
            return Trial(self.layout, options, discretise(self.layout, options))
        step = self.steps[0]
        if not self.is_drawn:
            small = [s for s in self.steps if grid_points(self.layout, s) <= _FIRST_VIEWED_POINTS]
            with suppress(GridError):
                return self.at(min(small, default=step))
        elif self._coarsest.boundary == "staircase":
            common = common_step(self.layout)
            if common and grid_points(self.layout, common) <= _OFFERED_POINTS[True]:
                step = min(step, common)
        try:
            return self.at(step)
        except GridError as refusal:
            if refusal.step is None:
                raise
            return self.at(refusal.step)

    def at_or_finer(self, step: float | None) -> Trial:
        """At this step or, if it is too coarse to hold the shape, at one that can."""
        try:
            return self.at(step)
        except GridError as refusal:
            if refusal.step is None or isinstance(refusal, TooManyNodes):
                raise
            return self.at(refusal.step)

    def for_thumbnail(self) -> Trial:
        """At the finest step that is still quick."""
        small = [step for step in self.steps if grid_points(self.layout, step) <= _THUMBNAIL_POINTS]
        is_fitted = self._coarsest.boundary == "fitted"
        return self.at_or_finer(self.steps[0] if is_fitted else min(small, default=None))

    def bounded(self, trial: Trial) -> Solution:
        """A grid that does not fit the shape has no bounds of its own, so all share one proof's."""
        found, solution = trial.found, trial.solution
        if trial.is_altered:
            return solution
        if found.bounding and not found.fits and self.layout.dimensions == 2:
            with suppress(NetgenError):
                if bounds := self.rough_truth._matrix_bounds:
                    return with_matrix_bounds(self.layout, solution, bounds)
        options = replace(trial.options, max_nodes=10 * DRAWN_NODES)
        return with_bounds_or_warning(self.layout, found, solution, options)

    @cached_property
    def rough_truth(self) -> Solution:
        return self._solved_to(_TRUTHS[self.layout.dimensions][0])

    @cached_property
    def sharp_truth(self) -> Solution:
        return self._solved_to(_TRUTHS[self.layout.dimensions][1])

    def _solved_to(self, options: Options) -> Solution:
        assert options.tol
        return solve_to_tolerance(self.layout, options.tol, options)


def _round_step(layout: Layout) -> float:
    """A coarse step that fits the shape or, if none does, a round one."""
    longest, step = layout.longest, fitting_step(layout)
    fewest = _FEWEST_CELLS if is_rectilinear(layout) else _FEWEST_CURVED_CELLS
    if step is None or longest / step > _MOST_FITTING_CELLS:
        step = round_down(1.001 * longest / _FEWEST_CURVED_CELLS)
    while longest / step < fewest * (1 - 1e-9):
        step /= 2
    return step
