"""The public solution's methods that read its field: as values, pictures and files."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from netgen.model.options import Options
from netgen.network.solution import Solution
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from netgen.fields.cuts import CutCurrent
    from netgen.fields.samples import Samples


class SolutionFields(Solution):
    def at(self, points: ArrayLike, *, on: str | None = None, tol: float | None = None) -> Samples:
        """Read the voltage and the current density at a point, or at many.

        Parameters
        ----------
        points : array_like, (..., dimensions)
            In the problem's units.
        on : str, optional
            The layer that they lie on, if there are several.
        tol : float, optional
            Solve again with the points, up to 1,000, as probes. Their voltages then meet this
            tolerance, and have an estimate of error. By default all values are those of `network`.

        Returns
        -------
        Samples

        Raises
        ------
        InputError
            If none of the points is on the conductor.
        """
        from netgen.fields.samples import at_points

        return at_points(self, points, on, Options(tol=tol))

    def along(
        self, line: ArrayLike, count: int = 101, *, on: str | None = None, tol: float | None = None
    ) -> Samples:
        """Read the voltage and the current density at equal distances along a line.

        Parameters
        ----------
        line : list of points
            Its two ends, or all its corners, in the problem's units.
        count : int
            How many points to read, with the two ends.
        on : str, optional
            The layer that they lie on, if there are several.
        tol : float, optional
            Solve again with the points, up to 1,000, as probes. Their voltages then meet this
            tolerance, and have an estimate of error. By default all values are those of `network`.

        Returns
        -------
        Samples

        Raises
        ------
        InputError
            If none of the points is on the conductor.
        """
        from netgen.fields.samples import along_line

        return along_line(self, line, count, on, Options(tol=tol))

    def temperature_at(self, points: ArrayLike, *, on: str | None = None) -> Floats:
        """With self-heating, read the temperature at a point or at many, from the finest grid.

        Parameters
        ----------
        points : array_like, (..., dimensions)
            In the problem's units.
        on : str, optional
            The layer that they lie on, if there are several.

        Returns
        -------
        ndarray
            In °C, with NaN where there is no material.
        """
        from netgen.heating.results import temperature_at

        return temperature_at(self, points, on)

    def current_through(
        self, cut: tuple[str, float] | ArrayLike, *, on: str | None = None
    ) -> CutCurrent:
        """Find the current, or the heat, that crosses a plane or a line.

        Parameters
        ----------
        cut : (str, float), or list of points
            A plane, as ("x", 4), which the current crosses toward greater x. Or the corners of a
            line, which it crosses from left to right as one walks along; so it leaves an
            anticlockwise loop. In a solid, the line is a wall through every z.
        on : str, optional
            The one layer to cut. By default all are cut.

        Returns
        -------
        CutCurrent
            If the cut separates the terminals, it is their current, with its error.
        """
        from netgen.fields.cuts import current_through

        return current_through(self, cut, on)

    def plot(
        self,
        axes: Axes | None = None,
        *,
        view: str | None = None,
        cut: str | tuple[str, float] | None = None,
        on: str | None = None,
    ) -> Axes:
        """Draw the solution, as `rnetgen solve --plot` does. `netgen.plot` has more options.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.
        view : {"potential", "grid", "current", "power", "squares", "circuit"}, optional
            By default it is the potential, or the circuit for a network that has no shape. A
            thermal problem also takes "temperature" and "heat".
        cut : str or (str, float), optional
            The plane on which a solid is cut: an axis, as "z", or an axis and a position in the
            problem's units, as ("z", 0.5). By default it passes through the terminals.
        on : str, optional
            The one layer to draw. By default each layer has a panel.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from netgen.plot.figures import draw_view

        return draw_view(self, axes, view, cut, on)

    def export_field(self, path: StrPath) -> None:
        """Write the voltage and the densities in every cell. They are those of `network`.

        Parameters
        ----------
        path : path
            A table (.csv), or a VTK unstructured grid (.vtu, or .vtk for the legacy format).
        """
        from netgen.fields.export import write_field

        write_field(self, path)
