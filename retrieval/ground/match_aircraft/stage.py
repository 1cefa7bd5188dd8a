"""The match-aircraft stage: Frisch et al. (2002), section 4. It changes no retrieved value."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, to_db
from retrieval.cells import cell_depth, seconds_of_day
from retrieval.flags import Target, is_target
from retrieval.ground.fields import RETRIEVED, SAMPLES, SCORED
from retrieval.ground.match_aircraft.height_shift import fit_shift
from retrieval.ground.match_aircraft.scores import aircraft_scores
from retrieval.instruments.aircraft.standard import MAP_POSITION, MAP_SPECTRA
from retrieval.observations.flight import in_liquid_cloud, join_flight, total_reflectivity
from retrieval.physics.earth import great_circle
from retrieval.settings.site import Aircraft, Site
from retrieval.stages import Stage


def match_aircraft(day: xr.Dataset, site: Site) -> xr.Dataset:
    """The day with its matched samples and scores. Files that gave none are skipped."""
    files = day.attrs["sources"].aircraft
    flight, rules = join_flight(files), site.aircraft
    if flight.samples is None:
        return _unmatched(day, files, _no_spectra(files))
    if day.attrs["latitude"] is None:
        cause = "the radar's position is unknown: add latitude and longitude to the site file"
        return _unmatched(day, files, cause)
    samples = _located(flight.samples, day)
    steps = _screening(samples, rules)
    kept = steps["without_large_drops"]
    if not kept.any():
        everything = np.ones(kept.size, bool)
        return _unmatched(day, files, _why_none(samples, steps, everything, files, rules))
    day.attrs["sources"].skipped |= {
        path: _why_none(samples, steps, rows, {path: files[path]}, rules)
        for path, rows in flight.rows.items()
        if not (rows & kept).any()
    }
    chosen = samples.isel(time=kept)
    shift = fit_shift(
        day["reflectivity"].values,
        day["height"].values,
        chosen["profile"].values,
        chosen["altitude"].values,
        to_db(total_reflectivity(chosen)),
        rules.largest_shift,
    )
    matched = _in_cells(chosen, day, shift.metres)
    if not matched.sizes[SAMPLES]:
        return _unmatched(day, files, "near the radar, the flight is outside the product's heights")
    report = {
        "simulated": flight.simulated,
        "height_shift": shift.metres,
        "height_shift_error": shift.error,
        "height_shift_note": shift.note,
        "spectra": {"read": kept.size} | {name: int(rows.sum()) for name, rows in steps.items()},
        "spectra_without_large_drop_probe": int(np.isnan(chosen["beyond_probe"].values).sum()),
        "spectra_without_ice_probe": int(np.isnan(chosen["ice"].values).sum()),
        "samples": matched.sizes[SAMPLES],
        "scores": aircraft_scores([matched]),
        "failure": None,
    }
    day = day.assign(matched.data_vars).assign(aircraft_height_shift=shift.metres)
    return day.assign_attrs(aircraft_validation=report)


def _unmatched(day: xr.Dataset, files: Mapping[str, xr.Dataset], cause: str) -> xr.Dataset:
    day.attrs["sources"].skipped |= dict.fromkeys(files, cause)
    simulated = any(file.attrs["simulated"] for file in files.values())
    report = {"simulated": simulated, "samples": 0, "scores": [], "failure": cause}
    return day.assign_attrs(aircraft_validation=report)


def _no_spectra(files: Mapping[str, xr.Dataset]) -> str:
    if any("concentration" in file for file in files.values()):
        return "the flight's droplet spectra are all missing on this day"
    return f"no file of the flight gives droplet spectra. If one has them, {MAP_SPECTRA}"


def _located(samples: xr.Dataset, day: xr.Dataset) -> xr.Dataset:
    """With the distance from the radar, and the profile of each time; -1 where there is none."""
    about = day.attrs
    centres, seconds = (seconds_of_day(d["time"].values, about["date"]) for d in (day, samples))
    profile = np.floor((seconds - centres[0]) / about["time_step"] + 0.5).astype(int)
    running = np.asarray(~is_target(day, Target.NO_RADAR_DATA).all(axis=1))
    has_radar = (profile >= 0) & (profile < centres.size)
    has_radar[has_radar] = running[profile[has_radar]]
    north, east = samples["latitude"].values, samples["longitude"].values
    return samples.assign(
        distance=("time", great_circle(north, east, about["latitude"], about["longitude"])),
        profile=("time", np.where(has_radar, profile, -1)),
    )


def _screening(samples: xr.Dataset, rules: Aircraft) -> dict[str, Array]:
    """The samples that are left after each rule in turn."""
    total = total_reflectivity(samples)
    tests = {
        "with_position": np.isfinite(samples["distance"].values),
        "near": samples["distance"].values <= rules.distance,
        "with_radar": samples["profile"].values >= 0,
        "in_liquid_cloud": in_liquid_cloud(samples, rules),
        "without_large_drops": total
        <= (total - samples["large_drops"].values) * from_db(rules.large_drop_db),
    }
    return dict(zip(tests, np.logical_and.accumulate(list(tests.values())), strict=True))


def _why_none(
    samples: xr.Dataset,
    steps: dict[str, Array],
    rows: Array,
    files: Mapping[str, xr.Dataset],
    rules: Aircraft,
) -> str:
    if not rows.any():
        return "it adds nothing to the flight's other files at the times of their droplet spectra"
    if not (rows & steps["with_position"]).any():
        notes = "\n".join(file.attrs["notes"] for file in files.values()).splitlines()
        remedy = f"give one aircraft's navigation file too, or {MAP_POSITION}"
        remedy = next((note for note in notes if "position" in note), remedy)
        return (
            f"the flight has no position at the times of its spectra, or two that differ: {remedy}"
        )
    near = f"within {rules.distance / 1000:g} km of the radar"
    nearest = np.nanmin(samples["distance"].values[rows]) / 1000
    causes = {
        "near": f"the flight never comes {near}: its nearest spectrum is {nearest:.1f} km away",
        "with_radar": f"the radar has no data while the flight is {near}",
        "in_liquid_cloud": f"{near}, no spectrum has over {rules.fewest_droplets:g} droplets"
        " in a cm3 and little ice",
        "without_large_drops": f"{near}, every cloudy spectrum has large drops that add over"
        f" {rules.large_drop_db:g} dB",
    }
    return next(cause for step, cause in causes.items() if not (rows & steps[step]).any())


def _in_cells(samples: xr.Dataset, day: xr.Dataset, shift: float) -> xr.Dataset:
    """One sample for each radar cell flown through, so that no retrieved value counts twice."""
    heights = day["height"].values
    level = np.floor((samples["altitude"].values + shift - heights[0]) / cell_depth(day) + 0.5)
    inside = (level >= 0) & (level < heights.size)
    samples, level = samples.isel(time=inside), level[inside].astype(int)
    cells, member = np.unique(samples["profile"].values * heights.size + level, return_inverse=True)
    count = np.bincount(member)

    def mean(values: Array) -> Array:
        return np.bincount(member, values) / count

    lwc = samples["lwc"].values
    series: dict[str, Any] = {
        # The radius of the spectra's sum: their volume over their area.
        "aircraft_effective_radius": mean(lwc) / mean(lwc / samples["effective_radius"].values),
        "aircraft_lwc": mean(lwc),
        "aircraft_number_concentration": mean(samples["number_concentration"].values),
        "aircraft_reflectivity": to_db(mean(total_reflectivity(samples))),
        "aircraft_height": mean(samples["altitude"].values) + shift,
        "aircraft_distance": mean(samples["distance"].values),
        "aircraft_spectra": count.astype(np.int32),
    }
    for name in (*SCORED, *(f"{name}_error" for name in SCORED), "reflectivity"):
        if name in day:
            series[RETRIEVED + name] = day[name].values[np.divmod(cells, heights.size)]
    elapsed = np.round(1000 * mean(seconds_of_day(samples["time"].values, day.attrs["date"])))
    order = np.argsort(elapsed, kind="stable")
    time = np.datetime64(day.attrs["date"], "ns") + elapsed[order].astype("timedelta64[ms]")
    # As precise as they are stored, so that scores from a product are the day's own.
    stored = {k: v.astype(np.float32) if v.dtype.kind == "f" else v for k, v in series.items()}
    return xr.Dataset({k: (SAMPLES, v[order]) for k, v in stored.items()}, {SAMPLES: time})


STAGE = Stage(
    "match aircraft",
    match_aircraft,
    takes="lwc* effective_radius* reflectivity seen_class",
    gives="aircraft_*",
    applies=lambda day: bool(day.attrs["sources"].aircraft),
)
