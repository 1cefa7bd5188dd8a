"""Distances on a round Earth."""

import numpy as np

from retrieval.arrays import Array, Values

EARTH_RADIUS = 6_371_000.0  # m


def great_circle(north_a: Values, east_a: Values, north_b: Values, east_b: Values) -> Array:
    """Metres between places given in degrees."""
    north_a, north_b, east = np.radians(north_a), np.radians(north_b), np.radians(east_a - east_b)
    haversine = (
        np.sin((north_a - north_b) / 2) ** 2
        + np.cos(north_a) * np.cos(north_b) * np.sin(east / 2) ** 2
    )
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def beam_height(distance: Values, elevation: Values) -> Array:
    """Metres above the radar, with refraction as on an Earth four thirds the size."""
    angle = np.radians(elevation)
    bend = (distance * np.cos(angle)) ** 2 / (2 * 4 / 3 * EARTH_RADIUS)
    return np.asarray(distance * np.sin(angle) + bend)
