"""Quality gates: the site's limits, and the ones that a day goes beyond."""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.cells import steps_in
from retrieval.flags import Quality, flagged
from retrieval.ground.grid.lidar import lidar_took_part
from retrieval.scoring.scores import Score
from retrieval.settings.site import Gates

Failure = dict[str, Any]
JUMP_TIME = 1800.0  # s; a slower change is drift


def check_gates(day: xr.Dataset, scores: list[Score], gates: Gates) -> list[Failure]:
    """A gate that the day gives no means to judge, such as a bias with no samples, passes."""
    failures = []
    for gate, variable, limit in (
        ("lwp_bias", "lwp_radar_only", gates.lwp_bias_percent),
        ("dual_lwp_bias", "lwp_dual_tv", gates.dual_lwp_bias),
    ):
        for score in scores:
            if score["variable"] == variable and score["bias"] is not None:
                what = f"the bias of {variable} ({score['sample']})"
                failures += over_limit(gate, what, score["bias"], limit, score["units"])
    what = "the radars' change of calibration in half an hour"
    failures += over_limit("calibration_jump", what, _jump(day), gates.calibration_jump_db, "dB")
    present = instruments_present(day)
    return failures + [
        missing_instrument(name) for name in gates.instruments if name not in present
    ]


def instruments_present(day: xr.Dataset) -> list[str]:
    """Those that gave the day any usable data, by their names in `gates.instruments`."""
    present = {
        "radar": True,
        "radiometer": not flagged(day, Quality.RADIOMETER_MISSING).all(),
        "ceilometer": lidar_took_part(day),
        "atmosphere": not flagged(day, Quality.STANDARD_ATMOSPHERE).any(),
        "disdrometer": np.isfinite(day["drop_kind"].values).any(),
        "second_radar": "low_frequency" in day.attrs or "pair_failure" in day.attrs,
        "weather": _has_weather(day),
    }
    return [name for name, is_there in present.items() if is_there]


def _has_weather(day: xr.Dataset) -> bool:
    """A station or gauge of its own: the sensors that a radar carries do not count."""
    sources, half = day.attrs["sources"], np.timedelta64(day.attrs["time_step"] * 500, "ms")
    start, end = day["time"].values[0] - half, day["time"].values[-1] + half
    return any(
        found.kind == "weather" and name not in sources.skipped
        for name, found in sources.described.items()
        if np.datetime64(found.start) <= end and np.datetime64(found.end) >= start
    )


def missing_instrument(name: str) -> Failure:
    message = f"no {name} data"
    return {"gate": "missing_instrument", "message": message, "value": name, "limit": None}


def over_limit(
    gate: str, what: str, value: float, limit: float | None, units: str
) -> list[Failure]:
    if limit is None or abs(value) <= limit:
        return []
    message = f"{what} is {value:.1f} {units}, beyond {limit:g}"
    return [{"gate": gate, "message": message, "value": round(value, 2), "limit": limit}]


def _jump(day: xr.Dataset) -> float:
    """Between medians of ten minutes, so that one odd profile is no jump."""
    if "relative_calibration" not in day:
        return 0.0
    offset = day["relative_calibration"].values
    blocks = np.array_split(offset, -(-offset.size // steps_in(day, JUMP_TIME / 3)))
    medians = np.array([np.nanmedian(block) for block in blocks if np.isfinite(block).any()])
    changes = [np.abs(medians[lag:] - medians[:-lag]).max(initial=0) for lag in (1, 2, 3)]
    return float(max(changes))
