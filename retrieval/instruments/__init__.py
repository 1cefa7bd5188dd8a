"""Instrument files to standard Datasets. A format is one module and one line of FORMATS."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from retrieval.errors import FileError
from retrieval.instruments import (
    chm15k,
    cloudnet_lidar,
    cloudnet_model,
    cloudnet_radar,
    cloudnet_radiometer,
    mira,
    rpg_compact,
)
from retrieval.instruments.netcdf import NetcdfFile, open_netcdf
from retrieval.instruments.standard import Description, Format, describe, standard_dataset

FORMATS = (
    cloudnet_radar.FORMAT,
    cloudnet_radiometer.FORMAT,
    cloudnet_lidar.FORMAT,
    cloudnet_model.FORMAT,
    mira.FORMAT,
    rpg_compact.FORMAT,
    chm15k.FORMAT,
)


def open_instrument(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read one instrument file, whatever its format, in standard names and units.

    Raises InputError, naming the file and the cause, if it cannot be used.
    """
    with _recognised(path) as (file, file_format):
        return standard_dataset(file, file_format)


def describe_file(path: str | os.PathLike[str]) -> Description:
    """What a file is and when it measured, without reading its profiles."""
    with _recognised(path) as (file, file_format):
        return describe(file, file_format, file_format.header(file))


@contextmanager
def _recognised(path: str | os.PathLike[str]) -> Iterator[tuple[NetcdfFile, Format]]:
    with open_netcdf(path) as file:
        file_format = next((known for known in FORMATS if known.recognises(file)), None)
        if file_format is None:
            names = ", ".join(known.name for known in FORMATS)
            raise FileError(path, f"unknown format: netCDF, but none of {names}")
        yield file, file_format
