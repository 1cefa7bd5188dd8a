"""MODIS level 1b at 1 km: MOD021KM from Terra and MYD021KM from Aqua."""

import os
import re
from pathlib import Path

import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.hdf4 import Hdf4File, open_hdf4
from retrieval.decoding.standard import Description
from retrieval.errors import UnknownFormatError
from retrieval.instruments.satellite import modis_geolocation as geolocation
from retrieval.instruments.satellite import modis_metadata
from retrieval.instruments.satellite.modis_bands import BANDS, read_bands
from retrieval.instruments.satellite.standard import SatelliteFormat

FINER = {"EV_500_RefSB": "500 m", "EV_250_RefSB": "250 m"}


def with_geolocation(
    granule_path: str | os.PathLike[str], geolocation_path: str | os.PathLike[str]
) -> xr.Dataset:
    """A level 1b granule with the position, angles and land mask of its MOD03 or MYD03 file."""
    with open_hdf4(Path(granule_path)) as file:
        if not _recognises(file):
            file.refuse("it is not a MODIS level 1b granule")
        granule = _granule(file)
    # One at a time, so that a fault is blamed on the file that has it.
    with open_hdf4(Path(geolocation_path)) as file:
        _check_pair(file, granule)
        geometry, centre = geolocation.read_geometry(file, granule.shape), geolocation.centre(file)
    with open_hdf4(Path(granule_path)) as file:
        return _dataset(file, granule, geometry, centre)


def _check_pair(file: Hdf4File, granule: modis_metadata.Granule) -> None:
    if _recognises(file) or not geolocation.FORMAT.recognises(file):
        file.refuse("it is not MODIS geolocation (MOD03 or MYD03)")
    own = modis_metadata.read_granule(file, "Latitude")
    for what in ("platform", "start", "shape"):
        if getattr(own, what) != getattr(granule, what):
            file.refuse(
                f"its {what} is {getattr(own, what)}, but the granule's is {getattr(granule, what)}"
            )
    if missing := geolocation.lacking(file):
        file.refuse(f"it has no dataset {', '.join(missing)}")


def _recognises(file: Hdf4File) -> bool:
    if any(map(file.has, FINER)):
        return True  # to be refused for what it is
    if product := file.metadata("SHORTNAME"):
        return bool(re.match("M[OY]D021KM", product, re.IGNORECASE))
    return any(file.has(band.dataset) for band in BANDS.values())


def _granule(file: Hdf4File) -> modis_metadata.Granule:
    for dataset, resolution in FINER.items():
        if file.has(dataset):
            what = f"it is MODIS level 1b at {resolution}; use MOD021KM or MYD021KM, at 1 km"
            raise UnknownFormatError(file.path, what)
    return modis_metadata.read_granule(file, BANDS["r063"].dataset)


def _describe(file: Hdf4File) -> Description:
    return modis_metadata.describe_granule(
        file, _granule(file), FORMAT.name, geolocation.centre(file)
    )


def _read(file: Hdf4File) -> xr.Dataset:
    granule = _granule(file)
    if missing := geolocation.lacking(file):
        partner = "MOD03" if granule.platform == "terra" else "MYD03"
        file.refuse(f"it has no {', '.join(missing)}: give its {partner} geolocation file with it")
    geometry = geolocation.read_geometry(file, granule.shape)
    return _dataset(file, granule, geometry, geolocation.centre(file))


def _dataset(
    file: Hdf4File,
    granule: modis_metadata.Granule,
    geometry: dict[str, Array],
    centre: tuple[float, float] | None,
) -> xr.Dataset:
    fields = geometry | read_bands(file, granule, geometry["solar_zenith"])
    description = modis_metadata.describe_granule(file, granule, FORMAT.name, centre)
    dataset = geolocation.image_dataset(granule, description, fields, file.notes)
    return dataset.assign_attrs(sun_distance=modis_metadata.sun_distance(file, granule.start))


FORMAT = SatelliteFormat("modis-l1b", Hdf4File, _recognises, _describe, _read)
