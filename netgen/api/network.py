"""The public network, and the results that refer back to one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from netgen.api.promotion import promoted
from netgen.model.options import Options
from netgen.network import network as networks
from netgen.network import solution as solutions
from netgen.solvers import reduction
from netgen.solvers.terminals import solve_network
from netgen.support.arrays import Floats
from netgen.support.atomic import StrPath
from netgen.support.later import Later
from netgen.teaching import relaxation as relaxations

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from netgen.api.dynamics import CompactModel, FrequencyResponse, Ladders, Transient
    from netgen.fields.cuts import CutCurrent
    from netgen.fields.samples import Samples

Response = TypeVar("Response", "Transient", "FrequencyResponse")


class Network(networks.Network):
    """Resistors between numbered nodes, with named terminals. It is immutable.

    Get one from `Problem.network`, `from_networkx`, `read_edge_list` or `Circuit.network`.

    Attributes
    ----------
    ends : ndarray of int, (resistors, 2)
        The nodes that each resistor joins. Resistors may be in parallel.
    conductances : ndarray, (resistors,)
        In siemens, and all positive.
    positions : ndarray, (nodes, dimensions)
        In metres, with no columns if the network has no geometry. An ideal terminal is one node,
        placed at the mean of the grid points that it covers.
    terminals : tuple
        In the problem's order, each with its `name`, `node`, `voltage` (V) and `current` (A).
    probes : mapping
        By name, the nodes and weights that each probe is read from.
    warnings : tuple of str
    title : str
    step : float or None
        The grid's step, in `units`.
    units : str
        The problem's unit of length.
    names : list of str or None
        The nodes' own names, if the network came with some.
    places : ndarray of int or None
        On an equal-resistor grid: 0 for an inner resistor, 1 on an edge or face, 2 and 3 along a
        solid's outer and inner edges, 4 between materials, and 5 for a via or a contact.
    cells : object or None
        What pictures and fields need of the cells. Its members are not public.
    method : str
        In words, what produced the network.
    relative_error : float or None
        For a network made with `tol`: the share by which its resistance may differ from the
        conductor's, under any drive.
    proved : bool
        Whether that error follows from bounds, and is not an estimate.
    capacitances : ndarray, (nodes,), or None
        From each node to ground, in farads; or its heat capacity, in J/K.
    couplings : (ndarray of int, ndarray) or None
        From a deck: the two nodes of each capacitor that does not lead to ground, and its farads.
    physics : {"electrical", "thermal"}
        In a thermal network, read °C for volts, watts for amperes, and K/W for ohms.
    layers : tuple of str
        The names of the conducting layers, if there are several.
    node_layers : ndarray of int, (nodes,), or None
        Each node's place in `layers`. A terminal on several layers is given one of them.
    """

    def solve(self, solver: str = "auto", *, time_limit: float = 600.0) -> Solution:
        """Solve Kirchhoff's equations, and check the answer.

        Parameters
        ----------
        solver : {"auto", "direct", "amg", "networkx", "ngspice"}
            How the nodal equations are solved.
        time_limit : float
            The seconds allowed to ngspice.

        Returns
        -------
        Solution

        Raises
        ------
        SolveError
            If the answer does not pass the check.
        """
        return public_solution(solve_network(self, solver, time_limit))

    def relax(
        self,
        method: str = "gauss-seidel",
        *,
        sweeps: int = 1000,
        tol: float = 1e-6,
        omega: float | None = None,
        start: float = 0.0,
    ) -> Relaxation:
        """Solve by iteration, keeping every sweep.

        Parameters
        ----------
        method : {"jacobi", "gauss-seidel", "sor"}
        sweeps : int
            The most sweeps to make.
        tol : float
            Stop when no node moves by this share of the span of voltages.
        omega : float, optional
            The factor for "sor", between 0 and 2. The default is the best one.
        start : float
            The first guess at every free node, in volts.

        Returns
        -------
        Relaxation

        References
        ----------
        D. M. Young, Iterative methods for solving partial difference equations of elliptic type,
        Trans. Amer. Math. Soc. 76 (1954).
        """
        return promoted(Relaxation, relaxations.relax(self, method, sweeps, tol, omega, start))

    def reduce(self, keep: Sequence[str] = (), *, solver: str = "auto") -> Network:
        """Find the exact equivalent network between the terminals, by Kron reduction.

        Parameters
        ----------
        keep : list of str
            The names of probes to keep as further terminals.
        solver : {"auto", "direct", "amg", "networkx", "ngspice"}
            How the nodal equations are solved.

        Returns
        -------
        Network

        References
        ----------
        F. Dörfler and F. Bullo, Kron reduction of graphs with applications to electrical
        networks, IEEE Trans. Circuits Syst. I 60 (2013).
        """
        return promoted(Network, reduction.reduce_network(self, keep, solver))

    def transient(
        self,
        times: ArrayLike | None = None,
        *,
        start: float = 0.0,
        tol: float | None = None,
        solver: str = "auto",
    ) -> Transient:
        """Find the response in time to the drive, which is switched on at t = 0.

        Parameters
        ----------
        times : list of float, optional
            In seconds. By default they are chosen to span the response.
        start : float
            The voltage or temperature everywhere before the step.
        tol : float, optional
            The relative error against the exact response of this network. By default it is 1e-6,
            or 1e-4 past 50,000 nodes.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Transient
        """
        from netgen.api import dynamics

        options = Options(solver=solver)
        return with_public_network(dynamics.transient_of(self, times, start, tol, options))

    def ac(
        self,
        frequencies: ArrayLike | None = None,
        *,
        drive: str | None = None,
        tol: float | None = None,
        solver: str = "auto",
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
            The relative error against the exact response of this network. By default it is 1e-6,
            or 1e-4 past 50,000 nodes.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        FrequencyResponse
        """
        from netgen.api import dynamics

        options = Options(solver=solver)
        return with_public_network(dynamics.ac_of(self, frequencies, drive, tol, options))

    def compact_model(
        self,
        fmax: float,
        *,
        keep: Sequence[str] = (),
        tol: float | None = None,
        solver: str = "auto",
    ) -> CompactModel:
        """Reduce it to a small passive circuit that is exact at DC and good up to a frequency.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        keep : list of str
            The names of probes to keep as further pins.
        tol : float, optional
            The relative error against this network; by default 1e-3.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        CompactModel
        """
        from netgen.api import dynamics

        options = Options(solver=solver)
        return dynamics.compact_model_of(self, fmax, keep, tol, options)

    def ladders(self, fmax: float, *, tol: float | None = None, solver: str = "auto") -> Ladders:
        """Find the Foster and Cauer ladders from its one heat source to its held terminals.

        Parameters
        ----------
        fmax : float
            The highest frequency at which it must hold, in hertz.
        tol : float, optional
            The relative error against this network; by default 1e-3.
        solver : {"auto", "direct", "amg"}
            How the nodal equations are solved.

        Returns
        -------
        Ladders
        """
        from netgen.api import dynamics

        options = Options(solver=solver)
        return dynamics.ladders_of(self, fmax, tol, options)

    def conductance_matrix(self) -> Floats:
        """Find G, such that the currents into the terminals are G @ their voltages.

        Returns
        -------
        ndarray, (terminals, terminals)
            In siemens, in the terminals' order.
        """
        return reduction.conductance_matrix(self)

    def pairwise_resistances(self) -> Floats:
        """Find the resistance between each two terminals, with the others open.

        Returns
        -------
        ndarray, (terminals, terminals)
            In ohms; infinite where there is no path.
        """
        return reduction.pairwise_resistances(self)

    def four_terminal_resistance(self, source: str, sink: str, plus: str, minus: str) -> float:
        """Find the voltage between two terminals for each ampere between two others.

        Parameters
        ----------
        source, sink : str
            The terminals at which the current goes in and comes out.
        plus, minus : str
            The terminals between which the voltage is read.

        Returns
        -------
        float
            In ohms.
        """
        return reduction.four_terminal_resistance(self, source, sink, plus, minus)

    def to_networkx(self) -> nx.Graph[str]:
        """Make a graph of the network, with parallel resistors merged.

        Returns
        -------
        networkx.Graph
            Nodes have `pos` in metres. Edges have `conductance` in siemens, which is also their
            `weight`, and `resistance` in ohms.
        """
        from netgen.exchange.graph import to_networkx

        return to_networkx(self)

    def to_spice(
        self, path: StrPath, *, subckt: str | None = None, control: bool = True
    ) -> tuple[str, ...]:
        """Write a SPICE netlist.

        Parameters
        ----------
        path : path
            The file to write.
        subckt : str, optional
            Write a part of this name, to include in a circuit, in place of a whole deck.
        control : bool
            Whether a whole deck has ngspice's control block. Without it, it is plain SPICE3.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        from netgen.exchange.spice import write_spice

        return write_spice(self, path, subckt=subckt, control=control)

    def to_pyspice(self, subckt: str | None = None) -> Any:
        """Make a PySpice object of the network.

        Parameters
        ----------
        subckt : str, optional
            Make a SubCircuit of this name, in place of a Circuit with its sources.

        Returns
        -------
        PySpice Circuit or SubCircuit
        """
        from netgen.exchange.pyspice import to_pyspice

        return to_pyspice(self, subckt)

    def export(
        self, path: StrPath, *, subckt: str | None = None, control: bool = True
    ) -> tuple[str, ...]:
        """Write the network in the format that the file's extension names.

        Parameters
        ----------
        path : path
            A deck (.cir, .lib and the like), .graphml, .csv, .mtx or .xlsx.
        subckt : str, optional
            Write a part of this name, to include in a circuit, in place of a whole deck.
        control : bool
            Whether a whole deck has ngspice's control block. Without it, it is plain SPICE3.

        Returns
        -------
        tuple of str
            Any warnings.
        """
        from netgen.exchange.formats import write_network

        return write_network(self, path, subckt, control)

    def _repr_html_(self) -> str:
        from netgen.pages.notebook import network_html

        return network_html(self)


class Solution(solutions.Solution):
    """A solved problem or network.

    A large solve between two terminals stops once the resistance is right. It finishes, and is
    checked again, when the node voltages, the currents or a field are first used.

    Attributes
    ----------
    network : Network
        The network that the node voltages and fields belong to. With `tol` it may be far less
        accurate than the other results, and may be built only when it is first used.
    method : str
        In words, what produced the result.
    solver : str
        The solver that was used.
    resistance : float or None
        In ohms; None unless there are exactly two terminals with a path between them.
    power : float
        The watts dissipated.
    terminals : mapping
        By name, each with its `voltage` in volts and its `current` into the conductor in amperes.
    probes : mapping
        By name, in volts; None where nothing fixes the voltage.
    warnings : tuple of str
    lower, upper : float or None
        Proved bounds on the conductor's true resistance, in ohms.
    error : float or None
        With `tol`, how far `resistance` may be from the true one, in ohms.
    relative_error : float or None
        With `tol`, the share by which any pairwise resistance, or the power under any drive, may
        be wrong.
    proved : bool
        Whether the errors of the resistances and of the terminals' readings follow from bounds.
    voltage_error, current_error : float or None
        With `tol`, the error of any terminal or probe, in volts and amperes. Node voltages and
        fields are those of `network`, and carry no such promise.
    probe_error : float or None
        The probes' part of that, in volts. It is always an estimate.
    terminal_bounds : mapping or None
        By name, a reading of lower bounds and one of upper bounds on each terminal's own.
    vias : tuple
        With the greatest current first, each with its `name`, its `point` in the problem's units,
        the layers that it is `between`, and its `current` from the first to the second. If the
        solution is proved, `error` bounds that of the current; else the current is that of
        `network`, and `error` is None. A via of no resistance, or within a terminal, is left out.
    """

    network: Network

    def pairwise_resistances(self) -> Floats:
        """Give the resistance between each two terminals, with the others open.

        Returns
        -------
        ndarray, (terminals, terminals)
            In ohms; infinite where there is no path. With `tol`, they meet it.
        """
        return self._transfer.pairwise() if self._transfer else self.network.pairwise_resistances()

    def pairwise_bounds(self) -> tuple[Floats, Floats] | None:
        """Give proved bounds on the conductor's true pairwise resistances.

        Returns
        -------
        tuple of two ndarrays, or None
            The lower and the upper ones, in ohms; None if this solution has no bounds.
        """
        if self._bracket is None:
            return None
        return (self._bracket.lower.pairwise(), self._bracket.upper.pairwise())

    def four_terminal_resistance(self, source: str, sink: str, plus: str, minus: str) -> float:
        """Give the voltage between two terminals for each ampere between two others.

        Parameters
        ----------
        source, sink : str
            The terminals at which the current goes in and comes out.
        plus, minus : str
            The terminals between which the voltage is read.

        Returns
        -------
        float
            In ohms. With `tol`, its error is within that share of the geometric mean of the two
            pairs' own resistances. With a uniform contact it is the value of `network`.
        """
        # The matrix assumes reciprocity, which does not hold for uniform contacts.
        is_uniform = not self.proved and any(port.spread for port in self.network.terminals)
        if self._transfer is None or is_uniform:
            return self.network.four_terminal_resistance(source, sink, plus, minus)
        names = list(self.terminals), self._transfer.drives.component
        return self._transfer.four_terminal(*reduction.two_pairs(*names, source, sink, plus, minus))

    def four_terminal_bounds(
        self, source: str, sink: str, plus: str, minus: str
    ) -> tuple[float, float] | None:
        """Give proved bounds on the conductor's true four-terminal resistance.

        Parameters
        ----------
        source, sink, plus, minus : str
            As for `four_terminal_resistance`.

        Returns
        -------
        tuple of two floats, or None
            The lower and the upper one, in ohms; None if this solution has no bounds.
        """
        if self._bracket is None:
            return None
        names = list(self.terminals), self._bracket.lower.drives.component
        return self._bracket.four_terminal(*reduction.two_pairs(*names, source, sink, plus, minus))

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

    def export_field(self, path: StrPath) -> None:
        """Write the voltage and the densities in every cell. They are those of `network`.

        Parameters
        ----------
        path : path
            A table (.csv), or a VTK unstructured grid (.vtu, or .vtk for the legacy format).
        """
        from netgen.fields.export import write_field

        write_field(self, path)

    def _repr_html_(self) -> str:
        from netgen.pages.notebook import solution_html

        return solution_html(self)


class Relaxation(relaxations.Relaxation):
    """A network solved sweep by sweep, from `Network.relax`.

    Attributes
    ----------
    method : str
        "jacobi", "gauss-seidel" or "sor".
    omega : float
        The factor of over-relaxation; 1 for the other methods.
    voltages : ndarray, (sweeps + 1, nodes)
        In volts, from the first guess on.
    converged : bool
        Whether it met its tolerance.
    """

    @property
    def network(self) -> Network:
        """The network that was relaxed."""
        return promoted(Network, super().network)

    def plot(self, axes: Axes | None = None) -> Axes:
        """Draw the largest error against the sweep.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from netgen.plot.convergence import relaxation_plot

        return relaxation_plot(self, axes)

    def to_gif(self, path: StrPath) -> None:
        """Write the potential, sweep by sweep, as an animation.

        Parameters
        ----------
        path : path
            The GIF file to write.
        """
        from netgen.plot.figures import save_animation

        save_animation([self], path)


def public_solution(record: solutions.Solution) -> Solution:
    return promoted(Solution, record, network=Later(_public_network, record))


def with_public_network(response: Response) -> Response:
    return promoted(type(response), response, network=promoted(Network, response.network))


def _public_network(record: solutions.Solution) -> Network:
    return promoted(Network, record.network)
