"""MODIS files for tests, with the attributes of real granules as OPeNDAP dumps show them."""

import re

import numpy as np
from pyhdf.SD import SD, SDC

DUMPS = {
    "terra": "MOD021KM.A2010277.1710.005.das.txt",
    "aqua": "MYD021KM.A2002226.0000.005.das.txt",
}
STACKS = ("EV_250_Aggr1km_RefSB", "EV_500_Aggr1km_RefSB", "EV_1KM_Emissive")
INVENTORY = (
    "SHORTNAME",
    "ASSOCIATEDPLATFORMSHORTNAME",
    *(f"RANGE{end}{part}" for end in ("BEGINNING", "ENDING") for part in ("DATE", "TIME")),
)
EARTH, ORBIT = 6371.0, 7076.0  # km


def write_hdf(path, datasets, attributes):
    """datasets: name -> (values, attributes). A tuple for values is a shape, left unwritten."""
    file = SD(str(path), SDC.WRITE | SDC.CREATE | SDC.TRUNC)
    _set(file, attributes)
    for name, (values, own) in datasets.items():
        if isinstance(values, tuple):
            dataset = file.create(name, SDC.UINT16, values)
        else:
            dataset = file.create(name, getattr(SDC, values.dtype.name.upper()), values.shape)
            dataset.set(np.ascontiguousarray(values))
        _set(dataset, own)
        dataset.endaccess()
    file.end()
    return path


def _set(owner, attributes):
    for name, value in attributes.items():
        if isinstance(value, str):
            owner.attr(name).set(SDC.CHAR8, value)
        else:
            value = np.asarray(value)
            owner.attr(name).set(getattr(SDC, value.dtype.name.upper()), value.tolist())


class Granule:
    """A granule to alter and then write. Every count of band n starts as 5000 + 100 n."""

    def __init__(self, samples, platform="terra", shape=(20, 24), geometry=None, step=5):
        dump = (samples / "satellite" / DUMPS[platform]).read_text()
        self.inventory = {name: _value(_block(dump, name), "VALUE") for name in INVENTORY}
        # OPeNDAP puts underscores in names, and widens the lists' bytes.
        self.attributes = {
            "Earth-Sun Distance": _value(dump, "Earth_Sun_Distance"),
            "Dead Detector List": _value(dump, "Dead_Detector_List").astype(np.int8),
            "Noisy Detector List": _value(dump, "Noisy_Detector_List").astype(np.int8),
        }
        self.datasets = {}
        for stack in STACKS:
            block = _block(dump, stack)
            names = re.findall(r"\b(?:band_names|(?:radiance|reflectance)_\w+)", block)
            own = {name: _value(block, name) for name in names}
            bands = np.array(own["band_names"].split(","), np.uint16)
            counts = np.tile((5000 + 100 * bands)[:, None, None], (1, *shape))
            self.datasets[stack] = counts, own | {"_FillValue": np.uint16(65535)}
            self.datasets[f"{stack}_Uncert_Indexes"] = np.full(counts.shape, 2, np.uint8), {}
        ties = np.s_[2::5, 2::5] if step == 5 else np.s_[:, :]
        for name, values in (geometry or even_geometry(shape)).items():
            self.datasets[name] = _packed(name, values[ties])

    def band(self, number, suffix=""):
        """A band's counts or uncertainty indexes, to be changed in place."""
        for stack in STACKS:
            names = self.datasets[stack][1]["band_names"].split(",")
            if str(number) in names:
                return self.datasets[stack + suffix][0][names.index(str(number))]

    def set_band(self, number, value):
        """Every count of a band, to stand for this reflectance or radiance."""
        for counts, own in (self.datasets[stack] for stack in STACKS):
            if str(number) in (names := own["band_names"].split(",")):
                kind, at = "radiance" if number >= 20 else "reflectance", names.index(str(number))
                counts[at] = round(value / own[f"{kind}_scales"][at] + own[f"{kind}_offsets"][at])

    def without(self, pattern):
        self.datasets = {k: v for k, v in self.datasets.items() if not re.search(pattern, k)}
        return self

    def write(self, path):
        text = "".join(
            f"    OBJECT                 = {name}\n      NUM_VAL              = 1\n"
            f'      VALUE                = "{value}"\n    END_OBJECT             = {name}\n\n'
            for name, value in self.inventory.items()
        )
        text = f"\nGROUP = INVENTORYMETADATA\n\n{text}END_GROUP = INVENTORYMETADATA\n\nEND\n"
        return write_hdf(path, self.datasets, self.attributes | {"CoreMetadata.0": text})


