"""A clock out by minutes or hours, found from the clouds and the rain that the radar shares."""

import numpy as np
import xarray as xr

from retrieval.arrays import from_db
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.lags import Lag, Lags, Pair
from retrieval.ground.cross_check.witnesses import DEPTH, STEP, Witnesses
from retrieval.observations.merge import of_day, series

FAULTS = {
    "radar": Fault.RADAR_CLOCK,
    "ceilometer": Fault.LIDAR_CLOCK,
    "radiometer": Fault.RADIOMETER_CLOCK,
    "weather": Fault.STATION_CLOCK,
    "disdrometer": Fault.DISDROMETER_CLOCK,
}
AT_GROUND = {"weather", "disdrometer"}


def check(sky: Witnesses) -> None:
    others = {
        kind: Lags(pairs, STEP, assume.RAIN_LAG if kind in AT_GROUND else assume.CLOUD_LAG)
        for kind in FAULTS
        if (pairs := _pairs(sky, kind))
    }
    lags = {kind: lag for kind, each in others.items() if (lag := each.plainest())}
    for kind, lag in lags.items():
        # A station and a disdrometer often share a logger, so they count as one.
        apart = [name for name in others if name != kind and not {name, kind} <= AT_GROUND]
        same = any(
            abs(lags[n].steps - lag.steps) * STEP < assume.CLOUD_LAG for n in apart if n in lags
        )
        if same or (lag.is_certain and sum(others[n].favours(lag.steps) for n in apart) > 1):
            # Leaving the radar out would leave nothing.
            _mend(sky, "radar", lag._replace(steps=-lag.steps, is_certain=True), "the others")
            return
    for kind, lag in lags.items():
        _mend(sky, kind, lag, "the echo")


def _pairs(sky: Witnesses, kind: str) -> list[Pair]:
    """What the radar and this instrument both measure."""
    if kind == "radar" or not sky.record(kind):
        return []
    radar, off = sky.radar, np.where(sky.radar.running, 0, np.nan)
    if kind == "radiometer":
        return [(radar.water / (0.1 * np.nanmean(radar.water) + 1e-9), sky.path / assume.TRACE)]
    if kind == "ceilometer":
        cloudy = (radar.layers.in_profile(radar.aloft) > 0) + off
        bottom = radar.of_lowest(radar.bottom, radar.aloft)
        return [(10 * cloudy, 10 * sky.lidar.cloudy), (bottom / DEPTH, sky.lidar.base / DEPTH)]
    low = sky.axes.heights < sky.axes.ground + assume.BLIND_ZONE + assume.NEAR_GROUND
    echo = np.fmax.reduce(radar.power[:, low], axis=1) - from_db(assume.WETTING_RAIN)
    rate = sky.axes.average(*series(sky.record(kind), "rain_rate"))
    return [(10 * np.maximum(echo, 0) ** 0.25, 10 * np.maximum(rate, 0) ** 0.5)]


def _mend(sky: Witnesses, kind: str, lag: Lag, reference: str) -> None:
    seconds = lag.steps * STEP
    hours = round(seconds / 3600)
    # So near a whole hour, it is a time zone, and the rest is the wind between the two.
    seconds = 3600 * hours if abs(seconds - 3600 * hours) < assume.CLOUD_LAG else seconds
    match = f"with {reference} is {lag.unshifted:.2f} as it stands, and {lag.correlation:.2f}"
    if lag.is_certain:
        out = f"{abs(seconds) / 60:.1f} minutes {'ahead' if seconds > 0 else 'behind'}"
        account = f"its clock is {out}: its correlation {match} when moved; it was corrected"
    else:
        account = f"its clock is out: its correlation {match} at several lags; it was left out"
    sky.report(FAULTS[kind], sky.record(kind), account)

    def moved(part: xr.Dataset) -> xr.Dataset:
        part = part.assign_coords(time=part["time"].values - np.timedelta64(round(seconds), "s"))
        return of_day(part, sky.observed.date) if lag.is_certain else part.isel(time=slice(0))

    sky.change(kind, moved)
