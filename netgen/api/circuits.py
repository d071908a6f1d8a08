"""Networks that come from other programs: SPICE decks, edge lists and networkx graphs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

from netgen.api.network import Network
from netgen.api.promotion import promoted
from netgen.exchange import circuit as records
from netgen.support.atomic import StrPath

if TYPE_CHECKING:
    import networkx as nx


class Circuit(records.Circuit):
    """A SPICE deck that has been read, from `read_deck`.

    Attributes
    ----------
    title : str
        The name of its file.
    """

    def network(self, terminals: Sequence[str] = ()) -> Network:
        """Take the resistors alone, between named nodes.

        Inductors and resistors of 0 ohms are wires. So are sources of 0 V, unless they tie a
        terminal to ground. Other sources are left out with a warning.

        Parameters
        ----------
        terminals : list of str
            The nodes to take as terminals. If they are named, devices are left out with a warning
            too. The default is the deck's pins, or the nodes at which it is driven.

        Returns
        -------
        Network
        """
        return promoted(Network, super().network(terminals))

    def rc_network(self, terminals: Sequence[str] = (), probes: Sequence[str] = ()) -> Network:
        """Take the resistors and the capacitors, for `transient` and `ac`.

        Parameters
        ----------
        terminals : list of str
            The nodes to take as terminals. The default is the deck's pins, or the nodes of its
            sources, which must be grounded and which then give the drive. Otherwise the first is
            at 1 V and the second at 0 V. Ground is always held at 0 V.
        probes : list of str
            Further nodes to read. The default is all of them, if there are at most 12.

        Returns
        -------
        Network

        Raises
        ------
        InputError
            If the deck holds anything else that would change its response.
        """
        from netgen.exchange.rc_deck import rc_network

        return promoted(Network, rc_network(self, terminals, probes))


def read_deck(path: StrPath) -> Circuit:
    """Read a linear DC netlist as ngspice does, refusing what could change the answer.

    Parameters
    ----------
    path : path
        The deck. One with devices is read, but only `Circuit.network` with named terminals
        accepts it.

    Returns
    -------
    Circuit
    """
    return promoted(Circuit, records.read_deck(path))


def read_edge_list(
    path: StrPath,
    terminals: Sequence[str | int],
    values: str | None = None,
    *,
    decimal: str | None = None,
) -> Network:
    """Read a table with two nodes and a value in each row. Repeated pairs are in parallel.

    Parameters
    ----------
    path : path
        A text file, split by commas, semicolons, tabs, bars or spaces.
    terminals : list of str or int
        The names of two or more of its nodes.
    values : {"conductance", "resistance"}, optional
        What the values are, in siemens or ohms. It is needed unless the header says which.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if no value shows which is meant.

    Returns
    -------
    Network
    """
    from netgen.exchange import edge_list

    return promoted(Network, edge_list.read_edge_list(path, terminals, values, decimal))


def from_networkx(graph: nx.Graph[Any], terminals: Sequence[Hashable] | None = None) -> Network:
    """Make the network of a graph.

    Parameters
    ----------
    graph : networkx.Graph or MultiGraph
        Each edge needs a `conductance` in siemens or a `resistance` in ohms.
    terminals : list of nodes, optional
        A graph from `Network.to_networkx` brings its own. Drive more than two with
        `Network.driven`.

    Returns
    -------
    Network

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4)
    >>> nx.set_edge_attributes(ring, 10.0, "resistance")
    >>> round(from_networkx(ring, [0, 1]).solve().resistance, 9)
    7.5
    """
    from netgen.exchange import graph as graphs

    return promoted(Network, graphs.from_networkx(graph, terminals))
