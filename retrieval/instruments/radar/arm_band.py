"""A radar's frequency, and the dielectric factor in its reflectivity."""

import re

import numpy as np

from retrieval.decoding import units
from retrieval.decoding.arm import station
from retrieval.decoding.netcdf import NetcdfFile

KAZR, MMCR, WACR = 34.83, 34.86, 95.04  # GHz
BY_NAME = {"wacr": WACR, "kazr": KAZR, "mmcr": MMCR, "kasacr": 35.3, "wsacr": 93.9}
BY_BAND = {r"\bw[- ]band": WACR, r"\bka[- ]band": KAZR}
# |K|^2: ARM TR-073, p. 11, and ARM TR-018, p. 13.
HANDBOOK_DIELECTRIC = {"WACR": 0.84, "MWACR": 0.84, "MMCR": 0.98}
ATTRIBUTES = (
    "radar_operating_frequency",
    "radar_operating_frequency_burst",
    "radar_operating_frequency_chirp",
    "radar_frequency",
    "frequency",
)
LIGHT_SPEED = 0.299792458  # m GHz


def frequency(file: NetcdfFile, usual: float | None = None) -> float | None:
    """GHz. `usual` is that of the one radar that writes the file's layout."""
    if found := recorded(file):
        return found
    implied = _implied(file) or usual
    if implied:
        file.notes.append(f"it records no frequency; its instrument's {implied:g} GHz was taken")
    return implied


def dielectric(file: NetcdfFile, radar: str = "") -> float | None:
    """As recorded, or else as the handbook of the radar named gives it."""
    values = file.whatever("r_calib_dielectric_factor_used")
    known = values[values > 0]
    return float(np.median(known)) if known.size else HANDBOOK_DIELECTRIC.get(radar)


def recorded(file: NetcdfFile) -> float | None:
    for name in ("frequency", "radar_operating_frequency", "radar_frequency"):
        if (file.whatever(name) > 0).any() and (found := file.number(name, "GHz")):
            return found
    for name in ATTRIBUTES:
        if found := quantity(file.attribute(name), "GHz"):
            return found
    wavelength = quantity(file.attribute("radar_wavelength"), "m")
    return LIGHT_SPEED / wavelength if wavelength else None


def quantity(text: str, wanted: str) -> float | None:
    """From a text such as "34.830000 GHz"."""
    match = re.match(r"(\d+\.?\d*(?:[eE][-+]?\d+)?)\s*([A-Za-z]+(?:/s| s-1)?)", text)
    try:
        return (
            float(units.convert(np.array([float(match[1])]), match[2], wanted)[0])
            if match
            else None
        )
    except units.UnitsError:
        return None


def _implied(file: NetcdfFile) -> float | None:
    prose = " ".join(file.attribute(name) for name in ("title", "source", "comment")).lower()
    for text in (station.datastream(file), prose):
        found = {value for word, value in (BY_NAME | BY_BAND).items() if re.search(word, text)}
        if found and max(found) < 1.1 * min(found):
            return max(found)
    return None
