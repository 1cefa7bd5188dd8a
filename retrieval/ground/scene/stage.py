"""The classify stage: the likeliest reading of each layer, and where its droplets would be.

It makes no use of the radiometer, which stays free to judge the result.
"""

import numpy as np
import xarray as xr


from retrieval.arrays import Array, ratio, widen
from retrieval.cells import CELLS, steps_in
from retrieval.flags import BaseSource, Quality, Reading, Target, first_status, with_flags
from retrieval.ground import assumptions as assume
from retrieval.ground.scene import evidence, melting_layer, precipitation
from retrieval.ground.scene.echoes import Echoes
from retrieval.ground.scene.edges import Edges
from retrieval.layers import by_profile, cells_of
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site
from retrieval.stages import Stage


class Scene:
    """Arrays have one value for each layer of echo."""

    def __init__(self, echoes: Echoes) -> None:
        self.echoes, layers = echoes, echoes.layers
        self.chances, self.reading, self.evidence = evidence.weigh(echoes)
        droplets, both, ice = self.chances.T[Reading.DROPLETS : Reading.ICE + 1]
        self.icy = np.isin(self.reading, (Reading.DROPLETS_AND_ICE, Reading.ICE))
        self.level, self.level_error = melting_layer.melting_level(echoes.day)
        self.melts_at = np.where(self._stays_frozen(), -np.inf, self.level[echoes.profile])
        self.thawed = echoes.height < layers.paint(np.where(self.icy, self.melts_at, np.inf))
        self.rain, self.edges = precipitation.Rain(echoes, self.thawed, self.reading <= Reading.LOOSE_DRIZZLE), Edges(echoes, ratio(both, both + droplets, 1))

        # Ice and rain may hide droplets, at no known height unless the top is warm enough.
        hides = (self.icy | self.rain.layers) & ~echoes.seen_through
        hides &= layers.max(echoes.celsius) > echoes.limits.coldest_liquid
        self.liquid = (self.reading <= Reading.DROPLETS_AND_ICE) & (self.icy | ~self.rain.layers)
        shallow = self.icy & (echoes.follow(echoes.top - echoes.bottom) < assume.SHALLOW_ICE)
        shallow &= echoes.top_celsius > echoes.limits.coldest_liquid
        self.placed = self.liquid | shallow | ~hides
        self.chance = np.maximum(droplets + both, hides * assume.DEEP_ICE_CHANCE)
        self.chance *= ~echoes.foreign
        self.doubtful = ~self.icy & (both + ice > assume.NOTABLE_CHANCE)
        self.may_hide = hides & self.icy & ~self.liquid

    def _stays_frozen(self) -> Array:
        """Ice that a doubtful temperature would melt, but which never speeds up as rain does."""
        echoes, profile = self.echoes, self.echoes.profile
        under = (echoes.height < self.level[:, None]) & (echoes.dbz > assume.WEAKEST_SNOW)
        speed = echoes.follow(echoes.layers.mean(echoes.speed, under), otherwise=np.inf)
        may_be_frost = (self.level - 2 * self.level_error)[profile] < echoes.bottom
        lands = echoes.near_ground & precipitation.snow_lands(echoes.day)[profile]
        return lands | (may_be_frost & (speed < assume.SLOWEST_RAIN))

    def classes(self, target: Array) -> tuple[Array, Array, Array]:
        """Fills in the cells of echo and cloud. Returns the cloud's cells, and their layers."""
        echoes, layers, edges = self.echoes, self.echoes.layers, self.edges
        melted = (echoes.follow(layers.mean(each, self.thawed)) for each in (echoes.speed, echoes.dbz + 100))
        heavy = (next(melted) > assume.SLOWEST_RAIN) | (next(melted) > assume.STRONGEST_DROPLETS + 100)
        layer, height = layers.of_cell, echoes.height[layers.mask]
        thawed, reading = self.thawed[layers.mask], self.reading[layer]
        rules = {
            Target.RAIN: thawed & (self.rain.layers | (self.icy & heavy))[layer],
            Target.UNIDENTIFIED: reading == Reading.FALSE_ECHO,
            Target.INSECTS: reading == Reading.INSECTS,
            Target.DRIZZLE: thawed,
            Target.MELTING: ((self.melts_at > echoes.bottom)[layer])
            & (height < self.melts_at[layer] + assume.MELTING_DEPTH),
        }
        target[np.nonzero(layers.mask)] = first_status(rules, Target.ICE)

        layer, level = cells_of(edges.first, np.where(self.liquid, edges.last, edges.first - 1))
        profile = echoes.profile[layer]
        rules = {
            Target.MIXED_PHASE: self.icy[layer] & (echoes.height[0, level] >= self.melts_at[layer]),
            Target.DRIZZLING_CLOUD: (self.icy | (echoes.precipitates > 0.5))[layer],
        }
        target[profile, level] = first_status(rules, Target.CLOUD)
        return profile, level, layer


