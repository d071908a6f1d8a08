"""A deck of resistors, grounded capacitors and grounded sources, as a driven network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.exchange.circuit import Circuit
from netgen.network.network import Network, Stencil
from netgen.support.errors import InputError, unknown
from spice_decks.reader import GROUND

# With no probes named, a deck of at most this many nodes has all of them read.
_FEW_NODES = 12


def rc_network(circuit: Circuit, terminals: Sequence[str], probes: Sequence[str]) -> Network:
    netlist = circuit._netlist
    circuit._require_complete()
    for element in (*netlist.shorts, *netlist.resistors):
        if element.card.words[0][0] == "l":
            raise InputError(element.card.about("inductors cannot be solved in time or frequency"))
    for element in circuit._odd_capacitors:
        fault = "only a capacitor to ground, whose value is a plain number of 0 or more, is read"
        raise InputError(element.card.about(f"{fault}; run this deck in ngspice"))
    if not netlist.capacitors:
        raise InputError("it has no capacitors, so nothing in it depends on time or frequency")
    if terminals or netlist.pins:
        network = circuit.network(terminals)
    else:
        network = _under_own_sources(circuit)
    names = list(network.names or ())
    held = {port.node for port in network.terminals if port.voltage == 0}
    if "0" in names and names.index("0") not in held:
        raise InputError(
            "its capacitors lead to node 0, so name that as the second of two terminals"
        )
    taken = {port.node for port in network.terminals}
    if not probes and len(names) <= _FEW_NODES:
        probes = [name for node, name in enumerate(names) if node not in taken]
    for name in probes:
        if name.lower() not in names:
            raise unknown("node", name, names[:2000])
    return replace(network, probes={name: Stencil.at(names.index(name.lower())) for name in probes})


def _under_own_sources(circuit: Circuit) -> Network:
    netlist, names = circuit._netlist, np.array(list(circuit._netlist.nodes))
    voltages, currents = {"0": 0.0}, dict[str, float]()
    for source in (*netlist.voltage_sources, *netlist.current_sources):
        if GROUND not in (source.plus, source.minus):
            raise InputError(source.card.about("only a source with one end at ground is read"))
        name, sign = str(names[source.plus + source.minus]), 1 if source.plus else -1
        if source.card.words[0][0] == "i":
            currents[name] = currents.get(name, 0.0) - sign * source.value
        elif name in voltages:
            raise InputError(source.card.about("it closes a loop of voltage sources"))
        else:
            voltages[name] = sign * source.value
    if not (circuit._resistors[0] == GROUND).any():
        del voltages["0"]
    if not (wanted := [name for name in names.tolist() if name in voltages or name in currents]):
        raise InputError("it has no sources; name two nodes with --terminal, for 1 V and 0 V")
    if both := voltages.keys() & currents.keys():
        raise InputError(f"node {min(both)!r} has a voltage source and a current source; keep one")
    network = circuit._between(sorted(wanted, key="0".__eq__))
    said = "waveforms and AC values are not read: each source steps to its DC value at 0 s"
    warnings = [*netlist.notes, *[said] * bool(netlist.signals)]
    return replace(network, warnings=warnings).driven(voltages, currents)
