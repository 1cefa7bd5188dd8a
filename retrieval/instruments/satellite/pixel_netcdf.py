"""A netCDF table of pixels: variables of one shape, flattened with the last axis fastest."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.instruments.satellite.pixel_table import (
    PixelTable,
    find_columns,
    names_pixels,
    pixel_format,
)


def _table(file: NetcdfFile) -> PixelTable:
    stored = list(file.shapes())
    names = {name: stored[index] for name, index in find_columns(stored, file.refuse).items()}

    def column(name: str, values: Array) -> Array:
        return _flattened(file, name, values, like=names["r063"])

    return PixelTable(
        columns={name: column(own, file.raw(own)) for name, own in names.items()},
        units={name: file.attribute("units", own) for name, own in names.items()},
        time=column("time", file.time()) if file.has("time") else None,
        simulated=file.is_simulated,
        refuse=file.refuse,
    )


def _flattened(file: NetcdfFile, name: str, values: Array, like: str) -> Array:
    """One value for each pixel, also from a variable that has only some of the dimensions."""
    sizes, dims = file.sizes(like), file.dimensions(name)
    shape = tuple(sizes.values())
    if values.size == 1:
        return np.broadcast_to(values.ravel(), shape or 1).ravel()
    if set(dims) <= set(sizes):
        return xr.Variable(dims, values).set_dims(sizes).values.ravel()
    if values.shape != shape:
        file.refuse(f"{name} has shape {values.shape}, but {like} has {shape}")
    return values.ravel()


FORMAT = pixel_format("pixel-netcdf", NetcdfFile, lambda file: names_pixels(file.shapes()), _table)
