"""What the field's quantities are called, in the physics of a solution."""

from netgen.model.physics import PHYSICS
from netgen.network.solution import Solution


def density_of(solution: Solution) -> tuple[str, str]:
    """The name and the unit of its `current_density`."""
    physics = solution.network.physics
    unit = solution.current_density_unit.replace("A", PHYSICS[physics].flow_unit)
    return "heat flux" if physics == "thermal" else "current density", unit
