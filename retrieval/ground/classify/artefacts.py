"""Echo that is not what it seems, or is too slight to judge."""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, running_mean
from retrieval.cells import cell_depth, centred_window, heights, steps_in
from retrieval.ground.classify.echoes import Echoes
from retrieval.ground.classify.phase import ICE_IF_STILL

MIRROR_LOSS = 15.0  # dB, at the least, from an echo to its image
MIRRORED_FROM = -10.0  # dBZ; the image of weaker echo is lost in the noise
STRONGEST_DRAUGHT = 1.0  # m s-1, up through the whole of a layer aloft
FASTEST_FAINT = 2.5  # m s-1; whatever falls faster is large, and gives a strong echo
WEAKEST_CLOUD = -45.0  # dBZ
PLAIN_CLOUD, PLAIN_DEPTH = -30.0, 120.0  # dBZ and m
SHORTEST_CLOUD = 80.0  # s


def mirrored(echoes: Echoes) -> Array:
    """The cells in which a radar repeats strong echo at another range.

    The image is a faint, detached copy, whose velocities are reversed or shifted. So it rises or
    falls as no faint layer does. Its neighbours, which may happen to be slow, are images too.
    """
    day, layers = echoes.day, echoes.layers
    below = np.fmax.accumulate(echoes.dbz, axis=1)[layers.profile, np.maximum(layers.bottom - 1, 0)]
    may_be = ~echoes.near_ground & ~echoes.has_base & (below > MIRRORED_FROM)
    may_be = layers.paint(may_be) & (echoes.dbz < layers.paint(below - MIRROR_LOSS))
    if not may_be.any():
        return may_be
    impossible = (echoes.velocity > STRONGEST_DRAUGHT) | (echoes.velocity < -FASTEST_FAINT)
    around = centred_window(day, 300), 2 * round(800 / cell_depth(day)) + 1
    image = may_be & (running_mean(np.where(may_be, impossible, np.nan), around) > 0.2)
    return image | layers.paint(layers.mean(image) > 0.5)


def too_faint(echoes: Echoes) -> Array:
    """Layers that are weaker than any cloud, or in which most samples have no echo."""
    patchy = echoes.layers.max(echoes.day["echo_fraction"].values) < 0.5
    return (patchy & (echoes.strongest < PLAIN_CLOUD)) | (echoes.strongest < WEAKEST_CLOUD)


def fleeting(echoes: Echoes, base: Array, weather: Array) -> Array:
    """Layers of a patch that is gone too soon, for a radar that was running, to judge."""
    from_base = echoes.layers.paint(np.where(weather, base - cell_depth(echoes.day), np.nan))
    patches, _ = ndimage.label(heights(echoes.day) >= from_base, np.ones((3, 3)))
    lasts = np.array([0] + [when.stop - when.start for when, _ in ndimage.find_objects(patches)])
    running = np.isfinite(echoes.day["measured"].values).any(axis=1).sum()
    shortest = min(steps_in(echoes.day, SHORTEST_CLOUD), running)
    patch = echoes.layers.at_top(patches)
    # A small cumulus drifts over in a minute, but it is deep and stands well out of the noise.
    plain = (echoes.top - base >= PLAIN_DEPTH) & (echoes.strongest >= PLAIN_CLOUD)
    plain &= echoes.top_temperature > ICE_IF_STILL
    plain &= ~echoes.near_ground & ~(echoes.layers.mean(echoes.falling) > 0.25)
    return weather & (lasts[patch] < shortest) & ~np.isin(patch, patch[plain])
