"""METEK MIRA-35 and MIRA-36 moments: mmclx, and the znc files that they are made from."""

import numpy as np

from retrieval.arrays import Array, to_db
from retrieval.decoding import beam, depolarisation, quantities, typed_position
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

LIGHT_SPEED = 0.299792458  # m GHz
LEAST_POWER = 0.1  # of the usual; the scale of `tpow` differs between firmwares
# The ending of a set of moments, and its reflectivity, best first. "h2l" is of radars that
# send both polarisations at once. "g" is of all targets: the radar's own filter, which makes
# the last set, also takes out weak cloud.
MOMENTS = {"h2l": "Zh2l", "g": "Zg", "": "Ze"}


def _header(file: NetcdfFile) -> Header:
    # The units say only "Seconds"; the epoch is in the long name.
    stated = file.attribute("units", "time")
    time = file.time(stated=stated if "since" in stated else f"{stated} since 1970-01-01")
    time = time + np.nan_to_num(file.reported("microsec")).astype("timedelta64[us]")
    return Header(
        time=time,
        instrument="METEK MIRA",
        site=file.attribute("location"),
        latitude=typed_position.number(file.attribute("Latitude"), typed_position.NORTH),
        longitude=typed_position.number(file.attribute("Longitude"), typed_position.EAST),
        altitude=typed_position.number(file.attribute("Altitude"), typed_position.METRES),
        frequency=_frequency(file),
    )


def _frequency(file: NetcdfFile) -> float | None:
    wavelength = file.number("lambda", "m")
    # Old files write zero, but the Nyquist velocity is prf * wavelength / 4.
    if not 0 < (wavelength or 0) < LIGHT_SPEED:
        nyquist, prf = file.number("NyquistVelocity", "m s-1"), file.number("prf", "Hz")
        wavelength = 4 * nyquist / prf if nyquist and prf else None
    return LIGHT_SPEED / wavelength if wavelength else None


def _ratio_in_db(file: NetcdfFile, name: str) -> Array:
    """Ratios are linear, with blank units, unless the file says otherwise."""
    return file.values(name, "dB") if file.attribute("units", name) else to_db(file.raw(name))


def _not_transmitting(file: NetcdfFile) -> Array | None:
    """Such profiles have no echo, and would pass for a clear sky."""
    power = file.optional("tpow")
    if power is None:
        return None
    if not (power > 0).any():
        file.refuse("its transmitter was off (tpow is 0), so it measured no reflectivity")
    return power < LEAST_POWER * np.median(power[power > 0])


def _best_moments(file: NetcdfFile) -> tuple[str, Array]:
    """The first set with an echo. If none has, the sky is clear only if there is no signal."""
    shape, found, faults = (file.samples, *file.shape("range")), None, 0
    for ending, name in MOMENTS.items():
        if (values := file.usable(name, quantities.reflectivity, shape)) is not None:
            found = ending, values
            if np.isfinite(values).any():
                return found
        faults += values is None and file.has(name)
    if found is None or faults:  # the echo may be in the set that cannot be read
        file.refuse("; ".join(["it has no usable reflectivity", *file.notes]))
    for name in (f"SNR{ending}" for ending in MOMENTS):
        if file.whatever(name).size:
            file.refuse(f"it has a signal in {name} but no reflectivity: it is not calibrated")
    return found


def _angle(file: NetcdfFile, name: str) -> Array | None:
    """720 is added to an angle that was taken in the middle of the dwell."""
    angle = file.optional_values(name, "degree")
    return None if angle is None else np.where(angle > 370, angle - 720, angle)


def _azimuth(file: NetcdfFile) -> Array | None:
    """`azi` counts from the radar's own zero, whose bearing is `northangle`."""
    own, zero = _angle(file, "azi"), file.number("northangle", "degree")
    return None if own is None or zero is None else own + zero


def _fields(file: NetcdfFile) -> Fields:
    fault = _not_transmitting(file)
    ending, reflectivity = _best_moments(file)
    shape = reflectivity.shape
    return {
        "range": file.values("range", "m", float),
        "reflectivity": reflectivity,
        "velocity": file.optional_values(f"VEL{ending}", "m s-1", shape),
        "spectral_width": file.optional_values(f"RMS{ending}", "m s-1", shape),
        "skewness": file.optional(f"SKW{ending}", shape=shape),
        "depolarisation": depolarisation.first_of(file, shape, f"LDR{ending}"),
        "snr": file.optional(f"SNR{ending}", _ratio_in_db, shape),
        "fault": fault,
        **beam.pointing(_angle(file, "elv"), lambda: _azimuth(file)),
        **beam.nyquist(file, "NyquistVelocity", shape),
    }


def _is_mira(file: NetcdfFile) -> bool:
    has_all_targets = file.has("Zg", "range") or file.has("Zh2l", "range")
    return has_all_targets or file.has("Ze", "range", "NyquistVelocity")


def _is_znc(file: NetcdfFile) -> bool:
    """It has spectra or the cross channel's moments, and nothing sorted by target yet."""
    is_unsorted = not file.has("Ze") and bool(file.first_of("doppler", "SPCco", "SNRcx", "Zh2l"))
    return _is_mira(file) and is_unsorted


FORMAT = Format("mira-mmclx", "radar", _is_mira, _header, _fields)
ZNC_FORMAT = Format("mira-znc", "radar", _is_znc, _header, _fields)
