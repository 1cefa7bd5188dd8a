"""Values as ARM stored them, whatever the variable's `valid_min` and `valid_max`.

ARM's valid ranges are thresholds for its quality checks. They exclude real values: strong
echo, slightly negative LWP, and the negative codes that stand for a clear sky.
"""

from typing import Any

import netCDF4
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import HUGE, UNDECLARED_FILLS, NetcdfFile


def numbers(file: NetcdfFile, name: str) -> Array:
    """Unpacked float32, with every kind of fill as NaN."""
    packed = _packed(file, name)
    missing = fills(file, name, packed)
    values = packed.astype(np.float32, copy=False)
    for scale in file.numbers("scale_factor", name):
        values *= np.float32(scale)
    for offset in file.numbers("add_offset", name):
        values += np.float32(offset)
    np.putmask(values, missing, np.nan)
    return values


def codes(file: NetcdfFile, name: str) -> Array:
    """A flag variable in its own type, with fills as zero."""
    packed = _packed(file, name)
    np.putmask(packed, fills(file, name, packed), 0)
    return packed


def fills(file: NetcdfFile, name: str, packed: Array) -> Array:
    declared = [*file.numbers("_FillValue", name), *file.numbers("missing_value", name)]
    if packed.dtype.kind == "f":
        missing = ~(np.abs(packed) < HUGE)
        declared = [float(packed.dtype.type(fill)) for fill in declared if abs(fill) < HUGE]
    else:
        missing = packed == netCDF4.default_fillvals[packed.dtype.str[1:]]
    # Among packed counts, -9999 is a value like any other.
    undeclared = () if file.attribute("scale_factor", name) else UNDECLARED_FILLS
    for fill in {float(fill) for fill in (*declared, *undeclared)}:
        missing |= packed == fill
    return missing


def _packed(file: NetcdfFile, name: str) -> Array:
    variable: Any = file.variable_within_limits(name)
    variable.set_auto_maskandscale(False)
    try:
        packed: Array = np.atleast_1d(variable[...])
    finally:
        variable.set_auto_maskandscale(True)
    if packed.dtype == "S1":  # the first ARSCL keeps small integers in characters
        packed = packed.view(np.uint8)
    if packed.dtype.kind not in "iuf":
        file.refuse(f"{name} holds text, not numbers")
    packed = np.require(packed, requirements="W")
    return packed if file.dimensions(name) == variable.dimensions else packed.T
