"""The adaptive loop: solve for a potential and a conserved current, and refine where they differ.

Any potential overestimates the conductance matrix (Dirichlet), and any conserved current
underestimates it (Thomson). So every step gives bounds, whatever its cells.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netgen.accuracy.driven import Driven, driven
from netgen.accuracy.probes import read_probes
from netgen.elements.adaptation import Adaptation
from netgen.elements.fields import Fields
from netgen.model.options import Options
from netgen.network.network import Port
from netgen.network.transfer import Bracket, Drives, inverse, unit_power_mixing
from netgen.support.arrays import Floats
from netgen.support.threads import one_blas_thread

# Covers the rounding of the energies' sums.
_MARGIN = 1e-12
# The loop gives up unless the error falls by a tenth within so many steps, and such a growth.
_PATIENT_STEPS, _PATIENT_GROWTH = 8, 6


@dataclass(frozen=True, eq=False)
class Step:
    """One pass. `error` is its worst relative error; `gaps` and `allowances` share it by cell.

    `via_currents` are those of the potential and of the current, for each unit drive.
    """

    adaptation: Adaptation
    bracket: Bracket
    driven: Driven
    probes: Mapping[str, float | None]
    probe_error: float
    error: float
    gaps: Floats
    allowances: Floats
    via_currents: Floats

    @property
    def is_off_curve(self) -> bool:
        """Whether most of the error is the allowance for edges that are off their curves."""
        return bool(self.allowances.sum() > self.gaps.sum())


def steps(
    adaptation: Adaptation | None, ports: Sequence[Port], tol: float, options: Options
) -> Iterator[Step]:
    """Ever finer, aiming at `tol`, until the limit of size is met or refining no longer helps."""
    drives, best, waited, size = None, np.inf, 0, 0
    while adaptation and adaptation.unknowns <= options.node_limit:
        with one_blas_thread():
            drives = drives or _drives(adaptation.fields)
            step = _solved(adaptation, drives, ports)
        yield step
        if step.error < 0.9 * best:
            best, waited, size = step.error, 0, max(adaptation.unknowns, 1000)
        elif (
            waited := waited + 1
        ) >= _PATIENT_STEPS or adaptation.unknowns > _PATIENT_GROWTH * size:
            return
        options.tell(f"error {step.error:.1e} with {adaptation.unknowns:,} unknowns; refining")
        aim = min(tol, step.error / 1.2)
        adaptation = adaptation.refined(step.gaps / aim, step.allowances / aim, options)


def _drives(fields: Fields) -> Drives:
    conductor = fields.cells.conductor
    count = conductor.sheet.terminals
    component, couplings = conductor.components[:count], np.zeros((count, count))
    if count > 2:
        couplings = -fields.potential.gram(fields.potential.solve(np.eye(count)))
    return Drives.joining(couplings.clip(min=1e-300) * (component[:, None] == component))


def _solved(adaptation: Adaptation, drives: Drives, ports: Sequence[Port]) -> Step:
    fields = adaptation.fields
    potentials, currents = fields.solve(drives.paths, drives.links.T)
    # Drives of unit power that do not interact, each paired with the current that suits it.
    volts = unit_power_mixing(fields.potential.gram(potentials))
    rough = inverse(fields.current.gram(currents))
    amperes = rough @ volts
    vias = fields.via_currents(potentials, currents)
    potentials = _mixed(potentials, volts)
    currents = _mixed(currents, amperes)
    found = fields.measure(potentials, currents)
    unmixed = np.linalg.inv(amperes)
    lower, upper = volts @ inverse(found.potentials) @ volts.T, unmixed.T @ found.currents @ unmixed
    bracket = Bracket.between(drives, lower, upper, _MARGIN)
    readings = driven(bracket, ports)
    error = max(bracket.error_of(bracket.middle), readings.relative_error)
    error = error if np.isfinite(error) else bracket.error_of(bracket.middle)
    gaps, allowances = found.gaps.sum(axis=0), found.allowances.sum(axis=0)
    scale = error / max(gaps.sum() + allowances.sum(), 1e-300)
    gaps, allowances = gaps * scale, allowances * scale
    probes: dict[str, float | None] = {}
    probe_error = 0.0
    if adaptation.degree > 1 and fields.cells.conductor.sheet.layout.probes:
        mixing = np.asarray(np.linalg.solve(volts, readings.across[:, None]), dtype=float)
        own = _mixed(potentials, mixing), _mixed(currents, mixing)
        probes, probe_error, blame = read_probes(fields, own, readings, drives)
        if readings.span and (relative := probe_error / readings.span) > error:
            error, gaps = relative, gaps + blame * (relative - error)
    return Step(
        adaptation, bracket, readings, probes, probe_error, float(error), gaps, allowances, vias
    )


def _mixed(coefficients: Floats, mixing: Floats) -> Floats:
    return np.asarray(np.tensordot(mixing, coefficients, (0, 0)))
