"""Reflectance tables: their layout and their file.

A channel's reflectance is a sum over a few patterns in the cloud's state, each weighted by a
function of the geometry. That keeps a table small, and lets a pixel's own table be made in one
matrix product.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NETCDF_LOCK, open_netcdf
from retrieval.errors import FileError
from retrieval.instruments.satellite.standard import REFLECTANCES
from retrieval.physics.cloud_reflectance import log_nodes

LAYOUT = "1"
DEPTHS, RADII = (4.0, 112.0), (3.0, 30.0)
HIGHEST_SUN_ZENITH, HIGHEST_VIEW_ZENITH, HIGHEST_ALBEDO = 65.0, 60.0, 0.7

DEPTH_NODES = log_nodes(*DEPTHS, 8)
TOP_NODES, BASE_NODES = log_nodes(*RADII, 12), log_nodes(*RADII, 8)
OPTICS_NODES = log_nodes(*RADII, 24)
PATTERNS = 24

# Each of these has even steps from zero, but for the air mass, which starts at two.
ZENITHS = np.linspace(0, HIGHEST_SUN_ZENITH, 14)
AZIMUTHS = np.linspace(0, 180, 19)
ALBEDOS = np.linspace(0, HIGHEST_ALBEDO, 8)
AIR_MASSES = np.linspace(2, 4.4, 5)
# The root of the degrees from backscatter, so that the steps are finest in the glory.
ROOT_ANGLES = np.linspace(0, np.sqrt(HIGHEST_SUN_ZENITH + HIGHEST_VIEW_ZENITH), 200)

SIZES = {
    "channel": len(REFLECTANCES),
    "pattern": PATTERNS,
    "depth": DEPTH_NODES.size,
    "top": TOP_NODES.size,
    "base": BASE_NODES.size,
    "radius": OPTICS_NODES.size,
    "sun": ZENITHS.size,
    "view": ZENITHS.size,
    "azimuth": AZIMUTHS.size,
    "albedo": ALBEDOS.size,
    "air_mass": AIR_MASSES.size,
    "root_angle": ROOT_ANGLES.size,
}


class Lookup(NamedTuple):
    patterns: Array
    smooth: Array
    sharp: Array
    surface: Array
    emissivity: Array  # of the last channel
    surface_share: Array  # reflectance gained for each unit of a dark surface's albedo
    extinction: Array  # efficiency in the visible channel


DIMENSIONS = {
    "patterns": ("channel", "pattern", "depth", "top", "base"),
    "smooth": ("sun", "view", "azimuth", "channel", "pattern"),
    "sharp": ("air_mass", "root_angle", "channel", "pattern"),
    "surface": ("channel", "albedo", "sun", "view", "pattern"),
    "emissivity": ("albedo", "view", "pattern"),
    "surface_share": ("channel", "depth", "top", "base"),
    "extinction": ("radius",),
}
PACKING = {"zlib": True, "shuffle": True, "dtype": "int32", "scale_factor": 2e-6}


class Tables(NamedTuple):
    lookup: Lookup
    bands: str
    width: float
    sha256: str


def write_tables(path: Path, lookup: Lookup, bands: str, wavelengths: object, width: float) -> None:
    attrs = {
        "title": "Reflectance tables of clouds whose radius is linear in optical depth",
        "cloudwater_tables": LAYOUT,
        "bands": bands,
        "wavelengths_um": json.dumps(wavelengths),
        "width": width,
    }
    variables = {name: (DIMENSIONS[name], values) for name, values in lookup._asdict().items()}
    packing = PACKING | {"_FillValue": np.iinfo(np.int32).min}
    with NETCDF_LOCK:
        xr.Dataset(variables, attrs=attrs).to_netcdf(
            path, engine="netcdf4", encoding=dict.fromkeys(variables, packing)
        )


def read_tables(path: str | os.PathLike[str]) -> Tables:
    with open_netcdf(path) as file:
        shapes = {name: tuple(SIZES[d] for d in dims) for name, dims in DIMENSIONS.items()}
        if file.attribute("cloudwater_tables") != LAYOUT or file.shapes() != shapes:
            file.refuse("it holds no reflectance tables: make them with `cloudwater tables`")
        lookup = Lookup(
            **{name: np.ascontiguousarray(file.raw(name, float)) for name in DIMENSIONS}
        )
        bands, width = file.attribute("bands"), float(file.attribute("width"))
    if not all(np.isfinite(values).all() for values in lookup):
        raise FileError(path, "its tables have missing values: make them again")
    return Tables(lookup, bands, width, hashlib.sha256(Path(path).read_bytes()).hexdigest())