def classify(day: xr.Dataset, site: Site) -> xr.Dataset:
    scene = Scene(echoes := Echoes(day, site))
    day = day.drop_dims("echo", errors="ignore")
    edges, rain, liquid = scene.edges, scene.rain, scene.liquid
    clouds, unseen = liquid & ~scene.icy, _unseen_liquid(day, echoes, rain.falls)
    dry_after = steps_in(day, site.radiometer.drying_minutes * 60)
    day = day.assign(_cell_fields(day, scene) | _layer_fields(scene) | _melting(day, scene)).assign(
        unseen_base=("time", unseen), radome_wet=("time", widen(rain.wets, 0, dry_after))
    )

    def any_layer(chosen: Array) -> Array:
        return echoes.layers.in_profile(chosen) > 0

    lowest = np.where(
        echoes.has_base,
        echoes.first_gate[echoes.profile],
        echoes.lowest_seen[echoes.profile] + echoes.cell / 2,
    )
    melts = scene.may_hide & (scene.melts_at > echoes.bottom)
    shallow = scene.may_hide & scene.placed & (echoes.precipitates > 0.5)
    return with_flags(
        day,
        {
            Quality.RAIN: rain.falls,
            Quality.RAIN_SENSOR_DOUBTED: precipitation.sensors_in_doubt(day, rain.wets),
            Quality.RADIOMETER_WET: widen(rain.wets | day["radiometer_rain"].values, 1, dry_after),
            Quality.CLOUD_BELOW_FIRST_GATE: any_layer(clouds & (edges.base < lowest))
            | (unseen < echoes.first_gate),
            Quality.CLOUD_BASE_FROM_RADAR: any_layer(liquid & ~echoes.has_base),
            Quality.CLOUD_UNSEEN_BY_RADAR: np.isfinite(unseen),
            Quality.MULTIPLE_LAYERS: echoes.layers.in_profile(liquid) > 1,
            Quality.SUPERCOOLED: any_layer(liquid & (echoes.top_celsius < 0)),
            Quality.MIXED_PHASE: any_layer((liquid & scene.icy) | melts | shallow),
            Quality.LIQUID_POSSIBLE_ALOFT: any_layer(scene.may_hide),
            Quality.PHASE_UNCERTAIN: any_layer(liquid & scene.doubtful),
        },
    )


def _cell_fields(day: xr.Dataset, scene: Scene) -> dict[str, tuple[tuple[str, ...], Array]]:
    echoes, edges, cell = scene.echoes, scene.edges, scene.echoes.cell
    target = np.where(np.isfinite(day["measured"].values), Target.CLEAR, Target.NO_RADAR_DATA)
    profile, level, layer = scene.classes(target := target.astype(np.int8))
    base, top, share, speed = np.full((4, *target.shape), np.nan, np.float32)
    base[profile, level], top[profile, level] = edges.base[layer], edges.top[layer]
    above = np.clip((echoes.height[0, level] - edges.base[layer]) / cell + 0.5, 0, 1)
    echo = np.nan_to_num(echoes.filled[profile, level])
    within = np.where(edges.only_blur[layer], echo, np.minimum(echo, above))
    share[profile, level] = np.where(echo > 0, within, above)
    speed[:, : echoes.speed.shape[1]] = echoes.speed
    fields = {"cloud_base": base, "cloud_top": top, "cloud_fraction": share, "fall_speed": speed}
    return {name: (CELLS, values) for name, values in (fields | {"seen_class": target}).items()}


