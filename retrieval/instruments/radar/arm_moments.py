"""From any ARM radar's Doppler moments to the standard fields, with noise masked."""

import re
from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array, from_db
from retrieval.decoding import beam, noise, units
from retrieval.decoding.arm import masks, quality, station, variables
from retrieval.decoding.depolarisation import from_circular
from retrieval.decoding.netcdf import NetcdfFile, Shape
from retrieval.decoding.quantities import first_found
from retrieval.decoding.standard import Fields, has_time
from retrieval.decoding.strays import without_strays
from retrieval.instruments.radar import arm_band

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
    "slanted_linear_depolarization_ratio",
    "circular_depolarization_ratio",
    "CircularDepolarizationRatio",
)
NYQUIST = ("nyquist_velocity", "NyquistVelocity")
CROSS_POLAR = ("reflectivity_xpol", "reflectivity_crosspolar_v")
GAS_CORRECTION = ("gaseous_attenuation_correction_copol", "gaseous_attenuation_correction")
SAYS_CORRECTED = (
    r"(?<!not )\bcorrected for (\w+ ){0,2}(gas|vapou?r)"
    r"|(?<!no )(gas\w*|water vapou?r) attenuation[ -]"
    r"(corrected|correction (is |was |has been )?applied)"
)

CROSS_POLAR_SNR = -10.0  # dB that the cross-polar echo needs where the noise is not known
RAIN = 10.0  # dBZ


@dataclass(frozen=True)
class Moments:
    """Some profiles of one reflectivity variable, and the variables that go with it."""

    file: NetcdfFile
    name: str
    rows: Array
    gates: Array  # m from the radar, of every column
    first_gate: int = 0  # the index of the lowest that is of use

    @property
    def used(self) -> Array:
        """Some radars start sampling before the pulse leaves."""
        return (self.gates > 0) & (np.arange(self.gates.size) >= self.first_gate)

    def cut(self, values: Array) -> Array:
        """The chosen profiles and gates. A tidy file's are not copied."""
        values = np.atleast_2d(values)
        if not np.array_equal(self.rows, np.arange(len(values))):
            values = values[self.rows]
        return values if values.shape[1] == 1 or self.used.all() else values[:, self.used]

    @property
    def shape(self) -> Shape:
        return self.file.shape(self.name)

    def optional(self, wanted: str, *names: str) -> Array | None:
        values = variables.optional(self.file, wanted, *names, shape=self.shape)
        return None if values is None else self.cut(values)

    def flags(self, *names: str) -> Array | None:
        values = first_found(self.file.usable(n, NetcdfFile.codes, self.shape) for n in names)
        return None if values is None else self.cut(values)


def select(file: NetcdfFile, name: str, gates: Array, wanted: Array | None = None) -> Moments:
    """All the file's profiles, or those wanted."""
    time, shape = file.time(), file.shape(name)
    if gates.ndim != 1 or (1, *shape)[-2:] != (time.size, gates.size) or len(shape) > 2:
        file.refuse(f"{name} has shape {shape}, for {time.size} times and {gates.size} gates")
    rows = rows_in_order(file, time, wanted)
    moments = Moments(file, name, rows, gates.astype(float), masks.first_usable_gate(file))
    if not moments.used.any():
        file.refuse("none of its gates is above the radar and usable")
    return moments


def rows_in_order(file: NetcdfFile, time: Array, wanted: Array | None = None) -> Array:
    """Each time once and in order, since the noise mask looks at neighbours."""
    if wanted is not None and wanted.shape != time.shape:
        file.refuse("it does not give the mode of each profile")
    timed = has_time(without_strays(time, file.notes))
    rows = np.flatnonzero(timed if wanted is None else timed & wanted)
    return rows[np.unique(time[rows], return_index=True)[1]]


def ordered_time(file: NetcdfFile, wanted: Array | None = None) -> Array:
    """The times of the profiles that `select` takes."""
    time = file.time()
    rows = rows_in_order(file, time, wanted)
    return time[rows] if rows.size or wanted is not None else time


def still_gas_corrected(file: NetcdfFile, name: str) -> bool:
    """Whether the reflectivity was corrected for gases by an amount that cannot be undone."""
    if file.first_of(*GAS_CORRECTION):
        return _gas_correction(file, name) is None
    texts = (file.attribute(what, of) for what in ("long_name", "comment") for of in (name, None))
    corrected = re.search(SAYS_CORRECTED, " ".join(texts).lower())
    corrected = corrected or re.search("kazr(cfr)?cor", station.datastream(file))
    return corrected is not None


