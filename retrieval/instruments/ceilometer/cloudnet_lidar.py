"""Cloudnet level 1b lidar or ceilometer: screened backscatter, and no cloud base."""

import numpy as np

from retrieval.decoding import cloudnet
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields


def _fields(file: NetcdfFile) -> Fields:
    backscatter = file.values("beta", "m-1 sr-1")
    if np.isnan(backscatter).all():
        file.notes.append(file.why_empty("beta"))
    return {"range": cloudnet.gate_range(file), "backscatter": backscatter} | cloudnet.pointing(
        file
    )


FORMAT = Format(
    "cloudnet-lidar",
    "ceilometer",
    lambda file: cloudnet.is_type(file, "lidar", "beta", "range", "wavelength"),
    cloudnet.header,
    _fields,
)
