"""Cloudnet categorize: radar, lidar, radiometer and model on one grid.

Its reflectivity has been corrected for attenuation. That is undone, so that it is not done twice.
"""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from retrieval.arrays import PER_DB, Array
from retrieval.decoding import cloudnet, ground_format, quantities
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import FIELDS, Description, Fields, Header, has_time
from retrieval.errors import FileError
from retrieval.instruments.atmosphere import cloudnet_model
from retrieval.settings.site import Site

TYPES = ("categorize", "categorize-voodoo")
RADARS = re.compile(r"radar\b|mira|fmcw|basta|kazr|mmcr|wacr|galileo|copernicus", re.IGNORECASE)
GAS_TERM = "radar_gas_atten"
# Each other term, and the bit of `quality_bits` that says where it was applied.
CORRECTED_BITS = {"radar_liquid_atten": 5, "radar_rain_atten": 7, "radar_melting_atten": 9}
SOUNDINGS = ("sounding", "level")
CLEAN_AIR, HAZE = 1e-7, 1e-6  # m-1 sr-1; molecules alone give about the first
LOW_GATES = 3


class Categorize:
    name = "cloudnet-categorize"
    source = NetcdfFile

    def recognises(self, file: NetcdfFile) -> bool:
        return any(cloudnet.is_type(file, each, "Z", "height", "category_bits") for each in TYPES)

    def describe(self, file: NetcdfFile) -> Description:
        return ground_format.describe(file, self.name, "combined", _header(file))

    def dataset(self, file: NetcdfFile, site: Site) -> xr.Dataset:
        header = _header(file)
        description = ground_format.describe(file, self.name, "combined", header)
        if (altitude := description.altitude) is None:
            file.refuse("it gives heights above sea level, but not the site's altitude")
        fields, model = _fields(file, altitude), _model(file, altitude)
        return ground_format.ground_dataset(file, description, header.time, fields).assign(model)


def _header(file: NetcdfFile) -> Header:
    return replace(
        cloudnet.header(file),
        instrument=_radar(file),
        gas_corrected=_term(file, GAS_TERM) is None,
        preference=-1,  # a radar's own files are finer in time
    )


def _radar(file: NetcdfFile) -> str:
    """The file's `source` lists every instrument, once with the radar first and now sorted."""
    if own := file.attribute("source", "Z"):
        return own.splitlines()[0]
    listed = file.attribute("source").splitlines()
    known = [line for line in listed if RADARS.search(line)]
    is_sorted = len(listed) > 1 and listed == sorted(listed)
    return [*known, *([] if is_sorted else listed), "unnamed radar"][0]


def _fields(file: NetcdfFile, altitude: float) -> Fields:
    reflectivity = _as_measured(file)
    return {
        "range": file.values("height", "m", float) - altitude,
        "reflectivity": reflectivity,
        "lwp": file.optional("lwp", quantities.liquid_water_path),
        **cloudnet.moments(file, reflectivity.shape),
        **_rain(file),
        **_lidar(file, reflectivity),
    }


def _term(file: NetcdfFile, name: str) -> Array | None:
    return file.usable(name, lambda file, name: file.values(name, "dB"), file.shape("Z"))


def _as_measured(file: NetcdfFile) -> Array:
    reflectivity, undone = quantities.reflectivity(file, "Z"), set()
    for name in (GAS_TERM, *CORRECTED_BITS):
        if (term := _term(file, name)) is not None:
            reflectivity *= np.exp(-PER_DB * np.nan_to_num(term))
            undone.add(name)
    _check_undone(file, undone)
    return reflectivity


def _check_undone(file: NetcdfFile, undone: set[str]) -> None:
    bits = file.usable("quality_bits", shape=file.shape("Z"))
    if bits is None:
        if "radar_liquid_atten" not in undone:
            file.refuse("it has no radar_liquid_atten or quality_bits to say how Z was corrected")
        return
    bits = np.nan_to_num(bits).astype(np.int32)
    for term, bit in CORRECTED_BITS.items():
        if term not in undone and (bits & 1 << bit).any():
            file.refuse(f"Z is corrected for attenuation, and without {term} that cannot be undone")


def _lidar(file: NetcdfFile, reflectivity: Array) -> Fields:
    """Fog can put the beam out below the first gate, which would pass for a clear sky."""
    found = file.optional_values("beta", "m-1 sr-1", reflectivity.shape)
    if found is None:
        return {}
    signal = np.nan_to_num(np.atleast_2d(found))
    put_out = (signal[:, :LOW_GATES] < CLEAN_AIR).all(axis=1) & (signal < HAZE).all(axis=1)
    in_fog = put_out & np.isfinite(np.atleast_2d(reflectivity)[:, :LOW_GATES]).any(axis=1)
    return {"backscatter": found, "hindered": in_fog}


def _rain(file: NetcdfFile) -> Fields:
    fields = quantities.rain_sensor(file, "rainfall_rate", "rain_rate", "rainrate")
    if name := file.first_of("rain_detected", "is_rain"):
        by_rate = fields.get("rain")
        fields["rain"] = (file.reported(name) > 0) | (False if by_rate is None else by_rate)
    return fields


def _model(file: NetcdfFile, altitude: float) -> dict[str, xr.DataArray]:
    """Empty, with a note, if it cannot be used: the radar's day does not depend on it."""
    try:
        time = file.time("model_time" if file.has("model_time") else "time")
        fields = cloudnet_model.profiles(file, "model_height", altitude)
        shape = time.size, *file.shape("model_height")[-1:]
        if time.ndim != 1 or file.shape("temperature") != shape:
            file.refuse(f"temperature has shape {file.shape('temperature')}, not {shape}")
    except FileError as error:
        file.notes.append(f"{error.cause}; its model was left out")
        return {}
    keep = np.flatnonzero(has_time(time))
    if "model_time" not in file.dimensions("temperature"):
        # Old files repeat the hourly model for every profile.
        keep = keep[np.unique(time[keep].astype("datetime64[h]"), return_index=True)[1]]
    return {
        f"sounding_{name}": xr.DataArray(
            np.broadcast_to(values, shape)[keep],
            {"sounding": time[keep]},
            SOUNDINGS,
            attrs={"units": FIELDS[name][1], "long_name": FIELDS[name][2]},
        )
        for name, values in fields.items()
        if values is not None
    }


FORMAT = Categorize()
