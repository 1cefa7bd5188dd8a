"""A clock out by minutes or hours, found from the clouds and the rain that the radar shares."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.lags import Lag, Pair, find_lag
from retrieval.ground.cross_check.witnesses import STEP, Witnesses
from retrieval.observations.merge import of_day, series

FAULTS = {
    "radar": Fault.RADAR_CLOCK,
    "ceilometer": Fault.LIDAR_CLOCK,
    "radiometer": Fault.RADIOMETER_CLOCK,
    "weather": Fault.STATION_CLOCK,
    "disdrometer": Fault.DISDROMETER_CLOCK,
}
AT_GROUND = "weather", "disdrometer"


def check(sky: Witnesses) -> None:
    pairs = {kind: found for kind in FAULTS if (found := _pairs(sky, kind))}
    lags = {
        kind: lag
        for kind, each in pairs.items()
        if (lag := find_lag(each, STEP, assume.RAIN_LAG if kind in AT_GROUND else assume.CLOUD_LAG))
    }
    steps = [lag.steps for lag in lags.values()]
    if len(steps) > max(1, len(pairs) / 2) and np.ptp(steps) * STEP <= assume.RAIN_LAG:
        first = next(iter(lags.values()))
        # Leaving the radar out would leave nothing.
        _mend(sky, "radar", first._replace(steps=-first.steps, is_certain=True), "all the others")
        return
    for kind, lag in lags.items():
        _mend(sky, kind, lag, "the echo")


def _pairs(sky: Witnesses, kind: str) -> list[Pair]:
    """What the radar and this instrument both measure, where both show it change."""
    if kind == "radar" or not sky.record(kind):
        return []
    radar, off = sky.radar, np.where(sky.radar.running, 0, np.nan)
    if kind == "radiometer":
        pairs = [(radar.water, sky.path, 0.1 * np.nanmean(radar.water), assume.TRACE)]
    elif kind == "ceilometer":
        cloudy = (radar.layers.in_profile(radar.aloft) > 0) + off
        bottom = radar.of_lowest(radar.bottom, radar.aloft)
        pairs = [(cloudy, sky.lidar.cloudy, 0.1, 0.1), (bottom, sky.lidar.base, 20.0, 20.0)]
    else:
        low = sky.axes.heights < sky.axes.ground + assume.BLIND_ZONE + assume.NEAR_GROUND
        echo = np.fmax.reduce(radar.power[:, low], axis=1)
        rain = np.sqrt(np.maximum(echo - from_db(assume.WETTING_RAIN), 0)) ** 0.5
        rate = np.sqrt(np.maximum(sky.axes.average(*series(sky.record(kind), "rain_rate")), 0))
        pairs = [(rain, rate, 0.1, 0.1)]
    return [(x, y) for x, y, dx, dy in pairs if _spread(x) > dx and _spread(y) > dy]


def _spread(values: Array) -> float:
    return float(np.nanstd(values)) if np.isfinite(values).any() else 0.0


def _mend(sky: Witnesses, kind: str, lag: Lag, reference: str) -> None:
    seconds = lag.steps * STEP
    hours = round(seconds / 3600)
    # So near a whole hour, it is a time zone, and the rest is the wind between the two.
    seconds = 3600 * hours if abs(seconds - 3600 * hours) < assume.CLOUD_LAG else seconds
    account = (
        f"its clock is {abs(seconds) / 60:.1f} minutes {'ahead' if seconds > 0 else 'behind'}:"
        f" its correlation with {reference} is {lag.correlation:.2f} when moved, and"
        f" {lag.unshifted:.2f} as it stands; "
    )
    account += (
        "its times were corrected" if lag.is_certain else "another lag fits too, so it was left out"
    )
    sky.report(FAULTS[kind], sky.record(kind), account)

    def moved(part: xr.Dataset) -> xr.Dataset:
        part = part.assign_coords(time=part["time"].values - np.timedelta64(round(seconds), "s"))
        return of_day(part, sky.observed.date) if lag.is_certain else part.isel(time=slice(0))

    sky.change(kind, moved)
