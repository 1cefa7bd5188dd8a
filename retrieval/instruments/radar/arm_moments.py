"""From any ARM radar's Doppler moments to the standard fields, with noise masked."""

import re
from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import noise, units
from retrieval.decoding.arm import quality, station, stored, variables
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, has_time

VELOCITY = ("mean_doppler_velocity_copol", "mean_doppler_velocity", "MeanDopplerVelocity")
WIDTH = ("spectral_width_copol", "spectral_width", "SpectralWidth")
SNR = (
    "signal_to_noise_ratio_copol",
    "signal_to_noise_ratio_copolar_h",
    "signal_to_noise_ratio",
    "snr_copol",
    "SignalToNoiseRatio",
    "SignaltoNoiseRatio",
)
LDR = (
    "linear_depolarization_ratio",
    "linear_depolarization_ratio_h",
    "linear_depolarization_ratio_v",
)
CROSS_POLAR = ("reflectivity_xpol", "reflectivity_crosspolar_v")
GAS_CORRECTION = ("gaseous_attenuation_correction_copol", "gaseous_attenuation_correction")

CROSS_POLAR_SNR = -10.0  # dB that the cross-polar echo needs where the noise is not known
RAIN = 10.0  # dBZ


@dataclass(frozen=True)
class Moments:
    """Some profiles of one reflectivity variable, and the variables that go with it."""

    file: NetcdfFile
    name: str
    rows: Array
    gates: Array  # m from the radar, of every column

    @property
    def used(self) -> Array:
        """Some radars start sampling before the pulse leaves."""
        return self.gates > 0

    def cut(self, values: Array) -> Array:
        """The chosen profiles and gates. A tidy file's are not copied."""
        values = np.atleast_2d(values)
        if not np.array_equal(self.rows, np.arange(len(values))):
            values = values[self.rows]
        return values if values.shape[1] == 1 or self.used.all() else values[:, self.used]

    def companion(self, *names: str) -> str | None:
        name = self.file.first_of(*names)
        if name and self.file.dimensions(name) != self.file.dimensions(self.name):
            self.file.notes.append(f"{name} lacks the dimensions of {self.name}; it was left out")
            return None
        return name

    def optional(self, wanted: str, *names: str) -> Array | None:
        name = self.companion(*names)
        values = None if name is None else variables.optional(self.file, wanted, name)
        return None if values is None else self.cut(values)

    def flags(self, *names: str) -> Array | None:
        name = self.companion(*names)
        return None if name is None else self.cut(stored.codes(self.file, name))


def select(file: NetcdfFile, name: str, gates: Array, wanted: Array | None = None) -> Moments:
    """All the file's profiles, or those wanted."""
    time, sizes = file.time(), file.sizes(name)
    shape = tuple(sizes[dimension] for dimension in file.dimensions(name))
    if gates.ndim != 1 or (1, *shape)[-2:] != (time.size, gates.size) or len(shape) > 2:
        file.refuse(f"{name} has shape {shape}, for {time.size} times and {gates.size} gates")
    if not (gates > 0).any():
        file.refuse("none of its gates is above the radar")
    return Moments(file, name, rows_in_order(file, time, wanted), gates.astype(float))


def rows_in_order(file: NetcdfFile, time: Array, wanted: Array | None = None) -> Array:
    """Each time once and in order, since the noise mask looks at neighbours."""
    if wanted is not None and wanted.shape != time.shape:
        file.refuse("it does not give the mode of each profile")
    rows = np.flatnonzero(has_time(time) if wanted is None else has_time(time) & wanted)
    return rows[np.unique(time[rows], return_index=True)[1]]


def ordered_time(file: NetcdfFile, wanted: Array | None = None) -> Array:
    """The times of the profiles that `select` takes."""
    time = file.time()
    rows = rows_in_order(file, time, wanted)
    return time[rows] if rows.size or wanted is not None else time


def still_gas_corrected(file: NetcdfFile, name: str) -> bool:
    """Whether the reflectivity was corrected for gases by an amount that is not recorded."""
    said = f"{file.attribute('long_name', name).lower()} {station.datastream(file)}"
    corrected = re.search(r"\bcorrected for gas|kazr(cfr)?cor", said)
    return corrected is not None and file.first_of(*GAS_CORRECTION) is None