def _gas_correction(file: NetcdfFile, reflectivity: str) -> str | None:
    """The variable that records it, judged without reading it, as a header must be."""
    name = file.first_of(*GAS_CORRECTION)
    if name is None:
        return None
    in_db = file.attribute("units", name).lower() in ("db", "dbz")
    if in_db and name in file.shapes() and file.shape(name) == file.shape(reflectivity):
        return name
    file.notes.append(f"{name} is not in dB for each gate, so it was not undone")
    return None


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
    censored = _censored(moments, dbz, no_echo)
    np.putmask(dbz, no_echo, np.nan)
    velocity = _velocity(moments, dbz, downward)
    for name, values in (("velocity", velocity), ("depolarisation", depolarisation)):
        if values is not None and name in censored:
            np.putmask(values, censored[name], np.nan)
    empty, width = np.isnan(dbz), moments.optional("m s-1", *WIDTH)
    for values in (velocity, width, snr, depolarisation):
        if values is not None:
            np.putmask(values, empty, np.nan)
    try:
        reflectivity = units.convert(dbz, "dBZ", "mm6 m-3")
    except units.UnitsError as error:
        file.refuse(f"{moments.name} {error}")
    pointing = variables.pointing(file).items()
    return {
        **{name: v if v is None else v[moments.rows] for name, v in pointing},
        **_nyquist(moments),
        "range": gates,
        "reflectivity": reflectivity,
        "velocity": velocity,
        "depolarisation": depolarisation,
        "spectral_width": width,
        "snr": snr,
        "fault": fault,
    }


def second_channel(moments: Moments) -> Fields:
    """Its gates and reflectivity, where it stands clear of the noise. Without noise to judge by,
    or a signal-to-noise ratio, a weak channel's values are no evidence of anything."""
    gates, dbz = moments.gates[moments.used], _reflectivity(moments, None)[0]
    snr = moments.optional("dB", *SNR)
    power, highest = noise.level_power(dbz, snr, gates)
    if found := noise.find(power, gates, highest):
        clear = power > found.least_cross_polar
    else:
        clear = power > CROSS_POLAR_SNR if power is snr else np.array(np.isnan(dbz).any())
    return {"range": gates, "reflectivity": np.where(clear, from_db(dbz), np.nan)}


def _reflectivity(moments: Moments, stated: str | None) -> tuple[Array, Array]:
    """dBZ; and the profiles that the checks rule out whole, which must not pass for clear."""
    file, name = moments.file, moments.name
    stated = stated or file.attribute("units", name)
    if stated and not stated.lower().startswith("dbz"):
        file.refuse(f"{name} has units {stated!r}, not dBZ")
    dbz = moments.cut(variables.unchecked(file, name, "dBZ", stated))
    bad = quality.bad_values(file, name)
    if np.isnan(dbz).all():
        file.notes.append(file.why_empty(name))
    if bad is None:
        return dbz, np.zeros(len(dbz), bool)
    bad, had_values = moments.cut(bad), np.isfinite(dbz).any(axis=1)
    np.copyto(dbz, np.nan, where=bad)
    emptied = had_values & np.isnan(dbz).all(axis=1)
    return dbz, np.array(bad[:, 0] if bad.shape[1] == 1 else emptied)


def _undo_gas_correction(moments: Moments, dbz: Array) -> None:
    """A second radar must be corrected by the same gas model as the first."""
    if name := _gas_correction(moments.file, moments.name):
        correction = moments.cut(variables.unchecked(moments.file, name, "dB"))
        # None was applied where there was no sounding.
        np.subtract(dbz, correction, out=dbz, where=np.isfinite(correction))


def _depolarisation(moments: Moments, dbz: Array) -> Array | None:
    for name in LDR:
        if (ratio := moments.optional("dB", name)) is not None:
            return from_circular(ratio) if "ircular" in name else ratio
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
        if not no_echo.any() and not moments.file.has("censor_mask"):
            moments.file.notes.append("every gate has echo, and none of it behaves as noise")
        return no_echo
    fault |= np.isnan(dbz).all(axis=1)  # not even noise
    return _own_mask(moments, ~noise.echo(power, found))


def _own_mask(moments: Moments, no_echo: Array) -> Array:
    significant = moments.flags("significant_detection_mask")
    return no_echo if significant is None else significant == 0


def _censored(moments: Moments, dbz: Array, no_echo: Array) -> dict[str, Array]:
    """What the file's masks rule out of each moment. `no_echo` is changed in place."""
    flags = moments.flags("censor_mask")
    censored = {} if flags is None else masks.censored(moments.file, flags)
    no_echo |= censored.get("echo", False)
    if (flags := moments.flags("classification_mask")) is not None:
        false = masks.not_weather(moments.file, flags) & ~no_echo & np.isfinite(dbz)
        if false.any():
            said = f"its classification_mask says that {false.sum()} samples are not of weather"
            moments.file.notes.append(f"{said}; they were dropped")
        no_echo |= false
    return censored


def _nyquist(moments: Moments) -> Fields:
    """From a variable, or from a text such as "5.96 m/s". The MMCR's is by mode."""
    file, name = moments.file, moments.file.first_of(*NYQUIST)
    if name is None:
        stated = arm_band.quantity(file.attribute(NYQUIST[0]), "m s-1")
        return beam.nyquist_fields(np.array([[stated]])) if stated else {}
    if file.has("ModeNum") and file.dimensions(name) not in ((), ("time",)):
        return {}
    return beam.nyquist(file, name, moments.shape, kept=(moments.rows, moments.used))


def _velocity(moments: Moments, dbz: Array, downward: bool) -> Array | None:
    """Positive upward. The variable's own words override the format's custom."""
    file, name = moments.file, moments.file.first_of(*VELOCITY)
    velocity = moments.optional("m s-1", name) if name else None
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
