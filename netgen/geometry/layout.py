"""What conducts where, and where each terminal meets it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from netgen.geometry.arrangement import Arrangement
from netgen.geometry.chords import Chords
from netgen.geometry.footprints import Footprint
from netgen.geometry.layers import Layers
from netgen.geometry.vias import Vias
from netgen.model.materials import checked_values
from netgen.model.parts import Probe, anisotropy, contact_resistance, storage
from netgen.model.problem import Problem
from netgen.model.shapes import SOLID_SIDES, Mask, Shape, Side, Sphere
from netgen.support.arrays import NONE, Bools, Floats, Ints
from netgen.support.errors import InputError, error_prefix
from netgen.support.units import METRES_PER


@dataclass(frozen=True, eq=False)
class FloatingPieces:
    """A point on each floating piece, the pieces' polygons, and the names of probes on them."""

    points: Sequence[Floats] = ()
    faces: Sequence[shapely.Polygon] = ()
    probes: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class RobinContact:
    """A terminal entry's contact resistance (a Robin boundary).

    On a sheet's area it lies over `faces`, whatever else lies there. Elsewhere `faces` is None, and
    its place is in the layout's `contact` and `plate` tables, or else in `shared_contact` and
    `shared_plate`. `conductance` is its conductance for a unit of length or area.
    """

    conductance: float
    faces: Bools | None = None


