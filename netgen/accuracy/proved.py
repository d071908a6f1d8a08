"""What the adaptive loop gives: a solution between its bounds, and networks of resistors.

The solution is the middle of the bounds, so its error is half of their distance. At degree 1 the
potential is that of a network of resistors, so the same loop also adapts networks.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import attrgetter
from typing import cast

import numpy as np

from netgen.accuracy.adaptive import AdaptiveStep, adaptive_steps
from netgen.accuracy.dc_estimates import estimate_within
from netgen.accuracy.readings import relative_error, voltage_span, with_resistance_matrix
from netgen.accuracy.stopping import (
    MEMORY_LIMIT,
    NODE_LIMIT,
    Refined,
    Stalled,
    cause_of,
    first_within,
)
from netgen.discretise.adapted import adapted_network, first_conductor, hp_mesh_of
from netgen.elements.adaptation import HpMesh
from netgen.elements.conductor import Conductor, Sheet
from netgen.geometry.layout import Layout
from netgen.meshes.delaunay import triangulate
from netgen.meshes.refinement import first_mesh, is_intricate, long_edges, well_shaped
from netgen.model.options import Options
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.network.solution import Solution
from netgen.network.transfer import Transfer
from netgen.network.vias import ViaReading, via_readings
from netgen.solvers.drive import drive_warnings, supply_voltages
from netgen.solvers.nodal import VOLTAGE_TOLERANCE
from netgen.solvers.reduction import couplings_of
from netgen.solvers.terminals import solve_network
from netgen.support.errors import GridError, SolveError, TooManyNodes
from netgen.support.lazy import Lazy, changed
from netgen.support.memory import available_bytes
from netgen.support.threads import one_blas_thread
from netgen.wiring.connection import bare_terminals

# The limit of unknowns, unless another is asked for. An intricate outline gets about 5 GB of them,
# since a chip's rail needs 40 for each triangle of its first mesh; a larger one gets more.
_MOST_UNKNOWNS, _MOST_IF_INTRICATE, _MOST_FOR_A_TRIANGLE = 600_000, 1_500_000, 25
_MOST_VALUES = 150_000_000  # over all the terminals' drives, which take about 4 GB
# The memory of a step: for each unknown, and for each of those and each terminal. Boards of 4 to 12
# layers take 2,300 to 3,700 bytes for an unknown.
_BYTES_AN_UNKNOWN, _BYTES_A_VALUE = 3500, 26
# Robin and uniform contacts keep each element's local solutions, and take this many times as much.
_CONTACT_MEMORY = 4
# The network that shows a solution's fields is refined to this error, or to this many nodes.
_PLOTTED_ERROR, _PLOTTED_NODES = 1e-3, 20_000
_PLOTTED_SLACK = 10  # a network as good as a loose tolerance would cost more than its proof
_FEWEST_PLOTTED = 300  # triangles, so that a picture is smooth
# A junction is shown on a grid with its singularity correction, as good as a picture needs.
_PLOTTED_JUNCTION_ERROR, _PLOTTED_JUNCTION_NODES = 1e-2, 100_000
# From this many nodes on, a network's error is taken to fall as one over their number.
_STEADY_NODES = 50_000
_CLOSELY_BOUNDED_VIAS = 16  # each costs two solves; the rest keep a wider bound
_REACH = 2.0  # a network that is off by this many tolerances may meet one, once it is centred
_OFF_CURVE = "the outline's curves are not known precisely enough for a smaller error"
_READ_AT_CENTRE = (
    "The result is an estimate because a uniform contact is read at its centre, and only "
    'reading = "mean" can be proved.'
)


def _limited(sheet: Sheet, options: Options, most: int) -> Options:
    """With at most so many unknowns, fewer with many terminals, unless the caller set a limit."""
    if options.max_nodes:
        return options
    return replace(options, max_nodes=min(most, _MOST_VALUES // sheet.terminals))


def linear_steps(conductor: Conductor, tol: float, options: Options) -> Iterator[AdaptiveStep]:
    """The adaptive loop at degree 1, where the potential is that of a network of resistors."""
    options = _limited(conductor.sheet, options, options.node_limit)
    return adaptive_steps(HpMesh.first(conductor, 1, tol, options), tol, options)


def best_step(sheet: Sheet, tol: float, options: Options) -> Refined[AdaptiveStep]:
    """The adaptive loop's first step within `tol`, or else that of the least error."""
    conductor = first_conductor(sheet, options)
    most = _MOST_UNKNOWNS
    if is_intricate(conductor.mesh.skeleton.boundary):
        most = max(_MOST_IF_INTRICATE, _MOST_FOR_A_TRIANGLE * len(conductor.triangle))
    options = _limited(sheet, options, most)
    fitting = available_bytes() / (_BYTES_AN_UNKNOWN + _BYTES_A_VALUE * sheet.terminals)
    if sheet.coverage:
        fitting /= _CONTACT_MEMORY
    # The first mesh is tried in any case, since there is no result without it.
    first = hp_mesh_of(conductor, tol, options)
    fitted = options.within(int(np.clip(fitting, first.unknowns, 2**29)))
    steps = adaptive_steps(first, tol, fitted)
    best_so_far: Iterator[AdaptiveStep] = accumulate(steps, partial(min, key=attrgetter("error")))
    found = first_within(((step.error, step) for step in best_so_far), tol)
    if found.stopped_by and found.result.is_off_curve:
        return found._replace(stopped_by=_OFF_CURVE)
    if found.stopped_by == NODE_LIMIT and fitted.node_limit < options.node_limit:
        return found._replace(stopped_by=MEMORY_LIMIT)
    return found


