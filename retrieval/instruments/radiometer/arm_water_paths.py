"""What ARM's microwave radiometers and their retrievals have in common."""

import numpy as np

from retrieval.decoding import quantities
from retrieval.decoding.arm import variables
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields

# Noise about zero, and thick cloud: kept even outside the file's valid range.
NORMAL_LWP = (-100.0, 2000.0)  # g m-2


def fields(file: NetcdfFile, liquid: str, *vapour: str) -> Fields:
    recorded = variables.read(file, liquid, "g m-2")
    if np.isnan(recorded).all():
        file.refuse(f"{liquid} is all missing or assessed Bad")
    quantities.checked_lwp(recorded, liquid, file.attribute("units", liquid), file.refuse)
    normal = (recorded >= NORMAL_LWP[0]) & (recorded <= NORMAL_LWP[1])
    rain = quantities.rain_from_rate(file, "rain_intensity")
    for name in ("wet_window", "rain_flag"):
        if file.has(name):
            rain = (file.raw(name) > 0) | (False if rain is None else rain)
    return {
        "lwp": np.where(normal | np.isfinite(file.raw(liquid)), recorded, np.nan),
        "vapour_path": variables.optional(file, "kg m-2", *vapour),
        "rain": rain,
    }
