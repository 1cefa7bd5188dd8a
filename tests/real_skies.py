"""How the product does on the real days, by references that owe nothing to its code."""

import shutil

import netCDF4
import numpy as np

from cloudwater import retrieve_day
from tests.planting import meaning

WITHOUT_RADIOMETER = {"instruments": {"radiometer": "none"}}
# Where the data's own notes put the melting layer, m above sea level.
MELTING = {"20210203": 1870, "20210226": 1260, "20210311": 1240, "20210317": 790, "20210325": 1370}
FROST = "20210211"
LARGEST = {"lwc": 3, "effective_radius": 25, "number_concentration": 2000}


def palaiseau(samples):
    """By day, the radar's file and the weather station's."""
    radars = sorted(samples.glob("palaiseau*/*_basta.nc"), key=lambda path: path.name)
    return {
        path.name[:8]: (path, *samples.glob(f"palaiseau*/{path.name[:8]}*weather-station.nc"))
        for path in radars
    }


def read(path, *names):
    with netCDF4.Dataset(path) as file:
        return [np.ma.filled(file[name][:].astype(float), np.nan) for name in names]


def shifted(path, folder, seconds):
    """A copy of a radar's file, with its clock so much later."""
    copy = folder / path.name
    shutil.copyfile(path, copy)
    with netCDF4.Dataset(copy, "a") as file:
        time = file["time"]
        time[:] = time[:].astype(float) + seconds / (3600 if "hours" in time.units else 1)
    return copy


def rain_top_misses(product, radar):
    """For each ten minutes of stratiform rain, how far the product's rain ends from the steepest
    rise in the radar's own fall speeds. Such rain is steady, and has slow echo far above it."""
    hours, height, velocity, dbz = read(radar, "time", "height", "v", "Zh")
    tops = product.height.where(meaning(product, "target_class", "rain")).max("height").values
    spell_of_profile = (product.time.dt.hour * 6 + product.time.dt.minute // 10).values
    misses, low = [], (height > 400) & (height < 600)
    for spell in np.unique((hours * 6).astype(int)):
        rows = (hours * 6).astype(int) == spell
        steady = np.isfinite(velocity[rows]).mean(axis=0) > 0.9
        if not (steady[low].all() and np.mean(dbz[rows][:, low] > 0) > 0.8):
            continue
        speed = np.full(height.size, np.nan)
        speed[steady] = -np.nanmedian(velocity[rows][:, steady], axis=0)
        step = np.nan_to_num(speed[:-10] - speed[10:])  # over 250 m
        level = np.argmax(step) + 5
        if step.max() > 1.2 and (speed[level + 10 : level + 40] < 2).all():
            ends = np.nan_to_num(tops[spell_of_profile == spell])
            misses.append(np.median(ends) - height[level])
    return np.array(misses)


def station_miss(product, station):
    return float(product.temperature[:, 0].mean()) - np.nanmean(read(station, "air_temperature"))


def against_radiometer(folder):
    """The figures of a site whose radar has a radiometer; and its product."""
    product, alone = retrieve_day(folder), retrieve_day(folder, WITHOUT_RADIOMETER)
    measured, path = product.lwp_mwr.values, product.lwp.values
    estimate = (alone.lwp + alone.drizzle_lwp.fillna(0)).values
    error = np.hypot(alone.lwp_error, alone.drizzle_lwp_error.fillna(0)).values
    scored = (measured > 20) & np.isfinite(estimate)

    def share(chosen, among):
        return chosen[among].mean() if among.any() else np.nan

    return {
        "scored": share(scored, measured > 20),
        "bias": share(estimate, scored) / share(measured, scored) - 1,
        "within": share(np.abs(estimate - measured) <= error, scored),
        "too_much": share(path > 40, measured < 15),
        "has_path": share(np.isfinite(path), measured > 50),
    }, product
