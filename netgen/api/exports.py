"""The public network's methods that hand it to other programs."""

from typing import TYPE_CHECKING, Any

from netgen.network.network import Network
from netgen.support.atomic import StrPath

if TYPE_CHECKING:
    import networkx as nx


class NetworkExports(Network):
    def to_networkx(self) -> "nx.Graph[str]":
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
