"""Instrument files to standard Datasets. A format is one module and one line of FORMATS."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from retrieval.errors import FileError, UnknownFormatError
from retrieval.instruments import (
    arm,
    basta,
    cfradial_scan,
    chm15k,
    cl61,
    cloudnet_categorize,
    cloudnet_lidar,
    cloudnet_model,
    cloudnet_radar,
    cloudnet_radiometer,
    csv_tables,
    hatpro_binary,
    hatpro_netcdf,
    limits,
    mira,
    rpg_compact,
    rpg_lv1,
)
from retrieval.instruments.aircraft import badc_csv, icartt, nasa_ames, ncar_raf, plain_csv
from retrieval.instruments.hdf4 import Hdf4File, is_hdf4, open_hdf4
from retrieval.instruments.netcdf import NetcdfFile, open_netcdf
from retrieval.instruments.rpg_binary import RpgFile, is_rpg, open_rpg
from retrieval.instruments.satellite import modis_geolocation, modis_l1b, pixel_csv, pixel_netcdf
from retrieval.instruments.standard import Description, FileFormat
from retrieval.instruments.text import TextFile, open_text
from retrieval.site_file import SiteLike, load_site

# The first that recognises a file reads it.
FORMATS: tuple[FileFormat, ...] = (
    cloudnet_categorize.FORMAT,
    cloudnet_radar.FORMAT,
    cloudnet_radiometer.FORMAT,
    cloudnet_lidar.FORMAT,
    cloudnet_model.FORMAT,
    cfradial_scan.FORMAT,
    *arm.FORMATS,
    mira.ZNC_FORMAT,
    mira.FORMAT,
    basta.FORMAT,
    rpg_compact.FORMAT,
    chm15k.FORMAT,
    cl61.FORMAT,
    ncar_raf.FORMAT,
    pixel_netcdf.FORMAT,
    hatpro_netcdf.FORMAT,
    rpg_lv1.FORMAT,
    hatpro_binary.FORMAT,
    icartt.FORMAT,
    nasa_ames.FORMAT,
    badc_csv.FORMAT,
    pixel_csv.FORMAT,
    *csv_tables.FORMATS,
    plain_csv.FORMAT,
    modis_l1b.FORMAT,
    modis_geolocation.FORMAT,
)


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
        possible = [known for known in FORMATS if known.source is type(file)]
        file_format = next((known for known in possible if known.recognises(file)), None)
        if file_format is None:
            what = f"{file.container}, but of no instrument in docs/formats.md{file.hint()}"
            raise UnknownFormatError(path, what)
        yield file, file_format


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[NetcdfFile | Hdf4File | RpgFile | TextFile]:
    try:
        limits.check_size(path, Path(path).stat().st_size)
        open_binary = _binary_opener(Path(path))
        text = open_text(Path(path)) if open_binary is open_netcdf else None
    except OSError as error:
        raise FileError(path, f"cannot read it: {error.strerror}") from None
    if text is not None:
        yield text
        return
    with open_binary(Path(path)) as file:
        yield file


def _binary_opener(path: Path) -> Callable[[Path], AbstractContextManager[Any]]:
    if is_rpg(path):
        return open_rpg
    return open_hdf4 if is_hdf4(path) else open_netcdf
