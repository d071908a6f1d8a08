"""The public result of a sweep."""

from __future__ import annotations

from typing import TYPE_CHECKING

from netgen.accuracy import sweep as records
from netgen.support.atomic import StrPath

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep(records.Sweep):
    """One problem over a range of its parameters, from `netgen.sweep`.

    Attributes
    ----------
    rows : tuple of dict
        One for each value and grid, as `solve_many` gives them. Each also has its `parameters` by
        name, its `grid` in words, and the followed quantity as `value`, with the stated
        `value_error` and the formula's `value_exact`. Any of those three may be None.
        `value_proved` says whether that error follows from bounds.
    quantity, unit : str
        What is followed, in words, and its unit.
    title : str
        That of the problem.
    formula, source : str
        Those of the problem's exact solution; empty if it has none.
    warnings : tuple of str
        Those of the sweep itself. Each row has its own.
    """

    def plot(self, axes: Axes | None = None, *, errors: bool = False) -> Axes:
        """Draw the quantity against the first parameter: the formula as a curve, grids as points.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        errors : bool
            Draw each point's difference from the formula instead.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from netgen.plot.sweep import sweep_plot

        return sweep_plot(self, axes, errors)

    def to_csv(self, path: StrPath) -> None:
        """Write a line for each row, with a column for each varied parameter.

        Parameters
        ----------
        path : path
            The CSV file to write.
        """
        from netgen.pages.sweep import write_csv

        write_csv(self, path)

    def _repr_html_(self) -> str:
        from netgen.pages import markup
        from netgen.pages.sweep import sweep_caption, sweep_table, sweep_warnings

        table = markup.table(sweep_table(self), sweep_caption(self))
        return table + markup.warning_list(sweep_warnings(self))
