"""METEK MIRA-35 and MIRA-36 moments (mmclx)."""

import re

import numpy as np

from retrieval.arrays import Array, to_db
from retrieval.instruments import quantities
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields, Header

LIGHT_SPEED = 0.299792458  # m GHz


def _header(file: NetcdfFile) -> Header:
    # The units say only "Seconds"; the epoch is in the long name.
    stated = file.attribute("units", "time")
    time = file.time(stated=stated if "since" in stated else f"{stated} since 1970-01-01")
    if file.has("microsec"):
        time = time + np.nan_to_num(file.raw("microsec")).astype("timedelta64[us]")
    return Header(
        time=time,
        instrument="METEK MIRA",
        site=file.attribute("location"),
        latitude=_text_number(file, "Latitude", {"": 1, "n": 1, "s": -1}),
        longitude=_text_number(file, "Longitude", {"": 1, "e": 1, "w": -1}),
        altitude=_text_number(file, "Altitude", {"": 1, "m": 1}),
        frequency=_frequency(file),
    )


def _text_number(file: NetcdfFile, name: str, factors: dict[str, int]) -> float | None:
    """A number typed by the operator, such as "48.15 N" or "541 m"."""
    match = re.fullmatch(r"([-+]?\d+(?:\.\d*)?)\s*°?\s*([a-z]?)", file.attribute(name).lower())
    return float(match[1]) * factors[match[2]] if match and match[2] in factors else None


def _frequency(file: NetcdfFile) -> float | None:
    wavelength = file.number("lambda", "m")
    if not wavelength:  # old files write zero, but the Nyquist velocity is prf * wavelength / 4
        nyquist, prf = file.number("NyquistVelocity", "m s-1"), file.number("prf", "Hz")
        wavelength = 4 * nyquist / prf if nyquist and prf else None
    return LIGHT_SPEED / wavelength if wavelength else None


def _ratio_in_db(file: NetcdfFile, name: str) -> Array:
    """Ratios are linear, with blank units, unless the file says otherwise."""
    return file.values(name, "dB") if file.attribute("units", name) else to_db(file.raw(name))


def _fields(file: NetcdfFile) -> Fields:
    elevation = file.optional_values("elv", "degree")
    if elevation is not None:  # 720 is added to an angle taken mid-dwell
        elevation = np.where(elevation > 370, elevation - 720, elevation)
    # The "g" moments are of all targets: the radar's own filter also takes out weak cloud.
    targets = "g" if file.has("Zg") else ""
    return {
        "range": file.values("range", "m", float),
        "zenith_angle": None if elevation is None else np.abs(90 - elevation),
        "reflectivity": quantities.reflectivity(file, "Zg" if targets else "Ze"),
        "velocity": file.optional_values(f"VEL{targets}", "m s-1"),
        "depolarisation": file.optional(f"LDR{targets}", _ratio_in_db),
        "snr": file.optional(f"SNR{targets}", _ratio_in_db),
    }


FORMAT = Format(
    name="mira-mmclx",
    kind="radar",
    recognises=lambda file: file.has("Zg", "range") or file.has("Ze", "range", "NyquistVelocity"),
    header=_header,
    fields=_fields,
)
