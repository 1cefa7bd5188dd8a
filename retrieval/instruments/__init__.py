"""Instrument files to standard Datasets. A format is one module and one line of READERS."""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from retrieval.decoding import limits
from retrieval.decoding.compression import unpacked
from retrieval.decoding.hdf4 import Hdf4File, is_hdf4, open_hdf4
from retrieval.decoding.netcdf import NetcdfFile, open_netcdf
from retrieval.decoding.rpg_binary import RpgFile, is_rpg, open_rpg
from retrieval.decoding.standard import Description, FileFormat
from retrieval.decoding.text import TextFile, open_text
from retrieval.errors import FileError, UnknownFormatError
from retrieval.settings.file import SiteLike, load_site

# The first that recognises a file reads it.
READERS = (
    "combined.cloudnet_categorize",
    "radar.cloudnet_radar",
    "radiometer.cloudnet_radiometer",
    "ceilometer.cloudnet_lidar",
    "atmosphere.cloudnet_model",
    "weather.cloudnet_weather:GAUGE_FORMAT",
    "weather.cloudnet_weather",
    "disdrometer.cloudnet_disdrometer",
    "radar.cfradial_scan",
    # ARM's products stand before the instruments whose variables they repeat.
    "radar.arm_arscl",
    "radar.arm_mmcr",
    "radar.arm_wacr",
    "radar.arm_cfradial",
    "radar.arm_kazr",
    "disdrometer.arm_quantities",
    "radiometer.arm_mwrret",
    "radiometer.arm_mwrlos",
    "radiometer.arm_mwr3c",
    "ceilometer.arm_ceil",
    "weather.arm_met",
    "atmosphere.arm_gridded_sonde",
    "atmosphere.arm_sonde",
    "radar.mira:ZNC_FORMAT",
    "radar.mira",
    "radar.basta",
    "radar.rpg_compact",
    "ceilometer.chm15k",
    "ceilometer.cl61",
    "aircraft.ncar_raf",
    "satellite.pixel_netcdf",
    "radiometer.hatpro_netcdf",
    "radar.rpg_lv1",
    "radiometer.hatpro_binary",
    "aircraft.icartt",
    "aircraft.nasa_ames",
    "aircraft.badc_csv",
    "satellite.pixel_csv",
    "radiometer.csv_radiometer",
    "ceilometer.csv_cloud_base",
    "atmosphere.csv_sounding",
    "aircraft.plain_csv",
    "satellite.modis_l1b",
    "satellite.modis_geolocation",
)


@functools.cache
def _format(reader: str) -> FileFormat:
    """Imported when it is first tried, since most days need the first few."""
    module, _, name = reader.partition(":")
    return getattr(import_module(f"{__name__}.{module}"), name or "FORMAT")


def open_instrument(path: str | os.PathLike[str], site: SiteLike = None) -> xr.Dataset:
    """Read one instrument file, whatever its format, in standard names and units.

    site: a site file, or a mapping with its keys, for what a file does not say.

    Raises InputError, naming the file and the cause, if it cannot be used.
    """
    settings = load_site(site)
    with _recognised(path) as (file, file_format):
        return file_format.dataset(file, settings)


def describe_file(path: str | os.PathLike[str]) -> Description:
    """What a file is and when it measured, without reading its profiles."""
    with _recognised(path) as (file, file_format):
        return file_format.describe(file)


@contextmanager
def _recognised(path: str | os.PathLike[str]) -> Iterator[tuple[Any, FileFormat]]:
    with _opened(path) as file:
        possible = (known for known in map(_format, READERS) if known.source is type(file))
        file_format = next((known for known in possible if known.recognises(file)), None)
        if file_format is None:
            what = f"{file.container}, but of no instrument in docs/formats.md{file.hint()}"
            raise UnknownFormatError(path, what)
        yield file, file_format


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[NetcdfFile | Hdf4File | RpgFile | TextFile]:
    try:
        limits.check_size(path, Path(path).stat().st_size)
        Path(path).open("rb").close()
    except OSError as error:
        raise FileError(path, f"cannot read it: {error.strerror}") from None
    with unpacked(Path(path)) as plain:
        open_binary = _binary_opener(plain)
        if open_binary is open_netcdf and (text := open_text(plain)) is not None:
            yield text
            return
        with open_binary(plain) as file:
            yield file


def _binary_opener(path: Path) -> Callable[[Path], AbstractContextManager[Any]]:
    if is_rpg(path):
        return open_rpg
    return open_hdf4 if is_hdf4(path) else open_netcdf
