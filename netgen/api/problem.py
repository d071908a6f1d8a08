"""The public problem, and the loader of problem files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from netgen.api.network import Network, Solution, public_solution
from netgen.api.promotion import promoted, with_network_as
from netgen.api.study import Study
from netgen.model import problem as records
from netgen.model.circuit import is_passive
from netgen.model.options import TOLERANCE_NODES, Options
from netgen.support.atomic import StrPath
from netgen.support.bundled import example_path
from netgen.support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from netgen.api.dynamics import CompactModel, FrequencyResponse, Ladders, Transient


class Problem(records.Problem):
    """A conductor with its terminals and probes.

    Parameters
    ----------
    regions : list of Region
        A later region paints over an earlier one.
    terminals : list of Terminal
        Entries with one name are one terminal. Two with no drive are held at 1 V and 0 V.
    probes : list of Probe
        The points whose voltages are reported.
    vias : list of Via
        The resistors between layers, for a problem whose regions say which layer they are `on`.
    elements : list of Resistor, Supply, Load, Regulator and CircuitNode
        Lumped elements between the terminals. With any, `solve` gives a `CircuitSolution`.
    limits : Limits, optional
        Those on the vias' currents, the current density and the temperature, for the verdict.
    physics : {"electrical", "thermal"}
        What conducts: charge, or heat.
    kind : {"planar", "axisymmetric", "solid"}
        In an axisymmetric problem, x is the radius and y runs along the axis.
    units : {"m", "cm", "mm", "um", "nm", "in", "mil"}
        The unit of every length in the problem. All else is in SI units.
    step : float, optional
        The default step of its grids, in `units`.
    boundary : {"staircase", "fitted"}, optional
        The default boundary scheme.
    tol : float, optional
        In place of `step`: the default relative error to reach.
    title : str
        A name for decks and pages.
    description : str
        A few sentences that the lab and the report show with it.
    heating : Heating, optional
        Switches on self-heating, which `solve`, `to_spice` and `report` honour.
        The other methods refuse it.
    exact : Exact, optional
        Its formula's values, which solutions and studies are compared with.
    warnings : list of str
        Notes from reading its files, which pass to every result.

    Examples
    --------
    >>> from netgen import Rectangle, Region, Side, Terminal
    >>> bar = Problem(
    ...     [Region(Rectangle(0, 0, 4, 1), sheet_resistance=10)],
    ...     [Terminal("in", Side("left")), Terminal("out", Side("right"))],
    ... )
    >>> round(bar.solve().resistance, 9)
    40.0
    """

    def with_parameters(self, /, **parameters: float | str) -> Problem:
        """Make the same problem with other values of its file's parameters.

        Parameters
        ----------
        **parameters : float or str
            Numbers or expressions, by name. The other parameters keep their values.

        Returns
        -------
        Problem

        Examples
        --------
        >>> example("cylinder").with_parameters(ratio=0.2).parameters["ratio"]
        0.2
        """
        from netgen.readers.problem_file import with_parameters

        return promoted(Problem, with_parameters(self, parameters))

    def network(
        self,
        step: float | None = None,
        *,
        boundary: str | None = None,
        tol: float | None = None,
        bound: str | None = None,
        max_nodes: int | None = None,
        nodes_at: str = "corners",
        reduced: bool = False,
        progress: Callable[[str], None] | None = None,
    ) -> Network:
        """Build the resistor network.

        Parameters
        ----------
        step : float, optional
            The grid's step, in the problem's units. By default it is the problem's own, or one
            is chosen.
        boundary : {"staircase", "fitted"}, optional
            Equal resistors on an even grid, or unequal ones that follow the true shape. The
            default is the staircase, unless no step is given and none fits.
        tol : float, optional
            In place of a step: the relative error that the network itself is to meet, under
            every drive.
        bound : {"lower", "upper"}, optional
            Give the network whose resistance is that bound on the true one.
        max_nodes : int, optional
            The most nodes that a grid may have: by default 16 million, or 1.5 million with `tol`.
        nodes_at : {"corners", "centres"}
            The usual network, or the cell-centred one.
        reduced : bool
            Give only the resistors between the terminals. With `tol` this reaches far smaller
            errors than reducing the whole network afterwards.
        progress : callable, optional
            It is called with a line of text at each stage of reaching a tolerance.

        Returns
        -------
        Network

        Raises
        ------
        GridError
            If the grid would misrepresent the shape, or would be too large.
        """
        from netgen.accuracy.requests import requested_network, requested_part

        options = Options(
            step=step,
            boundary=boundary,
            nodes_at=nodes_at,
            tol=tol,
            max_nodes=max_nodes,
            progress=progress,
        )
        if records.has_circuit(self):
            from netgen.circuit.networks import circuit_network

            return promoted(Network, circuit_network(self, options, bound, reduced))
        build = requested_part if reduced else requested_network
        return promoted(Network, build(self, options, bound))

    def solve(
        self,
        step: float | None = None,
        *,
        solver: str = "auto",
        boundary: str | None = None,
        bounds: bool | None = None,
        pairwise: bool = True,
        tol: float | None = None,
        max_nodes: int | None = None,
        time_limit: float = 600.0,
        progress: Callable[[str], None] | None = None,
        nodes_at: str = "corners",
    ) -> Solution:
        """Build the network and solve it.

        Parameters
        ----------
        step : float, optional
            The grid's step, in the problem's units. By default it is the problem's own, or one
            is chosen.
        solver : {"auto", "direct", "amg", "networkx", "ngspice"}
            How the nodal equations are solved.
        boundary : {"staircase", "fitted"}, optional
            Equal resistors on an even grid, or unequal ones that follow the true shape. The
            default is the staircase, unless no step is given and none fits.
        bounds : bool, optional
            Whether to add bounds on the conductor's true resistance. By default they are added
            where no step is given and they are cheap.
        pairwise : bool
            Whether `tol` and any cheap bounds cover the resistance between each two terminals. If
            not, `tol` covers the problem's own drive alone, which is far quicker with many.
        tol : float, optional
            In place of a step: the relative error to reach, from 1e-9 to under 1.
        max_nodes : int, optional
            The most nodes that a grid may have: by default 16 million, or 1.5 million with `tol`.
        time_limit : float
            The seconds allowed to ngspice.
        progress : callable, optional
            It is called with a line of text at each stage.
        nodes_at : {"corners", "centres"}
            The usual network, or the cell-centred one.

        Returns
        -------
        Solution
            With lumped elements or limits it is a `CircuitSolution`, which has the verdict.

        References
        ----------
        The bounds are Dirichlet's and Thomson's principles; see P. G. Doyle and J. L. Snell,
        Random Walks and Electric Networks (1984), section 1.3.5.
        """
        from netgen.accuracy.requests import requested_solution

        options = Options(
            step=step,
            boundary=boundary,
            nodes_at=nodes_at,
            tol=tol,
            bounds=bounds,
            pairwise=pairwise,
            solver=solver,
            max_nodes=max_nodes,
            time_limit=time_limit,
            progress=progress,
        )
        if self.heating:
            from netgen.api.circuit_solution import public_circuit_solution
            from netgen.circuit.results import CircuitSolution
            from netgen.heating.requests import solve_heated

            found = solve_heated(self, options)
            if isinstance(found, CircuitSolution):
                return public_circuit_solution(found)
            return public_solution(found)
        if records.has_circuit(self):
            from netgen.api.circuit_solution import public_circuit_solution
            from netgen.circuit.solve import solve_circuit

            return public_circuit_solution(solve_circuit(self, options))
        return public_solution(requested_solution(self, options))

    def to_spice(
        self,
        path: StrPath,
        step: float | None = None,
        *,
        boundary: str | None = None,
        tol: float | None = None,
        max_nodes: int | None = None,
        reduced: bool = False,
        control: bool = True,
    ) -> tuple[str, ...]:
        """Write the whole problem as one SPICE deck, with any supplies, loads and regulators.

        With self-heating, the deck holds the electrical and the thermal network, coupled.

        Parameters
        ----------
        path : path
            The file to write.
        step, boundary, tol, max_nodes, reduced : optional
            As for `network`. With supplies and a tolerance, the conductor is always reduced.
        control : bool
            Whether the deck has ngspice's control block.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        if self.heating:
            from netgen.heating.requests import export_heated

            if reduced:
                raise InputError("self-heating is not linear, so its network cannot be reduced")
            options = Options(step=step, boundary=boundary, tol=tol, max_nodes=max_nodes)
            return export_heated(self, options, path, None, control).warnings
        if is_passive(self.elements):
            network = self.network(
                step, boundary=boundary, tol=tol, max_nodes=max_nodes, reduced=reduced
            )
            return network.to_spice(path, control=control)
        from netgen.circuit.deck import write_circuit

        options = Options(step=step, boundary=boundary, tol=tol, max_nodes=max_nodes)
        return write_circuit(self, path, options, reduced, control)[1]

    def transient(
        self,
        times: ArrayLike | None = None,
        *,
        start: float = 0.0,
        tol: float | None = None,
        step: float | None = None,
        boundary: str | None = None,
        nodes_at: str = "corners",
        max_nodes: int | None = None,
        solver: str = "auto",
        progress: Callable[[str], None] | None = None,
    ) -> Transient:
        """Find the response in time to the drive, which is switched on at t = 0.

        Parameters
        ----------
        times : list of float, optional
            In seconds. By default they are chosen to span the response.
        start : float
            The voltage or temperature everywhere before the step.
        tol : float, optional
            The relative error to reach. It covers the grid too, unless a step is given.
        step, boundary, nodes_at, max_nodes, progress : optional
            As for `solve`.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Transient
        """
        from netgen.api import dynamics

        options = _dynamic_options(step, boundary, nodes_at, max_nodes, solver, progress)
        source = _dynamic_source(self, options, tol)
        return with_network_as(Network, dynamics.transient_of(source, times, start, tol, options))

    def ac(
        self,
        frequencies: ArrayLike | None = None,
        *,
        drive: str | None = None,
        tol: float | None = None,
        step: float | None = None,
        boundary: str | None = None,
        nodes_at: str = "corners",
        max_nodes: int | None = None,
        solver: str = "auto",
        progress: Callable[[str], None] | None = None,
    ) -> FrequencyResponse:
        """Find the impedance at a terminal, and the response elsewhere, against frequency.

        Parameters
        ----------
        frequencies : list of float, optional
            In hertz. By default they are chosen to span the response.
        drive : str, optional
            The terminal to drive. By default it is the first whose drive is not 0 or, in a
            thermal problem, the first heat source.
        tol : float, optional
            The relative error to reach. It covers the grid too, unless a step is given.
        step, boundary, nodes_at, max_nodes, progress : optional
            As for `solve`.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        FrequencyResponse
        """
        from netgen.api import dynamics

        options = _dynamic_options(step, boundary, nodes_at, max_nodes, solver, progress)
        source = _dynamic_source(self, options, tol)
        return with_network_as(Network, dynamics.ac_of(source, frequencies, drive, tol, options))

    def compact_model(
        self,
        fmax: float,
        *,
        keep: Sequence[str] = (),
        tol: float | None = None,
        step: float | None = None,
        boundary: str | None = None,
        nodes_at: str = "corners",
        max_nodes: int | None = None,
        solver: str = "auto",
        progress: Callable[[str], None] | None = None,
    ) -> CompactModel:
        """Reduce it to a small passive circuit that is exact at DC and good up to a frequency.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        keep : list of str
            The names of probes to keep as further pins. The error is then from the finest
            network's values, since a pin of no size has no true impedance.
        tol : float, optional
            The relative error to reach: by default 1e-3, or 1e-2 for a solid. It covers the grid
            too, unless a step is given.
        step, boundary, nodes_at, max_nodes, progress : optional
            As for `solve`.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        CompactModel
        """
        from netgen.api import dynamics

        options = _dynamic_options(step, boundary, nodes_at, max_nodes, solver, progress)
        source = _dynamic_source(self, options, tol)
        return dynamics.compact_model_of(source, fmax, keep, tol, options)

    def ladders(
        self,
        fmax: float,
        *,
        tol: float | None = None,
        step: float | None = None,
        boundary: str | None = None,
        nodes_at: str = "corners",
        max_nodes: int | None = None,
        solver: str = "auto",
        progress: Callable[[str], None] | None = None,
    ) -> Ladders:
        """Find the Foster and Cauer ladders from its one heat source to its held terminals.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        tol : float, optional
            The relative error to reach: by default 1e-3, or 1e-2 for a solid. It covers the grid
            too, unless a step is given.
        step, boundary, nodes_at, max_nodes, progress : optional
            As for `solve`.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Ladders
        """
        from netgen.api import dynamics

        options = _dynamic_options(step, boundary, nodes_at, max_nodes, solver, progress)
        source = _dynamic_source(self, options, tol)
        return dynamics.ladders_of(source, fmax, tol, options)

    def study(
        self,
        step: float | None = None,
        *,
        levels: int | None = None,
        boundary: str | Sequence[str] | None = None,
        exact: float | None = None,
        max_nodes: int | None = None,
        progress: Callable[[str], None] | None = None,
        nodes_at: str = "corners",
        times: ArrayLike | None = None,
        start: float = 0.0,
        frequencies: ArrayLike | None = None,
    ) -> Study:
        """Solve on finer and finer grids, and extrapolate by Richardson's method.

        Parameters
        ----------
        step : float, optional
            The coarsest step, in the problem's units. Each grid halves it.
        levels : int, optional
            How many grids, from 2 to 12: by default 5, or 4 for a solid.
        boundary : str or list of str, optional
            The schemes to compare, "staircase", "fitted" and "adapted".
        exact : float, optional
            The true resistance in ohms, from which the true errors are found. By default it is
            that of the problem's formula, or else a proved value, if that is cheap.
        max_nodes : int, optional
            The most nodes that a grid may have: by default 16 million, or 1.5 million with `tol`.
        progress : callable, optional
            It is called with a line of text at each stage.
        nodes_at : {"corners", "centres"}
            The usual network, or the cell-centred one.
        times, frequencies : list of float, optional
            Study the step response at these seconds, or the impedance at these hertz, in place
            of the values at DC.
        start : float
            With `times`, the voltage or temperature everywhere before the step.

        Returns
        -------
        Study
        """
        from netgen.accuracy.convergence import run_study

        options = Options(step=step, nodes_at=nodes_at, max_nodes=max_nodes, progress=progress)
        measure = None
        if times is not None or frequencies is not None or start:
            from netgen.dynamics.requests import study_measure

            measure = study_measure(times, start, frequencies)
            options = replace(options, max_nodes=max_nodes or TOLERANCE_NODES)
        return promoted(Study, run_study(self, options, levels, boundary, exact, measure))

    def report(
        self,
        path: StrPath,
        step: float | None = None,
        *,
        levels: int | None = None,
        boundary: str | None = None,
        tol: float | None = None,
        slider_values: int | None = None,
        max_nodes: int | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> tuple[str, ...]:
        """Write one HTML page that works offline: a study, with pictures and decks.

        Parameters
        ----------
        path : path
            The page to write.
        step, levels, boundary : optional
            As for `study`, but by default the grids stop before they become slow.
        tol : float, optional
            The relative error of the best estimate. The default is the problem's own, or else 1e-4,
            or 1e-2 for a solid.
        slider_values : int, optional
            The most values on each parameter's slider, from 3 to 21, or 0 for no sliders. By
            default there are as many as are quick to solve.
        max_nodes : int, optional
            The most nodes in any grid; by default 1.5 million.
        progress : callable, optional
            It is called with a line of text at each stage.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        options = Options(step=step, max_nodes=max_nodes, progress=progress)
        return self._report(path, options, levels, boundary, tol, slider_values)[0]

    def _report(
        self,
        path: StrPath,
        options: Options,
        levels: int | None,
        boundary: str | None,
        tol: float | None,
        slider_values: int | None,
    ) -> tuple[tuple[str, ...], str | None]:
        """Write the page, and give the warnings and any verdict."""
        if records.has_circuit(self) or self.heating:
            from netgen.pages.circuit_report import write_circuit_report

            if levels is not None or slider_values:
                raise InputError(
                    "a circuit's report, or a heated one, has one solve and no levels or sliders"
                )
            return write_circuit_report(self, path, replace(options, tol=tol, boundary=boundary))
        from netgen.pages.report import write_report

        return write_report(self, path, options, levels, boundary, tol, slider_values), None

    def _repr_html_(self) -> str:
        from netgen.pages.notebook import problem_html

        return problem_html(self)


def _dynamic_source(problem: Problem, options: Options, tol: float | None) -> Problem | Network:
    """The problem or, if it has lumped resistors, its network on one grid."""
    if not records.has_circuit(problem):
        return problem
    step = options.step or (None if tol else problem.step)
    if step is None and is_passive(problem.elements):
        raise InputError("with lumped elements, a response is found on one grid; give a step")
    return problem.network(
        step, boundary=options.boundary, nodes_at=options.nodes_at, max_nodes=options.max_nodes
    )


def _dynamic_options(
    step: float | None,
    boundary: str | None,
    nodes_at: str,
    max_nodes: int | None,
    solver: str,
    progress: Callable[[str], None] | None,
) -> Options:
    """The options of an analysis with capacitors, which takes its tolerance apart from them."""
    grid = Options(step=step, boundary=boundary, nodes_at=nodes_at, max_nodes=max_nodes)
    return replace(grid, solver=solver, progress=progress)


def load(path: StrPath, parameters: Mapping[str, float | str] | None = None) -> Problem:
    """Read a problem file.

    Parameters
    ----------
    path : path
        A TOML file. The maps and drawings that it names are found from its folder.
    parameters : mapping, optional
        Numbers or expressions that override those of its `[parameters]`.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        With the name of the file and of the entry at fault.
    """
    from netgen.readers.problem_file import load_with_files

    return promoted(Problem, load_with_files(path, parameters)[0])


def example(name: str, /, **parameters: float | str) -> Problem:
    """Read one of the problem files that `rnetgen example` lists.

    Parameters
    ----------
    name : str
        Such as "l_bend" or "disk".
    **parameters : float or str
        Values that override those of its `[parameters]`.

    Returns
    -------
    Problem
    """
    path = example_path(name)
    if path.suffix != ".toml":
        raise InputError(f"{name} is a lesson, not a problem; 'rnetgen example {name}' copies it")
    return load(path, parameters)
