"""The masks that ARM's CF/Radial radars come with."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import quality
from retrieval.decoding.netcdf import NetcdfFile

# A weak or incoherent second channel is what droplets give, and says nothing against the echo.
CROSS_CHANNEL = r"cross ?pol|x ?pol|vertical|rhohv|correlation|\bldr\b|depolari"
VELOCITY_ALONE = r"^(?!.*texture).*(velocity|alias|nyquist)"
WEATHER = (
    r"^(?!.*\bnon?[ -]?(meteo|hydro|weather)).*(meteo|hydro|weather|cloud|precip|good|valid\b)"
)


def censored(file: NetcdfFile, flags: Array) -> dict[str, Array]:
    """Where `censor_mask` rules out the "echo", or only its "depolarisation" or "velocity"."""
    cross = quality.bits_that_say(file, "censor_mask", CROSS_CHANNEL)
    velocity = quality.bits_that_say(file, "censor_mask", VELOCITY_ALONE) & ~cross
    masks = {"echo": ~(cross | velocity), "depolarisation": cross, "velocity": velocity}
    return {name: _any_of(flags, mask) for name, mask in masks.items() if mask}


def not_weather(file: NetcdfFile, flags: Array) -> Array:
    """Where `classification_mask` names clutter, a second trip, interference or the like."""
    name = "classification_mask"
    states = re.findall(r"\d+", file.attribute("flag_values", name))
    meanings = file.attribute("flag_meanings", name).lower().split()
    if states and len(states) == len(meanings):
        pairs = zip(states, meanings, strict=True)
        weather = [
            int(state) for state, said in pairs if re.search(WEATHER, said.replace("_", " "))
        ]
        return ~np.isin(flags, [0, *weather])
    return _any_of(flags, ~quality.bits_that_say(file, name, WEATHER))


def first_usable_gate(file: NetcdfFile) -> int:
    """Its index. The gates below are in the transmitted pulse or its side lobes."""
    return int(file.whatever("first_usable_range_gate").max(initial=0))


def _any_of(flags: Array, mask: int) -> Array:
    whole = flags if flags.dtype.kind in "iu" else flags.astype(np.int64)
    return (whole & np.array(mask, np.int64).astype(whole.dtype)) != 0
