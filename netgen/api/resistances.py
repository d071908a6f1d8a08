"""The public methods that give resistances between terminals, of a network and of a solution."""

from netgen.network.network import Network
from netgen.network.solution import Solution
from netgen.solvers import reduction
from netgen.support.arrays import Floats
from netgen.support.errors import InputError


class NetworkResistances(Network):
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


class SolutionResistances(Solution):
    def pairwise_resistances(self) -> Floats:
        """Give the resistance between each two terminals, with the others open.

        Returns
        -------
        ndarray, (terminals, terminals)
            In ohms; infinite where there is no path. With `tol`, they meet it.
        """
        self._require_pairs()
        transfer = self._transfer
        return transfer.pairwise() if transfer else reduction.pairwise_resistances(self.network)

    def pairwise_bounds(self) -> tuple[Floats, Floats] | None:
        """Give proved bounds on the conductor's true pairwise resistances.

        Returns
        -------
        tuple of two ndarrays, or None
            The lower and the upper ones, in ohms; None if this solution has no bounds.
        """
        if self._matrix_bounds is None:
            return None
        return (self._matrix_bounds.lower.pairwise(), self._matrix_bounds.upper.pairwise())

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
            pairs' own resistances. With a centre reading that grids or a solid's elements
            estimated, it is the value of `network`.
        """
        self._require_pairs()
        # A symmetric matrix assumes reciprocity, which does not hold for a centre reading.
        if self._transfer is None or (
            self._transfer.is_symmetric
            and not self.proved
            and not all(port.is_reciprocal for port in self.network.terminals)
        ):
            return reduction.four_terminal_resistance(self.network, source, sink, plus, minus)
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
        if self._matrix_bounds is None:
            return None
        names = list(self.terminals), self._matrix_bounds.lower.drives.component
        return self._matrix_bounds.four_terminal(
            *reduction.two_pairs(*names, source, sink, plus, minus)
        )

    def _require_pairs(self) -> None:
        """Refuse to pass the network's values off as those of a tolerance."""
        if self._is_for_one_drive and self.voltage_error is not None:
            raise InputError(
                "this was solved for its own drive alone; solve it with pairwise=True to get the "
                "resistances between its terminals"
            )
