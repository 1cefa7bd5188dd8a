"""The state of the air, as ARM's sondes and the products made from them record it."""

import atmoslib
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import variables
from retrieval.decoding.netcdf import NetcdfFile, Shape

TEMPERATURE, PRESSURE = (150.0, 340.0), (1.0, 112_000.0)  # K, Pa
RELATIVE_HUMIDITY = (0.0, 1.2)
LEAST_SURFACE_PRESSURE = 40_000.0  # Pa


def temperature(file: NetcdfFile, name: str) -> Array:
    return _possible(file, name, "K", *TEMPERATURE)


def pressure(file: NetcdfFile, name: str) -> Array:
    values = _possible(file, name, "Pa", *PRESSURE)
    if np.nanmax(values) < LEAST_SURFACE_PRESSURE:
        file.refuse(f"{name} reaches only {np.nanmax(values):g} Pa: check its units")
    return values


def relative_humidity(file: NetcdfFile, kelvin: Array) -> Array:
    """Over liquid water, as a fraction; missing where it was not measured."""
    found = file.optional(
        "rh", lambda f, name: _possible(f, name, "1", *RELATIVE_HUMIDITY), kelvin.shape
    )
    if found is None and (dew_point := file.optional("dp", temperature, kelvin.shape)) is not None:
        saturated = atmoslib.saturation_vapor_pressure
        found = np.asarray(saturated(dew_point) / saturated(kelvin))
    if not file.first_of("rh", "dp"):
        file.notes.append("it has no humidity")
    return np.full(kelvin.shape, np.nan) if found is None else found


def specific_humidity(kelvin: Array, pascal: Array, relative: Array) -> Array:
    return np.asarray(atmoslib.specific_humidity(kelvin, pascal, relative))


def winds(file: NetcdfFile, shape: Shape) -> dict[str, Array]:
    found = {
        "eastward_wind": variables.optional(file, "m s-1", "u_wind", shape=shape),
        "northward_wind": variables.optional(file, "m s-1", "v_wind", shape=shape),
    }
    return {name: values for name, values in found.items() if values is not None}


def _possible(file: NetcdfFile, name: str, wanted: str, low: float, high: float) -> Array:
    """A few impossible values are glitches; a majority means that the units are wrong."""
    values = variables.read(file, name, wanted).astype(float)
    impossible = (values < low) | (values > high)
    if np.isnan(values).all():
        file.refuse(f"{name} is all missing or assessed Bad")
    if impossible.sum() > np.isfinite(values).sum() / 2:
        stated = file.attribute("units", name)
        file.refuse(f"{name} is mostly impossible if its units are {stated!r}")
    return np.where(impossible, np.nan, values)
