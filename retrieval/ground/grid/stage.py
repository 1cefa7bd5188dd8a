"""The screen-and-grid stage: every instrument on one time-height grid."""

import datetime as dt
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import CELLS, seconds_of_day
from retrieval.flags import Quality, with_flags
from retrieval.ground.align import shifted
from retrieval.ground.grid.lidar import grid_lidar
from retrieval.ground.grid.pair import grid_pair
from retrieval.ground.grid.radar import grid_radar
from retrieval.observations import atmosphere
from retrieval.observations.merge import Segments, series
from retrieval.observations.read import Observations, first_known, placed
from retrieval.observations.screen import screen
from retrieval.observations.weights import Axes, range_blur
from retrieval.settings.site import Site


def screen_and_grid(observed: Observations, site: Site) -> xr.Dataset:
    observed, altitude = placed(observed, site)
    radars = [[screen(part, site.thresholds) for part in radar] for radar in observed.radars]
    if observed.alignment:
        radars[1] = shifted(radars[1], observed.alignment)
    axes = day_axes(radars, observed.date, site, altitude or 0.0)
    day = empty_day(observed, site, axes)
    if observed.alignment:
        day = grid_pair(day, radars, observed.alignment, axes)
    day = day.assign(_radar_fields(radars, axes)).assign(radiometer_fields(observed, site, axes))
    day = day.assign(grid_lidar(observed.ceilometer, axes))
    day = with_atmosphere(day, observed, site, axes)
    return with_flags(day, {Quality.ALTITUDE_ASSUMED: altitude is None})


def with_atmosphere(day: xr.Dataset, observed: Observations, site: Site, axes: Axes) -> xr.Dataset:
    measured = atmosphere.soundings(observed.atmosphere, axes)
    assumed = atmosphere.standard_sounding(site, axes, day.attrs.get("latitude"), observed.date)
    day = day.assign((assumed if measured is None else measured).data_vars)
    day["temperature"] = CELLS, atmosphere.through_the_day(day, day["sounding_temperature"].values)
    return with_flags(day, {Quality.STANDARD_ATMOSPHERE: measured is None})


def day_axes(radars: list[Segments], date: dt.date, site: Site, ground: float) -> Axes:
    """Edges are multiples of the steps from midnight and sea level, so that days line up."""
    ends = np.concatenate([s["time"].values[[0, -1]] for radar in radars for s in radar])
    steps = np.floor(np.clip(seconds_of_day(ends, date), 0, 86_399) / site.grid.time_step)
    depth = site.grid.height_step
    levels = np.arange(np.floor(ground / depth), np.ceil((ground + site.grid.top) / depth) + 1)
    seconds = np.arange(steps.min(), steps.max() + 2) * site.grid.time_step
    return Axes(date, seconds, levels * depth, ground)


def empty_day(observed: Observations, site: Site, axes: Axes) -> xr.Dataset:
    instruments = observed.on_the_ground() + observed.atmosphere
    attrs = {
        "site": site.name,
        "date": observed.date.isoformat(),
        "time_step": site.grid.time_step,
        "height_step": site.grid.height_step,
        "altitude": axes.ground,
        "simulated": max(part.attrs["simulated"] for part in instruments),
        "instruments": ", ".join(dict.fromkeys(part.attrs["instrument"] for part in instruments)),
    }
    radars = [radar[0].attrs for radar in observed.radars]
    attrs["gas_corrected"] = [own["frequency"] for own in radars if own["gas_corrected"]]
    attrs["dielectric"] = {
        own["frequency"]: own["dielectric"] for own in radars if "dielectric" in own
    }
    for name in ("latitude", "longitude"):
        given = getattr(site, name)
        attrs[name] = first_known(instruments, name) if given is None else given
    elapsed = np.round(axes.seconds * 1000).astype("timedelta64[ms]")
    return xr.Dataset(
        {"quality_flags": ("time", np.zeros(axes.shape[0], np.int32))},
        coords={"time": np.datetime64(observed.date, "ns") + elapsed, "height": axes.heights},
        attrs=attrs,
    )


def _radar_fields(radars: list[Segments], axes: Axes) -> dict[str, tuple[Any, Array]]:
    """The first-choice radar, with the other standing in while it is down."""
    fields = grid_radar(radars[0], axes)
    frequency, slant = np.full((2, axes.shape[0]), np.nan)
    for index, radar in enumerate(radars):
        if not np.isnan(frequency).any():
            break
        own = grid_radar(radar, axes) if index else fields
        fills = np.isnan(frequency) & np.isfinite(own["measured"]).any(axis=1)
        for name, values in own.items() if index else ():
            fields[name][fills] = values[fills]
        frequency[fills] = radar[0].attrs["frequency"]
        slant[fills] = 1 / np.cos(np.radians(radar[0].attrs["tilt"]))
    frequency[np.isnan(frequency).all() & np.isnan(frequency)] = radars[0][0].attrs["frequency"]
    return {name: (CELLS, values) for name, values in fields.items()} | {
        "range_blur": ("height", range_blur(radars[0], axes)),
        "radar_frequency": ("time", frequency),
        "slant": ("time", np.nan_to_num(slant, nan=1).astype(np.float32)),
    }


def radiometer_fields(
    observed: Observations, site: Site, axes: Axes
) -> dict[str, tuple[str, Array]]:
    """A radiometer proper if it has values while the radar runs, else the radar's own."""
    lwp = axes.average(*series(observed.radiometer, "lwp"))
    for radar in observed.radars if site.instruments.radiometer is None else []:
        if np.isnan(lwp).all():
            lwp = axes.average(*series(radar, "lwp"))

    def reports_rain(segments: Segments) -> Array:
        time, rain = series(segments, "rain")
        return axes.average(time, rain.astype(float)) > 0

    return {
        "lwp_recorded": ("time", lwp),
        "vapour_path": ("time", axes.average(*series(observed.radiometer, "vapour_path"))),
        "radiometer_rain": ("time", reports_rain(observed.radiometer)),
        "gauge_rain": ("time", np.any([reports_rain(radar) for radar in observed.radars], axis=0)),
    }