def _layer_fields(scene: Scene) -> dict[str, tuple[tuple[str, ...], Array]]:
    echoes, edges, layers = scene.echoes, scene.edges, scene.echoes.layers
    # Droplets at no known height are where it is warm enough.
    warmest = layers.max(echoes.celsius)
    coldest = np.where(warmest > assume.LIQUID_TOPS, assume.LIQUID_TOPS, echoes.limits.coldest_liquid)
    ceiling = layers.bottom + np.maximum(layers.sum(echoes.celsius > layers.paint(coldest)) - 1, 0)
    placed = scene.placed
    fields = {
        "echo_bottom": echoes.bottom,
        "echo_top": echoes.top,
        "echo_reading": scene.reading,
        "seen_probability": scene.chances[np.arange(layers.count), scene.reading],
        "seen_evidence": scene.evidence,
        "liquid_chance": scene.chance,
        "liquid_first": np.where(placed, edges.first, layers.bottom),
        "liquid_last": np.where(placed, edges.last, ceiling),
        "liquid_base": np.where(placed, edges.base, echoes.bottom),
        "liquid_base_error": edges.base_error,
        "liquid_top": np.where(placed, edges.top, echoes.bottom + (ceiling - layers.bottom + 1) * echoes.cell),
        "liquid_top_error": edges.top_error,
        "liquid_source": np.where(placed, edges.source, np.int8(BaseSource.UNKNOWN)),
        "liquid_hanging": edges.hanging,
    }
    return {
        name: (("time", "echo", "clue")[: values.ndim + 1], by_profile(echoes.profile, values, len(layers.mask)))
        for name, values in fields.items()
    }


def _melting(day: xr.Dataset, scene: Scene) -> dict[str, tuple[str, Array]]:
    """The radar's track. On a day without one, the temperature's level where ice may fall through."""
    echoes = scene.echoes
    level = scene.level[echoes.profile]
    through = (scene.icy | scene.doubtful) & (echoes.bottom < level) & (level < echoes.top)
    through = echoes.layers.in_profile(through & (echoes.precipitates > 0.5)) > 0
    return {
        f"melting_layer_height{end}": ("time", np.where(np.isnan(track) & through, own, track))
        for end, own in (("", scene.level), ("_error", scene.level_error))
        for track in [day[f"melting_track{end}"].values]
    }


def _unseen_liquid(day: xr.Dataset, echoes: Echoes, rain: Array) -> Array:
    """The lowest lidar base, in each profile, of a liquid cloud that has no echo."""
    bases = echoes.unclaimed_bases
    level = np.searchsorted(day["height"].values[:-1], np.nan_to_num(bases))
    kelvin = np.take_along_axis(day["temperature"].values, level, axis=1)
    liquid = (kelvin >= FREEZING + echoes.limits.coldest_liquid) & ~rain[:, None]
    return np.fmin.reduce(np.where(liquid, bases, np.nan), axis=1)


STAGE = Stage(
    "classify",
    classify,
    takes="measured echo_fraction trusted_velocity velocity_doubt depolaris* texture range_blur"
    " radar_frequency lidar_base lidar_measuring lidar_sight lwp_recorded *_rain at_ground"
    " temperature melting_track melting_seen condensation_level quality_flags",
    gives="seen_* echo_bottom echo_top echo_reading liquid_chance liquid_first liquid_last"
    " liquid_base liquid_top liquid_source liquid_hanging cloud_base cloud_top cloud_fraction"
    " unseen_base melting_layer_height fall_speed radome_wet quality_flags",
)
