"""Error indicators for a response in time or frequency, from solves at a few real shifts.

The solution of (G + s·C)·v = i has the skin depth of a change of rate s. So a mesh that suits the
shifts between the slowest and the fastest rate suits the response too. The indicators of a field's
own energy cover the impedance that its drive sees. Other readings are covered by the products with
the indicators of an adjoint field, as in the dual weighted residual method.

The indicators only guide the refinement. The stated error comes from the changes of the result.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from netgen.dynamics.equations import RCSystem
from netgen.support.arrays import Floats

# From a field and its shift to energies, which estimate its error element by element.
Indicators = Callable[[Floats, float], Floats]

# A factor on the fastest rate: an oscillating or advancing front is steeper than the decay at a
# real shift of the same rate.
_STEEPER = 2.0


class LoadCases(NamedTuple):
    """The drives of an analysis, with a row for each, and what it reads besides their own power.

    Attributes
    ----------
    steps, injected : the voltage at each Dirichlet terminal, and the current into each node.
    readings : the sum of the weights that read voltages; None if only power matters.
    """

    equations: RCSystem
    steps: Floats
    injected: Floats
    readings: Floats | None


def indicator_shifts(time_constant: float, fastest_rate: float, ratio: float) -> list[float]:
    """Choose shifts from the first pole up to the fastest rate, at most `ratio` apart."""
    slowest, fastest = 1 / time_constant if time_constant else 0.0, _STEEPER * fastest_rate
    if not 0 < slowest < fastest:
        return [slowest or fastest]
    count = 1 + int(np.ceil(np.log(fastest / slowest) / np.log(ratio)))
    return list(np.geomspace(slowest, fastest, count).tolist())


def relative_indicators(
    cases: LoadCases, shifts: Sequence[float], indicators: Indicators, accuracy: float
) -> Floats:
    """Give each element's greatest indicator over the shifts and load cases, as a relative error.

    `accuracy` is that of the solves.
    """
    equations, matrices = cases.equations, cases.equations.matrices
    lifts, nothing = equations.statics[0], np.zeros(equations.model.nodes)

    def solved(shift: float, steps: Floats, injected: Floats) -> Floats:
        lifted = steps @ lifts
        load = injected - shift * equations.charges(lifted)
        return np.asarray(lifted + equations.solve(shift, load, accuracy))

    worst = indicators(nothing, 0.0)
    for shift in shifts:
        of_voltages = of_currents = np.zeros(())
        if cases.readings is not None:
            # The held terminals' voltages differ, so that no two of their currents cancel.
            distinct = np.linspace(1, 0, len(lifts), endpoint=False)
            of_voltages = indicators(solved(shift, 0 * distinct, cases.readings), shift)
            of_currents = indicators(solved(shift, distinct, nothing), shift)
        for steps, injected in zip(cases.steps, cases.injected, strict=True):
            field = solved(shift, steps, injected)
            energy = field @ (matrices.outflow(field) + shift * equations.charges(field))
            if energy > 0:
                own, volts = indicators(field, shift), np.abs(field * matrices.constant).max()
                adjoint = np.maximum(of_voltages / volts**2, of_currents * (volts / energy) ** 2)
                worst = np.maximum(worst, np.maximum(own / energy, np.sqrt(own * adjoint)))
    return worst
