"""Exact solutions, as plain functions of scalars or arrays. Angles are in radians."""

from analytic.analogs import (
    anisotropic_sheet,
    contact_resistance,
    fin,
    rc_line_impedance,
    rc_line_step,
)
from analytic.cylinder import (
    cylinder_current_density,
    cylinder_potential,
    cylinder_spreading,
    cylinder_spreading_fit,
)
from analytic.disks import (
    disk_approximation,
    disk_ideal,
    disk_uniform,
    ring_approximation,
    ring_uniform,
)
from analytic.domain import DomainError
from analytic.flat import band_step, right_angle_corner, slab_contact
from analytic.notches import notched_strip
from analytic.textbook import coax, coax_parallel, coax_series, rod, square_potential, van_der_pauw

__all__ = [
    "DomainError",
    "anisotropic_sheet",
    "band_step",
    "coax",
    "coax_parallel",
    "coax_series",
    "contact_resistance",
    "cylinder_current_density",
    "cylinder_potential",
    "cylinder_spreading",
    "cylinder_spreading_fit",
    "disk_approximation",
    "disk_ideal",
    "disk_uniform",
    "fin",
    "notched_strip",
    "rc_line_impedance",
    "rc_line_step",
    "right_angle_corner",
    "ring_approximation",
    "ring_uniform",
    "rod",
    "slab_contact",
    "square_potential",
    "van_der_pauw",
]
