"""Instrument files with planted values, written without any of the product's code."""

from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import atmoslib
import netCDF4
import numpy as np

DATE = "2022-05-17"
SECONDS = np.arange(1.0, 600, 2)
GATES = np.arange(165.0, 3000, 30)
PROFILES = ("time", "range")


def write(path, variables, attrs=None, file_format="NETCDF4_CLASSIC"):
    """variables: name -> (dimensions, values, units). NaN is written as the fill value."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        file.setncatts(attrs or {})
        for name, (dims, values, units) in variables.items():
            values = np.asarray(values, float)
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    is_record = dim == "time" and dims[0] == dim and "NETCDF3" in file_format
                    file.createDimension(dim, None if is_record else size)
            variable = file.createVariable(name, "f4" if values.ndim == 2 else "f8", dims)
            if units is not None:
                variable.units = units
            variable[...] = np.ma.masked_invalid(values)
    return path


def cloudnet(
    path, file_type, seconds, variables, date=DATE, altitude=0.0, place=(50.0, 8.0), **more
):
    common = {
        "time": (("time",), np.asarray(seconds) / 3600, f"hours since {date} 00:00:00 +00:00"),
        "latitude": ((), place[0], "degree_north"),
        "longitude": ((), place[1], "degree_east"),
        "altitude": ((), altitude, "m"),
    }
    attrs = {
        "cloudnet_file_type": file_type,
        "location": "Planted",
        "source": f"Planted {file_type}",
    }
    return write(path, common | variables, attrs | more.pop("attrs", {}), **more)


def radar(
    path, dbz, seconds=SECONDS, gates=GATES, frequency=35.0, velocity=0.0, extra=None, **more
):
    shape = len(seconds), len(gates)
    dbz = np.broadcast_to(dbz, shape)
    variables = {
        "range": (("range",), gates, "m"),
        "radar_frequency": ((), frequency, "GHz"),
        "Zh": (PROFILES, dbz, "dBZ"),
    }
    if velocity is not None:
        variables["v"] = PROFILES, np.where(np.isfinite(dbz), velocity, np.nan), "m s-1"
    return cloudnet(path, "radar", seconds, variables | (extra or {}), **more)


def radiometer(path, lwp, seconds=SECONDS, units="g m-2", extra=None, **more):
    variables = {"lwp": (("time",), np.broadcast_to(lwp, len(seconds)), units)}
    return cloudnet(path, "mwr", seconds, variables | (extra or {}), **more)


def lidar(path, beta, gates, seconds=SECONDS, **more):
    variables = {
        "range": (("range",), gates, "m"),
        "beta": (PROFILES, np.broadcast_to(beta, (len(seconds), len(gates))), "sr-1 m-1"),
    }
    return cloudnet(path, "lidar", seconds, variables, **more)


def ceilometer(path, base, seconds=SECONDS, offset=0, altitude=0.0):
    """A CHM15k. `base` is above the instrument; -1 is clear."""
    since_1904 = (np.datetime64(DATE) - np.datetime64("1904-01-01")) / np.timedelta64(1, "s")
    bases = np.full((len(seconds), 3), -1.0)
    bases[:, 0] = np.where(np.asarray(base) >= 0, np.asarray(base) + offset, base)
    variables = {
        "time": (("time",), since_1904 + seconds, "seconds since 1904-01-01 00:00:00.000 00:00"),
        "cbh": (("time", "layer"), bases, "m"),
        "cho": ((), offset, "m"),
        "altitude": ((), altitude, "m"),
        "beta_raw": (PROFILES, np.zeros((len(seconds), 4)), ""),
    }
    return write(path, variables, {"title": "CHM15k Nimbus"})


@dataclass
class Air:
    surface_temperature: float = 290.0
    lapse_rate: float = 0.0065
    humidity: float = 0.7
    altitude: float = 0.0

    def at(self, above_ground):
        """Temperature, pressure and vapour pressure."""
        temperature = self.surface_temperature - self.lapse_rate * above_ground
        pressure = 101_325 * np.exp(-(above_ground + self.altitude) / 8400)
        return temperature, pressure, self.humidity * saturated(temperature)


def saturated(temperature):
    """Pa, by Bolton (1980)."""
    return 611.2 * np.exp(17.67 * (temperature - 273.15) / (temperature - 29.65))


def model(path, air=None, wind=None, **more):
    air = air or Air()
    height = np.arange(0.0, 12_001, 100)
    temperature, pressure, vapour = air.at(height)
    levels = {
        "height": (height, "m"),
        "temperature": (temperature, "K"),
        "pressure": (pressure, "Pa"),
        "q": (0.622 * vapour / (pressure - 0.378 * vapour), "1"),
    }
    if wind is not None:
        levels |= {
            "uwind": (wind[0] + 0 * height, "m s-1"),
            "vwind": (wind[1] + 0 * height, "m s-1"),
        }
    variables = {
        name: (("time", "level"), np.tile(values, (25, 1)), units)
        for name, (values, units) in levels.items()
    }
    variables["sfc_height_amsl"] = (), air.altitude, "m"
    return cloudnet(path, "model", np.arange(25) * 3600.0, variables, **more)


def slab(bottom, top, value, gates=GATES, background=np.nan):
    return np.where((gates > bottom) & (gates < top), value, background)


def k_squared(temperature, frequency):
    """Between the published values for 0 C and 10 C."""
    if frequency < 20:
        return 0.93 + 0 * temperature
    cold, warm = (0.70, 0.77) if frequency > 60 else (0.88, 0.90)
    return cold + (warm - cold) * (temperature - 273.15) / 10


@dataclass
class LognormalCloud:
    """Layers of lognormal droplets whose water grows linearly from each base."""

    layers: list  # (base, top) above the ground
    gradient: float = 0.0008  # g m-3 per m
    number: float = 200.0
    width: float = 0.32
    air: Air = field(default_factory=Air)
    fine: np.ndarray = field(default_factory=lambda: np.arange(0.5, 4000))

    @property
    def lwc(self):
        parts = [slab(base, top, self.fine - base, self.fine, 0) for base, top in self.layers]
        return self.gradient * np.sum(parts, axis=0)

    @property
    def lwp(self):
        return self.lwc.sum()

    def moment(self, order):
        """Mean of r^order, in um."""
        cube = self.lwc / (4 / 3 * np.pi * self.number * 1e-6)
        median = np.cbrt(cube) * np.exp(-1.5 * self.width**2)
        return median**order * np.exp(0.5 * order**2 * self.width**2)

    @property
    def radius(self):
        return self.moment(3) / np.maximum(self.moment(2), 1e-30)

    @property
    def reflectivity(self):
        return 64 * self.number * self.moment(6) * 1e-12

    def on(self, values, edges):
        return np.array([values[int(a) : int(b)].mean() for a, b in pairwise(edges)])

    def dbz(self, edges, frequency):
        """What a radar with these gates records, attenuation and all."""
        temperature, pressure, vapour = self.air.at(self.fine)
        vapour = np.where(self.lwc > 0, saturated(temperature), vapour)
        loss = atmoslib.gas_specific_attenuation(
            temperature[None], pressure[None], vapour[None], frequency
        )[0]
        loss += self.lwc * atmoslib.liquid_water_specific_attenuation(temperature, frequency)
        gain = 10 ** (-0.2 * np.cumsum(loss) / 1000)
        gain *= k_squared(temperature, frequency) / k_squared(273.15, frequency)
        power = self.on(self.reflectivity * gain, edges)
        return 10 * np.log10(np.where(power > 1e-6, power, np.nan))

    def write(self, folder, edges=None, frequency=35.0, offset=0.0, without=()):
        edges = np.arange(150, 3001, 30) if edges is None else edges
        here = {"altitude": self.air.altitude}
        gates = (edges[1:] + edges[:-1]) / 2
        dbz = self.dbz(edges, frequency) + offset
        radar(folder / "radar.nc", dbz, gates=gates, frequency=frequency, **here)
        if "radiometer" not in without:
            radiometer(folder / "mwr.nc", self.lwp, **here)
        if "ceilometer" not in without:
            ceilometer(folder / "chm.nc", self.layers[0][0], **here)
        if "model" not in without:
            model(folder / "model.nc", self.air)
        return folder

    def truth_for(self, product):
        """LWC and radius in the product's cells, and which of them are wholly cloudy."""
        edges = (
            np.append(product.height_bounds[:, 0], product.height_bounds[-1, 1]) - self.air.altitude
        )
        inside = (edges[:-1] >= 0) & (edges[1:] <= self.fine[-1])
        edges = edges[(edges >= 0) & (edges <= self.fine[-1])]
        lwc, radius, full = np.zeros((3, inside.size))
        lwc[inside] = self.on(self.lwc, edges)
        radius[inside] = self.on(self.moment(3), edges) / np.maximum(
            self.on(self.moment(2), edges), 1e-30
        )
        # Nearer the base, Z changes too much within one gate for any radar to resolve it.
        full[inside] = self.on(self.lwc > 0.06, edges)
        return lwc, radius, full == 1


def meaning(product, name, word):
    """Where a flag variable has a meaning, by its CF attributes alone."""
    flags = product[name]
    index = flags.flag_meanings.split().index(word)
    if "flag_masks" in flags.attrs:
        return (flags & flags.flag_masks[index]) != 0
    return flags == flags.flag_values[index]


def station(path, kelvin, seconds=SECONDS, units="K", extra=None, **more):
    variables = {"air_temperature": (("time",), np.broadcast_to(kelvin, len(seconds)), units)}
    return cloudnet(path, "weather-station", seconds, variables | (extra or {}), **more)


def edit(path, name, values=None, **attrs):
    """Change a written file's variable: its stored values, or its attributes."""
    with netCDF4.Dataset(path, "a") as file:
        file[name].set_auto_maskandscale(False)
        file[name].setncatts(attrs)
        if values is not None:
            file[name][:] = values
    return path


def flag(product, word):
    return meaning(product, "quality_flags", word).values


def raised(product):
    """The instrument flags that any profile has."""
    words = product.instrument_flags.flag_meanings.split()
    return {word for word in words if meaning(product, "instrument_flags", word).any()}