def geolocation(samples, platform="terra", shape=(20, 24), geometry=None):
    """The MOD03 or MYD03 of the same granule."""
    granule = Granule(samples, platform, shape, geometry, step=1).without("EV_")
    granule.inventory["SHORTNAME"] = granule.inventory["SHORTNAME"][:3] + "03"
    return granule


def even_geometry(shape, **changes):
    row, column = np.indices(shape)
    angles = {"SolarZenith": 60, "SolarAzimuth": 150, "SensorZenith": 20, "SensorAzimuth": -80}
    fields = {"Latitude": 39 + 0.01 * row, "Longitude": -28 + 0.01 * column} | angles | changes
    return {name: np.broadcast_to(values, shape).astype(float) for name, values in fields.items()}


def swath(latitude, longitude, scans=2):
    """What a scanner flying north over a sphere sees, bow-tie included, traced ray by ray."""
    row, column = np.indices((10 * scans, 1354))
    east, north, up = _axes(np.radians([[latitude]]), np.radians([[longitude]]))
    flown = (row // 10 * 10 / EARTH)[..., None]
    zenith = np.cos(flown) * up + np.sin(flown) * north
    ahead = np.cos(flown) * north - np.sin(flown) * up
    across, along = ((column - 676.5) / 705)[..., None], ((row % 10 - 4.5) / 705)[..., None]
    ray = np.cos(along) * (np.sin(across) * east - np.cos(across) * zenith) + np.sin(along) * ahead
    reach = -ORBIT * np.sum(ray * zenith, -1, keepdims=True)
    ground = ORBIT * zenith + (reach - np.sqrt(reach**2 - ORBIT**2 + EARTH**2)) * ray
    lat, lon = np.arcsin(ground[..., 2] / EARTH), np.arctan2(ground[..., 1], ground[..., 0])
    fields = {"Latitude": lat, "Longitude": lon}
    for name, towards in (("Sensor", -ray), ("Solar", 0.8 * up - 0.6 * north)):
        x, y, z = (np.sum(towards * axis, -1) for axis in _axes(lat, lon))
        fields |= {f"{name}Zenith": np.arccos(z), f"{name}Azimuth": np.arctan2(x, y)}
    return {name: np.degrees(values) for name, values in fields.items()}


def _axes(lat, lon):
    return (
        np.stack([-np.sin(lon), np.cos(lon), 0 * lon], -1),
        np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], -1),
        np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1),
    )


def _packed(name, values):
    if name in ("Latitude", "Longitude"):
        return values.astype(np.float32), {"_FillValue": np.float32(-999)}
    if name == "Height":
        return values.astype(np.int16), {"_FillValue": np.int16(-32767)}
    own = {"_FillValue": np.int16(-32767), "scale_factor": np.float64(0.01)}
    return np.round(values * 100).astype(np.int16), own


def _block(dump, name):
    return re.search(rf"^ *{name} \{{(.*?)\}}", dump, re.M | re.S)[1]


def _value(block, name):
    text = re.search(rf"^ *\w+ {name} (.*);$", block, re.M)[1]
    return text.strip('"') if text.startswith('"') else np.array(text.split(","), np.float32)
