"""Error indicators, from the last Legendre mode of the solution in each element.

Lobatto quadrature along an axis is exact for all but the square of the last mode. So the energy
that this mode has across the axis is the error of the quadrature, and it is about as large as the
energy of the first mode that the element lacks. It is found for each axis apart, which says in
which direction to refine.
"""

import numpy as np

from netgen.grids.raster import contact_sides
from netgen.spectral.mesh import Axis
from netgen.spectral.space import SpectralSpace
from netgen.support.arrays import Floats

# The error over the last mode's energy, against that mode's ratio to the one before. At degree 2 it
# is 1 + 1/p for a smooth field, and (2p + 1)(p + 1)/p for a boundary layer within the first node.
_ERROR_OVER_LAST_MODE = (0.0, 4 / 15), (1.5, 7.5)


def error_indicators(space: SpectralSpace, voltages: Floats, shift: float = 0.0) -> Floats:
    """Give (2, 3 axes, *elements): the energy of the last mode along each axis, and the one before.

    The first estimates the error in power, in watts, and their ratio tells how smooth the solution
    is. With a `shift`, in 1/s, each capacitance counts as a conductance of that times itself.
    """
    axes, elements = space.mesh.axes, space.elements
    values = np.append(voltages, 0.0)[space.nodes]
    shunts = shift * elements.layout.storage[elements.region] * (space.conductivities[0] > 0)
    robin, found = _robin_conductances(space), np.zeros((2, 3, *elements.lattice.shape))
    for along in range(3):
        modes = _last_modes(axes[along], np.moveaxis(values, along, 0))
        modes = np.moveaxis(modes, 1, along + 1)
        first, second = (other for other in range(3) if other != along)
        for across, third in ((first, second), (second, first)):
            axis = axes[across]
            squares = _integrated(_derivative(modes, axis, across) ** 2, axis, across)
            volumes = _integrated(squares, axes[third], third)
            found[:, along] += space.conductivities[across] * volumes
            for side, conductances in enumerate(robin[across]):
                if conductances.any():
                    squares = modes.take(axis.starts + side * axis.degrees, across + 1) ** 2
                    found[:, along] += conductances * _integrated(squares, axes[third], third)
        if shift:
            squares = _integrated(modes**2, axes[first], first)
            found[:, along] += shunts * _integrated(squares, axes[second], second)
    decay = found[0] / found[1].clip(min=1e-300)
    return np.asarray(found * np.interp(decay, *_ERROR_OVER_LAST_MODE))


def _last_modes(axis: Axis, values: Floats) -> Floats:
    """Give (2, intervals, ...): the last two Legendre coefficients along the first dimension.

    They are scaled so that their squares are the integrals over the interval.
    """
    modes = []
    for span, element, width in axis.elements():
        orders = len(element.nodes) - np.array([1, 2])
        rows = element.modes[orders] * np.sqrt(width / (2 * orders + 1))[:, None]
        modes.append(np.tensordot(rows, values[span] - values[span.start], 1))
    return np.stack(modes, axis=1)


def _derivative(modes: Floats, axis: Axis, index: int) -> Floats:
    """Differentiate (2, x, y, z) values along the axis of this index."""
    values = np.moveaxis(modes, index + 1, 0)
    parts = [
        np.tensordot(element.derivative / width, values[span] - values[span.start], 1)
        for span, element, width in axis.elements()
    ]
    return np.moveaxis(np.concatenate(parts), 0, index + 1)


def _integrated(values: Floats, axis: Axis, index: int) -> Floats:
    """Integrate (2, x, y, z) values over each interval of the axis of this index."""
    weights = axis.weights.reshape([-1 if other == index else 1 for other in range(3)])
    return np.add.reduceat(values * weights, axis.starts, axis=index + 1)


def _robin_conductances(space: SpectralSpace) -> Floats:
    """Give (3 normals, lower and upper side, *elements): the conductance for a unit of area."""
    elements = space.elements
    found, sides = np.zeros((3, 2, *elements.lattice.shape)), contact_sides(elements)
    for entry, contact in elements.layout.robin_contacts.items():
        own = sides[sides.entry == entry]
        found[(own.axis, own.upper, *own.cell)] = contact.conductance
    return found
