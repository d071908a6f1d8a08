"""What the adaptive loop gives: a solution between its bounds, and networks of resistors."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from netgen.accuracy.adaptive import Step, steps
from netgen.assembly.wiring import bare_terminals
from netgen.discretise.adapted import adapted_network, first_adaptation
from netgen.elements.adaptation import Adaptation
from netgen.elements.conductor import Conductor, Sheet
from netgen.meshes.delaunay import triangulate
from netgen.meshes.refinement import is_intricate, stout_edges
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.network.solution import Solution
from netgen.network.transfer import Transfer
from netgen.network.vias import ViaReading, via_readings
from netgen.solvers.drive import drive_warnings, supply_voltages
from netgen.solvers.reduction import couplings_of
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, SolveError
from netgen.support.later import Later
from netgen.support.threads import one_blas_thread

# Unless more are asked for. With this many unknowns a step takes about ten seconds; and
# with this many over all the terminals' drives, 4 to 8 GB.
_MOST_UNKNOWNS, _MOST_VALUES = 600_000, 40_000_000
# The network that shows a solution's fields is refined to this error, or to this many nodes.
_SHOWN_ERROR, _SHOWN_NODES = 1e-3, 20_000
_SHOWN_SLACK = 10  # a network as good as a loose tolerance would cost more than its proof
_FEWEST_SHOWN = 300  # triangles, so that a picture is smooth
# From this many nodes on, a network's error is taken to fall as one over their number.
_STEADY_NODES = 50_000
_SHARPENED_VIAS = 16  # each costs two solves; the rest keep a wider bound
_REACH = 2.0  # a network that is off by this many tolerances may meet one, once it is centred


def _limited(sheet: Sheet, options: Options, most: int) -> Options:
    return (
        options if options.max_nodes else options.within(min(most, _MOST_VALUES // sheet.terminals))
    )


def lowest_steps(conductor: Conductor, tol: float, options: Options) -> Iterator[Step]:
    """At degree 1, where the potential is that of a network of resistors."""
    options = _limited(conductor.sheet, options, options.node_limit)
    return _steps(Adaptation.first(conductor, 1, tol, options), tol, options)


def _steps(first: Adaptation, tol: float, options: Options) -> Iterator[Step]:
    """Raises GridError or SolveError only if there is not even a first step."""
    options.require_within_limit(first.unknowns)
    found = steps(first, bare_terminals(first.conductor.sheet.layout).terminals, tol, options)
    try:
        yield next(found)
    except np.linalg.LinAlgError:
        raise SolveError("the contrast of conductivity is too high for these elements") from None
    with suppress(GridError, SolveError, np.linalg.LinAlgError):  # the bounds so far still hold
        yield from found


def best_step(sheet: Sheet, tol: float, options: Options) -> Step:
    best, options = None, _limited(sheet, options, _MOST_UNKNOWNS)
    for step in _steps(first_adaptation(sheet, tol, options), tol, options):
        best = min(best or step, step, key=lambda one: one.error)
        if step.error <= tol:
            break
    assert best
    return best


def solution_of(step: Step, shown: Later[Network], warnings: Sequence[str]) -> Solution:
    """`shown` is the network for node voltages and fields, which is built only if it is used."""
    layout, bracket, readings = step.adaptation.conductor.sheet.layout, step.bracket, step.driven
    bare, component = bare_terminals(layout), bracket.lower.drives.component
    ports, lower, upper = bare.terminals, None, None
    if len(ports) == 2:
        lower, upper = bracket.lower.ohms.item(), bracket.upper.ohms.item()
    return Solution(
        cast(Network, shown),
        cast(Potential, Later(_potential, shown)),
        "direct",
        bracket.middle.ohms.item() if lower else None,
        readings.power,
        readings.readings(ports),
        {probe.name: step.probes.get(probe.name) for probe in layout.problem.probes},
        (*bare.warnings, *drive_warnings(ports, component, bare.physics), *warnings),
        lower,
        upper,
        (upper - lower) / 2 if lower and upper else None,
        max(float(readings.voltage_errors.max()), step.probe_error),
        float(readings.current_errors.max()),
        method=f"adaptive finite elements of degree {step.adaptation.degree}, between two bounds",
        proved=True,
        probe_error=step.probe_error if step.probes else None,
        terminal_bounds=readings.bounds(ports),
        _transfer=bracket.middle,
        relative_error=bracket.error_of(bracket.middle),
        _bracket=bracket,
        vias=_vias(step),
        _supplies=supply_voltages(ports, component),
    )


def _vias(step: Step) -> Sequence[ViaReading]:
    """The mean of the two fields is off by half their distance, in energy (Prager and Synge)."""
    conductor, bracket, volts = step.adaptation.conductor, step.bracket, step.driven.across
    layout, amperes = conductor.sheet.layout, bracket.middle.siemens @ volts
    currents = (volts @ step.via_currents[0] + amperes @ step.via_currents[1]) / 2
    gap = volts @ bracket.lower.siemens @ volts + amperes @ bracket.upper.ohms @ amperes
    power, error = volts @ amperes, bracket.error_of(bracket.middle)
    # The second term is for the error of the drive itself.
    distance = np.sqrt(abs(gap - 2 * power)) / 2 + error * np.sqrt(abs(power))
    exposure, busiest = np.ones(len(currents)), np.argsort(-np.abs(currents))[:_SHARPENED_VIAS]
    if len(busiest) and power:
        with one_blas_thread():  # `error` stands in for edges that are off their curves
            exposure[busiest] = step.adaptation.fields.via_exposure(busiest) + error
    errors = distance * np.sqrt(exposure / layout.vias.ohms[conductor.live_vias])
    return via_readings(layout, conductor.live_vias, currents, errors)


def _potential(shown: Later[Network]) -> Potential:
    return solve_network(shown())._potential


def shown_network(conductor: Conductor, tol: float) -> Network:
    sheet, mesh, tol = conductor.sheet, conductor.mesh, max(_SHOWN_SLACK * tol, _SHOWN_ERROR)
    if len(mesh.skeleton.points) < _SHOWN_NODES / 2 and not is_intricate(mesh.skeleton.boundary):
        with suppress(GridError, SolveError):
            while len(mesh.face) < _FEWEST_SHOWN:
                mesh = triangulate(sheet.layout, mesh.split(stout_edges(mesh)))
            start = Conductor.of(sheet, mesh)
            for step in lowest_steps(start, tol, Options(max_nodes=_SHOWN_NODES)):
                mesh = step.adaptation.mesh
                if step.error <= tol:
                    break
    return adapted_network(sheet, mesh)


def candidate_networks(reference: Step, tol: float, options: Options) -> Iterator[Network]:
    """Ever finer, from the first that may meet the tolerance; or else the finest alone.

    Such a network conducts too well under every drive. So its resistors are raised by the middle of
    that error, up to the tolerance, which halves the nodes that it needs.
    """
    conductor, true = reference.adaptation.conductor, reference.bracket.middle

    def centred(step: Step) -> Network:
        network = adapted_network(conductor.sheet, step.adaptation.mesh)
        own = Transfer.of_couplings(true.drives, couplings_of(network, network.terminals))
        factor = np.clip(np.mean(true.ratios(own)), 1, 1 + tol)
        return replace(network, conductances=network.conductances / factor)

    waiting = None
    for step in lowest_steps(conductor, _REACH * tol, options):
        waiting, nodes = step, step.adaptation.unknowns
        miss = true.distance(Transfer.of_pairwise(true.drives, step.bracket.lower.pairwise()))
        if nodes > _STEADY_NODES and nodes * miss / (_REACH * tol) > options.node_limit:
            break
        if miss <= _REACH * tol:
            yield centred(step)
            waiting = None
    if waiting:
        yield centred(waiting)
