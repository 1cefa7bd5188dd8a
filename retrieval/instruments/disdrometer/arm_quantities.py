"""ARM's ldquants and vdisquants: a gamma spectrum fitted to each minute of rain."""

import numpy as np

from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.decoding.surface_air import LEAST_RAIN
from retrieval.flags import Falling
from retrieval.physics import rain

GAMMA = {"norm_num_concen": "m-3 mm-1", "mass_weighted_mean_diameter": "mm", "gammapsd_shape": "1"}


def _recognises(file: NetcdfFile) -> bool:
    bands = (f"reflectivity_factor_{band}band20c" for band in ("s", "ka", "w"))
    return file.has("rain_rate") and file.first_of(*GAMMA, *bands) is not None


def _header(file: NetcdfFile) -> Header:
    is_video = "vdis" in station.datastream(file)
    return station.header(file, "video disdrometer" if is_video else "laser disdrometer")


def _fields(file: NetcdfFile) -> Fields:
    """The product keeps only rain, so a minute without values may be dry, snowy or unmeasured."""
    rate = variables.read(file, "rain_rate", "mm h-1")
    fields: Fields = {
        "rain": rate >= LEAST_RAIN,
        "rain_rate": rate,
        "falling": np.select([rate > 0, rate == 0], [Falling.RAIN, Falling.NOTHING], np.nan),
    }
    if not file.has(*GAMMA):
        file.notes.append("it has no gamma spectrum, so it gives only the rain rate")
        return fields
    gamma = [file.usable(name, lambda f, n: variables.read(f, n, GAMMA[n])) for name in GAMMA]
    if len(found := [each.astype(float) for each in gamma if each is not None]) < len(GAMMA):
        return fields
    intercept, diameter, shape = found
    fitted = (intercept > 0) & (diameter > 0) & (shape > -3)
    number = np.full((rate.size, rain.DIAMETERS.size), np.nan, np.float32)
    number[fitted] = rain.gamma_spectrum(intercept[fitted], diameter[fitted], shape[fitted])
    return fields | {"drop_diameter": rain.DIAMETERS, "drop_number": number}


FORMAT = Format("arm-disdrometer", "disdrometer", _recognises, _header, _fields)
