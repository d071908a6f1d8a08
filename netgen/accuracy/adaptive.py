"""The adaptive loop: solve for a potential and an equilibrated flux, and refine where they differ.

Any potential u overestimates the conductance matrix (Dirichlet), and any conserved current J
underestimates it (Thomson). So every step gives bounds, whatever its cells. Their distance is the
duality gap, ∫ |σ∇u + J|²/σ (Prager and Synge), and each cell's part of it is its error indicator.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netgen.accuracy.centre_readings import CentreReadings
from netgen.accuracy.probes import read_probes
from netgen.accuracy.stopping import MEMORY_LIMIT, Stalled, cause_of
from netgen.accuracy.terminal_readings import TerminalReadings, terminal_readings
from netgen.elements.adaptation import HpMesh
from netgen.elements.fields import Energies, Fields
from netgen.model.options import Options
from netgen.network.network import Port
from netgen.network.transfer import Bounds, LoadCaseBasis, inverse, unit_power_mixing
from netgen.support.arrays import Floats
from netgen.support.errors import GridError, SolveError, TooManyNodes
from netgen.support.memory import is_out_of_memory
from netgen.support.threads import one_blas_thread
from netgen.wiring.connection import bare_terminals

# Covers the rounding of the energies' sums.
_MARGIN = 1e-12
# The loop gives up unless the error falls by a tenth within so many steps, and within such a
# growth of the unknowns. Growth is counted from at least a mesh that costs next to nothing.
_PROGRESS, _PATIENT_STEPS, _PATIENT_GROWTH, _CHEAP_UNKNOWNS = 0.9, 8, 6, 1000
# Each step aims to divide the error by at least this, so that it counts as progress.
_LEAST_GAIN = 1.2
# A reading's error is the geometric mean of the gaps of the drive and of the reading's adjoint. One
# drive is far cheaper to refine for than all the adjoints, so its gap is cut this much further.
_DRIVE_EMPHASIS = 3.0


@dataclass(frozen=True, eq=False)
class AdaptiveStep:
    """The solution on one mesh, with its bounds.

    Attributes
    ----------
    error : the worst relative error, of the resistance matrix, the terminals and the probes. If
        the step `is_for_one_drive`, the power of that drive stands in for the matrix.
    gaps, allowances : each cell's part of `error`: from the duality gap, and from edges that are
        off their curves.
    via_currents : those of the potential and of the flux, for each unit drive.
    centres : the estimates for any contacts that are read at their centres. `bounds` are then of
        their means, and prove nothing of `readings`.
    """

    hp_mesh: HpMesh
    bounds: Bounds
    readings: TerminalReadings
    probes: Mapping[str, float | None]
    probe_error: float
    error: float
    gaps: Floats
    allowances: Floats
    via_currents: Floats
    centres: CentreReadings | None
    is_for_one_drive: bool

    @property
    def is_off_curve(self) -> bool:
        """Whether most of the error is the allowance for edges that are off their curves."""
        return bool(self.allowances.sum() > self.gaps.sum())


def adaptive_steps(hp_mesh: HpMesh, tol: float, options: Options) -> Iterator[AdaptiveStep]:
    """Solve, estimate, mark and refine, aiming at `tol`, for as long as the caller asks.

    It ends by raising TooManyNodes or Stalled. The bounds of the steps so far still hold.
    """
    layout = hp_mesh.conductor.sheet.layout
    ports, is_one_drive = bare_terminals(layout).terminals, options.is_for_one_drive(layout.problem)
    drives, best, waited, most_unknowns = None, np.inf, 0, 0
    try:
        while True:
            options.require_within_limit(hp_mesh.unknowns)
            so_far = f"; error {best:.1e} so far" if best < np.inf else ""
            options.tell(f"solving for {hp_mesh.unknowns:,} unknowns{so_far}")
            with one_blas_thread():
                drives = drives or _drives(hp_mesh.fields)
                step = _solve(hp_mesh, drives, ports, is_one_drive)
            yield step
            waited += 1
            if step.error < _PROGRESS * best:
                best, waited = step.error, 0
                most_unknowns = _PATIENT_GROWTH * max(hp_mesh.unknowns, _CHEAP_UNKNOWNS)
            if waited >= _PATIENT_STEPS or hp_mesh.unknowns > most_unknowns:
                break
            options.tell(f"error {step.error:.1e} with {hp_mesh.unknowns:,} unknowns; refining")
            aim = min(tol, step.error / _LEAST_GAIN)
            hp_mesh.release_fields()
            finer = hp_mesh.refined(step.gaps / aim, step.allowances / aim, options)
            if finer is None:
                break
            hp_mesh = finer
    except np.linalg.LinAlgError:
        raise Stalled("the contrast of conductivity is too high for the elements") from None
    except TooManyNodes:
        raise
    except (GridError, SolveError) as failure:
        raise Stalled(f"the adaptive elements failed: {cause_of(failure)}") from None
    except Exception as failure:
        if best == np.inf or not is_out_of_memory(failure):
            raise
        raise Stalled(MEMORY_LIMIT) from None
    raise Stalled("refining the mesh no longer lowers the error")


def _drives(fields: Fields) -> LoadCaseBasis:
    """Choose load cases along a maximum spanning forest of the conductances between terminals."""
    conductor = fields.elements.conductor
    count = conductor.sheet.terminals
    component, couplings = conductor.components[:count], np.zeros((count, count))
    if count > 2:
        couplings = fields.couplings()
    return LoadCaseBasis.joining(
        np.where(component[:, None] == component, couplings.clip(min=1e-300), 0)
    )


def _solve(
    hp_mesh: HpMesh, drives: LoadCaseBasis, ports: Sequence[Port], is_one_drive: bool
) -> AdaptiveStep:
    """Solve both fields on one mesh, and give the bounds and the error indicators.

    The load cases are first made orthonormal in energy, so that every indicator is a relative
    error.
    """
    fields = hp_mesh.fields
    potentials, currents = fields.solve(drives.paths, drives.links.T)
    # These two matrices change the basis: to load cases of unit power that do not interact, and
    # to the currents that those voltages drive.
    conductances, resistances = fields.energy_matrices(potentials, currents)
    volts = unit_power_mixing(conductances)
    amperes = inverse(resistances) @ volts
    vias = fields.via_currents(potentials, currents)
    potentials = _mixed(potentials, volts)
    currents = _mixed(currents, amperes)
    found = fields.energies(potentials, currents)
    unmixed = np.linalg.inv(amperes)
    lower, upper = volts @ inverse(found.potentials) @ volts.T, unmixed.T @ found.fluxes @ unmixed
    bounds = Bounds.between(drives, lower, upper, _MARGIN)
    readings, error = terminal_readings(bounds, ports), bounds.error_of(bounds.middle)
    if np.isfinite(readings.relative_error):
        error = max(error, readings.relative_error)
    gaps, allowances = found.gaps.sum(axis=0), found.allowances.sum(axis=0)
    centres = None
    if hp_mesh.degree > 1:
        centres = CentreReadings.of(fields, bounds, potentials, volts, gaps)
    scale = error / max(gaps.sum() + allowances.sum(), 1e-300)
    gaps, allowances = gaps * scale, allowances * scale
    at_terminals = drives.paths
    if centres:
        readings, at_terminals = centres.terminal_readings(ports), drives.paths + centres.excess
        relative = max(centres.relative_error, readings.relative_error)
        if error < relative < np.inf:
            error, gaps = relative, gaps + centres.indicators * (relative - error)
    mixing = np.asarray(np.linalg.solve(volts, readings.across[:, None]), dtype=float)
    is_one_drive &= not centres and readings.power > 0 and readings.largest_error < np.inf
    if is_one_drive:
        driven = fields.energies(_mixed(potentials, mixing), _mixed(currents, mixing))
        gaps, allowances = _for_one_drive(driven, gaps, allowances) * readings.largest_error
        error = readings.largest_error
    probes, probe_error = dict[str, float | None](), 0.0
    if hp_mesh.degree > 1 and fields.elements.conductor.sheet.layout.probes:
        own = _mixed(potentials, mixing), _mixed(currents, mixing)
        probes, probe_error, indicators = read_probes(
            fields, own, readings, at_terminals @ readings.across
        )
        if readings.span and (relative := probe_error / readings.span) > error:
            error, gaps = relative, gaps + indicators * (relative - error)
    return AdaptiveStep(
        hp_mesh,
        bounds,
        readings,
        probes,
        probe_error,
        float(error),
        gaps,
        allowances,
        vias,
        centres,
        is_one_drive,
    )


def _for_one_drive(driven: Energies, gaps: Floats, allowances: Floats) -> Floats:
    """Blend the indicators of one drive with those of all load cases, each scaled to a sum of 1.

    For any k, the geometric mean of a and b is at most (k a + b/k)/2. So the blend's sum is over 1.
    """
    own, every = np.vstack([driven.gaps, driven.allowances]), np.array([gaps, allowances])
    own, every = (part / max(part.sum(), 1e-300) for part in (own, every))
    return np.asarray(_DRIVE_EMPHASIS * own + every / _DRIVE_EMPHASIS) / 2


def _mixed(coefficients: Floats, mixing: Floats) -> Floats:
    """Change the basis of load cases. Each column of `mixing` has a new case's weights."""
    return np.moveaxis(np.tensordot(coefficients, mixing, (0, 0)), -1, 0)
