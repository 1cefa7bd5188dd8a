"""Cloudnet level 1b microwave radiometer."""

import numpy as np

from retrieval.instruments import cloudnet, quantities
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields

RAIN_BIT = 0b001
LOW_QUALITY = 0b110
LARGEST_ZENITH_ANGLE = 5.0  # degrees; beyond it the radiometer is scanning


def _fields(file: NetcdfFile) -> Fields:
    lwp = quantities.liquid_water_path(file, "lwp")
    if np.isnan(lwp).all():
        file.refuse("lwp is all missing")
    zenith = file.optional_values("zenith_angle", "degree")
    if zenith is not None:
        lwp = np.where(np.abs(zenith) > LARGEST_ZENITH_ANGLE, np.nan, lwp)
    rain = None
    if file.has("quality_flag"):
        flags = np.nan_to_num(file.raw("quality_flag", float)).astype(int)
        rain = flags & RAIN_BIT > 0
        lwp = np.where(flags & LOW_QUALITY == LOW_QUALITY, np.nan, lwp)
    return {"lwp": lwp, "rain": rain, "vapour_path": file.optional_values("iwv", "kg m-2")}


FORMAT = Format(
    name="cloudnet-radiometer",
    kind="radiometer",
    recognises=lambda file: file.attribute("cloudnet_file_type") == "mwr",
    header=cloudnet.header,
    fields=_fields,
)
