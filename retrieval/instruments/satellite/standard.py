"""What the satellite readers return."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.standard import Description
from retrieval.settings.site import Site

ANGLES = ("solar_zenith", "view_zenith", "relative_azimuth")
NEAR_INFRARED = ("r124", "r165", "r215", "r375")
REFLECTANCES = ("r063", *NEAR_INFRARED)

# MODIS keeps the counts from 65500 up for reasons why there is no value.
FIRST_CODE, LAST_CODE = 65500, 65535
# A saturated detector; above the range of the scaling; and what the bands that are averaged up to
# 1 km hold in place of either.
SATURATION_CODES = (65533, 65529, 65528)

RADIANCE = "W m-2 sr-1 um-1"
# name: units, meaning
FIELDS = {
    "latitude": ("degree_north", "Latitude"),
    "longitude": ("degree_east", "Longitude"),
    "solar_zenith": ("degree", "Solar zenith angle"),
    "view_zenith": ("degree", "Zenith angle of the satellite, seen from the pixel"),
    "relative_azimuth": ("degree", "Relative azimuth; 0 is forward scattering"),
    "surface_albedo": ("1", "Albedo of the surface"),
    "r063": ("1", "Reflectance near 0.63 um"),
    "r124": ("1", "Reflectance near 1.24 um"),
    "r165": ("1", "Reflectance near 1.65 um"),
    "r215": ("1", "Reflectance near 2.15 um"),
    "r375": ("1", "Reflectance near 3.75 um, without thermal emission"),
    "radiance_375": (RADIANCE, "Radiance near 3.75 um, reflected and emitted"),
    "radiance_11": (RADIANCE, "Radiance near 11 um"),
    "saturated": ("1", "A channel was saturated or over its range"),
    "land": ("1", "The surface is known to be land"),
}


@dataclass(frozen=True)
class SatelliteFormat:
    name: str
    source: type
    recognises: Callable[[Any], bool]
    describe: Callable[[Any], Description]
    read: Callable[[Any], xr.Dataset]

    def dataset(self, file: Any, site: Site) -> xr.Dataset:
        return self.read(file)


def satellite_description(
    format_name: str,
    instrument: str,
    span: tuple[dt.datetime, dt.datetime, tuple[dt.date, ...]],
    simulated: bool,
    centre: tuple[float, float] | None = None,
) -> Description:
    start, end, days = span
    latitude, longitude = centre or (None, None)
    return Description(
        format=format_name,
        kind="satellite",
        instrument=instrument,
        start=start,
        end=end,
        days=days,
        site=None,
        latitude=latitude,
        longitude=longitude,
        altitude=None,
        frequency=None,
        simulated=simulated,
    )


def variables(dims: tuple[str, ...], fields: dict[str, Array]) -> dict[str, Any]:
    """The fields in standard order, as float32 or boolean, with their units."""
    return {
        name: (dims, _narrow(fields[name]), {"units": units, "long_name": meaning})
        for name, (units, meaning) in FIELDS.items()
        if name in fields
    }


def folded(azimuth: Array) -> Array:
    """An azimuth difference in 0 to 180 degrees: a cloud looks the same from left and right."""
    size = np.abs(azimuth)
    return np.where(size > 180, np.abs(360 - size), size)


def _narrow(values: Array) -> Array:
    return values if values.dtype == bool else values.astype(np.float32, copy=False)
