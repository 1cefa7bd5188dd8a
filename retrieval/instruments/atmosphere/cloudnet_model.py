"""Cloudnet single-site output of a weather model."""

import functools
from dataclasses import replace

import atmoslib
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import cloudnet, quantities
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields

GRAVITY = 9.80665  # m s-2
DRY_AIR = 287.05  # J kg-1 K-1
LEVEL_TOLERANCE = 25.0  # m; pressure rounded to 1 hPa, and the air's humidity, leave less


def _ground(file: NetcdfFile) -> tuple[float | None, float]:
    """The altitude of the model's ground, and what the file's `height` is there.

    Files made from pressure levels (GDAS1, ECMWF open data) may hold heights above sea level
    under the label "above ground". The surface pressure shows which it is.
    """
    stated = (
        file.number("sfc_height_amsl", "m")
        or file.number("sfc_height", "m")
        or (file.number("sfc_geopotential", "m2 s-2") or 0) / GRAVITY
    )
    implied = _height_of_surface_pressure(file)
    if not stated:  # models without a terrain height write zero
        return (implied, implied) if implied > LEVEL_TOLERANCE else (None, 0.0)
    return stated, stated if abs(implied - stated) < abs(implied) - LEVEL_TOLERANCE else 0.0


def _height_of_surface_pressure(file: NetcdfFile) -> float:
    """By the hypsometric equation, from the nearest level. Zero if the file cannot tell."""
    surface = file.optional_values("sfc_pressure", "Pa")
    if surface is None:
        return 0.0
    height, temperature, pressure = map(np.atleast_2d, _state(file))
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = DRY_AIR * temperature / GRAVITY * np.log(surface[:, None] / pressure)
    nearest = np.nan_to_num(np.abs(depth), nan=np.inf).argmin(axis=1, keepdims=True)
    found = np.take_along_axis(height - depth, nearest, axis=1)
    return round(float(np.median(found[np.isfinite(found)]))) if np.isfinite(found).any() else 0.0


def _state(file: NetcdfFile, height: str = "height") -> tuple[Array, Array, Array]:
    return (
        quantities.within(file, height, "m", 500, 200_000),
        quantities.within(file, "temperature", "K", 200, 340),
        quantities.within(file, "pressure", "Pa", 40_000, 112_000),
    )


def profiles(file: NetcdfFile, height_name: str, ground: float) -> Fields:
    """The model's fields, here or in a categorize file. `ground` is taken off the heights."""
    height, temperature, pressure = _state(file, height_name)
    shape = temperature.shape
    if pressure.shape != shape or height.shape not in (shape, shape[-1:]):
        file.refuse(f"its {height_name}, temperature and pressure are not on one grid")
    return {
        "height": height - ground,
        "temperature": temperature,
        "pressure": pressure,
        "specific_humidity": _humidity(file, temperature, pressure),
        "eastward_wind": file.optional_values("uwind", "m s-1", shape),
        "northward_wind": file.optional_values("vwind", "m s-1", shape),
    }


def _humidity(file: NetcdfFile, temperature: Array, pressure: Array) -> Array:
    """Specific, from the first variable that gives it."""
    for name, most in (("q", 0.05), ("specific_humidity", 0.05), ("rh", 1.6)):
        read = functools.partial(quantities.within, wanted="1", low=0, high=most)
        if (values := file.usable(name, read, temperature.shape)) is not None:
            is_relative = name == "rh"
            return np.asarray(
                atmoslib.specific_humidity(temperature, pressure, values) if is_relative else values
            )
    file.refuse("; ".join(["it has no usable humidity (q or rh)", *file.notes]))


FORMAT = Format(
    name="cloudnet-model",
    kind="atmosphere",
    recognises=lambda file: cloudnet.is_type(
        file, "model", "forecast_time", "height", "temperature", "pressure"
    ),
    header=lambda file: replace(cloudnet.header(file), altitude=_ground(file)[0]),
    fields=lambda file: profiles(file, "height", _ground(file)[1]),
)
