"""The scan product's flags. Their numbers are stored, so they never change."""

from enum import IntEnum, IntFlag


class ScanStatus(IntEnum):
    """A scan's cell has water (1 to 9), or why it has none."""

    CLEAR = 0
    RETRIEVED = 1
    DRIZZLE = 2
    ONE_RADAR_ONLY = 10
    CLOUD_EDGE = 11
    TOO_COLD = 12
    RAIN = 13
    INSECTS = 14
    RADARS_APART = 15


class ScanQuality(IntFlag):
    """What to know about a ray's sweep."""

    CLOUD_MOVED = 1 << 0
    WIND_UNKNOWN = 1 << 1
    STANDARD_ATMOSPHERE = 1 << 2
