"""MODIS geolocation: a MOD03 or MYD03 file, or the same datasets in a level 1b granule."""

import re

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.hdf4 import Hdf4File
from retrieval.decoding.standard import Description, attributes
from retrieval.instruments.satellite import tie_points
from retrieval.instruments.satellite.modis_metadata import Granule, describe_granule, read_granule
from retrieval.instruments.satellite.standard import SatelliteFormat, folded, variables

# name: dataset, lowest and highest value. Every fill code lies outside these.
GEOMETRY = {
    "latitude": ("Latitude", -90, 90),
    "longitude": ("Longitude", -180, 360),
    "solar_zenith": ("SolarZenith", 0, 180),
    "solar_azimuth": ("SolarAzimuth", -180, 360),
    "view_zenith": ("SensorZenith", 0, 180),
    "view_azimuth": ("SensorAzimuth", -180, 360),
}
ANGLE_STEP = 0.01  # degrees in a count, by the file specification
LAND_CLASSES = (1, 2, 4)  # land, shoreline, ephemeral water
ABOVE_THE_SEA = 20.0  # m


def lacking(file: Hdf4File) -> list[str]:
    return [dataset for dataset, _, _ in GEOMETRY.values() if not file.has(dataset)]


def read_geometry(file: Hdf4File, shape: tuple[int, int]) -> dict[str, Array]:
    """Position, angles and land at 1 km, as far as the file has them."""
    stored = file.shape("Latitude")
    if stored != shape and not tie_points.are_ties(stored, shape):
        file.refuse(f"Latitude has shape {stored}: not 1 km or 5 km for bands of shape {shape}")
    present = {name: about for name, about in GEOMETRY.items() if file.has(about[0])}
    for dataset, _, _ in present.values():
        if file.shape(dataset) != stored:
            file.refuse(f"{dataset} has shape {file.shape(dataset)}, but Latitude has {stored}")
    fields = {name: _degrees(file, *about) for name, about in present.items()}
    if stored != shape:
        fields = tie_points.geometry(fields, shape)
    else:
        fields["longitude"][fields["longitude"] > 180] -= 360
        if {"solar_azimuth", "view_azimuth"} <= fields.keys():
            # Both are seen from the pixel, so equal azimuths are backscatter.
            difference = fields.pop("solar_azimuth") - fields.pop("view_azimuth")
            fields["relative_azimuth"] = 180 - folded(difference)
    land = _land(file, shape)
    return fields if land is None else fields | {"land": land}


def centre(file: Hdf4File) -> tuple[float, float] | None:
    """The position of the located pixel nearest to the middle of the image."""
    if not file.has("Latitude", "Longitude") or file.shape("Latitude") != file.shape("Longitude"):
        return None
    latitude, longitude = (_degrees(file, *GEOMETRY[name]) for name in ("latitude", "longitude"))
    located = np.isfinite(latitude + longitude)
    if not located.any():
        return None
    row = _nearest_middle(located.any(axis=1))
    pixel = row, _nearest_middle(located[row])
    return round(float(latitude[pixel]), 4), round((float(longitude[pixel]) + 180) % 360 - 180, 4)


def image_dataset(
    granule: Granule, description: Description, fields: dict[str, Array], notes: list[str]
) -> xr.Dataset:
    found = variables(("row", "column"), fields) | {"time": ("row", granule.row_times())}
    return xr.Dataset(found, attrs=attributes(description, notes) | {"bands": granule.platform})


def _nearest_middle(usable: Array) -> int:
    index = np.flatnonzero(usable)
    return int(index[np.argmin(np.abs(index - usable.size // 2))])


def _degrees(file: Hdf4File, dataset: str, lowest: float, highest: float) -> Array:
    stored = file.image(dataset)
    default = 1.0 if stored.dtype.kind == "f" else ANGLE_STEP
    scale = next(iter(file.numbers("scale_factor", dataset)), default)
    values = (stored * scale).astype(np.float32)
    is_fill = np.isin(stored, file.numbers("_FillValue", dataset))
    values[is_fill | (values < lowest) | (values > highest)] = np.nan
    return values


def _land(file: Hdf4File, shape: tuple[int, int]) -> Array | None:
    if file.has("Land/SeaMask") and file.shape("Land/SeaMask") == shape:
        return np.isin(file.image("Land/SeaMask"), LAND_CLASSES)
    if not file.has("Height") or file.shape("Height") != file.shape("Latitude"):
        return None
    height = file.image("Height").astype(np.float32)
    height[(height < -500) | (height > 10_000)] = np.nan
    if height.shape != shape:
        height = tie_points.spread(height, np.arange(shape[0]), shape[1])
    return height > ABOVE_THE_SEA


def _recognises(file: Hdf4File) -> bool:
    if product := file.metadata("SHORTNAME"):
        return bool(re.match("M[OY]D03", product))
    return file.has("Latitude", "Longitude", "SensorZenith")


def _describe(file: Hdf4File) -> Description:
    return describe_granule(file, read_granule(file, "Latitude"), FORMAT.name, centre(file))


def _read(file: Hdf4File) -> xr.Dataset:
    granule = read_granule(file, "Latitude")
    file.shape("Longitude")  # refuses a file without it
    notes = [f"it has no dataset {dataset}" for dataset in lacking(file)]
    return image_dataset(granule, _describe(file), read_geometry(file, granule.shape), notes)


FORMAT = SatelliteFormat("modis-geolocation", Hdf4File, _recognises, _describe, _read)
