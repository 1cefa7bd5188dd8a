"""Where a product lies, as GeoJSON."""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array

Place = dict[str, Any]  # a STAC item's geometry and bbox


def place_of(product: xr.Dataset) -> Place | None:
    """A site's point; or the outline of an imager's pixels, or of a ship's track."""
    prefix = "platform_" if "platform_latitude" in product else ""
    if f"{prefix}latitude" not in product or f"{prefix}longitude" not in product:
        return None
    both = xr.broadcast(product[f"{prefix}longitude"], product[f"{prefix}latitude"])
    east, north = (each.values.ravel().astype(float) for each in both)
    placed = np.isfinite(east + north)
    if not placed.any():
        return None
    middle = np.degrees(
        np.angle(np.exp(1j * np.radians(east[placed][:: 1 + east.size // 999])).sum())
    )
    points = np.column_stack([middle + _wrapped(east[placed] - middle), north[placed]]).round(5)
    (west, south), (most, top) = points.min(axis=0), points.max(axis=0)
    if (west, south) == (most, top):
        point = [round(float(_wrapped(west)), 5), float(south)]
        return {"geometry": {"type": "Point", "coordinates": point}, "bbox": point * 2}
    if most - west > 180:  # round a pole
        west, most = -180, 180
        south, top = (south, 90) if top > -south else (-90, top)
        points = np.array([[west, south], [most, south], [most, top], [west, top]], float)
    outline = _hull(points)
    parts = [_between_meridians(outline + np.array([turn, 0])) for turn in (-360, 0, 360)]
    rings = [[[*part, part[0]]] for part in parts if len({tuple(each) for each in part}) > 2]
    geometry: Place = {"type": "MultiPolygon", "coordinates": rings}
    if len(rings) == 1:
        geometry = {"type": "Polygon", "coordinates": rings[0]}
    (west, south), (most, top) = outline.min(axis=0), outline.max(axis=0)
    bbox = (_wrapped(west), south, -_wrapped(-most), top)
    return {"geometry": geometry, "bbox": [round(float(edge), 5) for edge in bbox]}


def _wrapped(longitude: Any) -> Any:
    return (longitude + 180) % 360 - 180


def _hull(points: Array) -> Array:
    """Anticlockwise. Points along a line get a metre of width."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points).vertices]
    except QhullError:
        ends = points[np.lexsort(points.T)[[0, -1]]]
        corners = (ends[:, None] + 1e-5 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])).reshape(
            -1, 2
        )
        return corners[ConvexHull(corners).vertices]


def _between_meridians(ring: Array) -> list[list[float]]:
    """The part of a convex outline from 180 W to 180 E, since GeoJSON may not cross there."""
    for side in (1, -1):
        kept = []
        for here, following in zip(ring, np.roll(ring, -1, axis=0), strict=True):
            beyond, next_beyond = side * here[0] - 180, side * following[0] - 180
            if beyond <= 0:
                kept.append(here)
            if beyond * next_beyond < 0:
                kept.append(here + (following - here) * beyond / (beyond - next_beyond))
        ring = np.array(kept).reshape(-1, 2)
    corners: list[list[float]] = ring.round(5).tolist()
    return corners
