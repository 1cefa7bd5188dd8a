"""What a product says of one profile, as plain numbers and words. What it lacks is None."""

import datetime as dt
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.errors import InputError
from retrieval.flags import BaseSource, Clue, Evidence, Fault, Quality, Reading, Sky, Target
from retrieval.physics.water import FREEZING

Facts = dict[str, Any]
Time = str | dt.datetime | np.datetime64
NEEDED = ("target_class", "reflectivity", "lwp", "quality_flags")
LEAST_WEIGHT = 0.15  # of a clue that is shown; a factor of 1.4


def utc(time: Time, first_day: object = None) -> np.datetime64:
    """A time of day alone is on `first_day`."""
    text = str(time)
    if ":" in text[:3] and first_day is not None:
        text = f"{first_day}T{text.zfill(len(text) + (text[1] == ':'))}"
    try:
        moment = dt.datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{time!r} is not a UTC time such as 2024-03-01T06:00") from None
    if moment.tzinfo:
        moment = moment.astimezone(dt.UTC).replace(tzinfo=None)
    return np.datetime64(moment)


def profile_at(dataset: xr.Dataset, time: Time) -> xr.Dataset:
    if lacking := [name for name in NEEDED if name not in dataset]:
        raise InputError(f"this is not a whole ground product: it has no {', '.join(lacking)}")
    if "time" not in dataset.dims:
        dataset = dataset.expand_dims("time")
    times = dataset["time"].values
    if times.size == 0:
        raise InputError("the dataset has no profiles")
    wanted = utc(time, times[0].astype("datetime64[D]"))
    apart = np.abs(times.astype("datetime64[us]") - wanted)
    profile = dataset.isel(time=times.size - 1 - np.argmin(apart[::-1]))  # an edge begins a cell
    bounds = profile["time_bounds"].values if "time_bounds" in profile else times[:2]
    if apart.min() > np.ptp(bounds) / 2:
        nearest = profile["time"].values.astype("datetime64[s]")
        raise InputError(f"no profile is at {wanted.astype('M8[s]')}; the nearest is at {nearest}")
    return profile.compute()


def facts_of(profile: xr.Dataset) -> Facts:
    sky, flags = _whole(profile, "sky_state"), Quality(_whole(profile, "quality_flags") or 0)
    return {
        "site": profile.attrs.get("site"),
        "time": f"{profile['time'].values.astype('datetime64[s]')}Z",
        "simulated": profile.attrs.get("simulated") == "true",
        "sky_state": None if sky is None else _word(Sky(sky)),
        "quality_flags": [_word(flag) for flag in flags],
        "instrument_flags": [_word(f) for f in Fault(_whole(profile, "instrument_flags") or 0)],
        "layers": _layers(profile) if sky is not None else None,
        "instruments": _instruments(profile, flags),
        "estimate": _estimate(profile),
    }


def _layers(profile: xr.Dataset) -> list[Facts]:
    """Each layer of echo, with the liquid layer in it; and those that only the lidar sees."""
    liquid: list[Facts] = [
        {name: _with_error(layer, f"layer_{name}") for name in ("base", "top", "lwp")}
        | {"base_source": _word(BaseSource(int(layer["layer_base_source"])))}
        for layer in _along(profile, "layer", "layer_base")
    ]
    layers: list[Facts] = []
    for echo in _along(profile, "echo", "echo_top"):
        bottom, top = float(echo["echo_bottom"]), float(echo["echo_top"])
        cells = profile.sel(height=slice(bottom, top))
        own = [each for each in liquid if each["top"] and bottom < each["top"]["value"] <= top + 1]
        weights = zip(map(Clue, echo["clue"].values), echo["echo_evidence"].values, strict=True)
        layers.append(
            {
                "bottom": bottom,
                "top": top,
                "reading": _word(Reading(int(echo["echo_reading"]))),
                "probability": _number(echo["echo_probability"]),
                "classes": _classes(cells, bottom, top),
                "evidence": [
                    {"clue": _word(clue), "odds_factor": _number(10.0 ** float(weight), 2)}
                    for clue, weight in weights
                    if abs(weight) > LEAST_WEIGHT
                ],
                "measured": _measured(cells),
                "liquid": own[0] if own else None,
            }
        )
    placed = [layer["liquid"] for layer in layers]
    unseen: list[Facts] = [
        {"bottom": each["base"]["value"], "top": None, "reading": "droplets", "liquid": each}
        | {"probability": None, "classes": [], "evidence": [], "measured": {}}
        for each in liquid
        if each not in placed
    ]
    return sorted(layers + unseen, key=lambda layer: layer["bottom"])


def _classes(cells: xr.Dataset, bottom: float, top: float) -> list[Facts]:
    target = cells["target_class"].values
    edges = np.linspace(bottom, top, target.size + 1)
    starts = np.flatnonzero(np.diff(target, prepend=-1))
    return [
        {"class": _word(Target(int(target[a]))), "bottom": float(edges[a]), "top": float(edges[b])}
        for a, b in zip(starts, [*starts[1:], target.size], strict=False)
    ]


