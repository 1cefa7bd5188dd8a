"""The layers of echo in a day, and what is measured of each."""

from functools import cached_property

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, levels_with, running_mean, to_db
from retrieval.cells import cell_depth, centred_window, heights
from retrieval.ground import assumptions as assume
from retrieval.ground.scene.melting_layer import melting_level
from retrieval.ground.scene.tracks import Tracks, over, through_time
from retrieval.layers import Layers
from retrieval.observations.site_calibration import site_calibration
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site


class Echoes:
    """Fields are (time, height), up to the highest echo. Most other arrays are by layer."""

    def __init__(self, day: xr.Dataset, site: Site) -> None:
        self.melting_level = melting_level(day)
        level = np.searchsorted(day["height"].values[:-1], np.nan_to_num(day["lidar_base"].values))
        at_bases = np.take_along_axis(day["temperature"].values, level, axis=1) - FREEZING
        self.day = day = day.isel(height=slice(levels_with(day["measured"].values > 0) + 3))
        self.limits, self.cell, self.height = site.thresholds, cell_depth(day), heights(day)
        self.around = 2 * round(assume.GRAIN / self.cell) + 1  # cells over which noise is smoothed
        offset, _ = site_calibration(day, site, day["radar_frequency"].values)
        self.dbz = to_db(day["measured"].values) + offset[:, None].astype(np.float32)
        echo, self.filled = np.isfinite(self.dbz), day["echo_fraction"].values
        self.velocity = np.where(echo, day["trusted_velocity"].values, np.nan)
        self.speed = -through_time(day, self.velocity, assume.EDDY_TIME, self.filled)
        self.usual_speed = through_time(day, self.speed, assume.TRACK_TIME)
        self.falling = over(self.speed, self.limits.drizzle_fall_speed, assume.SPEED_SOFTNESS)
        self.celsius = day["temperature"].values - FREEZING
        self.first_gate = self.height[0, np.argmax(np.isfinite(day["measured"].values), axis=1)]
        self.lowest_seen = np.maximum(self.first_gate, day.attrs["altitude"] + assume.BLIND_ZONE)

        foreign = self._foreign(Layers(echo))
        self.layers = layers = Layers(echo, (foreign != np.roll(foreign, 1, axis=1)) | self._gaps())
        self.profile, self.foreign = layers.profile, layers.at_top(foreign)
        self.lowest = np.diff(self.profile, prepend=-1) > 0  # of its profile
        self.bottom = self.height[0, layers.bottom] - self.cell / 2
        self.top = self.height[0, layers.top] + self.cell / 2
        self.touches_below = ~self.lowest & (np.roll(layers.top, 1) + 1 == layers.bottom)
        self.tracks = Tracks(day, self.profile, self.top, self.top - self.bottom)
        self.follow = self.tracks.follow
        self.strongest, self.lower_half = layers.max(self.dbz), layers.position() <= 0.5
        # A faint patch over another layer may have come loose from it.
        loose = np.roll(self.next_above(self.bottom) - self.top, 1) < assume.STREAK_GAP
        loose &= self.strongest < assume.PLAIN_CLOUD
        foot = np.where(loose, np.roll(self.bottom, 1), self.bottom)
        self.follow_foot = Tracks(day, self.profile, foot, self.top - self.bottom).follow
        self.top_celsius = self.follow(layers.at_top(self.celsius))
        self.top_doubt = layers.at_top(day["temperature_error"].values)
        self.near_ground = self.bottom <= self.lowest_seen[self.profile] + assume.NEAR_GROUND
        self.lidar_base, unclaimed = self._claim_bases()
        self.unseen_base = np.fmin.reduce(
            np.where(at_bases >= self.limits.coldest_liquid, unclaimed, np.nan), axis=1
        )
        self.has_base = np.isfinite(self.lidar_base)
        # From 0 to 1: along its track, the echo is too strong or too fast for droplets.
        fast = layers.mean(self.falling, self.lower_half)
        self.precipitates = self.follow(np.fmax(fast, self.stronger_than(self.limits.drizzle_dbz)))
        self.falls = self.precipitates > 0.5

    def stronger_than(self, dbz: Array | float) -> Array:
        return over(self.strongest, dbz, assume.DB_SOFTNESS)

    def near_top(self, field: Array) -> Array:
        return self.layers.mean(field, self.height > self.layers.paint(self.top - assume.CLOUD_TOP))

    def next_above(self, values: Array) -> Array:
        """Of the next layer up in the same profile; missing for the highest."""
        return np.where(np.diff(self.profile, append=-1) == 0, np.roll(values, -1), np.nan)

    @cached_property
    def seen_through(self) -> Array:
        """A lidar that works finds no cloud in the layer, nor under it, at about that time."""
        base = np.nan_to_num(self.day["lidar_base"].values[:, 0], nan=np.inf)
        sight = np.fmin(ndimage.minimum_filter1d(base, 3), self.day["lidar_sight"].values)
        return self.day["lidar_measuring"].values[self.profile] & (sight[self.profile] >= self.top)

    def _foreign(self, runs: Layers) -> Array:
        """Cells that are judged apart from the echo they touch: they depolarise, without ice above
        them to be melting, or they are grainy from the ground up."""
        warm = runs.at_top(self.celsius + self.day["temperature_error"].values) > 0
        window = centred_window(self.day, assume.GRAIN_TIME), self.around
        self.grain = running_mean(self.day["texture"].values, window)
        rough = (self.grain > assume.VERY_GRAINY) & ~(self.falling > 0.5)
        rough &= ~(self.height >= self.day["lidar_base"].values[:, :1] - self.cell / 2)
        low = runs.at_bottom(self.height) < self.lowest_seen[runs.profile] + assume.NEAR_GROUND
        rough_to = np.where(low, runs.min(np.where(rough, np.inf, self.height)), -np.inf)
        return (self.day["depolarised"].values & runs.paint(warm)) | (
            self.height < runs.paint(rough_to)
        )

    def _gaps(self) -> Array:
        """Where one deck ends under another, although fall streaks join them at times: a dip in
        the usual echo, over cells that do not fall."""
        dbz = np.fmax(self.dbz, assume.WEAKEST_CLOUD) + 0 * self.filled
        usual = running_mean(through_time(self.day, dbz, assume.TRACK_TIME), (1, self.around))
        usual = np.nan_to_num(usual, nan=assume.WEAKEST_CLOUD)
        size = max(2, round(assume.STREAK_GAP / self.cell))
        below, above = (
            ndimage.maximum_filter1d(usual, size, axis=1, origin=origin)
            for origin in ((size - 1) // 2, -(size // 2))
        )
        dips = Layers(usual < np.minimum(below, above) - assume.GAP)
        top = np.maximum(dips.bottom - round(assume.CLOUD_TOP / self.cell), 0)
        cut = (self.usual_speed[dips.profile, top] < assume.SLOWEST_SNOW) & (
            dips.sum(np.isnan(self.dbz)) == 0
        )
        cuts = np.zeros(usual.shape, bool)
        cuts[dips.profile[cut], dips.bottom[cut]] = True
        return cuts

    def _claim_bases(self) -> tuple[Array, Array]:
        """Give each lidar base to the lowest layer that reaches above it, if that is near."""
        bases, claimed = self.day["lidar_base"].values.copy(), np.full(self.layers.count, np.nan)
        profile, slot = np.nonzero(np.isfinite(bases))
        if (able := np.flatnonzero(~self.foreign)).size:
            base, far = bases[profile, slot], 1e6  # m; keeps each profile's heights apart
            at = np.searchsorted(
                (self.profile * far + self.top)[able], profile * far + base, "right"
            )
            layer = able[np.minimum(at, able.size - 1)]
            near = base >= self.bottom[layer] - assume.UNSEEN_DEPTH
            near |= self.bottom[layer] <= self.lowest_seen[profile]
            fits = (self.profile[layer] == profile) & (base < self.top[layer]) & near
            np.fmin.at(claimed, layer[fits], base[fits])
            bases[profile[fits], slot[fits]] = np.nan
        return claimed, bases
