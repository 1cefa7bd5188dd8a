import datetime as dt
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument
from retrieval.decoding.hdf4 import Hdf4File
from retrieval.errors import FileError, UnknownFormatError
from retrieval.instruments import describe_file
from retrieval.instruments.satellite import with_geolocation
from retrieval.physics import planck
from retrieval.simulation.modis_file import write_granule
from tests import granules
from tests.granules import Granule, even_geometry

SHAPE = (20, 24)


@pytest.fixture
def read(tmp_path):
    return lambda granule: open_instrument(granule.write(tmp_path / "0"))


def test_values_and_metadata(samples, tmp_path):
    path = Granule(samples, "aqua").write(tmp_path / "MOD021KM.A2020001.1200.061.hdf")
    found = open_instrument(path)
    # The scales and offsets that the dump prints; the sun is at 60 degrees.
    expected = {
        "r063": 5100 * 5.674978092e-05 * 2,
        "r124": 5500 * 3.226410263e-05 * 2,
        "r215": 5700 * 2.967566797e-05 * 2,
        "radiance_375": (7000 - 2467.264404) * 6.930753443e-05,
        "radiance_11": (8100 - 2035.933228) * 0.0006508072256,
        "relative_azimuth": 50,
        "view_zenith": 20,
    }
    for name, value in expected.items():
        assert found[name].dtype == np.float32
        assert found[name].values == approx(np.full(SHAPE, value), rel=1e-5), name
    assert (found.bands, found.instrument, found.simulated) == ("aqua", "MODIS Aqua", 0)
    assert found.sun_distance == approx(1.007826924)
    assert found.time.values[9] == np.datetime64("2002-08-14T00:00")
    assert found.time.values[10] == np.datetime64("2002-08-14T00:00:01.477")
    assert "land" not in found


def test_describing_reads_no_band(samples, tmp_path, monkeypatch):
    images, image = [], Hdf4File.image
    monkeypatch.setattr(Hdf4File, "image", lambda f, name: images.append(name) or image(f, name))
    about = describe_file(Granule(samples).write(tmp_path / "0"))
    assert images == ["Latitude", "Longitude"]
    assert (about.format, about.kind, about.instrument) == ("modis-l1b", "satellite", "MODIS Terra")
    assert about.start == dt.datetime(2010, 10, 4, 17, 10)
    assert about.end == dt.datetime(2010, 10, 4, 17, 15)
    assert (about.latitude, about.longitude) == approx((39.12, -27.88))


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize(
    ("sun", "view", "relative"), [(40, 40, 180), (100, -80, 0), (170, -170, 160)]
)
def test_equal_azimuths_are_backscatter(samples, read, step, sun, view, relative):
    geometry = even_geometry(SHAPE, SolarAzimuth=sun, SensorAzimuth=view)
    found = read(Granule(samples, geometry=geometry, step=step))
    assert found.relative_azimuth.values == approx(np.full(SHAPE, relative), abs=0.01)


@pytest.mark.parametrize("ties", [271, 270])
@pytest.mark.parametrize("place", [(39, -28), (-10, 179.9), (87, 20)])
def test_interpolation_against_traced_rays(samples, read, place, ties):
    truth = granules.swath(*place)
    granule = Granule(samples, shape=(20, 1354), geometry=truth)
    for name in truth:
        values, own = granule.datasets[name]
        granule.datasets[name] = values[:, :ties], own
    found = read(granule)
    east = (found.longitude.values - truth["Longitude"] + 180) % 360 - 180
    north = found.latitude.values - truth["Latitude"]
    km = 111.2 * np.hypot(north, east * np.cos(np.radians(truth["Latitude"])))
    assert km[:, 300:-300].max() < 0.03
    assert km.max() < (0.4 if ties == 271 else 2)  # the last pixels are 4.8 km wide
    assert np.abs(found.view_zenith - truth["SensorZenith"]).max() < 0.04
    assert np.abs(found.solar_zenith - truth["SolarZenith"]).max() < 0.04
    between = np.degrees(
        np.arccos(np.cos(np.radians(truth["SolarAzimuth"] - truth["SensorAzimuth"])))
    )
    error = np.abs(found.relative_azimuth.values - (180 - between))
    assert error[truth["SensorZenith"] > 0.2].max() < 2
    assert error[truth["SensorZenith"] > 5].max() < 0.1


