"""Two radars on one grid, each convolved with the other's range weighting."""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array, to_db
from retrieval.cells import CELLS
from retrieval.gradients import LEAST_ECHO
from retrieval.ground.grid.radar import grid_radar
from retrieval.observations.merge import Segments
from retrieval.observations.records import Alignment
from retrieval.observations.weights import Axes, range_blur
from retrieval.threads import in_threads

LEAST_COVER = 0.9  # or the two would average different parts of it


def grid_pair(
    day: xr.Dataset, radars: list[Segments], alignment: Alignment, axes: Axes
) -> xr.Dataset:
    """Adds `low_` and `high_` fields, named for the frequency, or says why there are none."""
    if alignment.failure:
        return day.assign_attrs(pair_failure=alignment.failure)
    low, high = sorted(radars, key=lambda radar: radar[0].attrs["frequency"])

    def gridded(name: str, radar: Segments, other: Segments) -> dict[str, tuple[Any, Array]]:
        fields = grid_radar(radar, axes, range_blur(other, axes))
        seen = (fields["echo_fraction"] >= LEAST_ECHO) & (fields["covered"] >= LEAST_COVER)
        return {
            f"{name}_dbz": (CELLS, np.where(seen, to_db(fields["measured"]), np.nan)),
            f"{name}_velocity": (CELLS, fields["doppler_velocity"]),
            f"{name}_echo": (CELLS, fields["echo_fraction"]),
            f"{name}_floor": ("height", _sensitivity(radar, axes)),
        }

    of_low, of_high = in_threads(gridded, ("low", "high"), (low, high), (high, low))
    offsets = {"radar_clock_offset": alignment.clock, "radar_range_offset": alignment.range}
    return day.assign(of_low | of_high | offsets).assign_attrs(
        low_frequency=low[0].attrs["frequency"], high_frequency=high[0].attrs["frequency"]
    )


def _sensitivity(radar: Segments, axes: Axes) -> Array:
    """The weakest echo (dBZ) that a radar records, at each height: it goes as range squared."""
    weakest = []
    for segment in radar:
        power = segment["reflectivity"].values
        power = power[:: max(1, len(power) // 2000)] / np.maximum(segment["range"].values, 1) ** 2
        weakest += [np.percentile(power[power > 0], 0.1)] if power.any() else []
    distance = np.maximum(axes.heights - axes.altitude_of(radar[0]), 1)
    return to_db(min(weakest, default=1.0) * distance**2)
