"""Where an ARM file is from, and which datastream it says it belongs to."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import quantities
from retrieval.decoding.arm import variables
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Header

NAMING = ("datastream", "zeb_platform", "platform_id", "dod_version", "instrument_name")


def header(file: NetcdfFile, instrument: str, time: Array | None = None) -> Header:
    return Header(
        time=file.time() if time is None else time,
        instrument=f"ARM {instrument}",
        site=site_name(file),
        latitude=_typical(degrees(file, "lat", "latitude")),
        longitude=_typical(degrees(file, "lon", "longitude")),
        altitude=altitude(file),
        stream=stream(file),
    )


def stream(file: NetcdfFile) -> str | None:
    """Such as "sgpkazrgeC1.b1", with as much of that as the file gives."""
    name = file.attribute("datastream") or file.attribute("zeb_platform")
    layout = re.match(r"(\w+)-([a-z0-9]\d)-", file.attribute("dod_version"))
    name = name or file.attribute("platform_id") or (layout[1] if layout else "")
    level = file.attribute("data_level") or file.attribute("proc_level")
    level = level or (layout[2] if layout else "")
    return (name if "." in name or not level else f"{name}.{level}") or None


def datastream(file: NetcdfFile) -> str:
    """The names that the file gives its source, in lower case; empty if it gives none."""
    return " ".join(filter(None, (file.attribute(name) for name in NAMING))).lower()


def site_name(file: NetcdfFile) -> str | None:
    """Such as "sgp C1": the facilities of one site can be far apart."""
    site, facility = file.attribute("site_id"), re.match(r"[A-Z]\d+", file.attribute("facility_id"))
    return f"{site} {facility[0]}" if site and facility else site or None


def altitude(file: NetcdfFile) -> float | None:
    """Of the antenna where CF/Radial gives it, otherwise of the ground."""
    for name in ("altitude", "alt"):
        if file.whatever(name).size:
            metres = file.whatever(name, lambda f, n: variables.unchecked(f, n, "m"))
            if (found := quantities.on_the_ground(_typical(metres), file.notes)) is not None:
                return found
    return None


def above_instrument(file: NetcdfFile, name: str, from_sea_level: bool) -> Array:
    """Heights in m. `from_sea_level` is the format's custom, for a file that does not say."""
    heights = variables.unchecked(file, name, "m").astype(float)
    stated = variables.above_sea_level(file, name)
    if not (from_sea_level if stated is None else stated):
        return heights
    ground = altitude(file)
    if ground is None:
        file.refuse(f"{name} is above sea level, and it gives no altitude (alt)")
    return heights - ground


def degrees(file: NetcdfFile, *names: str) -> Array:
    """A coordinate's known values, in the order recorded."""
    return np.concatenate([file.whatever(n, lambda f, n: f.raw(n, np.float64)) for n in names])


def _typical(values: Array) -> float | None:
    """A value that was recorded, since a mean of longitudes fails at the date line."""
    known = np.sort(values[np.isfinite(values)])
    return float(known[known.size // 2]) if known.size else None
