"""A deck of resistors, capacitors and grounded sources, as a driven network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netgen.exchange.circuit import Circuit, element_arrays
from netgen.network.network import Network, Stencil
from netgen.support.arrays import Ints
from netgen.support.errors import InputError, unknown
from spice_decks.reader import GROUND, Netlist

# With no probes named, a deck of at most this many nodes has all of them read.
_FEW_NODES = 12


def rc_network(circuit: Circuit, terminals: Sequence[str], probes: Sequence[str]) -> Network:
    netlist, common = circuit._netlist, circuit._common
    _require_only_rc(netlist)
    ground, warnings = list(netlist.nodes)[common], None
    wanted = ["0" if name.lower() == "gnd" else name.lower() for name in terminals or netlist.pins]
    if wanted:
        wanted = [name for name in wanted if name != ground or terminals]
        live = [name for name in wanted if name != ground]
        is_pair = len(live) == len(wanted)  # if ground is named, it is the one at 0 V
        voltages = dict(zip(live, [1.0, 0.0] if is_pair else [1.0], strict=False))
        currents: dict[str, float] = {}
    else:
        voltages, currents, warnings = _own_drive(circuit)
        wanted = _source_nodes(circuit)
    plates = element_arrays(netlist.capacitors)[0]
    charged = plates[plates != common].tolist()
    network, place = circuit._between(wanted, 1, charged)
    if ground not in wanted and place[common] in network.ends:
        network, place = circuit._between([*wanted, ground], 1, charged)
    voltages |= {port.name: 0.0 for port in network.terminals if port.node == place[common]}
    return replace(
        _with_capacitors(network.driven(voltages, currents), netlist, place, common),
        probes=_probes(network, netlist, place, probes),
        warnings=network.warnings if warnings is None else warnings,
    )


def _require_only_rc(netlist: Netlist) -> None:
    faults = [(one.card, one.fault) for one in (*netlist.missing_libraries, *netlist.devices)]
    for card in (element.card for element in (*netlist.shorts, *netlist.resistors)):
        if card.words[0][0] == "l":
            faults.append((card, "inductors are not solved in time or frequency"))
        elif "ac" in card.words[3:]:
            faults.append((card, "a resistor's ac= value is not supported"))
    faults += [
        (element.card, "a capacitor is read only from its value and m, with no model or ic")
        for element in netlist.capacitors
        if not abs(element.value) <= 1e100
    ]
    if faults:
        card, fault = faults[0]
        raise InputError(card.about(f"{fault}; run this deck in ngspice"))
    if not any(element.value for element in netlist.capacitors):
        raise InputError("it has no capacitors, so nothing in it depends on time or frequency")


def _source_nodes(circuit: Circuit) -> list[str]:
    """Those of the signals come first, since `ac` drives the first."""
    netlist, names, wires = circuit._netlist, list(circuit._netlist.nodes), set(circuit._wires)
    sources = [s for s in (*netlist.voltage_sources, *netlist.current_sources) if s not in wires]
    sources.sort(
        key=lambda s: ("ac" not in s.card.words[3:], s not in netlist.signals, s.card.line)
    )
    return list(dict.fromkeys(names[source.plus + source.minus] for source in sources))


def _own_drive(circuit: Circuit) -> tuple[dict[str, float], dict[str, float], list[str]]:
    """The voltages and the currents by node, and the warnings."""
    netlist, names, wires = circuit._netlist, list(circuit._netlist.nodes), set(circuit._wires)
    voltages, currents, warnings = dict[str, float](), dict[str, float](), list(netlist.notes)
    for source in (*netlist.voltage_sources, *netlist.current_sources):
        if source in wires:
            continue
        card, is_current = source.card, source.card.words[0][0] == "i"
        if (source.plus == GROUND) == (source.minus == GROUND):
            raise InputError(card.about("only a source with one end at ground is read"))
        name, sign = names[source.plus + source.minus], 1 if source.plus else -1
        value = source.value or float(source in netlist.signals)
        if source in netlist.signals:
            step = f"{value:g} {'A' if is_current else 'V'}"
            warnings.append(card.about(f"its waveform or AC value is not read; it steps to {step}"))
        if name in voltages or (name in currents and not is_current):
            raise InputError(
                card.about("its node has both a voltage source and another source; keep only one")
            )
        if is_current:
            currents[name] = currents.get(name, 0.0) - sign * value
        else:
            voltages[name] = sign * value
    if not voltages and not currents:
        raise InputError("it has no sources; name two nodes with --terminal, for 1 V and 0 V")
    return voltages, currents, warnings


def _with_capacitors(network: Network, netlist: Netlist, place: Ints, common: int) -> Network:
    plates, farads = element_arrays(netlist.capacitors)
    ends = np.sort(np.where(place == place[common], -1, place)[plates], axis=1)
    counts = (ends[:, 0] != ends[:, 1]) & (farads != 0)
    grounded, between = counts & (ends[:, 0] < 0), counts & (ends[:, 0] >= 0)
    return replace(
        network,
        capacitances=np.bincount(ends[grounded, 1], farads[grounded], network.nodes).astype(float),
        couplings=(ends[between], farads[between]) if between.any() else None,
    )


def _probes(
    network: Network, netlist: Netlist, place: Ints, wanted: Sequence[str]
) -> dict[str, Stencil | None]:
    known = {name: int(place[node]) for name, node in netlist.nodes.items() if place[node] >= 0}
    if not wanted and len(known) <= _FEW_NODES:
        taken = {port.node for port in network.terminals}
        wanted = [name for name, node in known.items() if node not in taken]
    for name in wanted:
        if name.lower() not in known:
            raise unknown("node", name, list(known)[:2000])
    return {name: Stencil.at(known[name.lower()]) for name in wanted}
