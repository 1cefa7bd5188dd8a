"""RPG FMCW radar in the University of Cologne's compact netCDF, with its own LWP."""

import numpy as np

from retrieval.decoding import beam, depolarisation, quantities, surface_air
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header


def _header(file: NetcdfFile) -> Header:
    # The units say "seconds UTC"; the epoch is in the long name.
    stated = file.attribute("units", "time")
    if "since" not in stated:
        stated = f"{stated.removesuffix('UTC').strip()} since 2001-01-01"
    time = file.time(stated=stated)
    # Milliseconds, though labelled "mu s".
    time = time + np.nan_to_num(file.reported("sampleTms")).astype("timedelta64[ms]")
    return Header(
        time=time,
        instrument="RPG FMCW",
        latitude=file.number("Lat", "degree"),
        longitude=file.number("Lon", "degree"),
        altitude=file.number("MSL", "m") or None,  # zero is what an unset radar writes
        frequency=file.number("freq", "GHz"),
    )


def _fields(file: NetcdfFile) -> Fields:
    reflectivity = quantities.reflectivity(file, "Ze")
    shape = reflectivity.shape
    return {
        "range": file.values("range", "m", float),
        "reflectivity": reflectivity,
        "velocity": file.optional_values("vm", "m s-1", shape),
        "spectral_width": file.optional_values("sigma", "m s-1", shape),
        "skewness": file.optional("skew", shape=shape),
        "lwp": file.optional("lwp", quantities.liquid_water_path),
        "depolarisation": depolarisation.first_of(file, shape, "ldr", "LDR", "sldr", "SLDR"),
        **quantities.rain_sensor(file, "RR"),
        **beam.nyquist(file, "DoppMax", shape, "range_offsets"),
        **surface_air.carried_sensors(file),
    }


FORMAT = Format(
    "rpg-compact", "radar", lambda file: file.has("Ze", "range", "freq"), _header, _fields
)
