"""Instrument files to standard Datasets. A format is one module and one line of FORMATS."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from retrieval.decoding import limits
from retrieval.decoding.hdf4 import Hdf4File, is_hdf4, open_hdf4
from retrieval.decoding.netcdf import NetcdfFile, open_netcdf
from retrieval.decoding.rpg_binary import RpgFile, is_rpg, open_rpg
from retrieval.decoding.standard import Description, FileFormat
from retrieval.decoding.text import TextFile, open_text
from retrieval.errors import FileError, UnknownFormatError
from retrieval.instruments.aircraft import badc_csv, icartt, nasa_ames, ncar_raf, plain_csv
from retrieval.instruments.atmosphere import (
    arm_gridded_sonde,
    arm_sonde,
    cloudnet_model,
    csv_sounding,
)
from retrieval.instruments.ceilometer import arm_ceil, chm15k, cl61, cloudnet_lidar, csv_cloud_base
from retrieval.instruments.combined import cloudnet_categorize
from retrieval.instruments.radar import (
    arm_arscl,
    arm_cfradial,
    arm_kazr,
    arm_mmcr,
    arm_wacr,
    basta,
    cfradial_scan,
    cloudnet_radar,
    mira,
    rpg_compact,
    rpg_lv1,
)
from retrieval.instruments.radiometer import (
    arm_mwr3c,
    arm_mwrlos,
    arm_mwrret,
    cloudnet_radiometer,
    csv_radiometer,
    hatpro_binary,
    hatpro_netcdf,
)
from retrieval.instruments.satellite import modis_geolocation, modis_l1b, pixel_csv, pixel_netcdf
from retrieval.settings.file import SiteLike, load_site

# The first that recognises a file reads it.
FORMATS: tuple[FileFormat, ...] = (
    cloudnet_categorize.FORMAT,
    cloudnet_radar.FORMAT,
    cloudnet_radiometer.FORMAT,
    cloudnet_lidar.FORMAT,
    cloudnet_model.FORMAT,
    cfradial_scan.FORMAT,
    # ARM's products stand before the instruments whose variables they repeat.
    arm_arscl.FORMAT,
    arm_mmcr.FORMAT,
    arm_wacr.FORMAT,
    arm_cfradial.FORMAT,
    arm_kazr.FORMAT,
    arm_mwrret.FORMAT,
    arm_mwrlos.FORMAT,
    arm_mwr3c.FORMAT,
    arm_ceil.FORMAT,
    arm_gridded_sonde.FORMAT,
    arm_sonde.FORMAT,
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
    csv_radiometer.FORMAT,
    csv_cloud_base.FORMAT,
    csv_sounding.FORMAT,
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
