"""The stages that make a day's scans ready: matching, the wind check, and the gases."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, to_db
from retrieval.cells import seconds_of_day, sum_to_centres
from retrieval.errors import InputError
from retrieval.flags import Quality, flagged
from retrieval.gradients import LEAST_ECHO
from retrieval.observations import atmosphere, frame
from retrieval.observations.humidity import scaled_to_radiometer
from retrieval.observations.records import Observations, placed
from retrieval.observations.site_calibration import site_calibration, to_actual_dielectric
from retrieval.observations.weights import Axes, gate_edges
from retrieval.physics import gas
from retrieval.physics.earth import beam_height
from retrieval.scan.flags import ScanQuality
from retrieval.scan.match import RAYS, match_sweeps
from retrieval.scan.sweeps import paired, sweeps_of
from retrieval.settings.site import Site

BANDS = ("low", "high")
ASSUMED_WIND = 10.0  # m s-1, where none was measured
MOST_DRIFT = 0.1  # of the width of the cloud that a sweep saw


class Scans:
    """Matched sweeps, and the air that they were made in. Not a dataclass, so that Prefect
    passes it on as it is."""

    def __init__(self, sweeps: list[xr.Dataset], observed: Observations, site: Site) -> None:
        observed, altitude = placed(observed, site)
        self.sweeps, self.soundings = sweeps, observed.atmosphere
        self.axes: Axes = frame.day_axes(observed.radars, observed.date, site, altitude or 0.0)
        air = frame.empty_day(observed, site, self.axes)
        air = air.assign(frame.radiometer_fields(observed, site, self.axes))
        air["vapour_path"] = air["vapour_path"].where(~air["radiometer_rain"])
        self.air = frame.with_atmosphere(air, observed, site, self.axes)
        frequencies = sorted(radar[0].attrs["frequency"] for radar in observed.radars)
        self.frequencies: dict[str, float] = dict(zip(BANDS, frequencies, strict=True))


def match_scans(observed: Observations, site: Site) -> Scans:
    if len(observed.radars) < 2:
        raise InputError(f"scans on {observed.date} need two radars, in bands such as Ka and W")
    radars = sorted(observed.radars, key=lambda radar: radar[0].attrs["frequency"])
    pairs = paired(*(sweeps_of(radar, site) for radar in radars))
    coarsest = max((s for pair in pairs for s in pair), key=lambda s: s.gate_length, default=None)
    step = site.scan.elevation_step
    found = [match_sweeps(*pair, coarsest.gates, step) for pair in pairs] if coarsest else []
    sweeps = [sweep for sweep in found if sweep is not None]
    if not sweeps:
        raise InputError(f"the two radars never scanned one plane together on {observed.date}")
    scans = Scans(sweeps, observed, site)
    for number, sweep in enumerate(sweeps):
        rise = beam_height(sweep["range"].values, sweep["elevation"].values[:, None])
        sweep["height"] = RAYS, (scans.axes.ground + rise).astype(np.float32)
        sweep["sweep"] = "time", np.full(sweep.sizes["time"], number, np.int32)
    return scans


def check_wind(scans: Scans, site: Site) -> Scans:
    """Eq. 22: how far the cloud moves in the scan's plane while a sweep lasts.

    That bends the picture but leaves each ray's water as it is. What spoils a ray is the cloud's
    moving between the two radars' looks at it, which `apart` holds in metres.
    """
    for sweep in scans.sweeps:
        seconds = seconds_of_day(sweep["time"].values, scans.axes.date)
        profile = atmosphere.winds(scans.soundings, scans.axes, float(seconds.mean()))
        cloud = sweep["low_echo"].values >= LEAST_ECHO
        heights = sweep["height"].values[cloud] if cloud.any() else scans.axes.heights[:50]
        east, north = (np.interp(heights, scans.axes.heights, part) for part in profile)
        bearing, known = np.radians(float(sweep["azimuth"][0])), np.isfinite(east + north)
        along, speed = np.nan, ASSUMED_WIND
        if known.any():
            along = float(np.mean((east * np.sin(bearing) + north * np.cos(bearing))[known]))
            speed = float(np.mean(np.hypot(east, north)[known]))
        across = np.outer(np.cos(np.radians(sweep["elevation"].values)), sweep["range"].values)
        drift = abs(along) * np.ptp(seconds)
        raised = {
            ScanQuality.CLOUD_MOVED: cloud.any() and drift > MOST_DRIFT * np.ptp(across[cloud]),
            ScanQuality.WIND_UNKNOWN: not known.any(),
            ScanQuality.STANDARD_ATMOSPHERE: flagged(scans.air, Quality.STANDARD_ATMOSPHERE).any(),
        }
        bits = np.int32(sum(flag for flag, is_raised in raised.items() if is_raised))
        for name, value in {"wind_in_plane": along, "drift": drift, "quality_flags": bits}.items():
            sweep[name] = "time", np.full(seconds.size, value)
        sweep["apart"] = sweep["lag"] * speed
    return scans


def correct_gases(scans: Scans, site: Site) -> Scans:
    """Eq. 15 along each slant path, with saturated air in cloud. Also each radar's offset, and
    |K|^2 at each cell's temperature."""
    air, _ = scaled_to_radiometer(scans.air)
    kelvin, pressure = air["sounding_temperature"].values, air["sounding_pressure"].values
    humidities = air["sounding_vapour_pressure"].values, atmosphere.saturated(kelvin)
    model = gas.MODELS[site.dual_frequency.vapour_model]
    specific = {
        band: [model(kelvin, pressure, vapour, frequency) for vapour in humidities]
        for band, frequency in scans.frequencies.items()
    }
    for sweep in scans.sweeps:
        temperature = _at_cells(air, kelvin, sweep, sweep["height"].values)
        sweep["temperature"] = RAYS, temperature
        for band, frequency in scans.frequencies.items():
            by_gas = _two_way(air, specific[band], sweep)
            offset, error = site_calibration(sweep, site, np.full(len(by_gas), frequency))
            dbz = to_db(sweep[f"{band}_power"].values) + offset[:, None]
            dbz += by_gas * (frequency not in air.attrs["gas_corrected"])
            filled = sweep[f"{band}_echo"].values >= LEAST_ECHO
            sweep[f"{band}_reflectivity"] = RAYS, np.where(filled, dbz, np.nan)
            sweep[f"{band}_gas_attenuation"] = RAYS, np.where(filled, by_gas, np.nan)
            sweep[f"{band}_dielectric"] = RAYS, to_actual_dielectric(air, temperature, frequency)
            sweep[f"{band}_calibration_error"] = "time", error
    return scans


def _two_way(air: xr.Dataset, specific: list[Array], sweep: xr.Dataset) -> Array:
    """dB to each cell's middle and back, from one-way dB km-1 in clear and in cloudy air."""
    height = sweep["height"].values
    clear, cloudy = (_at_cells(air, values, sweep, height) for values in specific)
    edges = np.maximum(gate_edges(sweep["range"].values), 0) / 1000
    in_cell = np.where(sweep["low_echo"].values >= LEAST_ECHO, cloudy, clear) * np.diff(edges)
    nearer = edges[0] * _at_cells(
        air, specific[0], sweep, (air.attrs["altitude"] + height[:, :1]) / 2
    )
    return 2 * (nearer + sum_to_centres(in_cell))


def _at_cells(air: xr.Dataset, soundings: Array, sweep: xr.Dataset, height: Array) -> Array:
    """Values for each sounding, at the sweep's time and these heights."""
    then = air[["sounding"]].assign_coords(time=sweep["time"].values[[sweep.sizes["time"] // 2]])
    profile = atmosphere.through_the_day(then, soundings)[0]
    return np.asarray(np.interp(height, air["height"].values, profile), np.float32)
