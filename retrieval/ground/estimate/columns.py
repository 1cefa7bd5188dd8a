"""The cells that are in the state, in batches of profiles with about equally many."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.cells import cell_depth, seconds_of_day
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.layers import DropletLayers, Kind

BATCH = 6000  # cells, to bound the memory
MAY_HIDE = Quality.CLOUD_UNSEEN_BY_RADAR | Quality.LIQUID_POSSIBLE_ALOFT


@dataclass(frozen=True)
class Columns:
    """Arrays are (profile, cell), from the lowest cell up; short profiles are padded.

    One more cell, at no height, holds the water that the scene has no place for.
    """

    day: xr.Dataset
    layers: DropletLayers
    rows: Array  # the day's profiles
    levels: Array
    real: Array
    layer: Array  # that the cell is in, or else the next above; -1 if none
    cloudy: Array
    icy: Array  # what falls through it is ice, not drizzle
    unplaced: Array

    def cells(self, name: str) -> Array:
        values = self.day.variables[name].values[self.rows[:, None], self.levels]
        return np.where(self.real, values.astype(float), np.nan)

    def profiles(self, name: str) -> Array:
        return self.day.variables[name].values[self.rows]

    def of_layer(self, values: Array, otherwise: float = 0.0) -> Array:
        return np.append(values, otherwise)[self.layer]

    def layer_sum(self, values: Array) -> Array:
        """For each cell, the sum over its layer's cloudy cells."""
        label = np.unique(self.layer, return_inverse=True)[1]
        return np.bincount(label.ravel(), (values * self.cloudy).ravel())[label]

    @property
    def depth(self) -> float:
        return cell_depth(self.day)

    @property
    def fineness(self) -> float:
        """The factor on a cell's spreads that makes a finer grid say no more of a cloud."""
        return float(np.sqrt(max(assume.GRAIN / self.depth, 1)))

    @property
    def seconds(self) -> Array:
        return seconds_of_day(self.profiles("time"), self.day.attrs["date"])

    @cached_property
    def height(self) -> Array:
        return self.day.variables["height"].values[self.levels]

    @cached_property
    def rise(self) -> Array:
        """Above the layer's base."""
        return np.where(self.layer >= 0, self.height - self.of_layer(self.layers.base), 0)

    @cached_property
    def place(self) -> Array:
        """From 0 at the layer's base, and under it, to 1 at its top."""
        return np.clip(self.rise / self.of_layer(self.layers.top - self.layers.base, 1), 0, 1)

    @cached_property
    def apart(self) -> Array:
        """How far above or below the rest of the profile's cloud the layer is, from -1 to 1."""
        top = self.of_layer(self.layers.top)
        usual = ratio(np.sum(top * self.cloudy, axis=1), self.cloudy.sum(axis=1), 0)[:, None]
        return np.clip((top - usual) / assume.OTHER_LAYER, -1, 1).round(6) * (self.layer >= 0)

    @cached_property
    def radar_tells(self) -> Array:
        """Cells whose echo is modelled: rain's is not, nor that of ice at any height."""
        placed = self.of_layer(self.layers.kind) != Kind.ANYWHERE
        return self.real & placed & ~flagged(self.day, Quality.RAIN)[self.rows, None]

    @cached_property
    def mixed_echo(self) -> Array:
        """Cloud cells whose droplets may show in the echo."""
        return self.cloudy & ~(self.cells("reflectivity") > assume.STRONGEST_DROPLETS)

    @cached_property
    def tangled(self) -> Array:
        """Cells of a layer whose depth is a guess, unless it is a lone deck in its own drizzle."""
        lone = (self.of_layer(self.layers.kind) == Kind.CLOUD) & (self.apart == 0)
        lone &= ~flagged(self.day, Quality.PHASE_UNCERTAIN)[self.rows, None]
        classes = self.day.variables["seen_class"].values[self.rows]
        lone &= ~np.isin(classes, (Target.ICE, Target.UNIDENTIFIED)).max(axis=1, keepdims=True)
        return (self.of_layer(self.layers.guessed) > 0.5) & ~lone

    @cached_property
    def drizzly(self) -> Array:
        return self.radar_tells & ~self.icy

    @cached_property
    def droplets(self) -> Array:
        return self.cloudy | self.unplaced


class Cells:
    """Those of a day that are in the state."""

    def __init__(self, day: xr.Dataset, layers: DropletLayers, weighed: Array) -> None:
        """`weighed` marks the profiles with a radiometer, which sees water outside layers too."""
        self.day, self.layers = day, layers
        self.inside = layers.numbered(day["seen_class"].shape)
        cloudy, ice = (
            self.inside >= 0,
            is_target(day, Target.ICE, Target.MIXED_PHASE, Target.MELTING),
        )
        self.chosen = is_target(day, Target.DRIZZLE) & ~flagged(day, Quality.RAIN)[:, None]
        self.chosen |= cloudy
        # Ice or clear air under a base shows how much falls out of the cloud.
        open_air = ice | is_target(day, Target.CLEAR)
        for down in range(1, 1 + max(1, round(assume.UNDER_BASE / cell_depth(day)))):
            self.chosen[:, :-down] |= cloudy[:, down:] & open_air[:, :-down]
        self.layer_ice = np.append(layers.kind != Kind.CLOUD, False)
        self.may_hide = flagged(day, MAY_HIDE) & weighed & layers.in_profiles(len(weighed))
        # A layer that only the radiometer vouches for is where such water has been put.
        placed = (layers.kind == Kind.ANYWHERE) | (layers.chance < 0.5)
        self.may_hide &= ~layers[placed].in_profiles(len(weighed))
        self.sizes = self.chosen.sum(axis=1)
        self.rows = np.flatnonzero(self.sizes)

    def batches(self, rows: Array) -> list[Array]:
        """At least two, for two threads."""
        waiting, made = rows[np.argsort(self.sizes[rows], kind="stable")], []
        most = min(BATCH, max(self.sizes[rows].sum() * 0.6, BATCH / 8))
        while waiting.size:
            count = np.searchsorted(self.sizes[waiting] * np.arange(1, waiting.size + 1), most) + 1
            made.append(waiting[:count])
            waiting = waiting[count:]
        return made

    def columns(self, rows: Array) -> Columns:
        sizes, may_hide = self.sizes[rows, None], self.may_hide[rows, None]
        cells = np.arange(sizes.max() + may_hide.any())
        real = cells < sizes
        levels = np.zeros(real.shape, int)
        levels[real] = np.nonzero(self.chosen[rows])[1]
        own = np.where(real, self.inside[rows[:, None], levels], -1)
        layer = own.copy()
        for cell in cells[-2::-1]:
            layer[:, cell] = np.where(own[:, cell] >= 0, own[:, cell], layer[:, cell + 1])
        classes = self.day.variables["seen_class"].values[rows[:, None], levels]
        icy = self.layer_ice[layer] & (classes != Target.DRIZZLE)
        unplaced = may_hide & (cells == cells[-1])
        return Columns(self.day, self.layers, rows, levels, real, layer, own >= 0, icy, unplaced)