def test_fills_codes_and_night(samples, read):
    zenith = np.where(np.arange(20) < 10, 60, 95)[:, None]
    granule = Granule(samples, geometry=even_geometry(SHAPE, SolarZenith=zenith))
    granule.band(7)[0, :5] = 65533, 65529, 65535, 65531, 32768
    granule.band(1)[2, 0] = 65528  # saturation, in a band that is averaged up to 1 km
    granule.band(2)[1, 0] = 65533  # a band that is not used
    granule.band(5, "_Uncert_Indexes")[3, 3] = 15
    granule.datasets["Latitude"][0][0, 4] = -999
    found = read(granule)
    assert np.argwhere(found.saturated.values).tolist() == [[0, 0], [0, 1], [2, 0]]
    assert np.isnan(found.r215[0, :6]).values.tolist() == [True] * 5 + [False]
    assert np.argwhere(np.isnan(found.r124.values[:10, :17])).tolist() == [[3, 3]]
    assert found.r063[10:].isnull().all() and found.radiance_11.notnull().all()
    assert found.latitude[:10, 18:].isnull().all() and found.longitude[:10, 18:].isnull().all()
    assert found.latitude[10:].notnull().all() and found.latitude[:, :17].notnull().all()


def test_aqua_band_6(samples, read):
    granule = Granule(samples, "aqua")
    granule.band(6)[0, 0] = 65533
    found = read(granule)
    assert found.r165.isnull().all() and not found.saturated.any()
    assert "band 6" in found.notes
    granule.attributes["Dead Detector List"][140:160] = np.arange(20) == 5
    found = read(granule)  # detector 6 is dead and 17 is noisy
    assert np.flatnonzero(found.r165[:, 1].isnull()).tolist() == [2, 8, 12, 18]
    assert found.notes == ""
    granule.attributes = {}
    granule.band(6, "_Uncert_Indexes")[np.arange(20) % 10 > 3] = 15
    assert read(granule).r165.isnull().all()
    assert read(Granule(samples, "terra")).r165.notnull().all()


@pytest.mark.parametrize("shape", [(10, 5), (7, 13), (25, 8)])
def test_minimal_file(samples, read, shape):
    granule = Granule(samples, shape=shape).without("Uncert|Emissive")
    counts, own = granule.datasets["EV_500_Aggr1km_RefSB"]
    expected = 5700 * own["reflectance_scales"][4] * 2
    own = {name: own[name][[4, 2]] for name in ("reflectance_scales", "reflectance_offsets")}
    granule.datasets["EV_500_Aggr1km_RefSB"] = counts[[4, 2]], own | {"band_names": "7, 5"}
    granule.attributes = {}
    granule.inventory = {k: v for k, v in granule.inventory.items() if "BEGIN" in k or "PLAT" in k}
    found = read(granule)
    assert found.r215.values == approx(np.full(shape, expected), rel=1e-5)
    assert found.r165.isnull().all() and "no band 31" in found.notes
    real = Granule(samples).attributes["Earth-Sun Distance"][0]
    assert found.sun_distance == approx(real, abs=3e-4)


def test_the_name_is_the_last_resort(samples, tmp_path):
    granule = Granule(samples)
    granule.inventory = {}
    about = describe_file(granule.write(tmp_path / "MYD021KM.A2020060.2355.061.hdf"))
    assert (about.instrument, about.start) == ("MODIS Aqua", dt.datetime(2020, 2, 29, 23, 55))
    with pytest.raises(FileError, match="Terra or Aqua"):
        describe_file(granule.write(tmp_path / "0"))


def test_land_from_height(samples, read):
    height = np.where(np.arange(24) > 14, 300, 0)
    land = read(Granule(samples, geometry=even_geometry(SHAPE, Height=height))).land
    assert land[:, 15:].all() and not land[:, :13].any()


def test_geolocation_file(samples, tmp_path):
    path = Granule(samples).without("itude|Zenith|Azimuth").write(tmp_path / "0")
    assert describe_file(path).latitude is None
    with pytest.raises(FileError, match="give its MOD03"):
        open_instrument(path)
    partner = granules.geolocation(samples, geometry=even_geometry(SHAPE, SolarZenith=0))
    partner.datasets["Land/SeaMask"] = np.tile(np.arange(8, dtype=np.uint8), (20, 3)), {}
    found = with_geolocation(path, partner.write(tmp_path / "1"))
    scale = Granule(samples).datasets["EV_250_Aggr1km_RefSB"][1]["reflectance_scales"][0]
    assert found.r063.values == approx(np.full(SHAPE, 5100 * scale))
    assert np.flatnonzero(found.land[0, :8]).tolist() == [1, 2, 4]
    assert found.format == "modis-l1b"

    late = granules.geolocation(samples)
    late.inventory["RANGEBEGINNINGTIME"] = "17:15:00.000000"
    for cause, wrong in {
        "platform is aqua": granules.geolocation(samples, "aqua"),
        "start is 2010-10-04 17:15": late,
        "shape": granules.geolocation(samples, shape=(30, 24)),
        "no dataset SolarAzimuth": granules.geolocation(samples).without("SolarAz"),
        "not MODIS geolocation": Granule(samples),
    }.items():
        with pytest.raises(FileError, match=f"wrong: .*{cause}"):
            with_geolocation(path, wrong.write(tmp_path / "wrong"))


