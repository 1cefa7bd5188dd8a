"""The classify stage: the likeliest reading of each layer, and where its droplets would be.

It makes no use of the radiometer, which stays free to judge the result.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio, widen
from retrieval.cells import steps_in
from retrieval.flags import BaseSource, Quality, Reading, Target, first_status, with_flags
from retrieval.ground import assumptions as assume
from retrieval.ground.fields import FIELDS
from retrieval.ground.scene import evidence, precipitation
from retrieval.ground.scene.echoes import Echoes
from retrieval.ground.scene.edges import Edges
from retrieval.layers import by_profile, cells_of
from retrieval.settings.site import Site
from retrieval.stages import Stage


class Scene:
    """Arrays have one value for each layer of echo."""

    def __init__(self, echoes: Echoes) -> None:
        self.echoes, layers, coldest = echoes, echoes.layers, echoes.limits.coldest_liquid
        self.chances, self.reading, self.evidence = evidence.weigh(echoes)
        droplets, both, ice = self.chances.T[Reading.DROPLETS : Reading.ICE + 1]
        self.icy = np.isin(self.reading, (Reading.DROPLETS_AND_ICE, Reading.ICE))
        self.may_be_icy = both + ice > assume.NOTABLE_CHANCE
        # Drizzle needs droplets to make it, and ice does not.
        self.else_ice = echoes.falls & (both + ice > self.chances[:, Reading.INSECTS :].sum(axis=1))
        self.melts_at = self._melts_at()
        self.thawed = echoes.height < layers.paint(np.where(self.icy, self.melts_at, np.inf))
        self.rain = precipitation.Rain(echoes, self.thawed, self.reading, self.icy)
        self.edges = Edges(echoes, ratio(both, both + droplets, 1))
        self.liquid = (droplets + both > 0.5) & (self.icy | ~self.rain.layers)

        # Ice and rain may hide droplets: at the top of a shallow cloud, or else at no known height.
        hides = (self.icy | self.rain.layers) & ~echoes.seen_through & ~self.liquid
        self.hides = hides & (layers.max(echoes.celsius) > coldest)
        shallow = self.icy & (echoes.follow(echoes.top - echoes.bottom) < assume.SHALLOW_ICE)
        self.placed = ~self.hides | (shallow & (echoes.top_celsius > coldest))
        self.chance = np.maximum(droplets + both, self.hides * assume.DEEP_ICE_CHANCE)

    def _melts_at(self) -> Array:
        """Nowhere, if the temperature is in doubt and the echo never speeds up as rain does."""
        echoes, (level, error) = self.echoes, self.echoes.melting_level
        under = (echoes.height < level[:, None]) & (echoes.dbz > assume.WEAKEST_SNOW)
        speed = echoes.follow(echoes.layers.mean(echoes.speed, under), otherwise=np.inf)
        snow = ((level - 2 * error)[echoes.profile] < echoes.bottom) & (speed < assume.SLOWEST_RAIN)
        snow |= echoes.near_ground & precipitation.snow_lands(echoes.day)[echoes.profile]
        return np.where(snow, -np.inf, level[echoes.profile])

    def echo_classes(self) -> Array:
        """Of each cell of echo, as if all were under its layer's droplets."""
        echoes, layers, layer = self.echoes, self.echoes.layers, self.echoes.layers.of_cell
        melting = np.where(self.melts_at > echoes.bottom, self.melts_at + assume.MELTING_DEPTH, 0)
        rules = {
            Target.UNIDENTIFIED: self.reading[layer] == Reading.FALSE_ECHO,
            Target.INSECTS: self.reading[layer] == Reading.INSECTS,
            Target.RAIN: self.thawed[layers.mask] & self.rain.drops[layer],
            Target.DRIZZLE: self.thawed[layers.mask],
            Target.MELTING: echoes.height[layers.mask] < melting[layer],
        }
        return first_status(rules, Target.ICE)

    def cloud_classes(self, layer: Array, height: Array) -> Array:
        rules = {
            Target.MIXED_PHASE: self.icy[layer] & (height >= self.melts_at[layer]),
            Target.DRIZZLING_CLOUD: (self.icy | self.echoes.falls)[layer],
        }
        return first_status(rules, Target.CLOUD)


