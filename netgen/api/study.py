"""The public convergence study."""

from __future__ import annotations

from typing import TYPE_CHECKING

from netgen.accuracy import study as records

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Study(records.Study):
    """One problem on finer and finer grids, from `Problem.study`.

    Attributes
    ----------
    rungs : tuple
        One record for each grid. `rows` gives them as plain data.
    units : str
        The unit of the steps.
    exact : float or None
        The true resistance in ohms, if it was given or the problem has a formula for it.
    corner : str or None
        In words, the corner that limits the order of convergence.
    warnings : tuple of str
    physics : {"electrical", "thermal"}
        That of the problem.
    """

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draw the chief quantity's error, and the gap between its bounds, against the nodes.

        Where no true value is known, the change to the next grid stands in for the error.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from netgen.plot.convergence import study_plot

        return study_plot(self, axes)

    def _repr_html_(self) -> str:
        from netgen.pages.convergence import convergence_html

        return convergence_html(self)
