"""What is expected of a cloud of this depth, before its echo or any other reading is heard."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, quadrature, ratio, running_mean
from retrieval.cells import centred_window
from retrieval.flags import Target, is_cloud, is_target
from retrieval.ground import assumptions as assume
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.falling import what_falls
from retrieval.ground.estimate.layers import DropletLayers, Kind
from retrieval.ground.estimate.problem import Prior
from retrieval.ground.estimate.state import FALL_ECHO, FIELDS, NUMBER, WATER, WIDTH, Setting
from retrieval.ground.estimate.usual_cloud import UsualCloud
from retrieval.observations.atmosphere import through_the_day
from retrieval.physics import adiabatic, drizzle
from retrieval.settings.droplets import frisch_spectrum, site_droplets
from retrieval.settings.site import Site

UNPLACED_LWC = 0.2  # g m-3; it only gives that water a droplet size, for the optical depth


class Expectations:
    """The day's prior. `of` gives it for a batch of profiles."""

    def __init__(self, day: xr.Dataset, site: Site) -> None:
        self.day, self.site, self.edges = day, site, CloudEdges.of(day)
        air = day["sounding_temperature"].values, day["sounding_pressure"].values
        self.gradient = through_the_day(day, adiabatic.water_gradient(*air))
        self.thin_air = through_the_day(day, drizzle.thin_air(*air))
        drizzles, cloudy = is_target(day, Target.DRIZZLE).any(axis=1), is_cloud(day).any(axis=1)
        window = centred_window(day, assume.SAME_AIR_TIME)
        self.drizzling = np.nan_to_num(running_mean(np.where(cloudy, drizzles, np.nan), window))

    def path(self, layers: DropletLayers) -> Array:
        """About how much water each layer would hold, g m-2."""
        deepest = np.where(layers.kind == Kind.ANYWHERE, assume.HIDDEN_DEPTH, np.inf)
        depth = np.minimum(layers.top - layers.base, deepest)
        left = assume.ADIABATIC_AT_BASE / (1 + 2 / 3 * depth / assume.HALF_LOST)
        return left * self.gradient[layers.profile, layers.first] * depth**2 / 2

    def of(self, columns: Columns) -> tuple[Prior, Setting]:
        cells = columns.rows[:, None], columns.levels
        gradient, thin_air = self.gradient[cells].astype(float), self.thin_air[cells].astype(float)
        usual = UsualCloud(columns, self.edges, gradient)
        mean, spread = np.zeros((2, len(FIELDS), *columns.real.shape))
        prior = Prior(mean, spread, {}, rough=[WATER, FALL_ECHO], in_grain=columns.fineness**2)
        lwc = self._water(columns, usual, prior)
        self._number_and_width(columns, usual, prior)
        what_falls(columns, prior, thin_air, self.edges)
        spread *= columns.fineness
        room = np.maximum(2 * usual.base_error, columns.of_layer(self._overhang(columns.layers)))
        layers = columns.layers
        floats = columns.of_layer((layers.kind == Kind.IN_ICE) & ~layers.from_lidar) > 0
        room = np.where(floats, 2 * assume.HIDDEN_DEPTH, room)  # its base may be anywhere under it
        room += np.maximum(columns.rise, 0) + columns.depth / 2
        most = np.minimum(assume.OVER_ADIABATIC * gradient * room, assume.WETTEST)
        setting = Setting(
            usual_water=np.log(lwc),
            most_water=np.where(columns.cloudy, np.log(most), np.inf),
            most_path=np.sum(most * columns.cloudy, axis=1) * columns.depth,
            adiabatic=usual.adiabatic,
            in_cloud=np.where(columns.unplaced, np.log(UNPLACED_LWC / lwc), usual.in_cloud),
            unevenness=usual.unevenness,
            edge_noise=usual.by_top,
            merging=np.log(np.maximum(self.drizzling[columns.rows, None], 1e-3)),
            thin_air=thin_air,
        )
        return prior.in_use(), setting

    def _water(self, columns: Columns, usual: UsualCloud, prior: Prior) -> Array:
        """Returns the median water."""
        layers, cloudy, shaped = columns.layers, columns.cloudy, usual.shaped
        own, doubt = (self._site(columns, key) for key in ("adiabaticity", "adiabaticity_spread"))
        by_site = ratio(own * columns.layer_sum(usual.adiabatic), columns.layer_sum(usual.lwc))
        depth = columns.of_layer(layers.top - layers.base, 1)
        lwc = np.select(
            [columns.unplaced, usual.anywhere, by_site > 0],
            [
                assume.UNPLACED_PATH / columns.depth,
                columns.of_layer(self.path(layers)) / depth,
                usual.lwc * by_site,
            ],
            usual.lwc,
        ).clip(1e-6)
        prior.spread[WATER] = cloudy * quadrature(
            assume.WATER_EDDIES, usual.by_base / 3, usual.by_top, usual.anywhere
        )
        # What a site says of its clouds replaces the other doubts about a layer's whole water.
        told = np.isfinite(own) | np.isfinite(doubt)
        known = doubt / np.nan_to_num(own, nan=assume.ADIABATIC_AT_BASE)
        known = np.nan_to_num(known / assume.UNKNOWNS["water"].lasting, nan=1)
        bend, dilution = (
            each - told * shaped * ratio(columns.layer_sum(each * lwc), columns.layer_sum(lwc), 0)
            for each in (usual.bend, usual.dilution)
        )
        deep = assume.DOUBT_BY_DEPTH * (depth - assume.WELL_MIXED_DEPTH) / 1000
        deep = np.clip(deep, 0, assume.DEEPEST_DOUBT) * shaped * ~told
        # The doubts that grow with depth must not add to the mean.
        bent = assume.UNKNOWNS["bend"].lasting * bend
        prior.mean[WATER] = np.log(lwc) - (deep**2 + bent**2) / 2
        edgeless = (layers.kind == Kind.ANYWHERE) | (layers.top_error > assume.TOP_ERROR)
        edgeless |= (layers.kind == Kind.IN_ICE) & (layers.chance < 0.5)
        unmeasured = np.where(edgeless, assume.GUESS_IN_ICE, assume.GUESSED_DEPTH)
        guess = quadrature(columns.of_layer(layers.guessed * unmeasured), deep)
        by_radar = usual.base_error > assume.LIDAR_BASE_ERROR
        thinned = (assume.MIXING_EXPONENT - assume.THINNING) * usual.dilution
        prior.patterns.update(
            water={WATER: known * cloudy},
            bend={WATER: bend},
            base={WATER: usual.by_base * np.sqrt(1 - usual.hidden**2)},
            hidden_base={WATER: usual.by_base * usual.hidden},
            dilution={WATER: dilution, NUMBER: thinned},
            guess={WATER: guess * cloudy},
            depth={WATER: columns.of_layer(self._deeper(layers) * (1 - layers.guessed)) * by_radar},
            layer_water={WATER: columns.apart * cloudy},
            unplaced={WATER: 1.0 * columns.unplaced},
        )
        return lwc

    def _number_and_width(self, columns: Columns, usual: UsualCloud, prior: Prior) -> None:
        spectrum, droplets = frisch_spectrum(self.site, columns.profiles("time")), columns.droplets
        number, width = spectrum.number[:, None], spectrum.width[:, None]
        # Continental air is the default, and what a site has is then not known.
        unknown = np.isnan(self._site(columns, "number")) & (self.site.air_mass == "continental")
        variance = np.log1p((spectrum.number_spread[:, None] / number) ** 2)
        variance += unknown * assume.AIR_MASS_DOUBT**2
        prior.mean[NUMBER] = np.log(number) - variance / 2
        prior.mean[NUMBER] += assume.MIXING_EXPONENT * usual.dilution
        prior.mean[WIDTH] = width**2
        # Droplets are still being activated at the base, and how mixing works is not known.
        activation = 2 * np.exp(-np.maximum(columns.rise, 0) / assume.ACTIVATION_DEPTH)
        eddies = assume.NUMBER_EDDIES * quadrature(1, activation)
        prior.spread[NUMBER] = droplets * quadrature(eddies, assume.THINNING * usual.dilution)
        prior.spread[WIDTH] = droplets * assume.WIDTH_EDDIES
        by_width = assume.LASTING_WIDTH * 2 * width * spectrum.width_spread[:, None]
        prior.patterns.update(
            number={NUMBER: np.sqrt(variance) * droplets},
            passing_number={NUMBER: 1.0 * droplets},
            layer_number={NUMBER: columns.apart * columns.cloudy},
            width={WIDTH: by_width * droplets},
        )

    def _site(self, columns: Columns, key: str) -> Array:
        return site_droplets(self.site, columns.profiles("time"), key)[:, None]

    def _deeper(self, layers: DropletLayers) -> Array:
        """The logarithm of each profile's depth of cloud, over the usual one at that time."""
        depth = np.bincount(layers.profile, layers.top - layers.base, self.day.sizes["time"])
        depth = np.log(np.where(depth > 0, depth, np.nan))
        usual = running_mean(depth, centred_window(self.day, 2 * assume.SAME_AIR_TIME))
        return (depth - usual)[layers.profile]

    def _overhang(self, layers: DropletLayers) -> Array:
        """How far each base is above the lowest nearby. A cumulus leans, so the base overhead
        need not be where its air began to condense."""
        lowest = np.full(self.day.sizes["time"], np.inf)
        np.minimum.at(lowest, layers.profile, layers.base)
        nearby = ndimage.minimum_filter1d(lowest, centred_window(self.day, assume.SAME_AIR_TIME))
        return np.minimum(layers.base - nearby[layers.profile], assume.SAME_AIR_DEPTH)
