"""The layers of echo in a day, with the evidence that says what each one is."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, running_mean, to_db
from retrieval.cells import cell_depth, centred_window, heights, steps_in
from retrieval.flags import Falling
from retrieval.layers import Layers
from retrieval.observations.site_calibration import site_calibration
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site

# Droplets at the base are too small for a radar, so its echo starts some way above it.
UNSEEN_DEPTH = 300.0  # m
BLIND_ZONE = 160.0  # m above the ground; some radars record gates in which they see nothing
NEAR_GROUND = 200.0  # m above the lowest height seen
SAME_TOP = 160.0  # m
TURBULENCE_TIME = 300.0  # s, over which air motion averages out and fall speed is left


class Echoes:
    """Fields are (time, height); the other arrays have one value for each layer."""

    def __init__(self, day: xr.Dataset, site: Site) -> None:
        self.day, self.limits = day, site.thresholds
        offset, _ = site_calibration(day, site, day["radar_frequency"].values)
        self.dbz = to_db(day["measured"].values) + offset[:, None].astype(np.float32)
        self._find_layers(day["measured"].values > 0)

    def leave_out(self, cells: Array) -> None:
        """Go on as if these cells had no echo."""
        if cells.any():
            self._find_layers(self.layers.mask & ~cells)

    def _find_layers(self, mask: Array) -> None:
        day = self.day
        self.layers = layers = Layers(mask)
        self.velocity = np.where(mask, day["trusted_velocity"].values, np.nan)
        self.fall_speed = -running_mean(self.velocity, centred_window(day, TURBULENCE_TIME))
        self.falling = mask & (self.fall_speed > self.limits.drizzle_fall_speed)
        height, half = day["height"].values, cell_depth(day) / 2
        self.bottom, self.top = height[layers.bottom] - half, height[layers.top] + half
        self.strongest = layers.max(self.dbz)
        self.top_temperature = layers.at_top(day["temperature"].values)
        self.top_doubt = layers.at_top(day["temperature_error"].values)
        lowest = lowest_seen(day)[layers.profile]
        self.at_first_gate = self.bottom <= lowest
        self.near_ground = self.bottom <= lowest + NEAR_GROUND
        self.lidar_base, self.unclaimed_bases = self._claim_bases()
        self.has_base = np.isfinite(self.lidar_base)
        self.lidar_sees_through = self._lidar_sees_through()

    def steady(self, values: Array) -> Array:
        """A layer's value, averaged with those of the layers whose tops are near its own in time
        and height. A cloud does not change its nature from one profile to the next."""
        layers, cell = self.layers, max(1, round(SAME_TOP / cell_depth(self.day)))
        at_tops = np.full((len(layers.mask), layers.mask.shape[1] // cell + 1), np.nan)
        at_tops[layers.profile, layers.top // cell] = values
        mean = running_mean(at_tops, (centred_window(self.day, TURBULENCE_TIME), 3))
        return mean[layers.profile, layers.top // cell]

    def near_top(self, depth: float) -> Array:
        """The cells within so many metres of their layer's top."""
        return heights(self.day) > self.layers.paint(self.top - depth)

    def _claim_bases(self) -> tuple[Array, Array]:
        """Give each lidar base to the lowest layer that reaches above it, if that is near."""
        bases = self.day["lidar_base"].values
        unclaimed = bases.copy()
        claimed = np.full(self.layers.count, np.nan)
        profile, slot = np.nonzero(np.isfinite(bases))
        if self.layers.count:
            far = 1e6  # m; keeps one profile's heights apart from the next one's
            tops = self.layers.profile * far + self.top
            base = bases[profile, slot]
            layer = np.searchsorted(tops, profile * far + base, "right")
            layer = np.minimum(layer, self.layers.count - 1)
            near = (base >= self.bottom[layer] - UNSEEN_DEPTH) | self.at_first_gate[layer]
            fits = (self.layers.profile[layer] == profile) & (base < self.top[layer]) & near
            np.fmin.at(claimed, layer[fits], base[fits])
            unclaimed[profile[fits], slot[fits]] = np.nan
        return claimed, unclaimed

    def _lidar_sees_through(self) -> Array:
        """Layers under which, and in which, a lidar that sees finds no cloud at about that time."""
        base = np.nan_to_num(self.day["lidar_base"].values[:, 0], nan=np.inf)
        padded = np.pad(base, 1, mode="edge")
        lowest = np.minimum(np.minimum(padded[:-2], padded[2:]), base)
        lowest = np.fmin(lowest, self.day["lidar_sight"].values)
        measuring = self.day["lidar_measuring"].values
        return measuring[self.layers.profile] & (lowest[self.layers.profile] >= self.top)

    def share_nearby(self, chosen: Array, among: Array, seconds: float) -> Array:
        """For each layer, the share of chosen ones among those at about the same time."""
        counts = self.layers.in_profile(among)
        share = np.where(counts > 0, self.layers.in_profile(chosen & among) > 0, np.nan)
        return running_mean(share, 2 * steps_in(self.day, seconds / 2) + 1)[self.layers.profile]


def may_be_warm(day: xr.Dataset) -> Array:
    """The cells that are above freezing, or within their error of it."""
    return day["temperature"].values + day["temperature_error"].values > FREEZING


def snow_lands(day: xr.Dataset) -> Array:
    """The profiles around which most of what a disdrometer counts is snow."""
    falling = day["at_ground"].values
    snow = np.where(falling > Falling.NOTHING, falling == Falling.SNOW, np.nan)
    window = centred_window(day, 2 * TURBULENCE_TIME)
    lasts = running_mean(np.isfinite(snow).astype(float), window) > 0.25
    return lasts & (running_mean(snow, window) > 0.5)


def lowest_gate(day: xr.Dataset) -> Array:
    """The height of the lowest cell that the radar covers, in each profile."""
    return day["height"].values[np.argmax(np.isfinite(day["measured"].values), axis=1)]


def lowest_seen(day: xr.Dataset) -> Array:
    """For each profile, the height below which the radar may miss a cloud."""
    return np.maximum(lowest_gate(day), day.attrs["altitude"] + BLIND_ZONE)
