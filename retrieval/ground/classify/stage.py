"""The classify stage: what fills each cell, and where the liquid clouds are."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, widen
from retrieval.cells import CELLS, cell_depth, heights, steps_in
from retrieval.flags import Quality, Target, with_flags
from retrieval.ground.classify.cloud_layers import cloud_bases, cloud_cells, cloud_tops
from retrieval.ground.classify.drizzle import mark_drizzle
from retrieval.ground.classify.echoes import Echoes, lowest_gate, lowest_seen
from retrieval.ground.classify.insects import find_insects
from retrieval.layers import Layers
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site
from retrieval.stages import Stage

TOO_WARM_FOR_ICE = FREEZING - 5  # K; ice hardly ever forms in a cloud whose top is warmer
STRONGEST_DRAUGHT = 2.0  # m s-1, of a whole layer cloud
WEAKEST_CLOUD = -45.0  # dBZ; fainter echo needs a lidar's word that it is a cloud
SHORTEST_CLOUD = 80.0  # s; and so does echo that is briefer
STREAK_GAP = 1000.0  # m between a cloud and drizzle that has come loose from it
STRONGEST_SCRAP = -30.0  # dBZ, of such drizzle in an updraught
THINNEST_CLOUD = 15.0  # m
WEAKEST_RAIN = -25.0  # dBZ; the velocity of fainter echo is often noise
WETTING_RAIN = 0.0  # dBZ at the lowest gate
RAIN_DEPTH = 80.0  # m of fast or strong echo


def classify(day: xr.Dataset, site: Site) -> xr.Dataset:
    insects = find_insects(day, site)
    echoes = Echoes(day, site, (day["measured"].values > 0) & ~insects)
    layers = echoes.layers
    kind = _layer_kinds(echoes, site)
    rains = _rains(echoes, site) & (kind != Target.UNIDENTIFIED)
    rain = day["gauge_rain"].values | (layers.in_profile(rains) > 0)
    lands = rains & echoes.near_ground & (layers.at_bottom(echoes.dbz) > WETTING_RAIN)
    wetted = day["gauge_rain"].values | (layers.in_profile(lands) > 0)
    kind[rain[layers.profile] & np.isin(kind, (Target.CLOUD, Target.DRIZZLE))] = Target.RAIN

    base = cloud_bases(echoes, site)
    kind[_fleeting(echoes, base, kind == Target.CLOUD) & ~echoes.has_base] = Target.UNIDENTIFIED
    liquid = kind == Target.CLOUD
    layer_base, cloud_fraction = cloud_cells(echoes, base, liquid)
    top = np.maximum(cloud_tops(echoes), base + THINNEST_CLOUD)
    target = _cell_targets(echoes, kind, rain)
    target[insects] = Target.INSECTS
    target[np.isfinite(layer_base)] = Target.CLOUD
    clouds = Layers(np.isfinite(layer_base))
    unseen = _unseen_liquid(echoes, site, ~rain)
    dry_after = steps_in(day, site.radiometer.drying_minutes * 60)
    day = day.assign(
        target_class=(CELLS, target),
        layer_base=(CELLS, layer_base),
        layer_top=(CELLS, clouds.paint(top[liquid])),
        base_from_lidar=(CELLS, clouds.paint(echoes.has_base[liquid])),
        cloud_fraction=(CELLS, cloud_fraction),
        fall_speed=(CELLS, echoes.fall_speed),
        radome_wet=("time", widen(wetted, 0, dry_after)),
    ).assign(_base_and_top(echoes, base, top, liquid, unseen))

    def profiles_with(chosen: Array) -> Array:
        return layers.in_profile(chosen) > 0

    below = np.where(
        echoes.has_base,
        base < lowest_gate(day)[layers.profile],
        base <= lowest_seen(day)[layers.profile] + cell_depth(day) / 2,
    )
    may_be_liquid = (kind == Target.ICE) & ~echoes.lidar_sees_through
    may_be_liquid &= layers.max(day["temperature"].values) > _coldest_liquid(site)
    day = with_flags(
        day,
        {
            Quality.RAIN: rain,
            Quality.RADIOMETER_WET: widen(wetted | day["radiometer_rain"].values, 1, dry_after),
            Quality.CLOUD_BELOW_FIRST_GATE: profiles_with(liquid & below)
            | (unseen < lowest_gate(day)),
            Quality.CLOUD_BASE_FROM_RADAR: profiles_with(liquid & ~echoes.has_base),
            Quality.CLOUD_UNSEEN_BY_RADAR: np.isfinite(unseen),
            Quality.MULTIPLE_LAYERS: layers.in_profile(liquid) > 1,
            Quality.SUPERCOOLED: profiles_with(liquid & (echoes.top_temperature < FREEZING)),
            Quality.MIXED_PHASE: profiles_with(kind == Target.MIXED_PHASE),
            Quality.LIQUID_POSSIBLE_ALOFT: profiles_with(may_be_liquid),
        },
    )
    return mark_drizzle(day, site, echoes.dbz)


def _coldest_liquid(site: Site) -> float:
    return FREEZING + site.thresholds.coldest_liquid


def _layer_kinds(echoes: Echoes, site: Site) -> Array:
    """Each layer's class, rain apart. Where the evidence is thin, it is not cloud."""
    day, layers = echoes.day, echoes.layers
    top = echoes.top_temperature
    falls = layers.mean(echoes.falling) > 0.25
    # Below freezing, drizzle cannot be told from ice: anything big or falling counts as ice.
    has_large = falls | (echoes.strongest >= site.thresholds.drizzle_dbz)
    droplets_likely = (top >= TOO_WARM_FOR_ICE) | echoes.has_base
    droplets_only = (top >= FREEZING) | (
        droplets_likely & ~has_large & (top >= _coldest_liquid(site))
    )
    warmest = layers.max(day["temperature"].values)
    holds_liquid = (droplets_likely & (warmest >= _coldest_liquid(site))) | (warmest > FREEZING)

    faint = (layers.max(day["echo_fraction"].values) < 0.5) | (echoes.strongest < WEAKEST_CLOUD)
    # Radars mirror strong echoes to other ranges, with velocities that no layer has.
    wild = layers.mean(np.abs(echoes.velocity)) > STRONGEST_DRAUGHT
    torn = (layers.max(echoes.velocity) > 1) & (layers.min(echoes.velocity) < -1)
    artefact = ~echoes.near_ground & (torn | (wild & (layers.max(echoes.velocity) > 0)))
    unconfirmed = ~echoes.has_base & (artefact | (faint & droplets_likely))
    # Heavy drizzle can hide the base from a lidar, but weak echo that it sees through is no cloud.
    no_cloud = droplets_only & echoes.lidar_sees_through & ~(falls & (echoes.strongest > -10))
    fall_streak = (top >= FREEZING) & ~echoes.has_base & _cut_off_drizzle(echoes)
    return np.select(
        [unconfirmed, (no_cloud & falls) | fall_streak, no_cloud, droplets_only, holds_liquid],
        [
            Target.UNIDENTIFIED,
            Target.DRIZZLE,
            Target.UNIDENTIFIED,
            Target.CLOUD,
            Target.MIXED_PHASE,
        ],
        Target.ICE,
    ).astype(np.int8)


