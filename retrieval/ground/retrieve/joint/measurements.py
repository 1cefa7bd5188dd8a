"""What each instrument contributes to the joint estimate, with its errors."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import xarray as xr

from retrieval.arrays import PER_DB, Array, from_db, quadrature, ratio, running_mean
from retrieval.cells import cell_depth, centred_window, column, sum_to_centres
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground.calibrate.radiometer import NOISE, path_in_layers
from retrieval.ground.retrieve.joint.drizzle import drizzle_water, expected_drizzle
from retrieval.ground.retrieve.joint.prior import PriorCloud
from retrieval.ground.retrieve.joint.witness import Verdict
from retrieval.layers import Layers

# How far ln LWC may stray from the prior's shape: with a lidar's base, without, and in drizzle too.
LEAST_FREEDOM, FREEDOM_WITHOUT_BASE, FREEDOM_HIDDEN_BASE = 0.08, 0.28, 0.4
DEEP_CLOUD = 900.0  # m; deeper clouds are seldom one orderly layer
STILL = 0.25  # m s-1; a strong echo that falls no faster is thick cloud, not drizzle
BEAM_MISMATCH = 0.04  # relative: the radiometer's beam takes in more sky than the radar's
UNPOOLED = 8.0  # g m-2 of the bias that changes within the hour
LIDAR_RATIO = 18.8  # sr, of cloud droplets near 1 um
MULTIPLE_SCATTERING = 0.8  # the share of the extinction that a ceilometer notices
DRIZZLE_ATTENUATION = 1.3  # gram for gram, against droplets


@dataclass(frozen=True)
class Cells:
    """One value for each cloud cell. Missing is NaN."""

    profile: Array
    layer: Array
    echo: Array  # ln Z
    echo_error: Array
    calibration_error: Array  # of ln Z
    attenuation_error: Array  # likewise
    drizzle: Array  # the ln Z expected of it
    ice_chance: Array
    freedom: Array  # how far ln LWC may stray from the prior's shape
    ratio: Array  # dB of differential attenuation, less drizzle's
    ratio_error: Array
    ratio_per_metre: Array  # dB, for each metre that the radars are out of line
    mie_error: Array
    ratio_per_water: Array
    lidar_weight: Array  # the cell's part in the lidar's extinction


@dataclass(frozen=True)
class Profiles:
    """One value for each profile of the day. Missing is NaN."""

    path: Array  # g m-2, less drizzle's
    path_error: Array
    offset_error: Array
    extinction: Array  # the logarithm of measured over prior
    apart: Array  # its instruments disagree, so it must not sway its neighbours


@dataclass(frozen=True)
class Problem:
    prior: PriorCloud
    cells: Cells
    profiles: Profiles
    depth: float

    def take(self, cells: Array) -> Self:
        """The same, for a (profile, cell) array of cells."""

        def of(table: PriorCloud | Cells | Profiles, index: Array) -> dict[str, Array]:
            return {field.name: getattr(table, field.name)[index] for field in fields(table)}

        return replace(
            self,
            prior=PriorCloud(**of(self.prior, cells)),
            cells=Cells(**of(self.cells, cells)),
            profiles=Profiles(**of(self.profiles, self.cells.profile[cells[:, 0]])),
        )


def gather(day: xr.Dataset, layers: Layers, prior: PriorCloud, verdict: Verdict) -> Problem:
    def at_cells(name: str) -> Array:
        if name not in day:
            return np.full(prior.lwc.size, np.nan)
        return day[name].values[layers.mask].astype(float)

    echo = from_db(at_cells("reflectivity"))
    path = np.where(flagged(day, Quality.MIXED_PHASE), np.nan, verdict.path)
    drizzle = expected_drizzle(day, layers, prior, echo, path)
    share = np.minimum(drizzle / (drizzle + prior.reflectivity), 1)
    drizzle_lwc = np.nan_to_num(drizzle_water(day, layers.mask, share)[0])
    noise, by_liquid = at_cells("reflectivity_noise"), at_cells("liquid_attenuation_error")
    bias = np.sqrt(np.maximum(at_cells("reflectivity_error") ** 2 - noise**2 - by_liquid**2, 0))
    # Where samples fell under the radar's sensitivity, the mean of the rest is too low.
    patchy = 0.5 * (1 - np.nan_to_num(at_cells("echo_fraction")))
    ratio_db = at_cells("differential_attenuation")
    if "ratio_per_water" in day:
        by_drizzle = sum_to_centres(drizzle_lwc * day["ratio_per_water"].values)
        ratio_db -= DRIZZLE_ATTENUATION * by_drizzle[layers.mask]
    profile = layers.profile[layers.of_cell]
    lidar_weight, extinction = _lidar(day, layers, prior)
    cells = Cells(
        profile=profile,
        layer=layers.of_cell,
        echo=np.log(echo),
        echo_error=np.nan_to_num(quadrature(PER_DB * noise, patchy, prior.top_effect, 0.04), nan=1),
        calibration_error=np.nan_to_num(PER_DB * bias),
        attenuation_error=np.nan_to_num(PER_DB * by_liquid),
        drizzle=np.log(drizzle),
        ice_chance=at_cells("ice_chance"),
        freedom=_freedom(day, layers, prior, echo, share),
        ratio=ratio_db,
        ratio_error=np.nan_to_num(at_cells("differential_noise"), nan=1),
        ratio_per_metre=np.nan_to_num(at_cells("reflectivity_slope")),
        mie_error=np.nan_to_num(at_cells("mie_error")),
        ratio_per_water=np.nan_to_num(at_cells("ratio_per_water")),
        lidar_weight=lidar_weight,
    )
    in_drizzle = np.fmin(column(day, drizzle_lwc), np.maximum(path, 0) / 2)
    elsewhere = path_in_layers(day)[1]
    # Only a cloud of known depth, or with a clean echo, can give the radiometer's bias away.
    pooled = ~flagged(day, Quality.DRIZZLE | Quality.PHASE_UNCERTAIN | Quality.MULTIPLE_LAYERS)
    pooled |= day["base_from_lidar"].values.any(axis=1)
    profiles = Profiles(
        path=path - in_drizzle,
        path_error=quadrature(
            NOISE,
            BEAM_MISMATCH * np.nan_to_num(path),
            elsewhere,
            np.nan_to_num(in_drizzle) / 2,
            UNPOOLED * ~pooled,
        ),
        offset_error=day["lwp_mwr_offset_error"].values * pooled,
        extinction=extinction,
        apart=(verdict.disagreement > 0) & ~verdict.unsound,
    )
    return Problem(prior, cells, profiles, cell_depth(day))


def _freedom(
    day: xr.Dataset, layers: Layers, prior: PriorCloud, echo: Array, share: Array
) -> Array:
    """A cloud whose echo is not adiabatic in shape is not held to that shape."""
    telling = np.isfinite(echo) & (share < 0.3) & (prior.top_effect < 0.2) & (prior.rise > 30)
    departure = np.where(telling, np.log(echo / prior.reflectivity) / 2, 0)
    count, total, squares = (
        np.bincount(layers.of_cell, v) for v in (telling, departure, departure**2)
    )
    variance = ratio(squares - ratio(total**2, count, 0), count - 1)
    nearby = layers.mean(running_mean(layers.paint(variance), centred_window(day, 300)))
    least = np.select(
        [layers.at_top(day["base_from_lidar"].values), hidden_base(day, layers)],
        [LEAST_FREEDOM, FREEDOM_HIDDEN_BASE],
        FREEDOM_WITHOUT_BASE,
    )
    measured = 1.2 * np.sqrt(np.maximum(np.nan_to_num(np.fmax(variance, nearby)), 0))
    thickness = layers.max(day["layer_top"].values - day["layer_base"].values)
    return np.max([least, measured, 0.5 * np.log(thickness / DEEP_CLOUD)], axis=0)[layers.of_cell]


def _lidar(day: xr.Dataset, layers: Layers, prior: PriorCloud) -> tuple[Array, Array]:
    """Which cells the lidar's extinction is of, and how it compares with the prior's."""
    profile = layers.profile[layers.of_cell]
    base, top = (day[name].values[layers.mask] for name in ("layer_base", "layer_top"))
    reach = day["lidar_reach"].values[profile]
    is_lit = (base == day["lidar_base"].values[profile, 0].astype(np.float32)) & (
        top - base > reach + 40
    )
    weight = np.where(
        is_lit, np.exp(-0.5 * ((prior.rise - np.maximum(0.7 * reach, 50)) / 25) ** 2), 0
    )
    weight = ratio(weight, np.bincount(profile, weight)[profile], 0)
    expected = np.bincount(profile, weight * prior.extinction, day.sizes["time"])
    # A beam that droplets put out returns 1/(2 eta S) in all. Far from that, it is not
    # droplets that are being seen, or not by a working lidar.
    implied = ratio(1, 2 * LIDAR_RATIO * day["lidar_integral"].values)
    sound = (implied > 0.4) & (implied < 1.6)
    if not sound.any():
        return weight, np.full(sound.size, np.nan)
    factor = np.sqrt(MULTIPLE_SCATTERING * np.clip(np.median(implied[sound]), 0.6, 1))
    measured = np.where(sound, day["lidar_extinction"].values / factor, np.nan)
    return weight, np.log(ratio(measured, expected))


def is_still(day: xr.Dataset, layers: Layers) -> Array:
    return layers.mean(day["fall_speed"].values) < STILL


def hidden_base(day: xr.Dataset, layers: Layers) -> Array:
    """Clouds whose base no lidar saw, and under which drizzle hangs."""
    below = is_target(day, Target.DRIZZLE)[layers.profile, np.maximum(layers.bottom - 1, 0)]
    doubtful = below | (flagged(day, Quality.DRIZZLE)[layers.profile] & ~is_still(day, layers))
    return doubtful & ~layers.at_top(day["base_from_lidar"].values)
