"""The examples that the lab opens on, in the order in which they are taught."""

from typing import NamedTuple


class Exhibit(NamedTuple):
    """An example, with the view that shows its point, and whether it opens on its step response."""

    example: str
    title: str
    caption: str
    view: str = "potential"
    in_time: bool = False


GALLERY = (
    Exhibit("l_bend", "The textbook L", "A grid of R, with 2R along the edges.", "circuit"),
    Exhibit("band_step", "A band that narrows", "What a step in width adds to the resistance."),
    Exhibit("slab", "A contact on a slab", "Current that spreads from part of one face."),
    Exhibit("cylinder", "A constricted cylinder", "The resistance of a small round contact."),
    Exhibit("disk", "A disk", "A rim that no even grid fits."),
    Exhibit("ring_uniform", "A ring", "Two paths in parallel, round a hole."),
    Exhibit("cross", "Van der Pauw's cross", "Sheet resistance from four contacts."),
    Exhibit("rc_line", "An RC line", "A step that diffuses along a wire.", "circuit", in_time=True),
    Exhibit("fin", "A cooling fin", "The same network, carrying heat."),
)
