"""The correction to an aircraft's altitude that best fits its reflectivity to the radar's."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array, from_db, to_db

STEP = 5.0  # m
FEWEST_CELLS = 10
CALIBRATION_ERROR = 2.0  # dB between a probe and a radar, which must not pass for height
LEAST_SCATTER = 0.5  # dB
WORST_MISFIT = 10.0  # dB; a sample that finds no echo counts as this
WIDEST_DOUBT = 50.0  # m either way


@dataclass(frozen=True)
class Shift:
    metres: float = 0.0  # added to the aircraft's altitude
    error: float | None = None  # one standard deviation; None if no shift was fitted
    note: str | None = None


def fit_shift(
    radar: Array, height: Array, profile: Array, altitude: Array, dbz: Array, largest: float
) -> Shift:
    """`radar` is dBZ (time, height); each aircraft sample has a profile, an altitude and dBZ.

    The fit is to how reflectivity varies: a common offset costs only what calibration allows.
    """
    if largest < STEP:
        return Shift(note="the site file allows no shift")
    cells = np.unique([profile, altitude // (height[1] - height[0])], axis=1).shape[1]
    if cells < FEWEST_CELLS:
        return Shift(note=f"too few samples to fit a shift ({cells} radar cells)")
    shifts = STEP * np.arange(-(largest // STEP), largest // STEP + 1)
    linear = np.nan_to_num(from_db(radar))
    seen = to_db(_between_cells(linear, height, profile, altitude + shifts[:, None]))
    misfit = np.clip(np.nan_to_num(seen - dbz, nan=-WORST_MISFIT), -WORST_MISFIT, WORST_MISFIT)
    offset = np.median(misfit, axis=1, keepdims=True)
    scatter = np.where(np.isnan(seen), WORST_MISFIT, misfit - offset)
    # Twice the negative log-likelihood. Samples in one radar cell count as one.
    cost = cells * np.log(np.mean(scatter**2, axis=1) + LEAST_SCATTER**2)
    cost += (offset[:, 0] / CALIBRATION_ERROR) ** 2
    best = int(np.argmin(cost))
    doubt = np.ptp(shifts[cost <= cost[best] + 4]) / 2  # two standard deviations
    if doubt > WIDEST_DOUBT or np.isnan(seen[best]).mean() > 0.5:
        return Shift(note="the reflectivity does not fix a shift, so none was applied")
    at_limit = best in (0, shifts.size - 1)
    note = "the shift is at its limit: the altitude may be further out" if at_limit else None
    # However many samples there are, the radar does not say where in a cell the cloud ends.
    error = np.hypot(doubt / 2, (height[1] - height[0]) / np.sqrt(12))
    return Shift(float(shifts[best]) + 0.0, round(float(error), 1), note)


def _between_cells(field: Array, height: Array, profile: Array, altitude: Array) -> Array:
    """Interpolated in height; zero beyond the grid."""
    place = (altitude - height[0]) / (height[1] - height[0])
    below = np.clip(np.floor(place), 0, height.size - 2).astype(int)
    share = np.clip(place - below, 0, 1)
    values = field[profile, below] * (1 - share) + field[profile, below + 1] * share
    return np.where((place >= -0.5) & (place <= height.size - 0.5), values, 0)
