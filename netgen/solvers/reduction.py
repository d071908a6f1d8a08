"""Kron reduction: the exact equivalent of a network between its terminals.

With the pins p (the terminals, and any probes that are kept) and the other nodes n, the conductance
matrix between the pins is the Schur complement

    G_pp − G_pn·G_nn⁻¹·G_np

It is found by one solve for each pin. Its off-diagonal entries, negated, are the couplings: the
conductances of the equivalent network. See F. Dörfler and F. Bullo, Kron reduction of graphs with
applications to electrical networks, IEEE Trans. Circuits Syst. I 60 (2013).

A uniform contact is no single node. If it is read by its mean, the pins still have a symmetric and
positive definite resistance matrix, whose inverse gives the couplings. Some may then be negative.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from netgen.model.physics import PHYSICS
from netgen.network.network import Network, Port, Stencil
from netgen.network.potential import Potential
from netgen.network.transfer import LoadCaseBasis, Transfer
from netgen.solvers.drive import anchored
from netgen.solvers.nodal import NodalSystem
from netgen.solvers.terminals import injection, voltage_between
from netgen.support.arrays import Floats, Ints
from netgen.support.connectivity import connected_components
from netgen.support.errors import InputError, unknown

# A weak coupling is a small fraction of the current that flows, so solves need three more digits.
_STRICTNESS = 1e3
_ROUNDING = float(np.finfo(float).eps)
# Couplings that come from inverting a resistance matrix are known only to the error of its solves.
_INVERSION_NOISE = 1e-12


def reduce_network(network: Network, keep: Sequence[str] = (), solver: str = "auto") -> Network:
    """Return the equivalent network between the terminals and the probes named in `keep`."""
    pins, warnings = pins_of(network, keep)
    if network.capacitances is not None and network.capacitances.any():
        warnings.append(storage_left_out(network.physics))
    part = network_of_pins(network, pins, couplings_of(network, pins, solver))
    return replace(
        part,
        warnings=(*network.warnings, *warnings, *part.warnings),
        # A probe is a contact of no size, so an error holds only for the terminals.
        relative_error=None if keep else network.relative_error,
        proved=network.proved and not keep,
        not_proved_because=None if keep else network.not_proved_because,
    )


def storage_left_out(physics: str) -> str:
    """Word the warning that a reduced network has no capacitors."""
    return f"the {PHYSICS[physics].storage} is left out, so this holds only at DC; --fmax keeps it"


def network_of_pins(network: Network, pins: Sequence[Port], couplings: Floats) -> Network:
    """Build the network of these couplings, without those too weak to change any result."""
    # The floor keeps each resistance, 1/g, finite.
    noise = _INVERSION_NOISE if any(pin.spread for pin in pins) else _ROUNDING
    ends = np.argwhere(np.abs(np.triu(sparsified(couplings, noise))) > 1e-300)
    conductances = couplings[ends[:, 0], ends[:, 1]]
    ports = [replace(pin, centre=Stencil.at(index), spread=None) for index, pin in enumerate(pins)]
    return Network(
        ends,
        conductances,
        network.positions[[pin.node for pin in pins]],
        ports,
        title=network.title,
        step=network.step,
        units=network.units,
        physics=network.physics,
        method=f"{network.method}, reduced to its terminals",
        warnings=negative_resistor_warnings(conductances),
        _source_files=network._source_files,
        _is_reduced=True,
    )


def negative_resistor_warnings(conductances: Floats) -> list[str]:
    """Word the warning that a reduced network has negative resistors, if it has any."""
    if not (conductances < 0).any():
        return []
    return [
        "this part has negative resistors, as uniform contacts can require; it is passive as a "
        "whole, and SPICE takes it, but some other programs do not"
    ]


def sparsified(couplings: Floats, tol: float) -> Floats:
    """Leave out the weakest couplings, so that no resistance rises by a fraction over `tol`.

    Under any drive, a coupling takes at most g·R of the power, where R is the effective
    resistance between its ends. That is its leverage score. So without a set whose scores sum to
    s, the conductance matrix lies within (1 ± s)·G. A coupling that is the only path has a score
    of 1, and always stays.
    """
    first, second = np.nonzero(np.triu(couplings, 1))
    scores = np.abs(couplings[first, second])
    scores *= _pairwise_of_couplings(couplings.copy())[first, second]
    order = np.argsort(scores)
    weak = order[np.cumsum(scores[order]) <= tol / (1 + tol)]
    kept = couplings.copy()
    kept[first[weak], second[weak]] = kept[second[weak], first[weak]] = 0.0
    return kept


def conductance_matrix(network: Network) -> Floats:
    """Return the matrix that gives the terminals' currents from their voltages."""
    couplings = couplings_of(network, network.terminals, "auto")
    return np.asarray(np.diag(couplings.sum(axis=1)) - couplings)


