"""What a heading such as "LWP [g/m2]" or "cloud_base_m_agl" names, and in which units."""

import re
from dataclasses import dataclass
from functools import lru_cache

from retrieval.decoding.headings import Label

# Spellings, without their spaces and signs: the factor and offset to standard units.
Units = dict[str, tuple[float, float]]
LENGTH: Units = {"m|met(er|re)s?|gpm": (1, 0), "km": (1000, 0), "ft|feet": (0.3048, 0)}
DEGREES = "(°|o|deg|degrees?)?"
TEMPERATURE: Units = {
    f"{DEGREES}(k|kelvin)": (1, 0),
    f"{DEGREES}(c|celsius)": (1, 273.15),
    f"{DEGREES}(f|fahrenheit)": (5 / 9, 459.67 * 5 / 9),
}
PRESSURE: Units = {"pa": (1, 0), "hpa|mb|mbar|millibars?": (100, 0), "kpa": (1000, 0)}
FRACTION: Units = {"%(rh)?|pct|percent|pc": (0.01, 0), "1|fraction": (1, 0)}
MASS_RATIO: Units = {"gkg1?": (1e-3, 0), "1|kgkg1?|gg1?": (1, 0)}
SPEED: Units = {"ms1?|mps|msec": (1, 0), "kts?|kn|knots?": (1852 / 3600, 0), "kmh1?": (1 / 3.6, 0)}
ANGLE: Units = {"(°|deg|degrees?)(n|e|north|east|true)?": (1, 0)}
LIQUID: Units = {"gm2|um|microns?": (1, 0), "kgm2|mm": (1000, 0), "cm|gcm2": (10_000, 0)}
VAPOUR: Units = {spelling: (factor / 1000, 0) for spelling, (factor, _) in LIQUID.items()}
ANY_RATE: Units = {"mm(h|hr|min|s)?1?|1|flag|01|bool(ean)?": (1, 0)}


@dataclass(frozen=True)
class Quantity:
    names: str  # a pattern, in which a space is optional
    units: Units
    example: str
    limits: tuple[float, float]  # of what is possible, in standard units


LAYER = "(?:first|second|third|lowest|1st|2nd|3rd)"
BASE = "cbh|cloud base(?: height| altitude)?|cloud height|ceiling"
QUANTITIES = {
    "lwp": Quantity("c?lwp|(?:cloud )?liquid water path|liq", LIQUID, "g m-2", (-1e30, 1e30)),
    "vapour_path": Quantity(
        "iwv|pwv|vap|(?:integrated|precipitable) water(?: vapou?r)?|(?:water )?vapou?r path",
        VAPOUR,
        "kg m-2",
        (0, 150),
    ),
    "rain": Quantity(
        "(?:is )?(?:rain(?:ing|fall)?|precip(?:itation)?|wet window)(?: flag| rate| detected)?",
        ANY_RATE,
        "1",
        (0, 1e30),
    ),
    "cloud_base": Quantity(f"(?:{LAYER} )?(?:{BASE})(?: [1-5])?", LENGTH, "m", (0, 20_000)),
    "height": Quantity(
        "(?:geopotential |geometric |gps |geo )?(?:height|alt(?:itude)?)|hght|hgt|gph|z",
        LENGTH,
        "m",
        (-450, 60_000),
    ),
    "dew_point": Quantity(
        "dew point(?: temp(?:erature)?)?|t dew|td|dp|dwpt|dewpt?", TEMPERATURE, "degC", (130, 315)
    ),
    "temperature": Quantity(
        "(?:air )?temp(?:erature)?|t dry|t air|ta|t", TEMPERATURE, "degC", (160, 335)
    ),
    "pressure": Quantity("(?:air )?pres(?:s|sure)?|p", PRESSURE, "hPa", (10, 112_000)),
    "relative_humidity": Quantity(
        "rh|relh|(?:rel(?:ative)? )?hum(?:idity)?", FRACTION, "%", (0, 1.6)
    ),
    "mixing_ratio": Quantity(
        "(?:water vapou?r )?mixing ratio|mixr|wvmr|mr", MASS_RATIO, "g/kg", (0, 0.05)
    ),
    "specific_humidity": Quantity("spec(?:ific)? hum(?:idity)?|qv?", MASS_RATIO, "g/kg", (0, 0.05)),
    "eastward_wind": Quantity(
        "u(?: wind)?|wind u|(?:eastward|zonal) wind", SPEED, "m/s", (-200, 200)
    ),
    "northward_wind": Quantity(
        "v(?: wind)?|wind v|(?:northward|meridional) wind", SPEED, "m/s", (-200, 200)
    ),
    "wind_speed": Quantity("(?:wind )?speed|wspd|ws|sknt|sped|ff", SPEED, "m/s", (0, 200)),
    "wind_direction": Quantity("(?:wind )?dir(?:ection)?|wdir|wd|drct", ANGLE, "deg", (0, 360)),
    "latitude": Quantity("(?:gps |gg |ins |aircraft )?lat(?:itude)?", ANGLE, "deg", (-90, 90)),
    "longitude": Quantity(
        "(?:gps |gg |ins |aircraft )?lon(?:g|gitude)?", ANGLE, "deg", (-360, 360)
    ),
}
HUMIDITIES = ("specific_humidity", "mixing_ratio", "relative_humidity", "dew_point")
# A name of one letter needs a gap before its units: "tc" may be anything.
NAMES = {
    name: re.compile(rf"(?:{quantity.names.replace(' ', ' ?')})(?:[ /]+(?:in )?(.+)|(%))?")
    for name, quantity in QUANTITIES.items()
}
DATUMS = {
    "ground": r"a\.?g\.?l\b\.?|above (?:the )?(?:ground(?: level)?|surface|instrument)",
    "sea": r"(?:above )?(?:a\.?m?\.?s\.?l|msl)\b\.?|above (?:mean )?sea(?: level)?",
}


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # as the file spells it
    quantity: str
    units: tuple[str, ...]  # those in its name, and those in brackets or a row of units
    datum: str  # "ground" or "sea", if the heading says what it is a height above


def find_columns(labels: list[Label]) -> list[Column]:
    return [column for index, label in enumerate(labels) if (column := _column(index, *label))]


def conversion(quantity: str, stated: str) -> tuple[float, float] | None:
    """UDUNITS would take "C" for coulombs and "g m2" at its word, so spellings are listed."""
    bare = re.sub(r"\bper\b|[\s_^*./{}·⋅-]", "", stated.lower())
    known = QUANTITIES[quantity].units.items()
    return next((scale for spelling, scale in known if re.fullmatch(spelling, bare)), None)


@lru_cache(1024)  # each format asks in turn
def _column(index: int, name: str, units: str) -> Column | None:
    texts, datum = [text.lower().replace("_", " ") for text in (name, units)], ""
    for level, words in DATUMS.items():
        without = [re.sub(rf"(?:\b|(?<=\bm)|(?<=\bkm))(?:{words})", " ", text) for text in texts]
        texts, datum = without, level if without != texts else datum
    plain, stated = (" ".join(re.sub(r"[()\[\],]", " ", text).split()) for text in texts)
    plain = re.sub(r"(?<=[a-z])[-.](?=[a-z ])", " ", plain)
    for quantity, pattern in NAMES.items():
        if match := pattern.fullmatch(plain):
            in_name = match[1] or match[2]
            # Anything else after the name makes it another thing, such as "lwp_error".
            if not in_name or conversion(quantity, in_name):
                said = tuple(text for text in (in_name, stated.strip("-")) if text)
                return Column(index, name, quantity, said, datum)
    return None
