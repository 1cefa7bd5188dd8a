"""A radar's echo and Doppler velocity: the droplets' and that of what falls, added."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import expit

from retrieval.arrays import PER_DB, Array, Values, levels_up, quadrature, ratio, running_mean
from retrieval.cells import centred_window
from retrieval.flags import Target, is_cloud
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.problem import Reading
from retrieval.ground.estimate.state import FALL_ECHO, FALL_SPEED, Cloud, Setting, softplus
from retrieval.ground.sensitivity import Sensitivity

NOTHING = -60.0  # ln Z of the droplets in a cell that has none


class SoftSum(NamedTuple):
    """ln(1 + exp(x)), over a Gaussian belief in x."""

    mean: Array
    slope: Array
    curvature: Array
    scatter: Array  # the variance that the slope does not account for


def soft_sum(mean: Array, variance: Array) -> SoftSum:
    """By the probit approximation of the logistic function (MacKay 1992)."""
    scale = np.sqrt(1 + np.pi / 8 * variance)
    slope = expit(mean / scale)
    curvature = slope * (1 - slope) / scale
    value = scale * softplus(mean / scale)
    return SoftSum(value, slope, curvature, (curvature * variance) ** 2 / 2)


class Beam:
    """What takes more than a batch to find: the radar's floor, the turbulence, the skewness."""

    def __init__(self, day: xr.Dataset) -> None:
        self.sensitivity = Sensitivity(day)
        self.skewness = day["skewness"].values
        if np.isfinite(self.skewness).any():  # a weak echo's is noise
            solid = np.where(day["echo_fraction"].values > 0.9, self.skewness, np.nan)
            self.skewness = running_mean(solid, (centred_window(day, assume.INDEPENDENT_AFTER), 1))
        self.turbulence = _turbulence(day)


def _turbulence(day: xr.Dataset) -> Array:
    """The scatter of the clouds' velocity around each profile, m s-1."""
    velocity = day["trusted_velocity"].values
    seen = is_cloud(day) & np.isfinite(velocity)
    window = centred_window(day, 2 * assume.SAME_AIR_TIME)
    mean, square = (
        running_mean(ratio(np.sum(each, axis=1, where=seen), seen.sum(axis=1)), window)
        for each in (velocity, velocity**2)
    )
    scatter = np.sqrt(np.maximum(square - mean**2, 0))
    return np.maximum(np.nan_to_num(scatter, nan=assume.AIR_EDDIES), assume.CALMEST_AIR)


class Mixture:
    """The two echoes in each cell, over the belief."""

    def __init__(self, cloud: Cloud, cloudy: Array) -> None:
        self.droplets = cloud.log_droplet_echo
        self.of_droplets = np.where(cloudy, self.droplets.value, NOTHING)
        # The derivatives of how far what falls outshines the droplets.
        self.excess = {index: -slope * cloudy for index, slope in self.droplets.slopes.items()}
        self.excess[FALL_ECHO] = np.ones(cloudy.shape)
        doubt = cloud.variance(dict(self.excess)) * cloudy
        self.falling = soft_sum(cloud.point.fields[FALL_ECHO] - self.of_droplets, doubt)


def mixture(cloud: Cloud, cloudy: Array) -> Mixture:
    """Found once for each cloud, since it is dear."""
    if "mixture" not in cloud.kept:
        cloud.kept["mixture"] = Mixture(cloud, cloudy)
    found: Mixture = cloud.kept["mixture"]
    return found


def _is_modelled(columns: Columns) -> Array:
    return columns.radar_tells & (columns.cells("seen_class") != Target.INSECTS)


def _misplaced(columns: Columns, echo: Array) -> Array:
    """What it does to each cell's echo if edges that no lidar fixes are out by their error.

    A pulse or a grid makes the same mistake in every profile, so it must not count as evidence.
    """
    reach, echo = max(assume.GRAIN, columns.depth), np.where(columns.real, echo, np.nan)
    down, up = (np.abs(levels_up(echo, way * reach / columns.depth) - echo) for way in (-1, 1))
    steepness = np.nan_to_num(np.fmax(down, up)) / reach
    return steepness * assume.ECHO_BASE_ERROR * (1 - columns.of_layer(columns.layers.from_lidar))


