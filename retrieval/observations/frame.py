"""A day's grid, and on it the air and the radiometer."""

import datetime as dt

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import seconds_of_day
from retrieval.decoding.surface_air import POSSIBLE
from retrieval.flags import Quality, with_flags
from retrieval.observations import atmosphere
from retrieval.observations.merge import Segments, series
from retrieval.observations.read import Observations, first_known
from retrieval.observations.weights import Axes
from retrieval.physics.standard_atmosphere import climate
from retrieval.settings.site import Site


def with_atmosphere(day: xr.Dataset, observed: Observations, site: Site, axes: Axes) -> xr.Dataset:
    """A sounding or model; else a standard lapse rate up from the station, or from the climate."""
    station = _station(observed, site, axes)
    at_sea, _ = climate(day.attrs["latitude"], observed.date)
    surface = atmosphere.surface_values(site, station, axes.ground, at_sea)
    measured = atmosphere.soundings(observed.atmosphere, axes)
    air = atmosphere.standard_sounding(surface, axes) if measured is None else measured
    day = day.assign(air.data_vars).assign_attrs(surface=surface)
    day["station_temperature"] = "time", station["air_temperature"]
    return with_flags(day, {Quality.STANDARD_ATMOSPHERE: measured is None})


def _station(observed: Observations, site: Site, axes: Axes) -> dict[str, Array]:
    """A weather station's readings, or else those of the sensors on another instrument."""
    carriers = [*observed.radars, observed.radiometer] if site.instruments.weather is None else []
    readings = {}
    for name in POSSIBLE:
        found = (axes.average(*series(each, name)) for each in (observed.weather, *carriers))
        nothing = np.full(axes.shape[0], np.nan)
        readings[name] = next((values for values in found if np.isfinite(values).any()), nothing)
    return readings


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
        "sources": observed.sources,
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
        "station_rain": ("time", reports_rain(observed.weather)),
        "gauge_rain": ("time", np.any([reports_rain(radar) for radar in observed.radars], axis=0)),
    }