def classify(day: xr.Dataset, site: Site) -> xr.Dataset:
    scene = Scene(echoes := Echoes(day, site))
    rain, liquid, falls = scene.rain, scene.liquid, echoes.falls
    unseen = np.where(rain.falls, np.nan, echoes.unseen_base)
    dry_after = steps_in(day, site.radiometer.drying_minutes * 60)

    def any_layer(chosen: Array) -> Array:
        return echoes.layers.in_profile(chosen) > 0

    fields = _cell_fields(day, scene) | _layer_fields(scene)
    fields |= {"unseen_base": unseen, "radome_wet": widen(rain.wets, 0, dry_after)}
    # On a day when the radar shows no melting, the temperature says where any ice would melt.
    level = echoes.melting_level[0][echoes.profile]
    melts = scene.may_be_icy & falls & (echoes.bottom < level) & (level < echoes.top)
    for end, own in zip(("", "_error"), echoes.melting_level, strict=True):
        track = day[f"melting_track{end}"].values
        unsighted = np.isnan(track) & any_layer(melts)
        fields[f"melting_layer_height{end}"] = np.where(unsighted, own, track)
    day = day.drop_dims("echo", errors="ignore")
    day = day.assign({name: (FIELDS[name].dims, values) for name, values in fields.items()})

    lowest = np.array([echoes.lowest_seen + echoes.cell / 2, echoes.first_gate])
    fog = liquid & ~scene.icy & (scene.edges.base < lowest[1 * echoes.has_base, echoes.profile])
    likely = liquid | (scene.hides & (melts | (scene.placed & falls)))
    wets = rain.wets & np.isfinite(day["lwp_recorded"].values).any()
    raised = {
        Quality.RAIN: rain.falls,
        Quality.RAIN_SENSOR_DOUBTED: precipitation.sensors_in_doubt(day, rain.wets),
        Quality.RADIOMETER_WET: widen(wets | day["radiometer_rain"].values, 1, dry_after),
        Quality.CLOUD_BELOW_FIRST_GATE: any_layer(fog) | (unseen < echoes.first_gate),
        Quality.CLOUD_BASE_FROM_RADAR: any_layer(liquid & ~echoes.has_base),
        Quality.CLOUD_UNSEEN_BY_RADAR: np.isfinite(unseen),
        Quality.MULTIPLE_LAYERS: echoes.layers.in_profile(liquid) > 1,
        Quality.SUPERCOOLED: any_layer(liquid & (echoes.top_celsius < 0)),
        Quality.MIXED_PHASE: any_layer(likely & scene.icy),
        Quality.LIQUID_POSSIBLE_ALOFT: any_layer(scene.hides & scene.icy),
        Quality.PHASE_UNCERTAIN: any_layer(liquid & scene.may_be_icy & ~scene.icy),
    }
    return with_flags(day, raised)


def _cell_fields(day: xr.Dataset, scene: Scene) -> dict[str, Array]:
    echoes, edges = scene.echoes, scene.edges
    layer, level = cells_of(edges.first, np.where(scene.liquid, edges.last, edges.first - 1))
    cloud, height = (echoes.profile[layer], level), echoes.height[0, level]
    target = first_status({Target.CLEAR: np.isfinite(day["measured"].values)}, Target.NO_RADAR_DATA)
    target[np.nonzero(echoes.layers.mask)] = scene.echo_classes()
    target[cloud] = scene.cloud_classes(layer, height)
    base, top, share, speed = np.full((4, *target.shape), np.nan, np.float32)
    base[cloud], top[cloud] = edges.base[layer], edges.top[layer]
    above, echo = np.clip((height - base[cloud]) / echoes.cell + 0.5, 0, 1), echoes.filled[cloud]
    share[cloud] = np.where(echo > 0, np.minimum(echo, above + edges.only_blur[layer]), above)
    speed[:, : echoes.speed.shape[1]] = echoes.speed
    edge_fields = {"cloud_base": base, "cloud_top": top, "cloud_fraction": share}
    return edge_fields | {"seen_class": target, "fall_speed": speed}


def _layer_fields(scene: Scene) -> dict[str, Array]:
    echoes, edges, layers, placed = scene.echoes, scene.edges, scene.echoes.layers, scene.placed
    # Droplets at no known height are where it is warm enough, if that is anywhere.
    warm = layers.sum(echoes.celsius > assume.LIQUID_TOPS)
    warm = np.where(warm > 0, warm, layers.sum(echoes.celsius > echoes.limits.coldest_liquid))
    fields = {
        "echo_bottom": echoes.bottom,
        "echo_top": echoes.top,
        "echo_reading": scene.reading,
        "seen_probability": scene.chances[np.arange(layers.count), scene.reading],
        "seen_evidence": scene.evidence,
        "liquid_chance": scene.chance,
        "liquid_first": np.where(placed, edges.first, layers.bottom),
        "liquid_last": np.where(placed, edges.last, layers.bottom + warm - 1),
        "liquid_base": np.where(placed, edges.base, echoes.bottom),
        "liquid_deeper": edges.deeper * placed,
        "liquid_base_error": edges.base_error,
        "liquid_top": np.where(placed, edges.top, echoes.bottom + warm * echoes.cell),
        "liquid_top_error": edges.top_error,
        "liquid_source": np.where(placed, edges.source, np.int8(BaseSource.UNKNOWN)),
        "liquid_hanging": edges.hanging,
        "liquid_else_ice": scene.else_ice.astype(np.int8),
    }
    return {name: by_profile(echoes.profile, v, len(layers.mask)) for name, v in fields.items()}


STAGE = Stage(
    "classify",
    classify,
    takes="measured echo_fraction trusted_velocity velocity_doubt depolaris* texture range_blur"
    " radar_frequency lidar_base lidar_measuring lidar_sight lwp_recorded *_rain at_ground"
    " temperature melting_track melting_seen condensation_level quality_flags",
    gives="seen_* echo_bottom echo_top echo_reading liquid_chance liquid_first liquid_last"
    " liquid_deeper"
    " liquid_base liquid_top liquid_source liquid_hanging liquid_else_ice cloud_base cloud_top"
    " cloud_fraction unseen_base melting_layer_height fall_speed radome_wet quality_flags",
)
