"""A netCDF table of pixels: variables of one shape, flattened with the last axis fastest."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.instruments.satellite import pixel_table


def _table(file: NetcdfFile) -> pixel_table.PixelTable:
    stored = list(file.shapes())
    names = {
        name: stored[index] for name, index in pixel_table.find_columns(stored, file.refuse).items()
    }

    def column(name: str, values: Array) -> Array:
        return _flattened(file, name, values, like=names["r063"])

    return pixel_table.PixelTable(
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


FORMAT = pixel_table.pixel_format(
    "pixel-netcdf", NetcdfFile, lambda file: pixel_table.names_pixels(file.shapes()), _table
)
