"""The millimetre-wavelength cloud radar, whose files interleave its modes."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from retrieval.decoding import ground_format
from retrieval.decoding.arm import station
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Description, Header
from retrieval.instruments.radar import arm_band, arm_moments
from retrieval.settings.site import Site

BOUNDARY_LAYER = "bl"
SPELT_OUT = {"boundary layer": "bl", "general": "ge", "cirrus": "ci", "precipitation": "pr"}


@dataclass(frozen=True)
class Mode:
    number: int
    row: int  # in the variables that have a value for each mode
    description: str

    def __str__(self) -> str:
        return f"{self.number} ({self.description})" if self.description else str(self.number)


class Mmcr:
    name = "arm-mmcr"
    source = NetcdfFile

    def recognises(self, file: NetcdfFile) -> bool:
        return file.has("Reflectivity", "ModeNum", "heights")

    def describe(self, file: NetcdfFile) -> Description:
        return ground_format.describe(file, self.name, "radar", _header(file, "MMCR"))

    def dataset(self, file: NetcdfFile, site: Site) -> xr.Dataset:
        heights = np.atleast_2d(station.above_instrument(file, "heights", from_sea_level=True))
        mode = _choose(file, _modes(file, len(heights)), site.instruments.radar_mode)
        chosen = arm_moments.select(
            file, "Reflectivity", heights[mode.row], file.raw("ModeNum") == mode.number
        )
        header = replace(_header(file, f"MMCR mode {mode}"), time=file.time()[chosen.rows])
        description = ground_format.describe(file, self.name, "radar", header)
        fields = arm_moments.fields(chosen, downward=True)
        return ground_format.ground_dataset(file, description, header.time, fields)


def _header(file: NetcdfFile, name: str) -> Header:
    return replace(station.header(file, name), frequency=arm_band.frequency(file, arm_band.MMCR))


def _modes(file: NetcdfFile, rows: int) -> list[Mode]:
    """Those that have profiles."""
    recorded = file.raw("ModeNum")
    numbers = np.unique(recorded[recorded >= 0]).astype(int).tolist()
    if not numbers:
        file.refuse("no profile has a mode (ModeNum)")
    texts = file.texts("ModeDescription") if file.has("ModeDescription") else []
    texts += [""] * rows
    # ARM leaves row 0 unused. A file cut down to the modes in use starts with mode 1.
    first = int(numbers[0] > 0 and (numbers[-1] == rows or texts[0].startswith("Mode01")))
    if numbers[-1] - first >= rows:
        file.refuse(f"it has profiles in mode {numbers[-1]}, and heights for {rows} modes")
    return [Mode(number, number - first, texts[number - first]) for number in numbers]


def _choose(file: NetcdfFile, modes: list[Mode], wanted: str | None) -> Mode:
    if wanted is None:
        if matching := _matching(modes, BOUNDARY_LAYER) or _matching(modes, "boundary"):
            return matching[0]
        file.notes.append(f"it names no boundary-layer mode; mode {modes[0]} was taken")
        return modes[0]
    matching = _matching(modes, wanted)
    if len(matching) != 1:
        fault = "fits several" if matching else "is none"
        listed = ", ".join(map(str, matching or modes))
        file.refuse(f"the site file's radar_mode, {wanted!r}, {fault} of its modes: {listed}")
    return matching[0]


def _matching(modes: list[Mode], wanted: str) -> list[Mode]:
    """By number, else by a whole word of the description, else by any part of it."""
    wanted = wanted.strip().lower()
    if wanted.isdecimal():
        return [mode for mode in modes if mode.number == int(wanted)]
    word = SPELT_OUT.get(re.sub(r"[-_]", " ", wanted), wanted)
    whole = [mode for mode in modes if word in re.split(r"[_\s]", mode.description.lower())]
    return whole or [mode for mode in modes if wanted in mode.description.lower()]


FORMAT = Mmcr()
