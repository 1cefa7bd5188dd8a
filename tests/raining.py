"""Planted rain: a Parsivel's counts of it, and a radar's echo by plain Mie theory."""

import numpy as np

from tests import planting as plant
from tests.plain_mie import seen_at, terminal_speed

# The Parsivel's classes, from its manual.
SIZES = np.cumsum(np.repeat([0.125, 0.25, 0.5, 1, 2, 3], [10, 5, 5, 5, 5, 2]))
SPEEDS = np.cumsum(np.repeat([0.1, 0.2, 0.4, 0.8, 1.6, 3.2], [10, 5, 5, 5, 5, 2]))
WIDTHS = np.diff(SIZES, prepend=0)
SIZES, SPEEDS = SIZES - WIDTHS / 2, SPEEDS - np.diff(SPEEDS, prepend=0) / 2
MINUTES = np.arange(60.0, 1801, 60)
SECONDS = np.arange(5.0, 1800, 10)
GATES = np.arange(112.5, 1500, 25)


def drops(rate):
    """m-3 in each class: Marshall and Palmer (1948)."""
    return 8000 * np.exp(-4.1 * rate**-0.21 * SIZES) * WIDTHS * (SIZES > 0.25) * (SIZES < 6)


def counts(number, speed=None, area=None):
    """(size, speed) in one minute."""
    speed = terminal_speed(SIZES) if speed is None else speed + 0 * SIZES
    area = 180e-6 * (30 - SIZES / 2) if area is None else area
    table, column = np.zeros((32, 32)), np.abs(SPEEDS - speed[:, None]).argmin(axis=1)
    table[np.arange(32), column] = number * SPEEDS[column] * area * 60
    return table


def disdrometer(path, table, swapped=False, source="OTT Parsivel2", seed=0, **more):
    drawn = np.random.default_rng(seed).poisson(table, (MINUTES.size, 32, 32))
    variables = {
        "data_raw": (("time", "diameter", "velocity"), drawn.mT if swapped else drawn, "1"),
        "diameter": (("diameter",), SIZES / 1000, "m"),
        "velocity": (("velocity",), SPEEDS, "m s-1"),
    }
    return plant.cloudnet(path, "disdrometer", MINUTES, variables, attrs={"source": source}, **more)


def rainy_day(folder, rate=1.0, frequency=94.0, reads_high=0.0, table=None, **more):
    date = {"date": more.pop("date", plant.DATE)}
    dbz = seen_at(drops(rate), SIZES, 288, frequency, GATES) + reads_high
    plant.radar(folder / "radar.nc", dbz, SECONDS, GATES, frequency, velocity=-4.0, **date)
    plant.station(folder / "station.nc", 290, MINUTES, extra=more.pop("station", None), **date)
    disdrometer(
        folder / "drops.nc", counts(drops(rate)) if table is None else table, **date, **more
    )
    return folder
