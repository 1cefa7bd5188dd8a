"""A day's grid, and on it the air and the radiometer."""

import datetime as dt

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import seconds_of_day
from retrieval.decoding.standard import LOSSES
from retrieval.decoding.surface_air import POSSIBLE
from retrieval.flags import Quality, with_flags
from retrieval.observations import atmosphere
from retrieval.observations.merge import POSITION, Segments, series
from retrieval.observations.records import Observations, Sources, first_known
from retrieval.observations.weights import Axes
from retrieval.physics import adiabatic
from retrieval.physics.standard_atmosphere import climate
from retrieval.settings.site import Site

TRACE = 0.25  # mm h-1; dew, dust and insects make a rain sensor report less


def with_atmosphere(day: xr.Dataset, observed: Observations, site: Site, axes: Axes) -> xr.Dataset:
    """A sounding or model; else a standard lapse rate up from the station, or from the climate."""
    station = _station(observed, site, axes)
    at_sea, _ = climate(day.attrs["latitude"], observed.date)
    surface = atmosphere.surface_values(site, station, axes.ground, at_sea)
    measured = atmosphere.soundings(observed.atmosphere, axes)
    air = atmosphere.standard_sounding(surface, axes) if measured is None else measured
    day = day.assign(air.data_vars).assign_attrs(surface=surface)
    day["station_temperature"] = "time", station["air_temperature"]
    lift = adiabatic.condensation_height(station["air_temperature"], station["relative_humidity"])
    day["condensation_level"] = "time", axes.ground + lift
    day["station_wind"] = "time", station["wind_speed"]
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

    def reports_rain(*instruments: Segments, least: float = 0.0) -> Array:
        """Where one says that it is wet, unless by a rate under `least`."""
        wet = np.zeros(axes.shape[0], bool)
        for part in (part for segments in instruments for part in segments if "rain" in part):
            rate = part["rain_rate"].values if "rain_rate" in part else np.nan
            reported = (part["rain"].values > 0) & ~np.logical_and(rate > 0, rate < least)
            wet |= axes.average(part["time"].values, reported.astype(float)) > 0
        return wet

    wet_window = reports_rain(observed.radiometer, observed.wet_window)
    return {
        "lwp_recorded": ("time", lwp),
        "vapour_path": ("time", axes.average(*series(observed.radiometer, "vapour_path"))),
        "radiometer_rain": ("time", wet_window & site.radiometer.trust_wet_flag),
        "overruled_rain": ("time", wet_window & (not site.radiometer.trust_wet_flag)),
        "station_rain": ("time", reports_rain(observed.weather, observed.disdrometer)),
        "gauge_rain": ("time", reports_rain(*observed.radars, least=TRACE)),
        "trace_of_rain": ("time", reports_rain(*observed.radars)),
    }


def with_position(day: xr.Dataset, observed: Observations, axes: Axes) -> xr.Dataset:
    """Where the instruments were in each profile, and whether that is on a ship."""
    instruments = observed.on_the_ground()
    tracked = [part for part in instruments if "track_latitude" in part]
    tracked = [p for p in tracked if p.attrs["instrument"] == tracked[0].attrs["instrument"]]
    for name in POSITION:
        time, values = series(tracked, f"track_{name}")
        place = np.full(axes.shape[0], np.nan if day.attrs[name] is None else day.attrs[name])
        if (known := np.isfinite(values)).any():
            seconds, values = seconds_of_day(time[known], axes.date), values[known]
            place = (
                np.interp(axes.seconds, seconds, np.unwrap(values, period=360)) + 180
            ) % 360 - 180
        day[f"platform_{name}"] = "time", place
    moves = bool(tracked) or any("travel" in part.attrs for part in instruments)
    return with_flags(day, {Quality.MOVING_PLATFORM: moves})


def partly_dropped(sources: Sources, axes: Axes) -> Array:
    """The profiles in the time of a file of which a part was not used."""
    dropped = np.zeros(axes.shape[0], bool)
    for name, notes in sources.notes.items():
        harmless = not any(word in notes for word in LOSSES)
        found = sources.described[name]
        if name in sources.skipped or harmless or found.kind == "aircraft":
            continue
        start, end = seconds_of_day(np.array([found.start, found.end], "M8[ns]"), axes.date)
        during = (axes.time_edges[1:] >= start) & (axes.time_edges[:-1] <= end)
        dropped |= during | (found.kind == "atmosphere")
    return dropped
