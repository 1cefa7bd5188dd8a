"""Files in ARM's layouts with planted values, written without any of the product's code."""

from pathlib import Path

import netCDF4
import numpy as np

from tests.planting import DATE, GATES, PROFILES, SECONDS, Air, saturated

TIME = ("time",)
MISSING = -9999
ALTITUDE = 300.0
BITS = {f"bit_{bit}_assessment": "Bad" for bit in (1, 2, 3)} | {"bit_4_assessment": "Indeterminate"}


def write(
    path, seconds, variables, attrs=None, clock="time", altitude=ALTITUDE, form="NETCDF3_CLASSIC"
):
    """variables: name -> (dimensions, values, units or attributes), or None to leave it out."""
    since = f"seconds since {DATE} 00:00:00 0:00"
    midnight = np.datetime64(DATE, "s").astype(int)
    clocks = {
        "time": {"time": (TIME, seconds, since)},
        "base_time": {
            "base_time": ((), midnight + 100, "seconds since 1970-1-1 0:00:00 0:00"),
            "time_offset": (TIME, np.asarray(seconds) - 100, "seconds"),
        },
    }
    place = {
        "lat": ((), 50.0, "degree_N"),
        "lon": ((), 8.0, "degree_E"),
        "alt": ((), altitude, "meters above Mean Sea Level"),
    }
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(attrs or {})
        for name, content in (clocks[clock] | place | variables).items():
            if content is not None:
                _add(file, name, *content)
    return path


def _add(file, name, dims, values, attrs):
    values = np.asarray(values)
    attrs = {"units": attrs} if isinstance(attrs, str) else dict(attrs)
    if values.dtype.kind == "U":
        values = values.astype("S40")[:, None].view("S1")
        dims = (*dims, "characters")
    elif values.dtype.kind == "f":
        values = np.nan_to_num(values, nan=MISSING).astype("f8" if "time" in name else "f4")
        attrs["missing_value"] = values.dtype.type(MISSING)
    elif values.dtype == np.int64:
        values = values.astype("i4")
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in file.dimensions:
            file.createDimension(dim, size)
    variable = file.createVariable(name, values.dtype, dims)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attrs)
    variable[...] = values


def with_noise(dbz, gates=GATES, level=-15.0, spread=1.5, at_1km=-45.0, seed=0):
    """dBZ and SNR as recorded. Empty gates hold what subtracting the noise leaves over.

    level: the SNR of that residue; at_1km: the reflectivity that has an SNR of 0 dB there.
    """
    unit = at_1km + 20 * np.log10(gates / 1000)
    residue = level + spread * np.random.default_rng(seed).standard_normal(dbz.shape)
    snr = np.fmax(dbz - unit, residue)
    return snr + unit, snr


def profiles(values, seconds=SECONDS, gates=GATES):
    return np.broadcast_to(values, (len(seconds), len(gates))).astype(float)


def kazr(path, dbz, snr=None, seconds=SECONDS, gates=GATES, extra=None, attrs=None, **more):
    variables = {
        "range": (("range",), gates, "m"),
        "reflectivity_copol": (PROFILES, profiles(dbz, seconds, gates), "dBZ"),
        "signal_to_noise_ratio_copol": None if snr is None else (PROFILES, snr, "dB"),
    }
    attrs = {"radar_operating_frequency": "34.830000 GHz"} if attrs is None else attrs
    return write(path, seconds, variables | (extra or {}), attrs, **more)


def packed(values, units):
    """As CF/Radial files hold their moments."""
    low, high = np.nanmin(values), np.nanmax(values)
    scale, offset = np.float32(max(high - low, 1) / 65000), np.float32((high + low) / 2)
    counts = np.nan_to_num(np.round((values - offset) / scale), nan=-32767).astype("i2")
    return PROFILES, counts, {"units": units, "scale_factor": scale, "add_offset": offset}


def cfradial(
    path, dbz, snr=None, hertz=34.83e9, seconds=SECONDS, gates=GATES, velocity=0.0, **more
):
    steady = np.ones(len(seconds))
    variables = {
        "range": (("range",), gates, "m"),
        "reflectivity": packed(profiles(dbz, seconds, gates), "dBZ"),
        "signal_to_noise_ratio_copolar_h": None if snr is None else packed(snr, "dB"),
        "mean_doppler_velocity": packed(profiles(velocity, seconds, gates), "m/s"),
        "frequency": (("frequency",), [hertz], "Hz"),
        "elevation": (TIME, 90 * steady, "degree"),
        "sweep_mode": (("sweep",), ["vertical_pointing"], "1"),
        "latitude": (TIME, 50 * steady, "degree_N"),
        "longitude": (TIME, 8 * steady, "degree_E"),
        "altitude": (TIME, more.get("altitude", ALTITUDE) * steady, "m"),
    } | dict.fromkeys(["lat", "lon", "alt"])
    return write(path, seconds, variables | more.pop("extra", {}), form="NETCDF4", **more)


def mwrlos(path, lwp, seconds=SECONDS, extra=None, **more):
    """lwp in g m-2, written in cm."""
    variables = {"liq": (TIME, np.broadcast_to(lwp, len(seconds)) / 10_000, "cm")}
    return write(path, seconds, variables | (extra or {}), **more)


def ceil(path, base, status=1, ends=SECONDS, interval=2.0, extra=None, **more):
    variables = {
        "first_cbh": (TIME, np.broadcast_to(base, len(ends)).astype(float), "m"),
        "detection_status": (TIME, np.broadcast_to(status, len(ends)).astype("i2"), "1"),
        "time_bounds": (("time", "bound"), np.stack([ends - interval, ends], axis=1), {}),
    }
    return write(path, ends, variables | (extra or {}), **more)


def ascent(air=None, top=12_000.0, step=10.0):
    """A sonde's columns in its own units."""
    air = air or Air(altitude=ALTITUDE)
    rise = np.arange(0, top + 1, step)
    kelvin, pascal, vapour = air.at(rise)
    return {
        "alt": rise + air.altitude,
        "pres": pascal / 100,
        "tdry": kelvin - 273.15,
        "rh": 100 * vapour / saturated(kelvin),
        "u_wind": rise / 1000,
        "v_wind": -rise / 2000,
    }


def sonde(path, columns, launch=0.0, extra=None, **more):
    units = {"alt": "m", "pres": "hPa", "tdry": "C", "rh": "%", "u_wind": "m/s", "v_wind": "m/s"}
    seconds = launch + 2.0 * np.arange(len(columns["alt"]))
    variables = {name: (TIME, values, units[name]) for name, values in columns.items()}
    variables["lat"] = TIME, np.linspace(50, 52, seconds.size), "degree_N"
    variables["lon"] = TIME, np.linspace(8, 11, seconds.size), "degree_E"
    return write(path, seconds, variables | (extra or {}), **more)


def seconds_of(dataset):
    return (dataset.time.values - np.datetime64(DATE)) / np.timedelta64(1, "s")


def dbz_of(dataset):
    return 10 * np.log10(dataset.reflectivity.values)