@dataclass(eq=False)
class Layout:
    """A stack of slabs over one arrangement; a flat problem is one slab, from 0 to 1.

    Masks, spheres and arrays are not in the arrangement: grids paint them cell by cell.
    Terminals are counted by their entry in the problem, whose layers lie side by side.

    Attributes
    ----------
    regions, terminals : their footprints, in the problem's order.
    plane, levels : the arrangement, and the heights between which the slabs lie.
    landings : the footprints of the vias' ends, which conduct perfectly whatever is painted there.
    notches : insulating squares that separate equipotentials which meet in a point on the axis.
    chords : the footprints' segments, with the curves that they stand for.
    resolution : the coarsest rounding in the board files that its parts came from, or else 0.
    painted : (slabs, faces) the top region with an exact footprint.
    nominal : (slabs, faces) conductivity; a typical one where it varies.
    owner : (slabs, faces) the terminal that covers the face.
    contact : (slabs, segments) the terminal along the segment.
    plate : (levels, faces) the terminal on the face where two slabs meet.
    shared_contact, shared_plate : the Robin contact that lies where those two tables have a
        uniform contact, as convection does on a face that takes a heat flux.
    point_contacts : the footprints of the point contacts, by entry.
    robin_contacts : the Robin contacts, by entry.
    touching : the names of each pair of terminals that touch.
    floating : the pieces that touch no terminal, which have been taken out of the arrays.
    """

    problem: Problem
    regions: list[Footprint]
    terminals: list[Footprint]
    plane: Arrangement
    levels: Floats
    layers: Layers
    landings: list[Footprint]
    notches: Sequence[Footprint]
    chords: Chords
    resolution: float
    vias: Vias = field(init=False)
    painted: Ints = field(init=False)
    nominal: Floats = field(init=False)
    owner: Ints = field(init=False)
    contact: Ints = field(init=False)
    plate: Ints = field(init=False)
    shared_contact: Ints = field(init=False)
    shared_plate: Ints = field(init=False)
    point_contacts: dict[int, Footprint] = field(default_factory=dict)
    robin_contacts: dict[int, RobinContact] = field(default_factory=dict)
    touching: set[frozenset[str]] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    floating: FloatingPieces = field(default_factory=FloatingPieces)

    @property
    def dimensions(self) -> int:
        """3 for a solid, and 2 for a planar or axisymmetric problem."""
        return 3 if self.problem.kind == "solid" else 2

    @property
    def metres(self) -> float:
        """The length in metres of the problem's unit."""
        return METRES_PER[self.problem.units]

    @property
    def probes(self) -> list[Probe]:
        """The probes that are not on a floating piece."""
        return [probe for probe in self.problem.probes if probe.name not in self.floating.probes]

    @cached_property
    def bounds(self) -> Floats:
        """The conductor's least and greatest corner, with any layers side by side."""
        conducts = self.nominal > 0
        corners = shapely.total_bounds(self.plane.faces_of(conducts)).reshape(2, 2)
        slabs = np.flatnonzero(conducts.any(axis=1))
        heights = self.levels[[slabs[0], slabs[-1] + 1]]
        return np.column_stack([corners, heights])[:, : self.dimensions]

    @cached_property
    def box(self) -> Floats:
        """The conductor's least and greatest corner, with any layers one over another."""
        if not self.layers.names:
            return self.bounds
        polygons = self.plane.faces_of(self.nominal > 0)
        corners = self.layers.stacked(shapely.bounds(polygons).reshape(-1, 2))
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @property
    def longest(self) -> float:
        """The longest side of the conductor's bounding box."""
        return float(np.ptp(self.box, axis=0).max())

    @property
    def footprints(self) -> list[Footprint]:
        """Those of the terminals, regions, vias and notches together."""
        return [*self.terminals, *self.regions, *self.landings, *self.notches]

    def on_layer(self, on: str | None) -> Bools:
        """Mark the faces that lie on the layer with this name."""
        return np.append(self.layers.at(self.plane.face_points) == self.layers.number(on), False)

    @property
    def thickness(self) -> float | None:
        """A planar conductor's thickness in metres, or None unless it has just one; else 1."""
        if self.problem.kind != "planar":
            return 1.0
        resistive = [r for r in self.problem.regions if r.material not in ("insulator", "perfect")]
        thicknesses = {region.thickness for region in resistive}
        thickness = thicknesses.pop() if len(thicknesses) == 1 else None
        return None if thickness is None else thickness * self.metres

    @property
    def slack(self) -> float:
        """How far from the polygons a point may be that is truly on the shapes."""
        return 4 * self.plane.tolerance + 2 * max(found.sagitta for found in self.regions)

    @cached_property
    def is_ideal(self) -> Bools:
        """Whether each terminal entry is an equipotential; and last, False for NONE."""
        each = [t.contact == "ideal" and not contact_resistance(t) for t in self.problem.terminals]
        return np.array([*each, False])

    @cached_property
    def is_uniform(self) -> Bools:
        """Whether each terminal entry is a uniform contact; and last, False for NONE."""
        return np.array([*(t.contact == "uniform" for t in self.problem.terminals), False])

    @property
    def contact_labels(self) -> Ints:
        """A label for each segment, which is equal where the same terminal entries lie on two."""
        is_shared = (self.shared_contact != NONE).any()
        entries = np.vstack([self.contact, self.shared_contact]) if is_shared else self.contact
        if len(entries) == 1:  # sorting columns is slow
            return np.asarray(entries[0] - NONE, dtype=np.intp)
        return np.ravel(np.unique(entries, axis=1, return_inverse=True)[1])

    @cached_property
    def anisotropy(self) -> Floats:
        """(regions and NONE, 3): the conductivity along each axis, over the nominal one."""
        return np.array([*map(anisotropy, self.problem.regions), (1.0, 1.0, 1.0)])

    @property
    def is_anisotropic(self) -> bool:
        """Whether any region's conductivity depends on the direction."""
        return bool((self.anisotropy != 1).any())

    @cached_property
    def stretch(self) -> Floats:
        """For each face, the factor s such that it is isotropic in the coordinates (x/s, y·s).

        It is NaN where the slabs of a solid differ in that.
        """
        is_resistive = (self.effective > 0) & np.isfinite(self.effective)
        each = self.anisotropy[self.painted, 0] ** 0.5
        most = np.where(is_resistive, each, 0).max(axis=0)
        is_mixed = (is_resistive & (each != most)).any(axis=0)
        return np.where(is_mixed, np.nan, np.where(most > 0, most, 1.0))

    @cached_property
    def storage(self) -> Floats:
        """Each region's capacitance for a unit of area or volume; and last, 0 for NONE."""
        each = [storage(region, self.metres) for region in self.problem.regions]
        unit = self.metres ** (2 if self.problem.kind == "planar" else 3)
        return np.asarray(np.array([*each, 0.0]) * unit)

    @cached_property
    def effective(self) -> Floats:
        """`nominal`, with the conductor under an ideal terminal perfect."""
        return np.where(self.is_ideal[self.owner] & (self.nominal > 0), np.inf, self.nominal)

    @cached_property
    def borders(self) -> Bools:
        """(slabs, segments): where the conductivity changes or a terminal lies."""
        sides = self.effective[:, self.plane.beside]
        return np.asarray((sides[..., 0] != sides[..., 1]) | (self.contact != NONE))

    @cached_property
    def outlined(self) -> Bools:
        """The segments across which anything changes, in any slab."""
        beside = self.plane.beside
        changes: list[np.ndarray] = [self.borders]
        tables: list[np.ndarray] = [self.vias.landing[None], self.storage[self.painted]]
        tables += [self.plate, self.shared_plate]
        tables += [
            robin.faces[None] for robin in self.robin_contacts.values() if robin.faces is not None
        ]
        tables += [along[self.painted] for along in self.anisotropy.T[::2]]
        changes += [table[:, beside[:, 0]] != table[:, beside[:, 1]] for table in tables]
        for index, region in enumerate(self.problem.regions):
            if not isinstance(region.quantity, float):
                changes.append(np.diff(self.painted[:, beside] == index)[..., 0])
        return np.asarray(np.concatenate(changes).any(axis=0))

    @cached_property
    def sagittas(self) -> Floats:
        """How far each segment may be from a circle that it stands for; and last, 0 for NONE."""
        curved = [found for found in self.footprints if found.sagitta]
        result = np.zeros(len(self.plane.segments) + 1)
        middles = shapely.points(self.plane.vertices[self.plane.segments].mean(axis=1))
        sizes = np.array([found.sagitta for found in curved])
        lines = [f.geometry.boundary if f.geometry.area else f.geometry for f in curved]
        if curved:
            reach = 4 * self.plane.tolerance + sizes
            line, segment = shapely.STRtree(middles).query(lines, "dwithin", distance=reach)
            np.maximum.at(result, segment, sizes[line])
        return result

    @cached_property
    def maps(self) -> list[tuple[np.ndarray, Floats]]:
        """Every mask and array of conductivity, with the box that it spans."""
        found: list[tuple[np.ndarray, Floats]]
        found = [(s.array, s.bounds) for s in shapes_of(self.problem) if isinstance(s, Mask)]
        for index, region in enumerate(self.problem.regions):
            if isinstance(region.quantity, np.ndarray):
                values = region.to_conductivity(region.quantity, self.metres)
                found.append((values, self.span(index)))
        return found

    @property
    def spheres(self) -> list[Sphere]:
        """The shapes of regions and terminals that are spheres."""
        return [shape for shape in shapes_of(self.problem) if isinstance(shape, Sphere)]

    @property
    def varies_smoothly(self) -> bool:
        """Whether any region's conductivity is a function of position."""
        return any(callable(region.quantity) for region in self.problem.regions)

    @property
    def terminals_touch(self) -> bool:
        """Whether two terminals of different names touch, with no resistance between them."""
        return any(len(names) == 2 for names in self.touching)

    def in_siemens(self, conductivity: Floats, owner: Ints) -> Floats:
        """Scale conductivities so that a conductance is that times section over length.

        Lengths are in the problem's units. The result is 0 for a perfect conductor, and under an
        ideal terminal.
        """
        scale = 1.0 if self.problem.kind == "planar" else self.metres
        resistive = np.isfinite(conductivity) & ~self.is_ideal[owner]
        return np.where(resistive, conductivity * scale, 0.0)

    def span(self, index: int) -> Floats:
        """Give the box that a region's array spans, as its least and greatest corner."""
        shape = self.problem.regions[index].shape
        if isinstance(shape, Mask):
            return shape.bounds
        return self.regions[index].bounds(self.dimensions)

    def covers(self, footprint: Footprint) -> Bools:
        """Mark the (slabs, faces) inside a footprint."""
        return np.outer(self.slabs_in(footprint), self.plane.faces_in(footprint.geometry))

    def slabs_in(self, footprint: Footprint) -> Bools:
        """Mark the slabs within a footprint's range of heights."""
        middles = (self.levels[:-1] + self.levels[1:]) / 2
        return (middles > footprint.z0) & (middles < footprint.z1)

    def conductivity(self, index: int, points: Floats) -> Floats:
        """Evaluate one region's conductivity at points in the problem's units."""
        region = self.problem.regions[index]
        quantity = region.quantity
        if isinstance(quantity, np.ndarray):
            quantity = sample_map(quantity, self.span(index), points)
        elif callable(quantity):
            with error_prefix(f"region {index + 1}"):
                quantity = _sample_function(quantity(*points.T), points)
        return region.to_conductivity(quantity, self.metres)