def exact_solution(sheet: Sheet, options: Options) -> Refined[Solution]:
    """For layers in which no current spreads, as between two nets. Only the solve has an error."""
    network, error = adapted_network(sheet, first_mesh(sheet.layout, options)), VOLTAGE_TOLERANCE
    found = solve_network(replace(network, relative_error=error, proved=True), options.solver)
    if ohms := found.resistance:
        miss = error * ohms
        found = changed(found, lower=ohms - miss, upper=ohms + miss, error=miss)
    amperes = max(abs(reading.current) for reading in found.terminals.values())
    found = changed(found, voltage_error=error * voltage_span(found), current_error=error * amperes)
    method = "a mesh that is exact, since no current spreads in the layers"
    return Refined(error, changed(found, proved=True, method=method))


def proved_solution(layout: Layout, step: AdaptiveStep, tol: float) -> Solution:
    """The middle of a step's bounds. Its network, for fields, is built only if it is used."""
    conductor, bounds, readings = step.hp_mesh.conductor, step.bounds, step.readings
    shown: Lazy[Network] = Lazy(
        _network_for_plots, layout, conductor, step.hp_mesh.has_junction, tol
    )
    bare, component = bare_terminals(conductor.sheet.layout), bounds.lower.drives.component
    ports, lower, upper = bare.terminals, None, None
    if len(ports) == 2:
        lower, upper = bounds.lower.resistance_matrix.item(), bounds.upper.resistance_matrix.item()
    solution = Solution(
        cast(Network, shown),
        cast(Potential, Lazy(_potential, shown)),
        "direct",
        bounds.middle.resistance_matrix.item() if lower else None,
        readings.power,
        readings.by_name(ports),
        {probe.name: step.probes.get(probe.name) for probe in layout.problem.probes},
        (*bare.warnings, *drive_warnings(ports, component, bare.physics)),
        lower,
        upper,
        (upper - lower) / 2 if lower and upper else None,
        max(float(readings.voltage_errors.max()), step.probe_error),
        float(readings.current_errors.max()),
        method=f"adaptive finite elements of degree {step.hp_mesh.degree}, between two bounds",
        proved=True,
        probe_error=step.probe_error if step.probes else None,
        terminal_bounds=readings.bounds(ports),
        _transfer=bounds.middle,
        relative_error=bounds.error_of(bounds.middle),
        _matrix_bounds=bounds,
        vias=_via_readings(step),
        _supplies=supply_voltages(ports, component),
    )
    if step.is_for_one_drive:  # the matrix has not been brought within the tolerance
        return changed(solution, _transfer=None, _matrix_bounds=None, relative_error=None)
    return _with_centre_readings(solution, step) if step.centres else solution


def _with_centre_readings(solution: Solution, step: AdaptiveStep) -> Solution:
    """Put estimates in place of the bounds, which hold only for the contacts' means."""
    assert step.centres
    transfer, relative = step.centres.transfer, step.centres.relative_error
    if solution.resistance is not None:
        ohms = transfer.resistance_matrix.item()
        solution = changed(solution, resistance=ohms, error=relative * abs(ohms))
    return changed(
        solution,
        lower=None,
        upper=None,
        method=f"adaptive finite elements of degree {step.hp_mesh.degree}",
        proved=False,
        not_proved_because=_READ_AT_CENTRE,
        terminal_bounds=None,
        relative_error=relative,
        _transfer=transfer,
        _matrix_bounds=None,
    )


def _via_readings(step: AdaptiveStep) -> Sequence[ViaReading]:
    """Give each via's current as the mean of the two fields' values, with a bound on its error.

    In the energy norm, that mean is off by half of the distance between the fields (the hypercircle
    theorem). For the largest currents, only the fraction of that error which the via can hold is
    counted.
    """
    conductor, bounds, volts = step.hp_mesh.conductor, step.bounds, step.readings.across
    layout, amperes = conductor.sheet.layout, bounds.middle.conductance_matrix @ volts
    currents = (volts @ step.via_currents[0] + amperes @ step.via_currents[1]) / 2
    energies = (
        volts @ bounds.lower.conductance_matrix @ volts
        + amperes @ bounds.upper.resistance_matrix @ amperes
    )
    power, error = volts @ amperes, step.error if step.centres else bounds.error_of(bounds.middle)
    # The second term is for the error of the drive itself.
    distance = np.sqrt(abs(energies - 2 * power)) / 2 + error * np.sqrt(abs(power))
    fractions, busiest = (
        np.ones(len(currents)),
        np.argsort(-np.abs(currents))[:_CLOSELY_BOUNDED_VIAS],
    )
    if len(busiest) and power:
        # `error` stands in for edges that are off their curves. The wider bound holds anyway.
        with one_blas_thread(), suppress(MemoryError):
            fractions[busiest] = step.hp_mesh.fields.via_error_fractions(busiest) + error
    errors = distance * np.sqrt(fractions / layout.vias.resistances[conductor.live_vias])
    return via_readings(layout, conductor.live_vias, currents, errors)


