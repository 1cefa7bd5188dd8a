"""BASTA level 1, of one mode or of the modes merged."""

import numpy as np

from retrieval.decoding import beam, quantities
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

EMITTER_OFF, COUPLING, GOOD_SIGNAL = -2, -1, 1  # background_mask; 0 is noise


def _header(file: NetcdfFile) -> Header:
    frequency = file.number("carrier_frequency", "GHz")
    if frequency and frequency > 1e9:  # the format labels hertz as GHz
        frequency /= 1e9
    return Header(
        time=file.time(),
        instrument=file.attribute("radar") or "BASTA",
        site=file.attribute("location"),
        latitude=file.number("latitude", "degree"),
        longitude=file.number("longitude", "degree"),
        altitude=file.number("altitude", "m"),
        frequency=frequency,
    )


def _fields(file: NetcdfFile) -> Fields:
    if not file.has("background_mask"):
        file.refuse("it has no background_mask, so its noise cannot be told from echo")
    mask = np.atleast_2d(file.raw("background_mask"))
    fault = (mask == EMITTER_OFF).any(axis=1) | np.isnan(mask).all(axis=1)
    if fault.all():
        file.refuse("its emitter was off throughout, by its background_mask")
    # The radar is blind, not the sky clear, where one antenna feeds the other directly.
    lowest = int(np.argmin((mask[~fault] == COUPLING).all(axis=0)))
    signal = mask == GOOD_SIGNAL
    reflectivity = np.where(signal, quantities.reflectivity(file, "reflectivity"), np.nan)
    velocity = file.optional_values("velocity", "m s-1", mask.shape)
    elevation = file.optional_values("elevation", "degree")
    return {
        "range": file.values("range", "m", float)[lowest:],
        "reflectivity": reflectivity[:, lowest:],
        "velocity": None if velocity is None else np.where(signal, velocity, np.nan)[:, lowest:],
        "fault": fault,
        # Its positioner's azimuth is not from north.
        **beam.pointing(elevation, lambda: file.optional_values("azimuth", "degree")),
        **beam.nyquist(file, "ambiguous_velocity", mask.shape, kept=np.s_[:, lowest:]),
    }


FORMAT = Format(
    "basta-l1",
    "radar",
    lambda file: file.has("reflectivity", "range", "carrier_frequency"),
    _header,
    _fields,
)