def shapes_of(problem: Problem) -> list[Shape]:
    """List the shapes of the regions, and then those of the terminals."""
    return [region.shape for region in problem.regions] + [t.shape for t in problem.terminals]


def sample_map(array: np.ndarray, bounds: Floats, points: Floats) -> np.ndarray:
    """Read the pixel under each point, of a map that spans `bounds`; off it, the nearest pixel."""
    counts = np.array(array.shape[::-1])
    fractions = (points - bounds[0]) / (bounds[1] - bounds[0])
    index = (fractions * counts).astype(int).clip(0, counts - 1)
    return np.asarray(np.flip(array, axis=-2)[tuple(index.T[::-1])])


def _sample_function(result: object, points: Floats) -> Floats:
    """Check what a user's material function returned, and give one value for each point."""
    values = np.asarray(result)
    if values.shape not in ((), (len(points),)) or values.dtype.kind not in "iuf":
        raise InputError("the material's function must return one real number for each point")
    if np.isnan(values).any():
        raise InputError("the material's function returned NaN")
    return checked_values("the material's function", np.broadcast_to(values, len(points)))


def side_position(layout: Layout, side: Side, on: str | None) -> tuple[int, float]:
    """Give the normal axis and the coordinate of a side of the conductor's bounding box.

    Where there are layers, that is the box of the conductor on the layer `on`.
    """
    (axis, upper), bounds = SOLID_SIDES[side.name], layout.bounds
    if layout.layers.names:
        conducts = (layout.nominal > 0) & layout.on_layer(on) & ~layout.vias.is_bare
        if not conducts.any():
            raise InputError(f"nothing conducts on layer {on!r}")
        bounds = shapely.total_bounds(layout.plane.faces_of(conducts)).reshape(2, 2)
    return axis, float(bounds[1 if upper else 0, axis])
