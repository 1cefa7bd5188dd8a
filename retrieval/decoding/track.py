"""Where an instrument was through the day, if it did not stay in one place."""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import has_time
from retrieval.physics.earth import great_circle

POSITIONS = (("latitude", "longitude"), ("lat", "lon"), ("Lat", "Lon"))
POSITIONS_BY_GPS = (("gps_latitude", "gps_longitude"),)
JITTER = 0.2  # km; a GPS receiver that stands still wanders less
FASTEST = 100.0  # km h-1; a position that is out of reach of those around it is a glitch


@dataclass(frozen=True)
class Track:
    time: Array
    latitude: Array
    longitude: Array

    @property
    def middle(self) -> tuple[float, float]:
        half = self.time.size // 2
        return float(self.latitude[half]), float(self.longitude[half])

    @property
    def travel(self) -> float:
        """km from the middle of the track to its farthest point."""
        return float(great_circle(*self.middle, self.latitude, self.longitude).max()) / 1000

    def at(self, time: Array) -> tuple[Array, Array]:
        known, wanted = (each.astype("datetime64[ms]").astype(float) for each in (self.time, time))
        east = np.interp(wanted, known, np.unwrap(self.longitude, period=360))
        return np.interp(wanted, known, self.latitude), (east + 180) % 360 - 180


def track_of(file: NetcdfFile) -> Track | None:
    """None if the file has one position, or only one that jitters."""
    for names in POSITIONS + POSITIONS_BY_GPS:
        if not file.has(*names) or {file.dimensions(name) for name in names} != {("time",)}:
            continue
        north, east = (file.reported(name, lambda f, n: f.raw(n, np.float64)) for name in names)
        fixed = (np.abs(north) <= 90) & np.isfinite(east) & ((north != 0) | (east != 0))
        if fixed.sum() < 3 or not (np.ptp(north[fixed]) or np.ptp(east[fixed])):
            continue
        time = file.time()
        rows = np.flatnonzero(fixed & has_time(time))
        rows = rows[np.argsort(time[rows], kind="stable")]
        track = _without_glitches(Track(time[rows], north[rows], east[rows])) if rows.size else None
        if track and track.travel > JITTER:
            return track
    return None


def _without_glitches(track: Track) -> Track:
    """Only the points within reach of the median of the track."""
    east = np.unwrap(track.longitude, period=360)
    centre = np.argsort(track.latitude + east)[track.time.size // 2]
    away = great_circle(track.latitude[centre], east[centre], track.latitude, east) / 1000
    hours = np.abs(track.time - track.time[centre]) / np.timedelta64(1, "h")
    # A receiver that stands still has its few jumps too, and they are not a voyage.
    keep = away <= np.minimum(JITTER + FASTEST * hours, 3 * np.percentile(away, 95))
    return Track(track.time[keep], track.latitude[keep], track.longitude[keep])


def is_afloat(file: NetcdfFile) -> bool:
    """A ship heaves and rolls, also while it keeps its station."""
    stated = file.texts("platform_type") if file.has("platform_type") else []
    said = " ".join([*stated, file.attribute("platform_type")]).lower()
    moving = file.attribute("platform_is_mobile").lower() == "true"
    return moving or "ship" in said or file.first_of("heave", "heave_rate") is not None
