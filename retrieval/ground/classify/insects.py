"""Tell insects, and the like of pollen and clutter, from drops."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from retrieval.arrays import Array, running_mean
from retrieval.cells import centred_window, heights
from retrieval.ground.classify.echoes import Echoes, may_be_warm

# Drops fill the beam evenly, and scatter little more than the radar's noise. A few
# insects in the beam do not.
GRAINY = 1.1  # dB
VERY_GRAINY = 2.5  # dB
FADING = 3.0  # dB from the lower half of a layer to the upper
SHALLOWEST_SWARM = 150.0  # m
SWARM_TIME = 3600.0  # s
STRONGEST_INSECTS = 0.0  # dBZ
STRONGEST_STRAGGLERS = -30.0  # dBZ, of patches that have come loose from a swarm
STRAGGLER_HEIGHT = 400.0  # m above it


def find_insects(echoes: Echoes) -> Array:
    """The cells of echo that are not drops. No insect flies in frost, or takes off from it."""
    day, layers = echoes.day, echoes.layers
    warm = may_be_warm(day)
    warm = layers.mask & warm & warm[:, :1]
    in_cloud = heights(day) >= layers.paint(echoes.lidar_base)
    # Melting snow depolarises too, but has ice above it.
    depolarised = day["depolarised"].values & layers.paint(layers.at_top(warm))
    grain = running_mean(day["texture"].values, (centred_window(day, 180), 3))
    below_cloud = _grainy_from_the_ground(echoes, grain) | layers.paint(
        _swarms(echoes, grain, warm)
    )
    return warm & (depolarised | (below_cloud & ~in_cloud & (echoes.dbz < STRONGEST_INSECTS)))


def _grainy_from_the_ground(echoes: Echoes, grain: Array) -> Array:
    """Insects under a cloud that touch its echo: the grainy cells from the bottom up."""
    layers = echoes.layers
    position = layers.position()
    smooth_from = layers.min(np.where((grain > VERY_GRAINY) & ~echoes.falling, 2, position))
    return layers.paint(echoes.near_ground) & (position < layers.paint(smooth_from))


def _swarms(echoes: Echoes, grain: Array, warm: Array) -> Array:
    """Whole layers that rise from the ground and fade out, with no cloud to cap them."""
    layers = echoes.layers
    upper = layers.position() > 0.5
    fading = layers.mean(echoes.dbz, ~upper) - layers.mean(echoes.dbz, upper)
    graininess = layers.mean(grain)
    patchy = layers.mean(echoes.day["echo_fraction"].values) < 0.5
    looks_so = ((fading > FADING) & (graininess > GRAINY)) | (graininess > VERY_GRAINY) | patchy
    capped = (fading < -FADING) & ~(graininess > VERY_GRAINY)
    low = echoes.near_ground & layers.at_top(warm)
    possible = ~echoes.has_base & (echoes.strongest < STRONGEST_INSECTS)
    deep = echoes.top - echoes.bottom > SHALLOWEST_SWARM
    # A dense swarm is as smooth as drizzle for minutes, but not for long.
    mostly = echoes.share_nearby(looks_so & possible, low & deep, SWARM_TIME) > 0.5
    no_cloud = echoes.lidar_sees_through & ~(layers.mean(echoes.falling) > 0.5)
    swarm = possible & low & ((mostly & ~capped) | (looks_so & ~deep) | no_cloud | patchy)
    stragglers = (echoes.strongest < STRONGEST_STRAGGLERS) & (
        echoes.bottom < _ceiling(echoes, swarm & deep & mostly) + STRAGGLER_HEIGHT
    )
    return swarm | (possible & stragglers)


def _ceiling(echoes: Echoes, swarm: Array) -> Array:
    """For each layer, the highest that a swarm reaches at about that time."""
    top = np.full(echoes.day.sizes["time"], -np.inf)
    np.maximum.at(top, echoes.layers.profile[swarm], echoes.top[swarm])
    return maximum_filter1d(top, centred_window(echoes.day, SWARM_TIME))[echoes.layers.profile]
