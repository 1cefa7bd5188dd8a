"""Unit conversion. Units are read from the file; what is not understood is refused."""

import numpy as np
from cf_units import Unit, suppress_errors

from retrieval.arrays import PER_DB, Array, to_db

# Instruments' spellings that UDUNITS does not know, or knows as something else.
SPELLINGS = {
    "c": "degC",
    "deg": "degree",
    "degrees_n": "degree_north",
    "degrees_e": "degree_east",
    "mb": "hPa",
    "z": "mm6 m-3",
    "meters per second": "m s-1",
    "mm6/m3": "mm6 m-3",
    "gm-2": "g m-2",
    "kgm-2": "kg m-2",
    "kg kg-1": "1",
}
WATER_DENSITY = Unit("1000 kg m-3")


class UnitsError(ValueError):
    """The message completes a sentence that starts with the variable's name."""


def convert(values: Array, stated: str, wanted: str) -> Array:
    """Convert values, reusing their memory where it can."""
    if not stated:
        raise UnitsError("has no units")
    spelling = SPELLINGS.get(stated.lower(), stated.replace("srad", "sr"))
    mismatch = UnitsError(f"has units {stated!r}, which do not convert to {wanted}")
    # ARM labels ratios in decibels, such as ARSCL's depolarisation, as dBZ.
    if wanted in ("dB", "dBZ") and spelling.lower() in (wanted.lower(), "dbz"):
        return values
    if spelling.lower() == "dbz" and wanted == "mm6 m-3":
        if np.fmax.reduce(values, axis=None, initial=-np.inf) > 120:
            raise UnitsError(f"reaches {np.nanmax(values):g} dBZ, which no weather does")
        values *= PER_DB
        return np.exp(values, out=values, where=~np.isnan(values))
    if wanted == "dB":
        return to_db(convert(values, spelling, "1"))
    try:
        with suppress_errors():
            unit, target = Unit(spelling), Unit(wanted)
    except ValueError:
        raise mismatch from None
    if unit.is_convertible("m") and target.is_convertible("kg m-2"):
        unit = unit * WATER_DENSITY  # a water path given as a depth
    if unit.is_convertible("kg m-2 s-1") and target.is_convertible("m s-1"):
        unit = unit / WATER_DENSITY  # a rain rate given as a flux
    if not unit.is_convertible(target):
        raise mismatch
    return values if unit == target else unit.convert(values, target)
