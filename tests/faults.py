"""Faults, planted in Cloudnet files by editing them. Each takes the folder that holds the files."""

from contextlib import contextmanager

import netCDF4
import numpy as np


@contextmanager
def _opened(folder, file_type):
    for path in sorted(folder.iterdir()):
        with netCDF4.Dataset(path, "a") as file:
            if getattr(file, "cloudnet_file_type", "") == file_type:
                yield file
                return
    raise FileNotFoundError(f"no {file_type} file in {folder}")


def _minutes(file):
    hours = np.asarray(file["time"][:], float)
    return 60 * (hours - hours[0])


def clock(folder, file_type, minutes):
    with _opened(folder, file_type) as file:
        file["time"][:] += minutes / 60


def altitude(folder, file_type, metres):
    with _opened(folder, file_type) as file:
        for name in {"altitude", "height"} & set(file.variables):
            file[name][...] += metres


def lidar_gain(folder, factor, after=0):
    with _opened(folder, "lidar") as file:
        file["beta"][:] *= np.where(_minutes(file) >= after, factor, 1)[:, None]


def radiometer_reads(folder, change):
    """`change` takes the minutes and the path in g m-2."""
    with _opened(folder, "mwr") as file:
        grams = 1000 if file["lwp"].units.startswith("kg") else 1
        file["lwp"][:] = change(_minutes(file), file["lwp"][:] * grams) / grams


def scans(folder, every=15, lasts=2, elevations=(42, 30, 19.2, 10.2)):
    def slanted(minutes, path):
        step = ((minutes - 3) % every / lasts * len(elevations)).astype(int)
        return path / np.sin(np.radians(np.append(elevations, 90)[step.clip(0, len(elevations))]))

    radiometer_reads(folder, slanted)


def radar_power(folder, minutes, decibels):
    """The change runs straight between these points. What it takes under the noise is lost."""
    with _opened(folder, "radar") as file:
        dbz = np.ma.filled(file["Zh"][:], np.nan)
        by_range = 20 * np.log10(file["range"][:])
        floor = np.nanmin(dbz - by_range) + by_range
        dbz = dbz + np.interp(_minutes(file), minutes, decibels)[:, None]
        for name, values in (("Zh", dbz), ("v", file["v"][:])):
            file[name][:] = np.ma.masked_where(~(dbz >= floor), values)


def interference(folder, at=2200, gates=3, dbz=-33, velocity=None, minutes=(0, np.inf)):
    with _opened(folder, "radar") as file:
        first = min(np.searchsorted(file["range"][:], at), file["range"].size - gates - 2)
        rows = np.flatnonzero((_minutes(file) >= minutes[0]) & (_minutes(file) < minutes[1]))
        there, random = (
            np.s_[rows[0] : rows[-1] + 1, first : first + gates],
            np.random.default_rng(0),
        )
        own = np.ma.filled(file["Zh"][there], -99)
        line = dbz + random.normal(0, 1, own.shape)
        wild = random.uniform(-8, 8, own.shape) if velocity is None else velocity
        file["v"][there] = np.where(line > own, wild, np.ma.filled(file["v"][there], 0))
        file["Zh"][there] = 10 * np.log10(10 ** (own / 10) + 10 ** (line / 10))


def thermometer(folder, kelvin):
    """One on the radar."""
    with _opened(folder, "radar") as file:
        variable = file.createVariable("air_temperature", "f4", ("time",))
        variable.units, variable[:] = "K", kelvin
