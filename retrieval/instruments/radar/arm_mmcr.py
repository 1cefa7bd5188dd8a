"""The millimetre-wavelength cloud radar, whose files interleave its modes."""

import re
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding import beam, ground_format
from retrieval.decoding.arm import station
from retrieval.decoding.depolarisation import from_circular
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Description, Fields, Header
from retrieval.instruments.radar import arm_band, arm_moments, arm_second_channel
from retrieval.settings.site import Site

BOUNDARY_LAYER = "bl"
CIRCULAR = "CircularDepolarizationRatio"
NO_VALUES, TRANSMITTER_FAULT = 1, 8
STATUS = {  # ARM TR-018, p. 8
    NO_VALUES: "have no calibrated values, and were dropped",
    2: "have an abbreviated calibration",
    4: "are calibrated with a default radar constant",
    TRANSMITTER_FAULT: "had a transmitter fault, and were dropped",
}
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
        modes = _modes(file, len(heights))
        mode = _choose(file, modes, site.instruments.radar_mode)
        chosen, time = _select(file, mode, heights), file.time()
        header = replace(_header(file, f"MMCR mode {mode}"), time=time[chosen.rows])
        description = ground_format.describe(file, self.name, "radar", header)
        fields = arm_moments.fields(chosen, downward=True)
        fields["fault"] = fields["fault"] | _lost(file, chosen.rows)
        # A pulse that is coded with n bits leaves its first n - 1 gates useless.
        fields["blind_gate"] = np.flatnonzero(chosen.used) < _of_mode(file, "NumCodeBits", mode) - 1
        if limit := _of_mode(file, "NyquistVelocity", mode):
            fields |= beam.nyquist_fields(np.array([[limit]]))
        if not np.isfinite(np.nan if (own := fields["depolarisation"]) is None else own).any():
            receivers = [_select(file, each, heights) for each in _matching(modes, "dualpol")]
            fields["depolarisation"] = _depolarisation(receivers, fields, header.time)
        return ground_format.ground_dataset(file, description, header.time, fields)


def _header(file: NetcdfFile, name: str) -> Header:
    return replace(
        station.header(file, name),
        frequency=arm_band.frequency(file, arm_band.MMCR),
        dielectric=arm_band.dielectric(file, "MMCR"),
    )


def _of_mode(file: NetcdfFile, name: str, mode: Mode) -> float:
    """Zero if the file does not have it."""
    if not file.has(name) or file.dimensions(name) in ((), ("time",)):
        return 0.0
    by_mode = file.usable(name, shape=file.shape("heights")[:-1])
    return 0.0 if by_mode is None else float(np.nan_to_num(by_mode[mode.row]))


def _select(file: NetcdfFile, mode: Mode, heights: Array) -> arm_moments.Moments:
    wanted = file.raw("ModeNum") == mode.number
    return arm_moments.select(file, "Reflectivity", heights[mode.row], wanted)


def _lost(file: NetcdfFile, rows: Array) -> Array:
    """The profiles without calibrated values or with a fault of the transmitter."""
    status = np.nan_to_num(file.reported("DataQualityStatus", NetcdfFile.codes)).astype(int)[rows]
    for bit, meaning in STATUS.items():
        if count := np.count_nonzero(status & bit):
            file.notes.append(
                f"by its DataQualityStatus, {count} of {rows.size} profiles {meaning}"
            )
    return status & (NO_VALUES | TRANSMITTER_FAULT) != 0


def _depolarisation(
    receivers: list[arm_moments.Moments], fields: Fields, time: Array
) -> Array | None:
    """The circular ratio of the dual-polarisation mode, where both its receivers have an echo."""
    if not receivers:
        return None
    file, shape = receivers[0].file, receivers[0].shape
    circular = file.usable(CIRCULAR, lambda f, name: f.raw(name, in_range=False), shape)
    if circular is None:
        return None
    recorded, heard = file.time(), np.isfinite(np.asarray(fields["reflectivity"]))
    ratio = np.full(heard.shape, np.nan, np.float32)
    for receiver in receivers:
        channel, when = arm_moments.second_channel(receiver), recorded[receiver.rows]
        echo = np.asarray(channel["reflectivity"])
        heard &= np.isfinite(arm_second_channel.nearest(echo, channel, when, fields, time))
        own = receiver.cut(circular)
        ratio = np.fmax(ratio, arm_second_channel.nearest(own, channel, when, fields, time))
    return from_circular(np.where(heard, ratio, np.nan))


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
