"""Sequences of ever better element models, for a result in time or frequency.

Each level is adapted to the error indicators of the one before. The error of a result is then
estimated from its changes since the levels before.

An *aim* is a target for the sum of the indicators, and a *gain* is the factor by which that sum
falls. An *allowance* is the geometric error, from element edges that are off their true curves.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from netgen.accuracy.stopping import Stalled
from netgen.dynamics.element_model import ElementMatrices, ElementModel
from netgen.dynamics.flat_elements import FlatSpace, capacitive_sheet
from netgen.dynamics.indicators import Indicators
from netgen.elements.adaptation import HpMesh
from netgen.elements.conductor import Conductor
from netgen.geometry.layout import Layout
from netgen.meshes.refinement import first_mesh
from netgen.model.options import Options
from netgen.solvers.matrices import degrees_of, grounded_laplacian
from netgen.solvers.policy import chosen_solver
from netgen.solvers.preconditioners import Preconditioner, factorise, multigrid
from netgen.spectral.indicators import error_indicators
from netgen.spectral.mesh import SpectralMesh
from netgen.spectral.scope import why_not_spectral
from netgen.spectral.space import SpectralSpace
from netgen.support.arrays import Bools, Floats
from netgen.support.errors import GridError, TooManyNodes

# From a model, its indicators and an accuracy for the solves, to the relative indicators.
ErrorEstimator = Callable[[ElementModel, Indicators, float], Floats]

_NO_PROGRESS = "refining the mesh no longer lowers the error"

# In the plane, each level has one more degree, and indicators that sum to a tenth of the last.
# They overstate the error, so the first level aims above the tolerance.
_FIRST_AIM, _FLAT_GAIN, _LEAST_AIM = 3.0, 10.0, 1e-12
_MOST_DEGREE = 10  # past which the shape functions are too nearly dependent
# Safety factors on the changes since the last two levels. They hold if a level halves the error.
_FLAT_WEIGHTS = 2.0, 0.25
_CURVES_FRACTION = 0.2  # of the tolerance, for edges that are off their curves
_MOST_STEPS = 30  # for one level; each halves the elements where a skin ends
_STALL_STEPS = 2  # if the indicators do not halve within so many, the degree is raised
# Refinement has stalled unless they halve before the unknowns grow by this factor. A mesh counts
# as having at least the second number of them.
_STALL_GROWTH, _CHEAP_UNKNOWNS = 6, 5000
# The default limit. So many unknowns take about 2 GB.
_MOST_UNKNOWNS = 300_000
# Past so many unknowns on the coarsest mesh a lower degree is quicker, since its cells are small.
_MOST_FIRST_UNKNOWNS = 15_000

# In a solid, each level aims to divide the indicators by a factor in this range. A smaller one
# would hide the change in noise, and a larger one is past what they can predict.
_LEAST_GAIN, _MOST_GAIN = 3.0, 7.0
# The steps are planned to end where the indicators are this fraction of the tolerance. A level that
# just missed the tolerance would cost a further, larger one.
_SOLID_AIM = 0.2
# The indicators are in proportion to the error, but by a factor that drifts. So the estimate has a
# safety factor, and their fall from one level to another is believed only within a range.
_SOLID_SAFETY, _TRUSTED_GAINS = 2.0, (1.5, 30.0)
# No error is claimed below this fraction of their sum, which takes each element at its worst shift.
_LEAST_OF_SUM = 0.5
# A factor on the estimate and that floor. Single readings of random stacks took up to 0.9 of them.
_POINTWISE_MARGIN = 1.5
_UNRESOLVED = 0.5  # a mesh whose indicators sum to more does not resolve the skin depth
# In tolerances: their greatest sum on a mesh for comparison, and on one that may be the last.
_COMPARISON_SUM, _FINAL_SUM = 15.0, 0.7
_STALL_LEVELS = 8  # within so many, the indicators must halve


class ElementLevel(NamedTuple):
    """One refinement level: a model whose response is to be computed.

    Attributes
    ----------
    accuracy : the relative error that is left to its Krylov projection.
    weights : the safety factor on the result's change since each earlier level, from the last one
        back. There are none if it serves only for comparison.
    least_error : the least relative error to claim, for what those changes may not show.
    """

    model: ElementModel
    accuracy: float
    weights: tuple[float, ...]
    least_error: float


def flat_levels(
    layout: Layout, fastest_rate: float, tol: float, options: Options, estimator: ErrorEstimator
) -> Iterator[ElementLevel]:
    """Yield hp meshes of triangles. It ends by raising GridError, with the reason."""
    sheet = capacitive_sheet(layout, fastest_rate)
    options = options if options.max_nodes else options.within(_MOST_UNKNOWNS)
    conductor = Conductor.of(sheet, first_mesh(sheet.layout, options))
    degree = int(np.clip(round(1 - math.log10(tol)), 3, _MOST_DEGREE - 2))
    while degree > 2 and len(conductor.triangle) * degree**2 / 2 > _MOST_FIRST_UNKNOWNS:
        degree -= 1
    aim = _FIRST_AIM * tol
    hp_mesh = HpMesh.first(conductor, degree, aim, options)
    earlier = 0
    while aim > _LEAST_AIM:
        hp_mesh, model, allowance = _adapted(
            hp_mesh, aim, _CURVES_FRACTION * tol, options, estimator
        )
        weights = _FLAT_WEIGHTS if earlier >= len(_FLAT_WEIGHTS) else ()
        yield ElementLevel(model, max(tol / 100, 1e-10), weights, allowance)
        if weights and allowance > tol:
            raise Stalled("the outline's curves are not known precisely enough for a smaller error")
        aim, earlier = aim / _FLAT_GAIN, earlier + 1
        degree, levels = min(hp_mesh.degree + 1, _MOST_DEGREE), hp_mesh.levels
        hp_mesh = HpMesh.first(hp_mesh.conductor, degree, aim, options)
        # A higher degree gains little at a singular corner, so each gets another level too.
        is_singular = (hp_mesh.levels > 0) & (levels > 0)
        deeper = np.where(is_singular, np.maximum(hp_mesh.levels, levels + 1), hp_mesh.levels)
        hp_mesh = replace(hp_mesh, levels=deeper)
    raise Stalled(_NO_PROGRESS)


def _adapted(
    hp_mesh: HpMesh, aim: float, curves_aim: float, options: Options, estimator: ErrorEstimator
) -> tuple[HpMesh, ElementModel, float]:
    """Refine until the indicators sum to `aim`. Give the mesh, its model, and its allowance."""
    least_error, most_unknowns, stalled_steps = np.inf, np.inf, 0
    for _ in range(_MOST_STEPS):
        unknowns = len(hp_mesh.fields.elements.parent) * hp_mesh.degree**2 / 2
        options.require_within_limit(unknowns)
        if unknowns > most_unknowns:
            break
        space = FlatSpace(hp_mesh.fields.elements, hp_mesh.degree)
        errors, allowances = estimator(space.model, space.indicators, 1e-8)
        stalled_steps += 1
        if (error := errors.sum() + allowances.sum()) < least_error / 2:
            stalled_steps = 0
            least_error, most_unknowns = error, _STALL_GROWTH * max(unknowns, _CHEAP_UNKNOWNS)
        finer = None
        if allowances.sum() > curves_aim:
            finer = hp_mesh.refined(errors / aim, allowances / curves_aim, options)
        if finer is None and errors.sum() <= aim:
            return hp_mesh, space.model, float(allowances.sum())
        finer = finer or hp_mesh.refined(errors / aim, 0 * allowances, options)
        if finer is None:
            break
        options.tell(f"refining {space.model.nodes:,} unknowns")
        # Across a skin the strips do not shrink with the triangles, so only the degree helps there.
        if stalled_steps >= _STALL_STEPS and hp_mesh.degree < _MOST_DEGREE and errors.sum() > aim:
            finer, stalled_steps = replace(hp_mesh, degree=hp_mesh.degree + 1), 0
        hp_mesh = finer
    raise Stalled(_NO_PROGRESS)


def solid_levels(
    layout: Layout, is_pointwise: bool, tol: float, options: Options, estimator: ErrorEstimator
) -> Iterator[ElementLevel]:
    """Yield meshes of spectral elements. It ends by raising GridError, with the reason.

    Measuring a mesh costs more than refining it. So only one or two are yielded for comparison, and
    then those that may be within the tolerance. An error `is_pointwise` if it is stated for each
    time or frequency. A change can then be small by chance, as the greatest over a band cannot.
    """
    if reason := why_not_spectral(layout):
        raise GridError(reason)
    compared, margin = (2, _POINTWISE_MARGIN) if is_pointwise else (1, 1.0)
    measured, skipped = list[float](), deque[tuple[SpectralMesh, float]](maxlen=compared + 1)

    def level(model: ElementModel, total: float) -> ElementLevel:
        """Wrap a model whose indicators sum to `total`, with the weights of its error estimate."""
        earlier = measured[: -compared - 1 : -1]
        measured.append(total)
        if len(earlier) < compared:
            return ElementLevel(model, max(tol / 3, 1e-10), (), 0.0)
        # As in Richardson extrapolation, if the error is in proportion to the indicators.
        gains = (np.array(earlier) / max(total, 1e-300)).clip(*_TRUSTED_GAINS)
        weights = tuple(margin * _SOLID_SAFETY / (gains - 1))
        return ElementLevel(model, max(tol / 10, 1e-10), weights, margin * _LEAST_OF_SUM * total)

    try:
        for mesh, model, total in _spectral_meshes(layout, compared, tol, options, estimator):
            is_compared = len(measured) < compared and total < min(
                _COMPARISON_SUM * tol, _UNRESOLVED
            )
            if is_compared or total < _FINAL_SUM * tol:
                skipped.clear()
                yield level(model, total)
            elif total < _UNRESOLVED:
                skipped.append((mesh, total))
    except (TooManyNodes, Stalled):
        for mesh, total in skipped:  # the tolerance is out of reach, so give the best so far
            space = SpectralSpace.of(layout, mesh, options)
            yield level(_spectral_model(space, options.solver, tol / 100), total)
        raise


def _spectral_meshes(
    layout: Layout, compared: int, tol: float, options: Options, estimator: ErrorEstimator
) -> Iterator[tuple[SpectralMesh, ElementModel, float]]:
    """Yield each mesh of the adaptive loop, with its model and the sum of its indicators."""
    mesh, sums = SpectralMesh.first(layout), list[float]()
    while len(sums) <= _STALL_LEVELS or sums[-1] <= sums[-1 - _STALL_LEVELS] / 2:
        space = SpectralSpace.of(layout, mesh, options)
        model = _spectral_model(space, options.solver, tol / 100)
        # The indicators are energies, so the solves need only half of their digits.
        accuracy = max(min([*sums[-1:], 1.0]), _SOLID_AIM * tol) ** 0.5 / 100
        found = estimator(model, partial(error_indicators, space), accuracy)
        sums.append(float(found[0].sum()))
        yield mesh, model, sums[-1]
        options.tell(f"refining {model.nodes:,} unknowns")
        needed = max(sums[-1] / (_SOLID_AIM * tol), 1.0)
        steps = max(math.ceil(math.log(needed, _MOST_GAIN)), compared + 1 - len(sums), 1)
        mesh = mesh.refined(found, max(needed ** (1 / steps), _LEAST_GAIN))
    raise Stalled(_NO_PROGRESS)


def _spectral_model(space: SpectralSpace, solver: str, dc_accuracy: float) -> ElementModel:
    """Give the model of a spectral space, preconditioned by the network on the same nodes."""
    network = space.network
    assert network.capacitances is not None
    mass = network.capacitances
    is_multigrid = (chosen_solver(network)[0] if solver == "auto" else solver) == "amg"

    def preconditioner(shift: float, free: Bools) -> Preconditioner:
        matrix = grounded_laplacian(network, free) + sparse.diags_array(shift * mass[free])
        matrix = sparse.csr_array(matrix)
        return multigrid(matrix, is_stretched=True) if is_multigrid else factorise(matrix)

    matrices = ElementMatrices(
        space.piece,
        np.ones(network.nodes),
        degrees_of(network.ends, network.conductances, network.nodes),
        sparse.diags_array(mass, format="csr"),
        dc_accuracy,
        space.outflow,
        preconditioner,
        lambda: sparse.diags_array(np.sqrt(mass), format="csr"),
    )
    method = f"{network.method}, with {network.nodes:,} unknowns"
    return ElementModel(matrices, network.terminals, network.probes, network.physics, method)