def _potential(shown: Lazy[Network]) -> Potential:
    return solve_network(shown())._potential


def _network_for_plots(
    layout: Layout, conductor: Conductor, has_junction: bool, tol: float
) -> Network:
    """The network for a proved solution's fields and pictures. Its warnings say what failed."""
    sheet, mesh, tol = conductor.sheet, conductor.mesh, max(_PLOTTED_SLACK * tol, _PLOTTED_ERROR)
    warnings = []
    if has_junction:
        options = Options(max_nodes=_PLOTTED_JUNCTION_NODES)
        try:
            return estimate_within(layout, _PLOTTED_JUNCTION_ERROR, options, True).result.network
        except GridError as failure:
            warnings.append(f"its junctions are not corrected, since {cause_of(failure)}")
    if len(mesh.skeleton.points) < _PLOTTED_NODES / 2 and not is_intricate(mesh.skeleton.boundary):
        try:
            while len(mesh.face) < _FEWEST_PLOTTED:
                mesh = triangulate(sheet.layout, mesh.split(long_edges(mesh)))
            steps = linear_steps(Conductor.of(sheet, mesh), tol, Options(max_nodes=_PLOTTED_NODES))
            for step in steps:
                mesh = step.hp_mesh.mesh
                if step.error <= tol:
                    break
        except (GridError, SolveError) as failure:
            if not isinstance(failure, TooManyNodes):  # that limit is the intended end
                warnings.append(f"its mesh is no finer, since {cause_of(failure)}")
    network = adapted_network(sheet, mesh)
    return replace(network, warnings=(*network.warnings, *warnings))


def proved_network(
    layout: Layout, reference: Refined[AdaptiveStep], tol: float, options: Options
) -> Refined[Solution]:
    """The solution of the first adapted network that is proved within `tol` of the conductor.

    The network's distance from the `reference`, and that one's own error, make up its error.
    """
    if reference.result.hp_mesh.has_junction:
        raise GridError("good conductors meet in a point, which no adapted network can follow")
    true = proved_solution(layout, reference.result, tol)
    networks = _candidate_networks(reference.result, tol, options)
    solved = (with_resistance_matrix(layout, solve_network(network), true) for network in networks)
    judged = ((relative_error(layout, true, own), own) for own in solved)
    error, own, stopped_by = first_within(judged, tol)
    if reference.error > tol:
        stopped_by = reference.stopped_by
    return Refined(error, changed(own, proved=True), stopped_by)


def _candidate_networks(reference: AdaptiveStep, tol: float, options: Options) -> Iterator[Network]:
    """Yield ever finer networks of linear elements, from the first that may meet the tolerance.

    If none may, yield the finest. Each underestimates the resistance under every load case. So its
    resistors are scaled up, by at most 1 + `tol`, to centre the error on 0. That halves the nodes
    that it needs.
    """
    conductor, true = reference.hp_mesh.conductor, reference.bounds.middle

    def centred(step: AdaptiveStep) -> Network:
        """The step's network, scaled so that its error is centred on 0."""
        network = adapted_network(conductor.sheet, step.hp_mesh.mesh)
        own = Transfer.of_couplings(true.drives, couplings_of(network, network.terminals))
        factor = np.clip(np.mean(true.ratios(own)), 1, 1 + tol)
        return replace(network, conductances=network.conductances / factor)

    if options.longest_edge:
        sheet, mesh = conductor.sheet, conductor.mesh
        while (is_long := mesh.lengths > options.longest_edge).any():
            mesh = triangulate(sheet.layout, mesh.split(is_long))
        conductor = Conductor.of(sheet, well_shaped(sheet.layout, mesh, options))
    untried = None
    try:
        for step in linear_steps(conductor, _REACH * tol, options):
            untried, nodes = step, step.hp_mesh.unknowns
            miss = true.distance(Transfer.of_pairwise(true.drives, step.bounds.lower.pairwise()))
            if nodes > _STEADY_NODES:
                options.require_within_limit(nodes * miss / (_REACH * tol))
            if miss <= _REACH * tol:
                untried = None
                yield centred(step)
    except (TooManyNodes, Stalled):
        if untried:
            yield centred(untried)
        raise
