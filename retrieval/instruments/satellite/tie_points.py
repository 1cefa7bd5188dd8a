"""MODIS geometry at 1 km from its tie points at 5 km.

Scans overlap away from nadir (the bow-tie), so a row is found from its own scan's two tie
rows only. Places and directions are interpolated as Earth-fixed vectors, which have no
jump at the date line, the poles, due south, or where the view passes through nadir.
"""

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments.satellite.modis_metadata import ROWS_IN_SCAN

FIRST, STEP = 2, 5  # ties lie on every fifth row and column, from the third
BLOCK = 50  # rows at a time, to keep the vectors small
ANGLES = ("zenith", "azimuth")


def are_ties(ties: tuple[int, ...], shape: tuple[int, int]) -> bool:
    """Some products leave out the last tie of a row: 270 for 1354 columns, not 271."""
    return len(ties) == 2 and all(
        size // STEP <= count <= size // STEP + 1 for count, size in zip(ties, shape, strict=True)
    )


def spread(ties: Array, rows: Array, columns: int) -> Array:
    """Values on the given rows, linear in the last two axes, and missing next to a missing tie."""
    along = _between(ties, -2, rows, rows // ROWS_IN_SCAN * (ROWS_IN_SCAN // STEP))
    across = np.arange(columns)
    return _between(along, -1, across, (across - FIRST) // STEP)


def geometry(ties: dict[str, Array], shape: tuple[int, int]) -> dict[str, Array]:
    """From latitude, longitude and the zenith and azimuth of sun and view, all in degrees."""
    east, north, up = _local_axes(ties["latitude"], ties["longitude"])
    vectors = [up]
    for body in ("solar", "view"):
        zenith, azimuth = (np.radians(ties[f"{body}_{a}"], dtype=float) for a in ANGLES)
        level = np.sin(azimuth) * east + np.cos(azimuth) * north
        vectors.append(np.sin(zenith) * level + np.cos(zenith) * up)
    fields: dict[str, Array] = {}
    for first in range(0, shape[0], BLOCK):
        rows = np.arange(first, min(first + BLOCK, shape[0]))
        for name, values in _angles(*(spread(v, rows, shape[1]) for v in vectors)).items():
            if name not in fields:
                fields[name] = np.empty(shape, np.float32)
            fields[name][rows] = np.degrees(values)
    return fields


def _between(ties: Array, axis: int, at: Array, before: Array) -> Array:
    last = ties.shape[axis] - 1
    before = np.clip(before, 0, max(last - 1, 0))
    weight = ((at - FIRST) / STEP - before).reshape(-1, *[1] * (-1 - axis))
    low, high = ties.take(before, axis), ties.take(np.minimum(before + 1, last), axis)
    return low + weight * (high - low)


def _local_axes(latitude: Array, longitude: Array) -> tuple[Array, Array, Array]:
    lat, lon = np.radians(latitude, dtype=float), np.radians(longitude, dtype=float)
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    up[:, np.isnan(lon)] = np.nan
    return east, np.cross(up, east, axis=0), up


def _angles(up: Array, sun: Array, view: Array) -> dict[str, Array]:
    """In radians."""
    up = up / _length(up)
    sun_up, view_up = _dot(sun, up), _dot(view, up)
    sun_level, view_level = sun - sun_up * up, view - view_up * up
    sine = np.abs(_dot(np.cross(sun_level, view_level, axis=0), up))
    return {
        "latitude": np.arctan2(up[2], _length(up[:2])),
        "longitude": np.arctan2(up[1], up[0]),
        "solar_zenith": np.arctan2(_length(sun_level), sun_up),
        "view_zenith": np.arctan2(_length(view_level), view_up),
        # Sun and satellite on the same side of the pixel is backscatter, 180 degrees.
        "relative_azimuth": np.arctan2(sine, -_dot(sun_level, view_level)),
    }


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("i...,i...->...", first, second)


def _length(vector: Array) -> Array:
    return np.sqrt(_dot(vector, vector))