def _fleeting(echoes: Echoes, base: Array, liquid: Array) -> Array:
    """Layers of a patch of cloud that is gone too soon, for a radar that was running, to judge."""
    from_base = echoes.layers.paint(np.where(liquid, base - cell_depth(echoes.day), np.nan))
    patches, _ = ndimage.label(heights(echoes.day) >= from_base)
    lasts = np.array([0] + [when.stop - when.start for when, _ in ndimage.find_objects(patches)])
    running = np.isfinite(echoes.day["measured"].values).any(axis=1).sum()
    shortest = min(steps_in(echoes.day, SHORTEST_CLOUD), running)
    return liquid & (lasts[echoes.layers.at_top(patches)] < shortest)


def _cut_off_drizzle(echoes: Echoes) -> Array:
    """Layers under another echo that fall even at their top, or are weak and near a fall streak."""
    layers = echoes.layers
    under_another = np.append(np.diff(layers.profile) == 0, False)[: layers.count]
    near = np.roll(echoes.bottom, -1) - echoes.top < STREAK_GAP
    falls = layers.sum(echoes.falling) > 0
    scrap = (echoes.strongest < STRONGEST_SCRAP) & (falls | np.roll(falls, -1))
    return under_another & near & (layers.at_top(echoes.falling) | scrap)


