"""A position that the operator typed, such as "48.15 N", "2.208°East" or "541 m"."""

import re

NORTH = {"": 1, "n": 1, "north": 1, "s": -1, "south": -1}
EAST = {"": 1, "e": 1, "east": 1, "w": -1, "west": -1}
METRES = {"": 1, "m": 1}
# The degree sign is often in an encoding that did not survive.
NUMBER_AND_WORD = re.compile(r"([-+]?\d+(?:\.\d*)?)\s*[°\ufffd]?\s*([a-z]*)")


def number(text: str, factors: dict[str, int]) -> float | None:
    """None unless it is one number, followed by one of the words of `factors`."""
    match = NUMBER_AND_WORD.fullmatch(text.lower())
    return float(match[1]) * factors[match[2]] if match and match[2] in factors else None
