"""The placing of contact resistances, which are Robin boundaries: J·n = h·(u - U).

Here h is the contact's conductance for a unit of area, and U the terminal's voltage. Such a contact
covers the conductor, and replaces none of it.
"""

import numpy as np

from netgen.geometry.contacts import (
    between_slabs,
    contact_of,
    is_point_contact,
    off_axis,
    vertices_reached,
)
from netgen.geometry.layout import Layout, RobinContact
from netgen.model.parts import contact_resistance
from netgen.support.arrays import NONE, Bools, Ints
from netgen.support.errors import InputError, error_prefix


def place_robin_contacts(layout: Layout) -> None:
    """Fill in the layout's Robin contacts.

    An edge, or a face of a solid, has only one of them: the latest. It may share that place with a
    uniform contact, but an ideal terminal hides it.
    """
    is_ideal = layout.is_ideal[layout.owner]
    is_open = (layout.nominal > 0) & ~is_ideal
    free_segments = ~layout.is_ideal[layout.contact] & is_open[:, layout.plane.beside].any(axis=2)
    free_plates = ~layout.is_ideal[layout.plate] & np.logical_or(*between_slabs(is_open))
    surfaces: dict[int, Ints] = {}
    for index, entry in enumerate(layout.problem.terminals):
        resistance = contact_resistance(entry)
        if not resistance:
            continue
        with error_prefix(f"terminal {entry.name!r}"):
            if is_point_contact(layout, index):
                raise InputError("a contact resistance is spread over an area, so give it a size")
            conductance, footprint = layout.metres**2 / resistance, layout.terminals[index]
            if layout.problem.kind == "planar" and footprint.geometry.area:
                faces = (
                    contact_of(layout, index)[0] if footprint.is_exact else layout.covers(footprint)
                )
                if faces.any():
                    layout.robin_contacts[index] = RobinContact(
                        conductance, faces[0] & (layout.nominal[0] > 0)
                    )
                    continue
            segments, plates = _surface(layout, index)
            segments, plates = segments & free_segments, plates & free_plates
            for covered, own, shared in (
                (segments, layout.contact, layout.shared_contact),
                (plates, layout.plate, layout.shared_plate),
            ):
                is_uniform = layout.is_uniform[own]
                own[covered & ~is_uniform], shared[covered & is_uniform] = index, index
            surfaces[index] = np.flatnonzero(np.append(segments, plates))
            if layout.problem.kind == "planar":
                conductance *= _thickness(layout, segments[0], entry.on)
            layout.robin_contacts[index] = RobinContact(conductance)
    for outline in ("borders", "outlined"):  # the search for notches has cached them
        vars(layout).pop(outline, None)
    _require_uncovered(layout)
    layout.warnings += _covered_warnings(layout, surfaces)


def robin_entries(layout: Layout) -> tuple[Ints, Ints]:
    """Give the Robin contact on each (slab, segment) and on each (level, face), or NONE."""
    is_robin = ~(layout.is_ideal | layout.is_uniform)
    segments, plates = (
        np.where(is_robin[own], own, shared)
        for own, shared in (
            (layout.contact, layout.shared_contact),
            (layout.plate, layout.shared_plate),
        )
    )
    return segments, plates


def transfer_length(layout: Layout, index: int) -> float:
    """Give the least distance over which the current crosses a contact resistance.

    That is √(σ/h) on a sheet's area, with σ the sheet conductance, and σ/h on a boundary.
    """
    robin, sigmas = layout.robin_contacts[index], layout.in_siemens(layout.nominal, layout.owner)
    if robin.faces is not None:
        least = sigmas[(sigmas > 0) & robin.faces].min(initial=np.inf)
        return float(np.sqrt(least / robin.conductance))
    least = sigmas[sigmas > 0].min(initial=np.inf)
    return float(least / robin.conductance) if robin.conductance else np.inf


def meets_another(layout: Layout, index: int) -> bool:
    """Tell whether a terminal entry shares a vertex with a terminal of another name."""
    entries = layout.problem.terminals
    others = [i for i, entry in enumerate(entries) if entry.name != entries[index].name]
    own, theirs = (
        vertices_reached(layout, np.isin(layout.contact, some), np.isin(layout.plate, some))
        for some in ([index], others)
    )
    return bool(np.isin(own, theirs).any())