def pairwise_resistances(network: Network) -> Floats:
    """Return the resistance between each two terminals with the rest open; inf if no path."""
    ports = network.terminals
    if any(port.spread for port in ports):
        return _pairwise_by_injection(network, ports)
    return _pairwise_of_couplings(couplings_of(network, ports, "auto"))


def four_terminal_resistance(
    network: Network, source: str, sink: str, plus: str, minus: str
) -> float:
    """Return the voltage from `plus` to `minus`, for 1 A in at `source` and out at `sink`."""
    ports, piece = network.terminals, connected_components(network.ends, network.nodes)
    names, components = [port.name for port in ports], piece[[port.node for port in ports]]
    inlet, outlet, high, low = two_pairs(names, components, source, sink, plus, minus)
    fixed = anchored([ports[outlet].node], piece)
    system = NodalSystem(network, fixed, strictness=_STRICTNESS, piece=piece)
    unit = np.eye(len(ports))
    potential = system.solve(np.zeros(len(fixed)), injection(network, unit[inlet] - unit[outlet]))
    return voltage_between(potential, ports[high].centre, ports[low].centre)


def two_pairs(
    names: list[str], components: Ints, source: str, sink: str, plus: str, minus: str
) -> list[int]:
    """Return the indices in `names` of the four terminals, checking that each pair is connected."""
    if source == sink:
        raise InputError("the current must go in and come out at different terminals")
    for name in (source, sink, plus, minus):
        if name not in names:
            raise unknown("terminal", name, names)
    for first, second in ((source, sink), (plus, minus)):
        if components[names.index(first)] != components[names.index(second)]:
            raise InputError(f"there is no conducting path between {first!r} and {second!r}")
    return [names.index(name) for name in (source, sink, plus, minus)]


def pins_of(network: Network, keep: Sequence[str]) -> tuple[list[Port], list[str]]:
    """Return the terminals and then the kept probes as pins, with warnings of any that moved."""
    pins, warnings = list(network.terminals), []
    for name in dict.fromkeys([keep] if isinstance(keep, str) else keep):
        if name not in network.probes:
            raise unknown("probe", name, network.probes)
        spot = network.probes[name]
        if spot is None:
            raise InputError(f"probe {name!r} is on a floating piece, so it cannot be a pin")
        for pin in pins:
            if pin.name == name or pin.node == spot.nearest:
                raise InputError(
                    f"probe {name!r} has the same name or node as {pin.name!r}, so it cannot be a "
                    "pin"
                )
        if len(spot.nodes) > 1:
            warnings.append(f"probe {name!r} lies between nodes; its pin is the nearest one")
        pins.append(Port(name, Stencil.at(spot.nearest)))
    return pins, warnings


def require_reciprocal(read_at_centre: Iterable[str]) -> None:
    """Raise InputError if there is any name of a uniform contact that is read at its centre."""
    name = next(iter(read_at_centre), None)
    if name is not None:
        raise InputError(
            f"terminal {name!r} is a uniform contact that is read at its centre, which no network "
            'of resistors can stand for; use reading = "mean", or contact = "ideal"'
        )


