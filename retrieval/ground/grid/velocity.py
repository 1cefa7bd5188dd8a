"""From the velocity along a radar's beam to the vertical one, and how far that can be trusted."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, quadrature, running_mean
from retrieval.cells import CELLS, centred_window, seconds_of_day
from retrieval.decoding.beam import UPRIGHT
from retrieval.flags import Quality, flagged, with_flags
from retrieval.ground.grid.unfold import unfold
from retrieval.observations.atmosphere import winds_at
from retrieval.observations.merge import Segments, series
from retrieval.observations.weights import Axes
from retrieval.settings.site import Site

WIND_STEP = 600.0  # s
WIND_ERROR, USUAL_WIND = 2.5, 12.0  # m s-1 along one bearing: of a model, and with none
SHIP_MOTION = 0.4  # m s-1, left in a mean of minutes by heave, and by a list of a degree or two
TOLERABLE = 0.2  # m s-1; more can be taken for drizzle
NOTABLE = 0.05  # m s-1
MEAN_TIME = 300.0  # s
RISING, RISING_ECHO, NEAR_GROUND = 0.5, 0.0, 600.0  # m s-1, dBZ and m
UNKNOWN = 10.0  # m s-1
SLOWEST_NYQUIST = 1.5  # m s-1


def made_vertical(segment: xr.Dataset, air: Segments, axes: Axes) -> xr.Dataset:
    """A screened segment without the wind's part in its velocity, and unfolded."""
    if "velocity" not in segment:
        return segment
    top = max(segment.attrs["echo_gates"], 2)
    velocity, power = (segment[name].values[:, :top] for name in ("velocity", "reflectivity"))
    nyquist = _nyquist(segment, velocity, power)
    corrected, doubt = _take_out_wind(segment, velocity, air, axes)
    if nyquist is not None:
        corrected |= unfold(velocity, power, nyquist[:, :top], segment["range"].values[:top])
    return segment.assign(velocity_corrected=("time", corrected), velocity_doubt=("time", doubt))


def _nyquist(segment: xr.Dataset, velocity: Array, power: Array) -> Array | None:
    """As recorded. Without that, velocities that end at one speed both ways give it away."""
    for name in ("nyquist_velocity", "nyquist_in_time", "nyquist_in_range"):
        if name in segment:
            given = segment[name].values
            given = given[:, None] if name == "nyquist_in_time" else given
            return np.broadcast_to(given, segment["velocity"].shape)
    up, down = (f.reduce(velocity, None, where=power > 0, initial=0) for f in (np.fmax, np.fmin))
    if up > SLOWEST_NYQUIST and abs(up + down) < 0.01 * up:
        return np.broadcast_to(max(up, -down), segment["velocity"].shape)
    return None


def _take_out_wind(
    segment: xr.Dataset, velocity: Array, air: Segments, axes: Axes
) -> tuple[Array, Array]:
    """In place. Returns the profiles that it changed notably, and the error left in each."""
    size = segment.sizes["time"]
    if segment.attrs["tilt"] <= UPRIGHT:
        return np.zeros(size, bool), np.zeros(size)
    lean = np.radians(np.nan_to_num(segment["zenith_angle"].values, nan=segment.attrs["tilt"]))
    bearing = np.radians(segment["azimuth"].values if "azimuth" in segment else np.nan * lean)
    seconds = seconds_of_day(segment["time"].values, axes.date)
    steps, step = np.unique(np.round(seconds / WIND_STEP), return_inverse=True)
    heights = axes.gate_heights(segment)[: velocity.shape[1]]
    levels = np.minimum(np.searchsorted(axes.heights, heights), axes.heights.size - 1)
    along, doubt = np.zeros(size), np.full(size, USUAL_WIND)
    for index, wind in enumerate(winds_at(air, axes, steps * WIND_STEP)):
        known, rows = np.isfinite(wind).all(axis=0), np.flatnonzero(step == index)
        if not known.any():
            continue
        east, north = (np.interp(levels, np.flatnonzero(known), part[known]) for part in wind)
        doubt[rows] = quadrature(WIND_ERROR, np.median(np.hypot(east, north)))
        rows = rows[np.isfinite(bearing[rows])]
        part = np.sin(bearing[rows, None]) * east + np.cos(bearing[rows, None]) * north
        velocity[rows] -= part * np.sin(lean[rows, None])
        along[rows], doubt[rows] = np.abs(part).max(axis=1, initial=0), WIND_ERROR
    velocity /= np.cos(lean[:, None])
    return along * np.sin(lean) > NOTABLE, doubt * np.tan(lean)


def with_trusted_velocity(
    day: xr.Dataset, radars: list[Segments], site: Site, axes: Axes
) -> xr.Dataset:
    """Where velocity is in doubt, only echo that falls far faster than the doubt keeps it."""

    def of_radar_in_use(name: str) -> Array:
        values = np.zeros(axes.shape[0])
        for radar in radars:
            own = day["radar_frequency"].values == radar[0].attrs["frequency"]
            values[own] = np.nan_to_num(axes.average(*series(radar, name)))[own]
        return values

    afloat = SHIP_MOTION * flagged(day, Quality.MOVING_PLATFORM)
    doubt = quadrature(of_radar_in_use("velocity_doubt"), afloat, UNKNOWN * _rain_rises(day))
    day = day.assign(
        trusted_velocity=(CELLS, _trusted(day, "doppler_velocity", doubt, site)),
        velocity_doubt=("time", doubt),
    )
    for name, radar in zip(("low", "high"), sorted(radars, key=_frequency), strict=False):
        if f"{name}_velocity" in day:
            own = quadrature(np.nan_to_num(axes.average(*series(radar, "velocity_doubt"))), doubt)
            day[f"{name}_velocity"] = CELLS, _trusted(day, f"{name}_velocity", own, site)
    return with_flags(
        day,
        {
            Quality.VELOCITY_CORRECTED: of_radar_in_use("velocity_corrected") > 0,
            Quality.VELOCITY_UNRELIABLE: doubt > TOLERABLE,
        },
    )


def _frequency(radar: Segments) -> float:
    return float(radar[0].attrs["frequency"])


def _trusted(day: xr.Dataset, name: str, doubt: Array, site: Site) -> Array:
    velocity = day[name].values
    if not (doubt > TOLERABLE).any():
        return velocity
    falls = -running_mean(velocity, centred_window(day, MEAN_TIME))
    plain = falls > site.thresholds.drizzle_fall_speed + 2 * doubt[:, None]
    return np.where(plain | (doubt <= TOLERABLE)[:, None], velocity, np.nan)


def _rain_rises(day: xr.Dataset) -> Array:
    """Strong echo cannot rise off the ground for minutes: it is folded, or its sign is wrong."""
    low = np.searchsorted(day["height"].values, day.attrs["altitude"] + NEAR_GROUND)
    velocity, power = (day[name].values[:, :low] for name in ("doppler_velocity", "measured"))
    strong = (power > from_db(RISING_ECHO)) & ~day["depolarised"].values[:, :low]
    mean = running_mean(np.where(strong, velocity, np.nan), centred_window(day, MEAN_TIME))
    return np.asarray(
        (strong & (mean > RISING)).sum(axis=1) > np.maximum(strong.sum(axis=1) / 2, 2)
    )
