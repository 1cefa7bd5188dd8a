"""The rain at the ground: a gauge's rate, and a disdrometer's minutes beside the radar's."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio, running_mean
from retrieval.cells import centred_window, seconds_of_day
from retrieval.flags import Falling
from retrieval.observations.atmosphere import winds_at
from retrieval.observations.merge import Segments, series
from retrieval.observations.records import Observations
from retrieval.observations.weights import Axes, dwells, overlap
from retrieval.physics import rain

MINUTE = 60.0  # s
GAUGE_TIME = 900.0  # s, over which a bucket's tips make a rate
# Beyond the near field of a 3 m dish at Ka band, and where two antennas' beams overlap; but low
# enough that the drops change little on their way down.
NEAREST_GATE, FARTHEST_GATE = 225.0, 500.0  # m
GATE_DEPTH = 50.0  # m
USUAL_SPEED = 4.0  # m s-1


def with_drops(day: xr.Dataset, observed: Observations, radar: Segments, axes: Axes) -> xr.Dataset:
    """`radar` is screened. Without a disdrometer there are no minutes."""
    rates = (
        axes.average(*series(each, "rain_rate"))
        for each in (observed.disdrometer, observed.weather, radar)
    )
    rate = next((each for each in rates if (each > 0).any()), np.full(axes.shape[0], np.nan))
    edges = np.arange(axes.time_edges[0] // MINUTE, axes.time_edges[-1] / MINUTE + 1) * MINUTE
    minutes = Axes(
        axes.date, edges[: None if observed.disdrometer else 1], axes.height_edges, axes.ground
    )
    fields = _disdrometer(observed.disdrometer, minutes)
    fields |= _overhead(radar, minutes, fields["drop_number"], fields["drop_diameter"])
    fields["model_wind"] = np.zeros(0)
    if observed.disdrometer:
        hours = np.arange(0, 86_401, 3600.0)
        lowest = np.hypot(*winds_at(observed.atmosphere, axes, hours)[:, :, 0].T)
        fields["model_wind"] = np.interp(minutes.seconds, hours, lowest)
    dims = {"drop_number": ("minute", "size"), "drop_diameter": ("size",)}
    falling = np.full(axes.shape[0], np.nan)
    if observed.disdrometer:
        falling = fields["drop_kind"][np.searchsorted(edges, axes.seconds, "right") - 1]
    return (
        day.assign_coords(minute=minutes.seconds)
        .assign({name: (dims.get(name, ("minute",)), values) for name, values in fields.items()})
        .assign(
            at_ground=("time", falling),
            gauge_rate=("time", running_mean(rate, centred_window(day, GAUGE_TIME))),
        )
    )


def _disdrometer(segments: Segments, minutes: Axes) -> dict[str, Array]:
    size, spectra = minutes.shape[0], [part for part in segments if "drop_number" in part]
    fields = {"drop_diameter": np.zeros(0), "drop_number": np.zeros((size, 0))}
    if spectra:
        part = max(spectra, key=lambda each: each.sizes["time"])
        weights, number = minutes.time_weights(part["time"].values), part["drop_number"].values
        known = weights @ np.isfinite(number).astype(float)
        fields = {
            "drop_diameter": part["drop_diameter"].values,
            "drop_number": ratio(weights @ np.nan_to_num(number), known),
        }
    time, falling = series(segments, "falling")
    shares = {
        kind: minutes.average(time, np.where(np.isnan(falling), np.nan, falling == kind))
        for kind in (Falling.HAIL, Falling.SLEET, Falling.SNOW, Falling.RAIN, Falling.NOTHING)
    }
    kind = np.select([share > 0.15 for share in shares.values()], list(shares), np.nan)
    return fields | {
        "drop_kind": kind,
        "drop_rate": minutes.average(*series(segments, "rain_rate")),
    }


def _overhead(radar: Segments, minutes: Axes, number: Array, diameter: Array) -> dict[str, Array]:
    """The radar's low gates, in the minute in which each minute's drops fell through them."""
    power, motion, echo, distance, covered = np.zeros((5, minutes.shape[0]))
    weight = np.nan_to_num(number) * diameter**3  # between water's weighting and the echo's
    speed = ratio(weight @ rain.terminal_speed(diameter), weight.sum(axis=1), USUAL_SPEED)
    for part in radar if minutes.shape[0] else []:
        gates = part["range"].values
        beyond = gates[(gates >= NEAREST_GATE) & (gates <= FARTHEST_GATE)]
        if beyond.size == 0:
            continue
        used = (gates >= beyond[0]) & (gates < beyond[0] + GATE_DEPTH)
        start = minutes.time_edges[:-1] - gates[used].mean() / speed
        seconds = seconds_of_day(part["time"].values, minutes.date)
        samples = part["reflectivity"].values[:, used]
        velocity = part["velocity"].values[:, used] if "velocity" in part else np.nan * samples
        edges = np.arange(minutes.time_edges[0] - 1200, minutes.time_edges[-1] + 1)
        each_second = overlap(edges, *dwells(seconds, MINUTE / 2))
        for total, values in (
            (covered, np.ones(seconds.size)),
            (power, samples.mean(axis=1)),
            (motion, np.nan_to_num(samples * velocity).mean(axis=1)),
            (echo, (samples > 0).mean(axis=1)),
            (distance, np.full(seconds.size, gates[used].mean())),
        ):
            passed = np.append(0, np.cumsum(each_second @ values))
            total += np.interp(start + MINUTE, edges, passed) - np.interp(start, edges, passed)
    covered = np.where(covered > MINUTE / 2, covered, 0)
    return {
        "gate_measured": np.where(echo > 0.95 * covered, 1, 0) * ratio(power, covered),
        "gate_velocity": np.where(motion != 0, ratio(motion, power), np.nan),
        "gate_range": ratio(distance, covered),
    }
