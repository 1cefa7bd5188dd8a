"""RPG HATPRO liquid water path (.LWP), versions 1 and 2.

MWRpy reads only the brightness temperatures, so this one record is laid out here.
"""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import limits, rpg_binary
from retrieval.decoding.ground_format import Format
from retrieval.decoding.quantities import ABSURD_LWP
from retrieval.decoding.rpg_binary import RpgFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radiometer import radiometer_flags
from retrieval.instruments.radiometer.hatpro_netcdf import LOCAL_TIME

COUNT_AT, TIME_REFERENCE_AT, RECORDS_AT = 4, 16, 24  # bytes
UTC = 1


def _records(file: RpgFile) -> Array:
    angles = "<f4" if file.code == rpg_binary.LWP_1 else "<i4"
    record = np.dtype([("time", "<i4"), ("flags", "u1"), ("lwp", "<f4"), ("angles", angles)])
    count = file.integer(COUNT_AT)
    length = count * record.itemsize
    file.require(RECORDS_AT + length)
    if RECORDS_AT + length < file.size:
        file.refuse(f"the file is damaged: it is longer than its {count} samples")
    limits.check_shape(file.path, "LWP", (count,))
    return np.frombuffer(file.read(RECORDS_AT, length), record)


def _header(file: RpgFile) -> Header:
    time = rpg_binary.rpg_time(_records(file)["time"])
    if file.integer(TIME_REFERENCE_AT) != UTC:
        file.refuse(LOCAL_TIME)
    return Header(time=time, instrument="RPG HATPRO")


def _elevation(angles: Array) -> Array:
    """One number holds the elevation, whose sign it has, and the azimuth."""
    size = np.abs(angles.astype(float))
    if angles.dtype.kind == "i":  # five digits each, in hundredths of a degree
        return np.sign(angles) * (size // 100_000) / 100
    # 1000 times the azimuth, plus the elevation, whose hundreds are moved to the millions.
    return np.sign(angles) * (size % 100 + 100 * (size >= 1e6))


def _fields(file: RpgFile) -> Fields:
    records = _records(file)
    rain, low_quality = radiometer_flags.rpg_flags(records["flags"])
    with np.errstate(invalid="ignore"):  # damaged bytes can be any float
        scanning = radiometer_flags.off_zenith(90 - _elevation(records["angles"]))
        possible = np.abs(records["lwp"]) < 10 * ABSURD_LWP  # g m-2, by RPG's definition
    if not records["lwp"][possible].any():
        file.refuse("its LWP is all zero or missing: the radiometer retrieved none")
    usable = possible & ~low_quality & ~scanning
    if not usable.any():
        file.refuse(f"every LWP {radiometer_flags.ALL_FLAGGED}")
    return {"lwp": np.where(usable, records["lwp"], np.nan), "rain": rain}


FORMAT = Format(
    "hatpro-binary",
    "radiometer",
    lambda file: file.code in rpg_binary.LWP,
    _header,
    _fields,
    RpgFile,
)
