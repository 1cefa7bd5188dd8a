"""Range-height scans in CF/Radial 1, as from ARM's scanning cloud radars."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, to_db
from retrieval.decoding import noise, quantities
from retrieval.decoding.arm import masks
from retrieval.decoding.ground_format import describe, ground_dataset
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Description, Header
from retrieval.errors import UnsupportedError
from retrieval.settings.site import Site

LOWEST_STARE, WIDEST_STARE = 70.0, 4.0  # degrees of elevation
WIDEST_PLANE = 2.0  # degrees of azimuth
# Each quantity's usual names, and its CF/Radial standard name.
REFLECTIVITY = (
    ("reflectivity", "reflectivity_copol", "DBZ", "DBZH"),
    "equivalent_reflectivity_factor",
)
SNR = (
    ("signal_to_noise_ratio_copolar_h", "signal_to_noise_ratio", "snr", "SNR"),
    "signal_to_noise_ratio",
)
LDR = (
    ("linear_depolarization_ratio_v", "linear_depolarization_ratio", "LDR"),
    "log_linear_depolarization_ratio_hv",
)


class ScanFormat:
    name = "cfradial-rhi"
    source = NetcdfFile

    def recognises(self, file: NetcdfFile) -> bool:
        """By where the beam went, since files mislabel their sweeps. One that stares up is not."""
        is_radial = file.has("sweep_mode") or "radial" in file.attribute("Conventions").lower()
        if not (is_radial and file.has("elevation", "range")):
            return False
        recorded = file.reported("elevation")
        if np.isnan(recorded).all():
            return False
        # Without units, it is still to be refused as a scan if its beam moves.
        degrees = file.optional_values("elevation", "degree")
        low, high = np.nanpercentile(recorded if degrees is None else degrees, [5, 95])
        return bool(high - low > WIDEST_STARE or abs(90 - low) > 90 - LOWEST_STARE)

    def describe(self, file: NetcdfFile) -> Description:
        return self._described(file, _Rays(file))

    def dataset(self, file: NetcdfFile, site: Site) -> xr.Dataset:
        rays = _Rays(file)
        reflectivity = _field(file, *REFLECTIVITY) or file.refuse("it has no reflectivity")
        snr, ldr = _field(file, *SNR), _field(file, *LDR)
        shape = file.shape(reflectivity)
        fields = {
            "range": file.values("range", "m", float),
            "reflectivity": quantities.reflectivity(file, reflectivity),
            "snr": file.optional_values(snr, "dB", shape) if snr else None,
            "depolarisation": file.optional_values(ldr, "dB", shape) if ldr else None,
            "elevation": rays.elevation,
            "azimuth": rays.azimuth,
            "sweep": rays.sweep,
            "dwell": _dwell(file),
            "ruled_out": _ruled_out(file, reflectivity),
        }
        hardware = {
            "beam_width": file.first_number("degree", "radar_beam_width_v", "radar_beam_width_h"),
            "pulse_width": file.number("pulse_width", "s"),
            "bandwidth": file.number("radar_receiver_bandwidth", "Hz"),
        }
        if not hardware["beam_width"]:
            file.notes.append("it gives no beam width, so only the angles of its rays are matched")
        dataset = ground_dataset(file, self._described(file, rays), rays.time, fields)
        gates = dataset["range"].values
        usable = (gates > 0) & (np.arange(gates.size) >= masks.first_usable_gate(file))
        dataset = _without_noise(dataset.isel(range=usable))
        return dataset.assign_attrs({name: value for name, value in hardware.items() if value})

    def _described(self, file: NetcdfFile, rays: "_Rays") -> Description:
        found = describe(file, self.name, "radar", _header(file, rays.time))
        return found.model_copy(update={"is_scan": True})


class _Rays:
    """Each ray's place in its sweep. One that is in no range-height sweep has no time.

    Elevation runs from 0 to 180 degrees, from the horizon at the sweep's azimuth.
    """

    def __init__(self, file: NetcdfFile) -> None:
        time = _distinct(file.time())
        elevation = file.values("elevation", "degree", float)
        azimuth = file.values("azimuth", "degree", float)
        if elevation.shape != time.shape or azimuth.size not in (1, time.size):
            file.refuse("its elevation and azimuth do not have a value for each time")
        azimuth = np.broadcast_to(azimuth, time.shape)
        sound = np.isfinite(elevation + azimuth) & ~np.isnat(time)
        sound &= file.reported("antenna_transition") != 1
        self.time = np.full(time.size, np.datetime64("NaT", "ns"))
        self.elevation, self.azimuth, self.sweep = np.full((3, time.size), np.nan)
        for rays in _sweeps(file, elevation, azimuth, sound):
            facing = azimuth[rays[0]]
            turned = np.abs((azimuth[rays] - facing + 180) % 360 - 180)
            beyond = np.where(turned > 90, 180 - elevation[rays], elevation[rays])
            in_plane = np.minimum(turned, 180 - turned) <= WIDEST_PLANE
            if in_plane.mean() > 0.8 and np.ptp(beyond[in_plane]) > WIDEST_STARE:
                rays = rays[in_plane]
                self.time[rays], self.elevation[rays] = time[rays], beyond[in_plane]
                self.azimuth[rays] = facing % 360
                self.sweep[rays] = time[rays].min().astype("M8[ms]").astype(float) / 1000
        if np.isnat(self.time).all():
            raise UnsupportedError(file.path, _what_it_is(elevation, azimuth))


def _without_noise(scan: xr.Dataset) -> xr.Dataset:
    gates, snr = scan["range"].values, scan["snr"].values if "snr" in scan else None
    power, highest = noise.level_power(to_db(scan["reflectivity"].values), snr, gates)
    if found := noise.find(power, gates, highest):
        np.putmask(scan["reflectivity"].values, ~noise.echo(power, found), np.nan)
        if "depolarisation" in scan:  # without a cross-polar echo it is that of the noise
            ldr = scan["depolarisation"].values
            np.putmask(ldr, ~(power + ldr > found.least_cross_polar), np.nan)
    if "ruled_out" in scan:  # only now, since the noise is found from all the gates
        np.putmask(scan["reflectivity"].values, scan["ruled_out"].values, np.nan)
    return scan.drop_vars("ruled_out", errors="ignore")


def _ruled_out(file: NetcdfFile, reflectivity: str) -> Array | None:
    censor, classes = (
        file.usable(name, NetcdfFile.codes, file.shape(reflectivity))
        for name in ("censor_mask", "classification_mask")
    )
    found = [] if censor is None else [masks.censored(file, censor)["echo"]]
    found += [] if classes is None else [masks.not_weather(file, classes)]
    return np.logical_or.reduce(found) if found else None


def _what_it_is(elevation: Array, azimuth: Array) -> str:
    bearings = np.unwrap(azimuth[np.isfinite(azimuth)], period=360)
    turns = bearings.size and np.ptp(bearings) > 2 * WIDEST_PLANE
    what = "a plan-position (PPI) scan" if turns else "a fixed beam"
    return (
        f"it is {what} at {np.nanmedian(elevation):.0f} degrees of elevation: neither zenith data"
        " nor a range-height scan"
    )


def _sweeps(file: NetcdfFile, elevation: Array, azimuth: Array, sound: Array) -> list[Array]:
    """The file's own sweeps, or else the stretches between the beam's turning points."""
    rays = np.flatnonzero(sound)
    first, last = (file.whatever(f"sweep_{end}_ray_index") for end in ("start", "end"))
    if first.size == last.size > 0:
        parts = [rays[(rays >= a) & (rays <= b)] for a, b in zip(first, last, strict=True)]
    else:
        along = np.cos(np.radians(elevation[rays])) * np.cos(
            np.radians(azimuth[rays] - azimuth[rays[:1]])
        )
        way = np.sign(np.diff(along))
        moving = np.flatnonzero(way)
        parts = np.split(rays, moving[1:][np.diff(way[moving]) != 0] + 1)
    return [part for part in parts if part.size >= 3]


def _distinct(time: Array) -> Array:
    """Rays that were stamped with one whole second are spread evenly through it."""
    _, first, group, count = np.unique(
        time, return_index=True, return_inverse=True, return_counts=True
    )
    place = np.arange(time.size) - first[group]
    in_a_row = place < count[group]
    return time + (1000 * in_a_row * place // count[group]).astype("m8[ms]")


def _header(file: NetcdfFile, time: Array) -> Header:
    return Header(
        time=time,
        instrument=file.attribute("instrument_name") or "scanning radar",
        site=file.attribute("site_id") or file.attribute("site_name"),
        latitude=file.first_number("degree", "latitude", "lat"),
        longitude=file.first_number("degree", "longitude", "lon"),
        altitude=file.first_number("m", "altitude", "alt"),
        frequency=file.first_number("GHz", "frequency"),
        dielectric=_dielectric(file),
        stream=f".{level}" if (level := file.attribute("data_level")) else None,
    )


def _dielectric(file: NetcdfFile) -> float | None:
    stated = file.whatever("r_calib_dielectric_factor_used")
    return float(np.median(stated)) if stated.size else None


def _field(file: NetcdfFile, names: tuple[str, ...], standard_name: str) -> str | None:
    standard = (n for n in file.shapes() if file.attribute("standard_name", n) == standard_name)
    return file.first_of(*names) or next(standard, None)


def _dwell(file: NetcdfFile) -> Array | None:
    pulses = file.optional("n_samples")
    interval = file.optional_values("prt", "s")
    return None if pulses is None or interval is None else pulses * interval


FORMAT = ScanFormat()