def _measured(cells: xr.Dataset) -> Facts:
    speed = -_values(cells, "doppler_velocity")
    return {
        "top_celsius": _mean(_values(cells, "temperature")[-1:] - FREEZING),
        "top_celsius_error": _mean(_values(cells, "temperature_error")[-1:]),
        "strongest_dbz": _number(np.fmax.reduce(_values(cells, "reflectivity"), initial=np.nan)),
        "fall_speed_low": _mean(speed[: (speed.size + 1) // 2]),
        "fall_speed_high": _mean(speed[speed.size // 2 :]),
        "depolarisation": _mean(_values(cells, "depolarisation")),
    }


def _instruments(profile: xr.Dataset, flags: Quality) -> Facts:
    inputs = Evidence(_whole(profile, "retrieval_inputs") or 0)
    dbz, fitted = (_values(profile, name) for name in ("reflectivity", "reflectivity_fitted"))
    fit = np.isfinite(fitted)
    strongest = np.argmax(np.nan_to_num(np.where(fit.any(), dbz + 0 * fitted, dbz), nan=-np.inf))
    path = _number(profile["lwp"] + np.nan_to_num(_values(profile, "drizzle_lwp", ())))
    sources = _values(profile, "layer_base_source", ())
    bases = np.where(sources == BaseSource.LIDAR, _values(profile, "layer_base", ()), np.nan)
    present = str(profile.attrs.get("instruments_present", ""))
    return {
        "radar": {
            "running": bool((profile["target_class"] != Target.NO_RADAR_DATA).any()),
            "used": bool(fit.any() or Evidence.REFLECTIVITY in inputs),
            "shows_droplets": Evidence.REFLECTIVITY in inputs,
            "second_radar_used": Evidence.DIFFERENTIAL_ATTENUATION in inputs,
            "read": _number(dbz[strongest]),
            "expected": _number(fitted[strongest]),
            "height": float(profile["height"][strongest]),
            "cells_fitted": int(fit.sum()),
            "rms_misfit": _number(np.sqrt(np.mean((dbz - fitted)[fit] ** 2)))
            if fit.any()
            else None,
        },
        "radiometer": {
            "used": Evidence.RADIOMETER in inputs,
            "wet": Quality.RADIOMETER_WET in flags and Quality.RADIOMETER_MISSING not in flags,
            "doubted": Quality.RADIOMETER_INCONSISTENT in flags,
            "read": _with_error(profile, "lwp_mwr"),
            "zero": _number(_values(profile, "lwp_mwr_offset", ())),
            "expected": path,
        },
        "lidar": {
            "present": "ceilometer" in present
            or bool(
                np.isfinite(bases).any() or np.isfinite(_values(profile, "lidar_backscatter")).any()
            ),
            "blind": Quality.LIDAR_BLIND in flags,
            "used": bool(inputs & (Evidence.LIDAR_BASE | Evidence.LIDAR_BACKSCATTER)),
            "bases": [_number(base) for base in np.ravel(bases) if np.isfinite(base)],
            "read": _number(1000 * _values(profile, "lidar_extinction", ())),
            "expected": _number(1000 * _values(profile, "lidar_extinction_fitted", ())),
        },
    }


def _estimate(profile: xr.Dataset) -> Facts:
    water = _values(profile, "lwc")

    def in_cloud(name: str) -> float | None:
        """Weighted by the water."""
        total = np.nansum(water * _values(profile, name))
        return _number(total / np.nansum(water)) if total > 0 else None

    def of_cloud(name: str) -> Facts | None:
        value = in_cloud(name)
        return None if value is None else {"value": value, "error": in_cloud(f"{name}_error")}

    return {
        "lwp": {
            "prior": _with_error(profile, "lwp_prior"),
            "result": _with_error(profile, "lwp"),
            "prior_share": _number(_values(profile, "lwp_prior_share", ())),
        },
        "number_concentration": {
            "prior": _with_error(profile, "number_concentration_prior"),
            "result": of_cloud("number_concentration"),
            "prior_share": in_cloud("number_concentration_prior_share"),
        },
        "effective_radius": of_cloud("effective_radius"),
        "chi_square": _number(_values(profile, "retrieval_chi_square", ())),
    }


def _along(profile: xr.Dataset, dim: str, name: str) -> list[xr.Dataset]:
    return [profile.isel({dim: i}) for i in np.flatnonzero(np.isfinite(profile[name].values))]


def _values(profile: xr.Dataset, name: str, shape: tuple[int, ...] | None = None) -> Array:
    """Missing throughout if the product lacks it. The default shape is one value for each cell."""
    if name in profile:
        return profile[name].values.astype(float)
    return np.full(profile["height"].shape if shape is None else shape, np.nan)


def _number(value: Any, digits: int = 4) -> float | None:
    return float(f"{float(value):.{digits}g}") if np.isfinite(value) else None


def _whole(profile: xr.Dataset, name: str) -> int | None:
    value = _values(profile, name, ())
    return int(value) if value >= 0 else None


def _mean(values: Array) -> float | None:
    known = values[np.isfinite(values)]
    return _number(known.mean()) if known.size else None


def _with_error(profile: xr.Dataset, name: str) -> Facts | None:
    value, error = (_number(_values(profile, name + end, ()), 5) for end in ("", "_error"))
    return None if value is None else {"value": value, "error": error}


def _word(member: Any) -> str:
    return str(member.name).lower()