class Echo:
    unknowns = ("calibration", "absorption")

    def __init__(
        self, columns: Columns, setting: Setting, beam: Beam, weighed: Array, pooled: bool
    ) -> None:
        """`weighed` profiles have a radiometer. `pooled` ones speak for their neighbours too."""
        self.cloudy, cells, modelled = columns.mixed_echo, columns.cells, _is_modelled(columns)
        echo = PER_DB * cells("reflectivity")
        self.silent = modelled & (cells("measured") == 0)
        self.measured = np.where(self.silent, 0, np.where(modelled, echo, np.nan))
        weakest = beam.sensitivity.at(columns.rows[:, None], columns.levels)
        self.floor = np.log(np.maximum(weakest, 1e-12))
        noise = PER_DB * np.nan_to_num(cells("reflectivity_noise"))
        # Where samples fell under the radar's sensitivity, the mean of the rest is too low.
        patchy = (1 - np.nan_to_num(cells("echo_fraction"))) / 2
        # Where no radiometer holds the path, the echo's shape alone would move it by factors.
        shape = assume.TANGLED_ECHO * columns.of_layer(columns.layers.guessed)
        if pooled:
            shape = quadrature(shape, _misplaced(columns, np.fmax(echo, self.floor)))
        shape *= ~weighed[:, None]
        model = quadrature(patchy, setting.edge_noise, assume.ECHO_MODEL_NOISE, shape)
        self.noise = quadrature(noise, model * columns.fineness)
        self.silent_noise = assume.NO_ECHO_NOISE * columns.fineness
        # The loss in the cloud is corrected already. It is not read backwards for the water: an
        # echo that fades upward may as well be of fewer large drops.
        self.errors = {
            "calibration": PER_DB * np.nan_to_num(cells("reflectivity_bias")),
            "absorption": PER_DB * np.nan_to_num(cells("liquid_attenuation_error")),
        }

    def __call__(self, cloud: Cloud) -> Reading:
        both, unknown = mixture(cloud, self.cloudy), cloud.point.unknown
        share = both.falling.slope
        slopes = {index: (1 - share) * slope for index, slope in both.droplets.slopes.items()}
        slopes[FALL_ECHO] = share
        echo = both.of_droplets + both.falling.mean
        echo += sum(unknown(name)[:, None] * by for name, by in self.errors.items())
        noise, weight = np.sqrt(self.noise**2 + both.falling.scatter), np.ones_like(echo)
        if self.silent.any():  # no echo is a reading too: of nothing over the radar's floor
            over = soft_sum(echo - self.floor, cloud.variance(dict(slopes)))
            echo, weight = np.where(self.silent, [over.mean, over.slope], [echo, weight])
            noise = np.where(self.silent, np.sqrt(self.silent_noise**2 + over.scatter), noise)
        return Reading(
            self.measured,
            echo,
            noise,
            cloud.by_fields({index: weight * slope for index, slope in slopes.items()}),
            {name: weight * by for name, by in self.errors.items()},
        )


class Velocity:
    unknowns = ("air", "eddies", "air_aloft", "velocity_offset")

    def __init__(self, columns: Columns, beam: Beam) -> None:
        self.cloudy, scatter = columns.mixed_echo, beam.turbulence[columns.rows, None]
        self.noise = scatter * columns.fineness
        moving = _is_modelled(columns) & (columns.cells("measured") > 0)
        self.measured = np.where(moving, columns.cells("trusted_velocity"), np.nan)
        self.air: dict[str, Values] = {
            "air": 1.0,
            "eddies": scatter,
            "air_aloft": columns.place,
            "velocity_offset": columns.profiles("velocity_doubt")[:, None],
        }

    def __call__(self, cloud: Cloud) -> Reading:
        both, unknown = mixture(cloud, self.cloudy), cloud.point.unknown
        speed, by_field = cloud.fall_speed
        air = sum(unknown(name)[:, None] * by for name, by in self.air.items())
        faster = speed - assume.DROPLET_SPEED
        slopes = {i: -faster * both.falling.curvature * slope for i, slope in both.excess.items()}
        return Reading(
            self.measured,
            air - assume.DROPLET_SPEED - both.falling.slope * faster,
            self.noise,
            cloud.by_fields({**slopes, FALL_SPEED: -by_field * both.falling.slope}),
            self.air,
        )


class Skewness:
    """Droplets alone give no skewness, so spectra that stay skewed have drizzle in them.

    The reading is zero: the logarithm of the whole echo over the drizzle's. Radars differ in the
    sign of a skewness, so it is not used.
    """

    unknowns = ("skewed",)

    def __init__(self, columns: Columns, beam: Beam) -> None:
        skewed = np.abs(beam.skewness[columns.rows[:, None], columns.levels]) > assume.SKEWED
        skewed &= columns.mixed_echo & _is_modelled(columns) & (columns.cells("measured") > 0)
        self.cloudy, self.measured = columns.mixed_echo, np.where(skewed, 0, np.nan)

    def __call__(self, cloud: Cloud) -> Reading:
        both = mixture(cloud, self.cloudy)
        excess = cloud.point.fields[FALL_ECHO] - both.of_droplets
        slopes = {index: (both.falling.slope - 1) * slope for index, slope in both.excess.items()}
        return Reading(
            self.measured,
            both.falling.mean - excess + cloud.point.unknown("skewed")[:, None],
            np.sqrt(assume.SKEWED_NOISE**2 + both.falling.scatter),
            cloud.by_fields(dict(slopes)),
            {"skewed": 1.0},
        )