def test_real_files(samples):
    path = samples / "satellite" / "mod03_trim.hdf"
    about, found = describe_file(path), open_instrument(path)
    assert (about.format, about.instrument) == ("modis-geolocation", "MODIS Terra")
    assert about.start == dt.datetime(2002, 10, 26, 7, 10)
    assert found.latitude.isnull().sum() == found.view_zenith.isnull().sum() == 830
    last = found.isel(row=0, column=-1)
    assert [last.latitude, last.longitude, last.view_zenith] == approx(
        [38.458, -127.397, 52.57], abs=1e-3
    )
    with pytest.raises(UnknownFormatError, match="VIIRS") as refusal:
        open_instrument(next(path.parent.glob("VGAC*")))
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_cut_off_anywhere(samples, tmp_path):
    made = Granule(samples).write(tmp_path / "whole")
    for whole in (made.read_bytes(), (samples / "satellite" / "mod03_trim.hdf").read_bytes()):
        # The library ends a file with one spare byte.
        for length in [*range(1, 12), *range(12, len(whole), 499), len(whole) - 2]:
            (tmp_path / "cut.hdf").write_bytes(whole[:length])
            with pytest.raises(FileError, match=r"cut\.hdf: the file is cut off"):
                describe_file(tmp_path / "cut.hdf")


@pytest.mark.parametrize(
    ("product", "dataset", "shape", "cause"),
    [
        ("MOD02QKM", "EV_250_RefSB", (2, 40, 40), "at 250 m"),
        ("MOD02HKM", "EV_500_RefSB", (5, 20, 20), "at 500 m"),
        ("MOD06_L2", "Cloud_Effective_Radius", (20, 24), "product MOD06_L2"),
        ("MOD021KM", "EV_250_Aggr1km_RefSB", (2, 20_000, 20_000), "not an image of"),
        ("MOD021KM", "EV_250_Aggr1km_RefSB", (2, 20, 24), "band_names"),
        ("MOD021KM", "EV_250_Aggr1km_RefSB", (2, 200, 24), "not 1 km or 5 km"),
        ("MOD021KM", "SolarZenith", (4, 9), "SolarZenith has shape"),
    ],
)
def test_refusals(samples, read, product, dataset, shape, cause):
    granule = Granule(samples)
    granule.inventory["SHORTNAME"] = product
    granule.datasets[dataset] = shape, {}
    with pytest.raises(FileError, match=cause):
        read(granule)


def test_without_pyhdf(samples, tmp_path, monkeypatch):
    path = Granule(samples).write(tmp_path / "0")
    monkeypatch.setitem(sys.modules, "pyhdf.SD", None)
    with pytest.raises(FileError, match=r"pip install 'cloudwater\[satellite\]'"):
        open_instrument(path)


def test_odd_paths_from_many_threads(samples, tmp_path):
    paths = [
        Granule(samples, platform).write(tmp_path / "0").rename(tmp_path / name)
        for platform, name in (("terra", "Açores 雲.hdf"), ("aqua", "plain.hdf"))
    ]
    with ThreadPoolExecutor(4) as pool:
        assert [found.bands for found in pool.map(open_instrument, paths * 6)] == [
            "terra",
            "aqua",
        ] * 6


def test_simulated_granule(tmp_path):
    levels = {"latitude": 39, "longitude": -28, "solar_zenith": 40, "view_zenith": 10}
    levels |= {"r063": 0.6, "r124": 0.5, "r165": 0.4, "r215": 0.3}
    levels |= {"radiance_375": 0.5, "radiance_11": 7, "solar_azimuth": 350, "view_azimuth": 20}
    fields = {name: np.full((12, 7), float(level)) for name, level in levels.items()}
    fields["r165"][0, 0] = fields["view_zenith"][1, 1] = fields["latitude"][2, 2] = np.nan
    start, paths = dt.datetime(2024, 6, 1, 13, 5), [tmp_path / "a", tmp_path / "é" / "longer.hdf"]
    for path in paths:
        write_granule(path, "aqua", start, fields, 1.014)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    found = open_instrument(paths[1])
    for name in list(levels)[:-2]:
        np.testing.assert_allclose(found[name], fields[name], rtol=1e-4)
    assert found.relative_azimuth.values == approx(np.full((12, 7), 150))
    assert (found.simulated, found.bands, found.sun_distance) == (1, "aqua", approx(1.014))
    assert describe_file(paths[0]).start == start


def test_planck():
    # The Stefan-Boltzmann and Wien constants of CODATA 2018.
    wavelength = np.geomspace(0.5, 5000, 200_001)
    spectrum = planck.radiance(wavelength, 300.0)
    assert np.pi * np.trapezoid(spectrum, wavelength) == approx(5.670374419e-8 * 300**4, rel=1e-6)
    assert wavelength[spectrum.argmax()] == approx(2897.771955 / 300, rel=1e-4)
    # Tables of black-body radiance give 9.924 at 10 um and 300 K.
    assert planck.brightness_temperature(10.0, 9.924) == approx(300, abs=0.01)
    assert np.isnan(planck.brightness_temperature(11.0, np.array([0, -1, np.nan]))).all()
