"""Read an ARM variable: its units as ARM spells them, and its quality checks applied."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import beam, units
from retrieval.decoding.arm import quality
from retrieval.decoding.netcdf import NetcdfFile, Shape
from retrieval.decoding.quantities import first_found
from retrieval.decoding.standard import Fields

SEA_LEVEL = r"\b(?:a?msl|asl|(?:above )?(?:mean )?sea[ _]level)\b"
GROUND = r"\b(?:agl|above (?:the )?ground(?: level)?)\b"
MULTIPLIED = re.compile(r"(.*?)\s*\(\s*x\s*([1-9]\d*)\s*\)", re.IGNORECASE)  # "dBZ (X100)"
SHORT_FILL = -32768  # of multiplied values, where it is not declared


def unchecked(file: NetcdfFile, name: str, wanted: str, stated: str | None = None) -> Array:
    """In the units wanted. `stated` replaces units that a format mislabels.

    ARM's valid ranges are thresholds for its quality checks, and are not applied. They exclude
    strong echo, slightly negative LWP, and the negative codes that stand for a clear sky.
    """
    values = file.raw(name, in_range=False)
    stated = stated or file.attribute("units", name)
    if multiplied := MULTIPLIED.fullmatch(stated):
        np.putmask(values, values == SHORT_FILL, np.nan)
        stated = multiplied[1]
        if not file.attribute("scale_factor", name):
            values /= int(multiplied[2])
    stated = re.sub(rf"\s*\(?(?:above )?(?:{SEA_LEVEL}|{GROUND})\)?", "", stated, flags=re.I)
    try:
        return units.convert(values, stated, wanted)
    except units.UnitsError as error:
        file.refuse(f"{name} {error}")


def checked(file: NetcdfFile, name: str, values: Array) -> Array:
    """The variable's values, changed in place to be missing where they are assessed Bad."""
    bad = quality.bad_values(file, name)
    if bad is not None and bad.any():
        had_values = np.isfinite(values).any()
        np.copyto(values, np.nan, where=bad)
        if had_values and np.isnan(values).all():
            file.emptied[name] = f"is assessed Bad throughout by qc_{name}"
    return values


def read(file: NetcdfFile, name: str, wanted: str, stated: str | None = None) -> Array:
    return checked(file, name, unchecked(file, name, wanted, stated))


def optional(
    file: NetcdfFile, wanted: str, *names: str, shape: Shape | None = None
) -> Array | None:
    """The first of these that is of use. A fault in one is noted, not fatal."""
    return first_found(
        file.optional(name, lambda f, n: read(f, n, wanted), shape) for name in names
    )


def above_sea_level(file: NetcdfFile, name: str) -> bool | None:
    """Whether a height starts from the sea or from the ground; None if it does not say."""
    for attribute in ("units", "long_name", "comment"):
        text = file.attribute(attribute, name).lower()
        if re.search(GROUND, text):
            return False
        if re.search(SEA_LEVEL, text):
            return True
    return None


def pointing(file: NetcdfFile) -> Fields:
    return beam.pointing(
        optional(file, "degree", "elevation"), lambda: optional(file, "degree", "azimuth")
    )