def fields(
    moments: Moments,
    downward: bool = False,
    no_echo: Array | None = None,
    stated: str | None = None,
) -> Fields:
    """`downward` is the format's sign of velocity; `no_echo`, a product's own noise mask."""
    file, gates = moments.file, moments.gates[moments.used]
    dbz, fault = _reflectivity(moments, stated)
    depolarisation = _depolarisation(moments, dbz)
    _undo_gas_correction(moments, dbz)
    snr = moments.optional("dB", *SNR)
    if no_echo is None:
        no_echo = _mask_noise(moments, dbz, snr, depolarisation, fault)
    elif depolarisation is not None and snr is not None:
        np.putmask(depolarisation, snr + depolarisation < CROSS_POLAR_SNR, np.nan)
    np.putmask(dbz, no_echo, np.nan)
    velocity = _velocity(moments, dbz, downward)
    empty, width = np.isnan(dbz), moments.optional("m s-1", *WIDTH)
    for values in (velocity, width, snr, depolarisation):
        if values is not None:
            np.putmask(values, empty, np.nan)
    try:
        reflectivity = units.convert(dbz, "dBZ", "mm6 m-3")
    except units.UnitsError as error:
        file.refuse(f"{moments.name} {error}")
    angle = variables.zenith_angle(file)
    return {
        "range": gates,
        "zenith_angle": angle if angle is None or angle.size == 1 else angle[moments.rows],
        "reflectivity": reflectivity,
        "velocity": velocity,
        "depolarisation": depolarisation,
        "spectral_width": width,
        "snr": snr,
        "fault": fault,
    }


def _reflectivity(moments: Moments, stated: str | None) -> tuple[Array, Array]:
    """dBZ; and the profiles that the checks rule out whole, which must not pass for clear."""
    file, name = moments.file, moments.name
    stated = stated or file.attribute("units", name)
    if stated and not stated.lower().startswith("dbz"):
        file.refuse(f"{name} has units {stated!r}, not dBZ")
    dbz = moments.cut(variables.unchecked(file, name, "dBZ", stated))
    bad = quality.bad_values(file, name)
    if bad is None:
        return dbz, np.zeros(len(dbz), bool)
    bad, had_values = moments.cut(bad), np.isfinite(dbz).any(axis=1)
    np.copyto(dbz, np.nan, where=bad)
    emptied = had_values & np.isnan(dbz).all(axis=1)
    return dbz, np.array(bad[:, 0] if bad.shape[1] == 1 else emptied)


def _undo_gas_correction(moments: Moments, dbz: Array) -> None:
    """A second radar must be corrected by the same gas model as the first."""
    file, name = moments.file, moments.file.first_of(*GAS_CORRECTION)
    if name is None:
        return
    if file.dimensions(name) != file.dimensions(moments.name):
        file.refuse(f"{name} lacks the dimensions of {moments.name}, so it cannot be undone")
    wanted = "dBZ" if file.attribute("units", name).lower() == "dbz" else "dB"
    correction = moments.cut(variables.unchecked(file, name, wanted))
    # None was applied where there was no sounding.
    np.subtract(dbz, correction, out=dbz, where=np.isfinite(correction))


def _depolarisation(moments: Moments, dbz: Array) -> Array | None:
    if moments.file.first_of(*LDR):
        return moments.optional("dB", *LDR)
    cross = moments.optional("dBZ", *CROSS_POLAR)
    return None if cross is None else np.subtract(cross, dbz, out=cross)


def _mask_noise(
    moments: Moments, dbz: Array, snr: Array | None, depolarisation: Array | None, fault: Array
) -> Array:
    """Where there is only noise. `depolarisation` and `fault` are changed in place."""
    gates = moments.gates[moments.used]
    power, highest = noise.level_power(dbz, snr, gates)
    found = noise.find(power, gates, highest)
    if depolarisation is not None and (found or power is snr):
        # Without a cross-polar echo, the ratio is that of the noise to the co-polar one.
        needed = found.least_cross_polar if found else CROSS_POLAR_SNR
        np.putmask(depolarisation, ~(power + depolarisation > needed), np.nan)
    if found is None:
        no_echo = _own_mask(moments, np.isnan(dbz))
        if not no_echo.any():
            moments.file.notes.append("every gate has echo, and none of it behaves as noise")
        return no_echo
    fault |= np.isnan(dbz).all(axis=1)  # not even noise
    return _own_mask(moments, ~noise.echo(power, found))


def _own_mask(moments: Moments, no_echo: Array) -> Array:
    if (significant := moments.flags("significant_detection_mask")) is not None:
        return significant == 0
    censored = moments.flags("censor_mask")
    return no_echo if censored is None else no_echo | (censored != 0)


def _velocity(moments: Moments, dbz: Array, downward: bool) -> Array | None:
    """Positive upward. The variable's own words override the format's custom."""
    file, name = moments.file, moments.file.first_of(*VELOCITY)
    velocity = moments.optional("m s-1", *VELOCITY)
    if name is None or velocity is None:
        return None
    said = " ".join(
        file.attribute(attribute, name).lower()
        for attribute in ("positive_velocities", "long_name", "comment")
    )
    if sense := re.search(r"positive[^.,;]*?\b(away|up|toward|down)", said):
        downward = sense[1] in ("toward", "down")
    if downward:
        np.negative(velocity, out=velocity)
    if sense is None and name == "MeanDopplerVelocity":
        rain = velocity[dbz > RAIN]
        if rain.size >= 100 and np.mean(rain > 1) > 0.9:
            file.notes.append(f"{name} has rain rising, so its sign is in doubt; it was left out")
            return None
    return velocity
