"""The satellite product's flags. Their numbers are stored, so they never change."""

from enum import IntEnum, IntFlag


class PixelStatus(IntEnum):
    """A satellite pixel has a profile (0), has one with a warning (1 to 9), or has none."""

    RETRIEVED = 0
    CHANNEL_MISSING = 1
    LAND_ALBEDO_ASSUMED = 2
    BASE_UNCONSTRAINED = 3
    SUN_NEAR_LIMIT = 4
    SECOND_SOLUTION = 5
    BACKSCATTER_AMBIGUOUS = 6
    POOR_FIT = 7
    CLEAR = 10
    THIN = 11
    ICE = 12
    LOW_SUN = 13
    NIGHT = 14
    MISSING_DATA = 15
    SATURATED = 16
    GEOMETRY_OUTSIDE_TABLES = 17
    REFLECTANCE_OUTSIDE_TABLES = 18
    TOO_FEW_CHANNELS = 19


class Channel(IntFlag):
    """The near-infrared channels that a pixel's profile was fitted to."""

    R124 = 1 << 0
    R165 = 1 << 1
    R215 = 1 << 2
    R375 = 1 << 3
