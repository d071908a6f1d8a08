"""Which problems the spectral elements take.

They need a solid whose faces are all normal to the axes, with one material in each box. Where good
conductors meet in a line or a point across poor ones, their shared node passes a current that the
true solid does not, and refinement hardly changes it. No indicator would show that error, so such
a solid is left to other methods.
"""

import numpy as np

from netgen.geometry.layout import Layout
from netgen.grids.fit import is_rectilinear
from netgen.grids.graded import has_too_many_lines
from netgen.grids.raster import Raster, contact_sides, rasterise
from netgen.spectral.mesh import SpectralMesh
from netgen.support.arrays import Floats, corner_offsets

# On a chequerboard of this contrast the potential goes as r^0.23, and a split gains less than 2.
_JUNCTION_CONTRAST = 30.0
# The cells' shapes spread the conductances by a further 1e6 or so, and a float holds 16 digits.
_MOST_CONTRAST = 1e9


def is_box_solid(layout: Layout) -> bool:
    """Tell whether the conductor is a solid whose faces are all normal to the axes."""
    return layout.dimensions == 3 and is_rectilinear(layout)


def why_not_spectral(layout: Layout) -> str | None:
    """Give the reason why the spectral elements do not take a problem, or None if they do."""
    reasons = {
        "it is not a solid made of boxes": not is_box_solid(layout),
        "a material is a function": layout.varies_smoothly,
        "a contact has no size": bool(layout.point_contacts),
        "terminals touch": layout.terminals_touch,
        "the map has too many planes": bool(layout.maps) and has_too_many_lines(layout),
    }
    if reason := next((reason for reason, holds in reasons.items() if holds), None):
        return reason
    elements = rasterise(layout, SpectralMesh.first(layout).element_lattice)
    sigmas = layout.in_siemens(elements.conductivity, elements.owner)
    if not sigmas.any():
        return "nothing in it is resistive"
    if sigmas.max() > _MOST_CONTRAST * sigmas[sigmas > 0].min():
        return f"the contrast of conductivity is over {_MOST_CONTRAST:.0e}"
    if _has_junction(elements):
        return "good conductors meet in a line or a point across poor ones"
    return None


def _has_junction(elements: Raster) -> bool:
    """Tell whether, round any vertex, two good conductors are joined only through far poorer ones.

    An ideal contact counts as a ninth, perfect, conductor. The best path between each two, through
    faces, is that whose poorest conductor is best. This is the widest path problem, which the
    Floyd-Warshall algorithm solves.
    """
    sigmas, on_contact = _around_vertices(elements)
    poorest = np.where(sigmas, sigmas, np.inf).min(axis=1)
    is_mixed = sigmas.max(axis=1) > _JUNCTION_CONTRAST * poorest
    rows = np.unique(np.hstack([sigmas, on_contact])[is_mixed], axis=0)
    is_on = rows[:, 8:] > 0
    sigmas = np.column_stack([rows[:, :8], np.where(is_on.any(axis=1), np.inf, 0.0)])
    offsets = corner_offsets(3)
    adjoin = np.zeros((len(rows), 9, 9), dtype=bool)
    adjoin[:, :8, :8] = np.abs(offsets[:, None] - offsets).sum(axis=2) <= 1
    adjoin[:, 8, :8], adjoin[:, :8, 8], adjoin[:, 8, 8] = is_on, is_on, True
    poorer = np.minimum(sigmas[:, :, None], sigmas[:, None, :])
    path = np.where(adjoin, poorer, 0.0)
    for via in range(9):
        path = np.maximum(path, np.minimum(path[:, :, via, None], path[:, None, via, :]))
    return bool(((path > 0) & (poorer > _JUNCTION_CONTRAST * path)).any())


def _around_vertices(elements: Raster) -> tuple[Floats, Floats]:
    """Give (vertices, 8): each element's conductivity, and 1 if an ideal contact is on it there."""
    layout, shape = elements.layout, np.add(elements.lattice.shape, 1)
    is_owned = layout.is_ideal[elements.owner] & (elements.conductivity > 0)
    conductivity = np.where(is_owned, np.inf, elements.conductivity)
    sides = contact_sides(elements)
    sides = sides[layout.is_ideal[sides.entry]]
    sigmas, on_contact = np.zeros((2, *shape, 8))
    for corner, offset in enumerate(corner_offsets(3)):
        window = tuple(slice(o, size - 1 + o) for o, size in zip(offset, shape, strict=True))
        sigmas[(*window, corner)] = conductivity
        vertices = sides.cell[:, offset[sides.axis] == sides.upper] + offset[:, None]
        on_contact[(*vertices, corner)] = 1.0
    return sigmas.reshape(-1, 8), on_contact.reshape(-1, 8)
