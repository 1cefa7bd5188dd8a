"""Which of a microwave radiometer's samples are wet, faulty or not of the zenith."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import quantities, surface_air
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields

LARGEST_ZENITH_ANGLE = 5.0  # degrees; beyond it the radiometer is scanning
ALL_FLAGGED = "is flagged as faulty, or is not of the zenith"
RPG_RAIN, RPG_LOW_QUALITY = 0b001, 0b110
# For flags that do not describe their bits: those of MWRpy, and of Cologne's MWR_PRO.
USUAL_RAIN_BITS = {"lwp_quality_flag": 32, "iwv_quality_flag": 32, "flag": 8}


def rpg_flags(flags: Array) -> tuple[Array, Array]:
    """Rain, and low quality, from RPG's byte. Its middle bits are a level, not two faults."""
    return flags & RPG_RAIN > 0, flags & RPG_LOW_QUALITY == RPG_LOW_QUALITY


def off_zenith(zenith_angle: Array) -> Array:
    return np.abs(zenith_angle) > LARGEST_ZENITH_ANGLE


def screened_fields(file: NetcdfFile, lwp_name: str) -> Fields:
    """The fields of any netCDF layout. Wet samples are kept, and flagged."""
    lwp = quantities.liquid_water_path(file, lwp_name)
    if np.isnan(lwp).all():
        file.refuse(quantities.all_missing(file, lwp_name))
    scanning = _scanning(file)
    rain, faulty = _flags(file, "lwp_quality_flag", "quality_flag", "flag")
    wet, bad = _flags(file, "rain_flag")
    rain, faulty = wet if rain is None else rain if wet is None else rain | wet, faulty | bad
    if (scanning | faulty | np.isnan(lwp)).all():
        file.refuse(f"every {lwp_name} {ALL_FLAGGED}")
    vapour_name = file.first_of("iwv", "prw", "IWV_data", "atmosphere_water_vapor_content")
    vapour = file.optional_values(vapour_name, "kg m-2") if vapour_name else None
    vapour_faulty = _flags(file, "iwv_quality_flag")[1]
    return {
        "lwp": np.where(scanning | faulty, np.nan, lwp),
        "rain": rain,
        "vapour_path": None
        if vapour is None
        else np.where(scanning | vapour_faulty, np.nan, vapour),
    } | surface_air.carried_sensors(file)


def _scanning(file: NetcdfFile) -> Array:
    for name, at_zenith in (("zenith_angle", 0), ("elevation_angle", 90), ("ele", 90)):
        if file.whatever(name).size and (angle := file.usable(name, _degrees)) is not None:
            return off_zenith(angle - at_zenith)
    return np.array(False)


def _degrees(file: NetcdfFile, name: str) -> Array:
    """RPG adds the span to the units: "degrees (-90 - 180)"."""
    stated = file.attribute("units", name).partition("(")[0].strip().lower()
    return file.values(name, "degree", stated=stated)


def _flags(file: NetcdfFile, *names: str) -> tuple[Array | None, Array]:
    """Rain, and any other fault, by the first of these that is of use. The same name stands for
    other bits in other software."""
    for name in filter(file.has, names):
        channels = file.shape(name)[1:2]
        shape = (file.samples, *channels) if channels else None
        if (found := file.usable(name, lambda f, n: f.raw(n, float), shape)) is None:
            continue
        flags = np.bitwise_or.reduce(np.nan_to_num(found).astype(int).reshape(len(found), -1), 1)
        rain_bits = _rain_bits(file, name)
        if rain_bits is None:
            return rpg_flags(flags)
        return flags & rain_bits != 0, flags & ~rain_bits != 0
    return None, np.array(False)


def _rain_bits(file: NetcdfFile, name: str) -> int | None:
    """The mask of rain, in a flag whose every bit is a fault. None if it is RPG's byte."""
    meanings = file.attribute("flag_meanings", name).lower()
    text = f"{file.attribute('definition', name).lower()} {meanings}"
    if name == "rain_flag" or "quality level" in text:
        return None
    if numbered := re.findall(r"bit ?(\d+):(.*?)(?=bit ?\d+:|$)", text, re.DOTALL):
        first = 0 if numbered[0][0] == "0" else 1
        return sum(1 << int(bit) - first for bit, meaning in numbered if "rain" in meaning)
    masks = re.findall(r"\d+", file.attribute("flag_masks", name))
    if masks and len(masks) == len(meanings.split()):
        pairs = zip(masks, meanings.split(), strict=True)
        return sum(int(mask) for mask, meaning in pairs if "rain" in meaning)
    return USUAL_RAIN_BITS.get(name)
