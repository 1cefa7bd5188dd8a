"""Rain's reflectivity from a Parsivel's counts, the plain way and without the product's code."""

import functools

import atmoslib
import miepython
import numpy as np

from tests.planting import saturated
from tests.real_skies import read


def terminal_speed(diameter):
    """m s-1 of drops in mm: Atlas et al. (1973)."""
    return np.maximum(9.65 - 10.3 * np.exp(-0.6 * diameter), 0.1)


def permittivity(kelvin, frequency):
    """Liebe et al. (1991)."""
    theta = 1 - 300 / kelvin
    static = 77.66 - 103.3 * theta
    middle, first = 0.0671 * static, 20.2 + 146.4 * theta + 316 * theta**2
    second = (middle - 3.52) / (1 + 1j * frequency / (39.8 * first))
    return (static - middle) / (1 + 1j * frequency / first) + second + 3.52


@functools.cache
def cross_sections(diameters, kelvin, frequency):
    """What each drop adds to reflectivity (mm6, with |K|^2 at 0 C) and to extinction (mm2)."""
    size, wavelength = np.array(diameters), 299.79 / frequency
    index = np.sqrt(permittivity(kelvin, frequency))
    extinction, _, back, _ = miepython.efficiencies_mx(index, np.pi * size / wavelength)
    cold = permittivity(273.15, frequency)
    factor = wavelength**4 / np.pi**5 / abs((cold - 1) / (cold + 2)) ** 2
    return factor * back * np.pi / 4 * size**2, extinction * np.pi / 4 * size**2


def seen_at(number, diameter, kelvin, frequency, distance):
    """dBZ at a distance (m) into rain with so many drops (m-3) of each diameter (mm)."""
    echo, extinction = cross_sections(tuple(diameter), round(kelvin), frequency)
    air = (np.array([[value]]) for value in (kelvin, 99_000, 0.9 * saturated(kelvin)))
    loss = 4.343e-3 * number @ extinction + atmoslib.gas_specific_attenuation(*air, frequency)[0, 0]
    return 10 * np.log10(np.maximum(number @ echo, 1e-9)) - 2 * loss * distance / 1000


def offsets(radar, parsivel, station, height=250.0):
    """Expected less recorded dBZ, in each minute with 0.2 to 3 mm/h; and those minutes' hours."""
    hours, counts, size, speed = read(parsivel, "time", "data_raw", "diameter", "velocity")
    size = size * 1000
    counts = counts * (np.abs(speed[:, None] / terminal_speed(size) - 1) < 0.5) * (size < 7)
    flux = counts / (180e-6 * (30 - size / 2) * 60)  # the counts are (time, speed, size)
    rate = 3.6e-3 * np.pi / 6 * flux.sum(axis=1) @ size**3
    number = (flux / speed[:, None]).sum(axis=1)
    kelvin = np.interp(hours, *read(station, "time", "air_temperature"))
    time, gates, dbz, frequency = read(radar, "time", "range", "Zh", "radar_frequency")
    power = np.nan_to_num(10 ** (dbz[:, np.argmin(np.abs(gates - height))] / 10))
    found = {}
    for row in np.flatnonzero((rate >= 0.2) & (rate <= 3) & (kelvin > 275)):
        # The stamp ends the minute, and the drops passed the gate about a minute before.
        passing = power[(time > hours[row] - 2 / 60) & (time <= hours[row] - 1 / 60)]
        if passing.size and passing.all():
            expected = seen_at(number[row], size, kelvin[row], float(frequency), height)
            found[hours[row]] = expected - 10 * np.log10(passing.mean())
    return np.array(list(found.values())), np.array(list(found))
