"""The layers that may hold droplets, as the scene draws them: where, and how surely."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Self

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import BaseSource, Reading
from retrieval.ground import assumptions as assume
from retrieval.layers import cells_of


class Kind(IntEnum):
    CLOUD = 0  # the radar sees it for itself
    IN_ICE = 1  # ice outshines it, but a lidar or the shape of the echo says where it is
    ANYWHERE = 2  # in deep ice or in rain, at no known height


@dataclass(frozen=True)
class DropletLayers:
    """One value for each layer of echo. `first` and `last` index its droplets' end cells."""

    profile: Array
    slot: Array  # among its profile's layers of echo
    first: Array
    last: Array
    kind: Array
    base: Array  # m
    top: Array
    base_error: Array
    top_error: Array
    from_lidar: Array
    hanging: Array  # from 0 to 1: drizzle or ice falls out of it
    guessed: Array  # from 0 to 1: its depth is not measured
    sureness: Array  # the probability of its likeliest reading
    chance: Array  # that it holds droplets at all, before the radiometer is heard
    else_ice: Array  # without them, its echo would be of ice

    def __getitem__(self, chosen: Array) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    def of(self, day: xr.Dataset, name: str) -> Array:
        return day[name].values[self.profile, self.slot]

    def in_profiles(self, count: int) -> Array:
        return np.bincount(self.profile, minlength=count) > 0

    def numbered(self, shape: tuple[int, ...]) -> Array:
        """A field of each cell's layer; -1 outside them."""
        layer, level = cells_of(self.first, self.last)
        field = np.full(shape, -1, np.int32)
        field[self.profile[layer], level] = layer
        return field


def droplet_layers(day: xr.Dataset) -> DropletLayers:
    places = np.nonzero(day["echo_reading"].values)

    def each(name: str) -> Array:
        return day[f"liquid_{name}"].values[places]

    source, hanging = each("source"), each("hanging")
    icy = np.isin(day["echo_reading"].values[places], (Reading.DROPLETS_AND_ICE, Reading.ICE))
    kind = np.select([source == BaseSource.UNKNOWN, icy], [Kind.ANYWHERE, Kind.IN_ICE], Kind.CLOUD)
    from_lidar = source == BaseSource.LIDAR
    edgeless = (kind == Kind.ANYWHERE) | (each("top_error") > assume.TOP_ERROR)
    return DropletLayers(
        profile=places[0],
        slot=places[1],
        first=each("first").astype(int),
        last=each("last").astype(int),
        kind=kind,
        base=each("base") - each("deeper"),
        top=each("top"),
        # What more a base may be out by is in the doubt about a deep layer.
        base_error=np.minimum(each("base_error"), assume.HIDDEN_BASE_ERROR),
        top_error=each("top_error"),
        from_lidar=from_lidar,
        hanging=hanging,
        guessed=np.where(edgeless, 1, hanging * ~from_lidar),
        sureness=day["seen_probability"].values[places],
        chance=each("chance"),
        else_ice=icy | (each("else_ice") > 0),
    )
