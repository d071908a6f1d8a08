"""The public network, and the results that refer back to one.

They name each other in their types, so they share a module. Their other methods are in base
classes, one module for each job.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from netgen.api.exports import NetworkExports
from netgen.api.fields import SolutionFields
from netgen.api.promotion import promoted
from netgen.api.resistances import NetworkResistances, SolutionResistances
from netgen.api.responses import NetworkResponses
from netgen.network import solution as solutions
from netgen.solvers import reduction
from netgen.solvers.terminals import solve_network
from netgen.support.atomic import StrPath
from netgen.support.lazy import Lazy
from netgen.teaching import relaxation as relaxations

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Network(NetworkResistances, NetworkResponses, NetworkExports):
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
    exact, true_error : float or None
        The resistance by the problem's formula, and the one that was found less that, in ohms.
    relative_error : float or None
        For a network made with `tol`: the share by which its resistance may differ from the
        conductor's, under any drive.
    proved : bool
        Whether that error follows from bounds, and is not an estimate.
    not_proved_because : str or None
        If that error is an estimate, one sentence on why.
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

    def _repr_html_(self) -> str:
        from netgen.pages.notebook import network_html

        return network_html(self)


class Solution(SolutionResistances, SolutionFields):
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
    not_proved_because : str or None
        With `tol`, one sentence on why the result is an estimate; None if it is proved.
    heating : Temperatures or None
        With self-heating, the thermal results. All the other values are then the hot ones.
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
    return promoted(Solution, record, network=Lazy(_public_network, record))


def _public_network(record: solutions.Solution) -> Network:
    return promoted(Network, record.network)
