"""Regions whose capacitance or heat capacity seems to have been forgotten."""

import numpy as np

from netgen.geometry.layout import Layout
from netgen.model.physics import PHYSICS

_MOST_NAMED = 5


def missing_storage_warnings(layout: Layout) -> list[str]:
    """Warn of conducting regions that store nothing while others do, unless they were given 0."""
    if not layout.storage.any():
        return []
    words = PHYSICS[layout.problem.physics]
    visible = set(np.unique(layout.painted[layout.nominal > 0]).tolist())
    numbers = [
        str(index + 1)
        for index, region in enumerate(layout.problem.regions)
        if (index in visible or not layout.regions[index].is_exact)  # masks are not painted
        and not (isinstance(region.quantity, float) and region.quantity == 0)
        and not layout.storage[index]
        and getattr(region, words.storage_key) is None
    ]
    if not numbers:
        return []
    named = ", ".join(numbers[:_MOST_NAMED])
    if len(numbers) > _MOST_NAMED:
        named += f" and {len(numbers) - _MOST_NAMED:,} more"
    subject = f"region {named} has" if len(numbers) == 1 else f"regions {named} have"
    return [
        f"{subject} no {words.storage}, so the response may be far too fast; give "
        f"{words.storage_key} a value there, or 0 if none is meant"
    ]
