"""Networks as PySpice objects, and a way to simulate those that works with today's libraries."""

from typing import Any

from netgen.exchange.bench import sources
from netgen.exchange.branches import COMMON_PIN, Branches
from netgen.exchange.spice import deck_node_names, require_pins
from netgen.network.network import Network
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError, SolveError, import_extra
from spice_decks import NgspiceError, operating_point
from spice_decks.values import without_ampere_units


def to_pyspice(network: Network, subckt: str | None) -> Any:
    if subckt is None and (names := [port.name for port in network.terminals if port.waveform]):
        raise InputError(
            f"a PySpice circuit gets steady sources, which cannot follow the waveform of "
            f"{names[0]!r}; name a subcircuit and drive that, or export a deck"
        )
    netlist = import_extra("PySpice.Spice.Netlist", "pyspice")
    names = deck_node_names(network)
    branches = Branches.of(network)
    if subckt is None:
        circuit = netlist.Circuit("Resistor network")
        for source in sources(network, names, connected_components(network.ends, network.nodes)):
            if source.name.startswith("V"):
                circuit.V(source.name[1:], source.node, circuit.gnd, float(source.value))
            else:
                circuit.I(source.name[1:], circuit.gnd, source.node, float(source.value))
    else:
        require_pins(network, subckt)
        pins = [names[port.node] for port in network.terminals]
        circuit = netlist.SubCircuit(subckt, *pins, *([COMMON_PIN] if branches.has_common else []))
    rows = zip(network.ends.tolist(), (1 / network.conductances).tolist(), strict=True)
    for number, ((first, second), ohms) in enumerate(rows, 1):
        circuit.R(number, names[first], names[second], ohms)
    names.append(COMMON_PIN if subckt else "0")
    rows = zip(branches.capacitor_ends.tolist(), branches.farads.tolist(), strict=True)
    for number, ((first, second), farads) in enumerate(rows, 1):
        circuit.C(number, names[first], names[second], farads)
    return circuit


def simulate_pyspice(circuit: Any, time_limit: float = 600.0) -> dict[str, float]:
    """Find the operating point of any PySpice circuit.

    It hands the circuit's text to the ngspice executable, and so uses neither of PySpice's own
    simulators, which fail with current ngspice and NumPy. PySpice writes two amperes as `2A`, which
    ngspice reads as atto from version 40, so that unit is taken off first.

    Parameters
    ----------
    circuit : PySpice Circuit
        The circuit, with its sources.
    time_limit : float
        The seconds allowed to ngspice.

    Returns
    -------
    dict of str to float
        By lower-case name: volts at nodes, as "v(out)", and amperes into the + node of voltage
        sources, as "i(v1)".

    Raises
    ------
    SolveError
        If ngspice is missing, runs out of time, or does not solve the circuit.
    """
    try:
        return operating_point([without_ampere_units(str(circuit)), "\n.op\n.end\n"], time_limit)
    except NgspiceError as error:
        raise SolveError(str(error)) from error
