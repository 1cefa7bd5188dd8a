"""What a retrieval method states about itself, and what the reflectivity methods share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, levels_with, scatter
from retrieval.cells import CELLS, column
from retrieval.flags import Quality, flagged, is_cloud
from retrieval.settings.site import Site


@dataclass(frozen=True)
class Method:
    name: str
    run: Callable[[xr.Dataset, Site], xr.Dataset]
    # What the day lacks for this method, in words; None if nothing.
    lacks: Callable[[xr.Dataset], str | None] = lambda day: None


def lacks_pair(day: xr.Dataset) -> str | None:
    if "differential_attenuation" in day:
        return None
    return str(day.attrs.get("pair_failure", "there is no second radar at another frequency"))


class CleanCloud:
    """The cells of drizzle-free cloud with an echo, as flat arrays.

    `reflectivity` (mm6 m-3) is that of the cloudy part of the cell, and `fraction` is that
    part: water goes as sqrt(Z), so a half-filled cell is not a full one at half the Z.
    """

    def __init__(self, day: xr.Dataset, name: str, profiles: Array | None = None) -> None:
        self.day = day
        self.where = is_cloud(day) & np.isfinite(day[name].values)
        self.where &= day["cloud_fraction"].values > 0
        self.where &= ~flagged(day, Quality.RAIN | Quality.DRIZZLE)[:, None]
        if profiles is not None:
            self.where &= profiles[:, None]
        self._levels = levels_with(self.where)
        self.profile = np.nonzero(self.where)[0]
        self.reflectivity = from_db(self.cells(name)) / self.cells("echo_fraction")
        self.fraction = self.cells("cloud_fraction")

    def cells(self, name: str) -> Array:
        return self.day[name].values[self.where].astype(float)

    def variables(self, name: str, values: Array, relative_error: Array) -> dict[str, xr.Variable]:
        return {
            name: xr.Variable(CELLS, scatter(values, self.where)),
            f"{name}_error": xr.Variable(CELLS, scatter(values * relative_error, self.where)),
        }

    def water(self, suffix: str, in_cloud: Array, relative_error: Array) -> dict[str, xr.Variable]:
        """LWC and LWP. The errors are of the assumptions, so they add up in a column."""
        made = self.variables(f"lwc_{suffix}", in_cloud * self.fraction, relative_error)
        return made | {
            name.replace("lwc", "lwp"): xr.Variable("time", self._column(content.values))
            for name, content in made.items()
        }

    def _column(self, content: Array) -> Array:
        return column(self.day, content[:, : self._levels])
