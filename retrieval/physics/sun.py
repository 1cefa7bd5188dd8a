"""Where the sun is, to a few hundredths of a degree: the Astronomical Almanac's short formulae."""

import numpy as np

from retrieval.arrays import Array, Values


def zenith_angle(time: Array, latitude: Values, longitude: Values) -> Array:
    """Degrees, at UTC times."""
    days = (time - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along = 280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    along, tilt = np.radians(along), np.radians(23.439 - 4e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along))
    declination = np.arcsin(np.sin(tilt) * np.sin(along))
    hour_angle = np.radians(280.46062 + 360.98564737 * days + longitude) - ascension
    north = np.radians(latitude)
    upward = np.sin(north) * np.sin(declination)
    upward = upward + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arccos(np.clip(upward, -1, 1)))