def _surface(layout: Layout, index: int) -> tuple[Bools, Bools]:
    """Mark the segments and plates that a line or face lies on, or a volume's exposed ones."""
    if not layout.terminals[index].is_exact:
        raise InputError("a mask or sphere can have a contact resistance only on a sheet's area")
    faces, segments, plates = contact_of(layout, index)
    if not faces.any():
        return segments, plates
    if layout.maps or layout.spheres:
        raise InputError(
            "the surface of a map or sphere is not known exactly, so it cannot have a contact "
            "resistance; put the terminal on a side or a flat face"
        )
    conducts, beside = layout.nominal > 0, layout.plane.beside
    inside = layout.covers(layout.terminals[index])
    segments = (conducts[:, beside].sum(axis=2) == 1) & inside[:, beside].any(axis=2)
    plates = np.logical_xor(*between_slabs(conducts)) & np.logical_or(*between_slabs(inside))
    plates &= layout.dimensions == 3
    if not (segments.any() or plates.any()):
        raise InputError(
            "a contact resistance lies on the conductor's surface, and none of that is within "
            'this shape; for a buried contact, first add a region of material = "insulator"'
        )
    return off_axis(layout, segments), plates


def _thickness(layout: Layout, segments: Bools, on: str | None) -> float:
    """Give a sheet's thickness along some of its edges, in the problem's units."""
    regions, faces = layout.problem.regions, layout.plane.beside[segments].ravel()
    beside = set(layout.painted[0, faces[layout.nominal[0, faces] > 0]].tolist()) - {NONE}
    beside |= {
        i for i, found in enumerate(layout.regions) if not found.is_exact and regions[i].on == on
    }
    found = {regions[i].thickness for i in beside if regions[i].material != "insulator"}
    if None in found or (segments.any() and not found):
        raise InputError(
            "its contact resistance is spread over the sheet's edge, so the region there needs a "
            "thickness"
        )
    if len(found) > 1:
        raise InputError(
            "its contact resistance lies along edges of different thickness; give each part an "
            "entry of its own, with the same name"
        )
    return next(iter(found), None) or 0.0


def _require_uncovered(layout: Layout) -> None:
    """Refuse a terminal whose Robin contacts are all hidden by other terminals."""
    entries = layout.problem.terminals
    on_boundary = {index for index, robin in layout.robin_contacts.items() if robin.faces is None}
    hidden = on_boundary - {*np.unique(np.append(*robin_entries(layout)))}
    visible = {entry.name for index, entry in enumerate(entries) if index not in hidden}
    name = next((entry.name for entry in entries if entry.name not in visible), None)
    if name is not None:
        raise InputError(
            f"other terminals cover all of terminal {name!r}; move it, or give them one name"
        )


def _covered_warnings(layout: Layout, surfaces: dict[int, Ints]) -> list[str]:
    """Warn of Robin contacts that other terminals cover, wholly or in part.

    `surfaces` has each entry's indices among the segments and then the plates. A later entry that
    lies wholly within an earlier one is the usual way to make an exception to it, so that gets no
    warning while some of the earlier one is left.
    """
    entries, owners = layout.problem.terminals, np.append(*robin_entries(layout))
    kinds = [(entry.name, contact_resistance(entry)) for entry in entries]
    warnings = []
    for index, surface in surfaces.items():
        shown = np.unique(owners[surface]).tolist()
        others = [other for other in shown if kinds[other] != kinds[index]]
        is_hidden = others == shown
        if not is_hidden:
            others = [other for other in others if not np.isin(surfaces[other], surface).all()]
        key = "heat_transfer" if entries[index].heat_transfer else "contact_resistance"
        subject = f"terminal entry {index + 1} ({entries[index].name!r})"
        if not shown:
            warnings.append(
                f"ideal terminals cover all of {subject}, so its {key} has no effect; move or "
                "remove it"
            )
        elif others:
            warnings.append(
                f"{'all' if is_hidden else 'part'} of {subject} is covered by the later entry "
                f"{others[0] + 1} ({entries[others[0]].name!r}), so its {key} has no effect there; "
                "list the wider entry first, or keep the two apart"
            )
    return warnings