def couplings_of(network: Network, pins: Sequence[Port], solver: str = "auto") -> Floats:
    """Return the conductance between each two pins, with a diagonal of 0.

    It is the current out of one pin when the other is at 1 V and all the rest are at 0 V.
    """
    require_reciprocal(pin.name for pin in pins if not pin.is_reciprocal)
    if any(pin.spread for pin in pins):
        return _couplings_by_injection(network, pins, solver)
    nodes = [pin.node for pin in pins]
    piece = connected_components(network.ends, network.nodes)
    fixed = anchored(nodes, piece)
    system = NodalSystem(network, fixed, solver, strictness=_STRICTNESS, piece=piece)
    pin_at = np.full(network.nodes, -1)
    pin_at[nodes] = np.arange(len(pins))
    resistor, end = np.nonzero(pin_at[network.ends] >= 0)
    inward = np.column_stack([network.ends[resistor, 1 - end], network.ends[resistor, end]])
    currents = np.zeros((len(pins), len(pins)))
    for index, node in enumerate(nodes):
        drops = system.solve((fixed == node).astype(float)).drops(inward)
        flows = network.conductances[resistor] * drops
        currents[index] = np.bincount(pin_at[inward[:, 1]], flows, len(pins))
    # Each coupling is found twice. The solve with the smaller current has the smaller error.
    rank = np.argsort(np.argsort(-np.diag(currents)))
    couplings = np.where(rank[:, None] < rank, currents, currents.T)
    np.fill_diagonal(couplings, 0.0)
    return couplings if (network.conductances < 0).any() else couplings.clip(min=0)


def _couplings_by_injection(network: Network, pins: Sequence[Port], solver: str) -> Floats:
    """Return the couplings of pins that include uniform contacts, from their resistance matrix."""
    table = _pairwise_by_injection(network, pins, solver)
    drives = LoadCaseBasis.joining(1 / table.clip(min=1e-300))
    if not len(drives.links):
        return np.zeros(table.shape)
    try:
        return Transfer.of_pairwise(drives, table).couplings(may_be_negative=True)
    except np.linalg.LinAlgError:
        raise InputError(
            "a uniform contact has no resistance to the other pins, so this network cannot be "
            "reduced; move it off them, or use a smaller step"
        ) from None


def _pairwise_of_couplings(couplings: Floats) -> Floats:
    """Return the effective resistance between each two pins. It overwrites `couplings`.

    Each pin is eliminated by a star-mesh transform, and then put back in reverse order. Elimination
    only adds. Putting a pin back subtracts no more than a few times its least resistance, so the
    result is accurate at any contrast.
    """
    count = len(couplings)
    component = connected_components(np.argwhere(couplings), count)
    star_ohms, table = np.zeros(count), np.zeros((count, count))
    for index in range(count):
        links = couplings[index, index + 1 :]
        if links.any():
            couplings[index + 1 :, index + 1 :] += np.outer(links / links.sum(), links)
            star_ohms[index] = 1 / links.sum()
    for index in np.flatnonzero(star_ohms)[::-1]:
        later = slice(index + 1, None)
        weights = couplings[index, later] * star_ohms[index]
        means = table[later, later] @ weights
        table[index, later] = table[later, index] = star_ohms[index] + means - means @ weights / 2
    return np.where(component[:, None] == component, table, np.inf)


def _pairwise_by_injection(network: Network, ports: Sequence[Port], solver: str = "auto") -> Floats:
    """Return the pairwise resistances by superposition, as uniform contacts require.

    Each terminal is solved against the first on its piece. A pair whose resistance would lose its
    digits in the subtraction gets a solve of its own.
    """
    network = replace(network, terminals=ports)
    piece = connected_components(network.ends, network.nodes)
    fixed = anchored([], piece, [port.node for port in ports])
    system = NodalSystem(network, fixed, solver, strictness=_STRICTNESS, piece=piece)
    component, unit = piece[[port.node for port in ports]], np.eye(len(ports))

    def potential(source: int, sink: int) -> Potential:
        return system.solve(np.zeros(len(fixed)), injection(network, unit[source] - unit[sink]))

    is_joined = component[:, None] == component
    volts, ground = np.zeros(unit.shape), is_joined.argmax(axis=1)
    for source, sink in enumerate(ground):
        if source != sink:
            voltages = potential(source, sink).voltages()
            volts[source] = [port.centre.weights @ voltages[port.centre.nodes] for port in ports]
    across, sizes = volts.diagonal()[:, None] - volts, np.abs(volts).max(axis=1)
    table = np.where(is_joined, across + across.T, np.inf)
    is_cancelled = table * _STRICTNESS < sizes[:, None] + sizes
    for first, second in np.argwhere(np.triu(is_cancelled, 1)):
        plus, minus = ports[first].centre, ports[second].centre
        resistance = voltage_between(potential(first, second), plus, minus)
        table[first, second] = table[second, first] = resistance
    return table
