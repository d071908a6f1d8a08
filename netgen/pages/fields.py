"""Values of the field as rows of text."""

import math
from collections.abc import Mapping

import numpy as np

from netgen.fields.cuts import CutCurrent
from netgen.fields.samples import Samples
from netgen.model.physics import PHYSICS
from netgen.pages.tables import Rows
from netgen.support.units import rounded_up

_ROUNDING = 1e-9  # of the greatest density; less than this is only the solve's


def sample_rows(samples: Samples) -> Rows:
    """Under a heading. A voltage has the digits that its error warrants."""
    words, columns = PHYSICS[samples._physics], []
    floor = _ROUNDING * np.nan_to_num(np.abs(samples.current_density)).max()
    for (name, unit), values in samples._columns().items():
        digits = 7
        if name.startswith(samples._density_name):
            name = name.replace(
                samples._density_name, "q" if samples._physics == "thermal" else "J"
            )
            digits, values = 4, np.where(np.abs(values) < floor, 0.0, values)
        if name.endswith("_error"):
            digits, values = 2, np.array([rounded_up(error) for error in values])
        elif name == words.potential and samples.voltage_error:
            most = np.nan_to_num(np.abs(values)).max() or 1.0
            digits = min(max(digits, math.ceil(math.log10(most / samples.voltage_error)) + 1), 15)
        cells = ["-" if math.isnan(value) else f"{value + 0.0:.{digits}g}" for value in values]
        columns.append([f"{name.replace('_error', ' error').replace('_', '')} ({unit})", *cells])
    return list(zip(*columns, strict=True))


def cut_rows(cuts: Mapping[str, CutCurrent]) -> Rows:
    flow = PHYSICS[next(iter(cuts.values()))._physics].flow
    return [("cut", flow, "accuracy"), *((name, str(c), c.accuracy) for name, c in cuts.items())]
