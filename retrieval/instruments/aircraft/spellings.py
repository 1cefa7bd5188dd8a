"""Units as aircraft files spell them. Each function gives None for what it does not know.

UDUNITS would take "1" for radians and "nm" either way, so only known spellings pass here.
"""

import re

METRES = {
    r"um|microns?|micromet(?:er|re)s?": 1e-6,
    r"mm|millimet(?:er|re)s?": 1e-3,
    r"cm": 1e-2,
    r"m|met(?:er|re)s?": 1.0,
    r"km|kilomet(?:er|re)s?": 1e3,
    r"ft|feet|foot": 0.3048,
}
# One divisor, such as "/cm^3", "cm-3" or "per litre".
DIVISOR = re.compile(r"(/?)(cc|ml|lit(?:er|re)s?|l|um|microns?|mm|cm|m)(-?\d)?")
VOLUMES = {"cc": 1.0, "ml": 1.0, "l": 1e3}  # cm3


def metres(units: str) -> float | None:
    bare = re.sub(r"[ _]*(above mean sea level|above sea level|a?msl|asl)$", "", units.lower())
    return next((size for name, size in METRES.items() if re.fullmatch(name, bare.strip())), None)


def degrees(units: str) -> float | None:
    """Degrees north or east in one unit."""
    match = re.fullmatch(
        r"(?:(?:decimal[ _])?deg(?:ree)?s?|\u00b0)[ _]?(?:([nesw])(?:orth|ast|outh|est)?)?"
        r"(?: *(?:\+-|\+/-|0-)\d+)?",
        units.lower(),
    )
    return match and (-1.0 if match[1] in ("s", "w") else 1.0)


def concentration(units: str) -> tuple[float, bool] | None:
    """What turns it into cm-3, or into cm-3 um-1; and whether it is for each unit of size."""
    text = re.sub(r"^(#|1|n|no\.?|num(ber)?|counts?|particles)(?![a-z])", "", units.lower().strip())
    text = re.sub(r"\bper\b", "/", text.replace("_", " "))
    text = re.sub(r"[\s^*(){}.]", "", text)
    parts = list(DIVISOR.finditer(text))
    if "".join(part[0] for part in parts) != text:
        return None
    factor, dimension, divided = 1.0, 0, False
    for slash, unit, power in (part.groups() for part in parts):
        divided |= bool(slash)
        exponent = int(power or 1) * (-1 if divided else 1)
        if exponent >= 0:
            return None
        volume = VOLUMES.get("l" if unit.startswith("lit") else unit)
        factor *= (volume or 100 * (metres(unit) or 0)) ** exponent
        dimension += exponent * (3 if volume else 1)
    return {-3: (factor, False), -4: (factor * 1e-4, True)}.get(dimension)