def _rains(echoes: Echoes, site: Site) -> Array:
    """Layers with warm echo that is too strong, or falls too fast, for drizzle."""
    limits, layers = site.thresholds, echoes.layers
    fast = (echoes.velocity < -limits.rain_fall_speed) & (echoes.dbz > WEAKEST_RAIN)
    heavy = fast | (echoes.dbz > limits.rain_dbz)
    depth = layers.sum(heavy & (echoes.day["temperature"].values > FREEZING))
    return depth * cell_depth(echoes.day) >= RAIN_DEPTH


def _cell_targets(echoes: Echoes, kind: Array, rain: Array) -> Array:
    """Every cell's class, with liquid layers as drizzle until their cloud is drawn in."""
    day, layers = echoes.day, echoes.layers
    target = np.where(np.isfinite(day["measured"].values), Target.CLEAR, Target.NO_RADAR_DATA)
    target = target.astype(np.int8)
    target[layers.mask] = np.where(kind == Target.CLOUD, Target.DRIZZLE, kind)[layers.of_cell]
    mixed, temperature = target == Target.MIXED_PHASE, day["temperature"].values
    below_base = ~(heights(day) >= layers.paint(echoes.lidar_base))
    melted = (temperature > FREEZING) & (rain[:, None] | (echoes.falling & below_base))
    target[mixed & melted] = Target.RAIN
    glaciated = layers.paint(~echoes.has_base) & (temperature < TOO_WARM_FOR_ICE)
    target[mixed & glaciated] = Target.ICE
    return target


def _unseen_liquid(echoes: Echoes, site: Site, dry: Array) -> Array:
    """The lowest lidar base, in each profile, of a liquid cloud that has no echo."""
    day, bases = echoes.day, echoes.unclaimed_bases
    floor = day["height"].values[0] - cell_depth(day) / 2
    level = np.nan_to_num((bases - floor) // cell_depth(day)).astype(int)
    level = np.clip(level, 0, day.sizes["height"] - 1)
    warm = np.take_along_axis(day["temperature"].values, level, axis=1) >= _coldest_liquid(site)
    return np.fmin.reduce(np.where(warm & dry[:, None], bases, np.nan), axis=1)


def _base_and_top(
    echoes: Echoes, base: Array, top: Array, liquid: Array, unseen: Array
) -> dict[str, tuple[str, Array]]:
    """The lowest liquid base and the highest liquid top of each profile."""
    layers = echoes.layers
    lowest, highest = unseen.copy(), np.full(unseen.shape, np.nan)
    np.fmin.at(lowest, layers.profile[liquid], base[liquid])
    np.fmax.at(highest, layers.profile[liquid], top[liquid])
    return {"cloud_base_height": ("time", lowest), "cloud_top_height": ("time", highest)}


STAGE = Stage(
    "classify",
    classify,
    takes="measured echo_fraction doppler_velocity depolarised texture range_blur"
    " radar_frequency lidar_base lidar_measuring *_rain temperature quality_flags",
    gives="target_class layer_* base_from_lidar cloud_fraction cloud_base_height"
    " cloud_top_height fall_speed radome_wet quality_flags",
)
