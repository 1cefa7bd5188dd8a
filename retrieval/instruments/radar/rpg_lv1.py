"""RPG FMCW radar moments (LV1), through rpgpy.

Its compiled reader trusts the counts in a file: it allocates what they ask, and can write
beyond its buffers. So the layout is checked here first.
"""

import struct
from typing import Any

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import beam, limits, rpg_binary, surface_air
from retrieval.decoding.depolarisation import NO_RATIO
from retrieval.decoding.ground_format import Format
from retrieval.decoding.rpg_binary import RpgFile
from retrieval.decoding.standard import Fields, Header

LONGEST_HEADER = 1_000_000  # bytes; version 4 has about 45,000
# By DualPol. In mode 2, which sends both polarisations, RefRat is differential reflectivity.
RATIOS = {1: "RefRat", 2: "SLDR"}
MOMENTS_PER_GATE = {0: 5, 1: 8, 2: 13}
SAMPLE_START = 81  # bytes: length, time, flag, and 17 readings of its sensors
NARROWEST = 0.005  # m s-1; the noise that passes the radar's threshold fills one spectral bin
STRONGEST = 1e8  # mm6 m-3; more than hail gives
SATURATED = 0b1  # QF


@np.errstate(invalid="ignore")  # damaged bytes can be any float
def _checked_header(file: RpgFile) -> dict[str, Any]:
    from rpgpy.header import read_rpg_header  # slow to import, and seldom needed

    length = file.integer(4)
    if length > LONGEST_HEADER:
        file.refuse(f"the file is damaged: it claims a header of {length} bytes")
    content = file.read(8, length)
    try:
        # The counts follow two names and 37 bytes about the antenna and the site.
        _, _, after_names = content[8 if file.code == rpg_binary.MOMENTS_2 else 16 :].split(
            b"\0", 2
        )
        gates, temperatures, humidities, chirps = struct.unpack_from("<4I", after_names, 37)
        if not (gates and chirps) or 4 * (gates + temperatures + humidities + 6 * chirps) > length:
            raise ValueError
        header, _ = read_rpg_header(file.path)
    except (ValueError, IndexError, struct.error):
        file.refuse("the file is damaged: its counts of gates and chirps do not fit its header")
    if (np.diff([0, *header["RngOffs"], gates]) < 0).any():
        file.refuse("the file is damaged: its chirps do not follow each other")
    if header["DualPol"] not in MOMENTS_PER_GATE:
        file.refuse(f"its polarisation mode {header['DualPol']} is not known")
    return header


def _times(file: RpgFile, header: dict[str, Any]) -> Array:
    """Walks the samples, each as long as its echoes make it, to the very end of the file."""
    gates, mode = int(header["RAltN"]), int(header["DualPol"])
    skipped = 3 + int(header["TAltN"]) + 2 * int(header["HAltN"]) + gates * (2 if mode else 1)
    mask_at = SAMPLE_START + 4 * skipped
    count = file.integer(8 + int(header["HeaderLen"]))
    offset = 12 + int(header["HeaderLen"])
    file.require(offset + count * (mask_at + gates))
    limits.check_shape(file.path, "Ze", (count, gates))
    stamps = np.empty((count, 2), np.int64)
    for sample in range(count):
        stamps[sample] = struct.unpack("<Ii", file.read(offset + 4, 8))
        echoes = file.read(offset + mask_at, gates).count(1)
        offset += mask_at + gates + 4 * MOMENTS_PER_GATE[mode] * echoes
    file.require(offset)
    if offset < file.size:
        file.refuse(f"the file is damaged: it is longer than its {count} samples")
    return rpg_binary.rpg_time(stamps[:, 0]) + stamps[:, 1].astype("timedelta64[ms]")


def _header(file: RpgFile) -> Header:
    header = _checked_header(file)
    return Header(
        time=_times(file, header),
        instrument="RPG FMCW",
        latitude=float(header["GPSLat"]),
        longitude=float(header["GPSLong"]),
        frequency=float(header["Freq"]),
    )


@np.errstate(invalid="ignore")
def _fields(file: RpgFile) -> Fields:
    """Only for a file that `_header` has passed."""
    from rpgpy import RPGFileError, read_rpg

    try:
        header, data = read_rpg(file.path)
    except RPGFileError as error:
        file.refuse(f"the file is damaged ({error})")
    echo = (data["Ze"] > 0) & (data["Ze"] < STRONGEST) & (data["SpecWidth"] >= NARROWEST)
    ratio = None
    if name := RATIOS.get(int(header["DualPol"])):
        ratio = np.where(echo & (data[name] > NO_RATIO), data[name], np.nan)
    lwp = np.where((data["LWP"] > -999) & np.isfinite(data["LWP"]), data["LWP"], np.nan)
    return {
        "range": np.asarray(header["RAlts"], float),
        **beam.pointing(data["Elev"], lambda: data["Azi"]),
        **beam.nyquist_fields(beam.by_chirp(header["MaxVel"], header["RngOffs"], echo.shape[1])),
        "reflectivity": np.where(echo, data["Ze"], np.nan),
        "velocity": np.where(echo, data["MeanVel"], np.nan),
        "spectral_width": np.where(echo, data["SpecWidth"], np.nan),
        "skewness": np.where(echo, data["Skewn"], np.nan),
        "air_temperature": surface_air.possible("air_temperature", data["EnvTemp"], file.notes),
        "relative_humidity": surface_air.possible(
            "relative_humidity", data["RelHum"] / 100, file.notes
        ),
        "depolarisation": ratio,
        "lwp": lwp if np.nan_to_num(lwp).any() else None,  # zeros, without a passive channel
        "rain": data["RR"] > 0,
        "rain_rate": data["RR"],
        "fault": data["QF"] & SATURATED > 0,
    }


FORMAT = Format(
    "rpg-lv1", "radar", lambda file: file.code in rpg_binary.MOMENTS, _header, _fields, RpgFile
)
