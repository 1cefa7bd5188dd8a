"""Real files against numbers from CloudnetPy 1.97's converters, or from the bare variables."""

import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument


@pytest.fixture
def read(samples, tmp_path):
    """Opens a sample under a name that says nothing."""

    def opened(name):
        (tmp_path / "0").symlink_to(samples / "formats" / name)
        return open_instrument(tmp_path / "0")

    return opened


def start(found):
    return str(found.time.values[0].astype("datetime64[s]"))


def place(found):
    return tuple(found.attrs.get(name) for name in ("latitude", "longitude", "altitude"))


# name: format, start, GHz, position, and (profile, range, dBZ, velocity) from CloudnetPy
RADARS = {
    "20230201_0900_mbr5-trunc.znc": (
        ("mira-znc", "2023-02-01T09:00:30", 35.15, (47.07052, 7.87263, 920)),
        [(0, 155.9, -27.39, -0.48), (2, 997.7, -26.366, -0.302), (4, 6734.7, -32.938, 0.322)],
    ),
    "20100511_0000-trunc.mmclx": (
        ("mira-mmclx", "2010-05-11T00:00:10", 35.5, (None, None, None)),
        [(0, 929.4, -58.814, -0.014), (2, 989.3, -43.674, 0.114)],
    ),
    "20200116_0000-trunc.mmclx": (
        ("mira-mmclx", "2020-01-16T00:00:03", 35.15, (48.14785, 11.5734, 541)),
        [(0, 374.2, -56.378, 0.1), (4, 2307.3, -41.103, 0.457)],
    ),
    "basta_1a_cldradLz1R025m_v03_20210827_000000.nc": (
        ("basta-l1", "2021-08-27T00:00:00", 95.06, (48.71814, 2.20746, 158)),
        [(3, 187.5, -57.452, 0.783), (11, 1562.5, -27.698, -0.223), (19, 1662.5, -26.971, -0.069)],
    ),
    "200402_070003_P08_ZEN.LV1": (
        ("rpg-lv1", "2020-04-02T07:00:03", 94.0, (44.34448, 26.0118, None)),
        [(0, 2235.9, -38.0, -0.339), (321, 387.6, -49.368, -1.591), (661, 715.5, -51.175, 2.128)],
    ),
    "truncated-categorize.nc": (  # Z less radar_gas_atten
        ("cloudnet-categorize", "2025-02-11T00:00:15", 94.0, (51.968, 4.927, -1)),
        [(0, 102.2, 15.635 - 0.064, -4.099), (50, 3050.2, -16.622 - 1.320, -0.788)],
    ),
}


@pytest.mark.parametrize("name", RADARS)
def test_radar(read, name):
    (file_format, first, frequency, position), samples = RADARS[name]
    radar = read(f"radar/{name}")
    assert (radar.format, start(radar)) == (file_format, first)
    assert radar.frequency == approx(frequency, abs=0.01)
    assert place(radar) == approx(position, abs=1e-4)
    for profile, distance, dbz, velocity in samples:
        gate = radar.isel(time=profile).sel(range=distance, method="nearest", tolerance=0.1)
        assert 10 * np.log10(gate.reflectivity) == approx(dbz, abs=2e-3)
        assert gate.velocity == approx(velocity, abs=1e-3)


def test_znc_signal_to_noise(read):
    radar = read("radar/20230201_0900_mbr5-trunc.znc")
    assert radar.snr[0, 0] == approx(-15.179, abs=1e-3)
    assert (radar.snr >= -17).sum() == 271  # CloudnetPy's limit, and what it keeps
    assert (radar.zenith_angle == 0).all()


def test_mira_with_its_transmitter_off_is_not_a_clear_sky(read):
    with pytest.raises(InputError, match="0: its transmitter was off"):
        read("radar/20231003_1400-trunc.mmclx")


def test_basta_noise_and_blind_gates(read):
    radar = read("radar/basta_1a_cldradLz1R025m_v03_20210827_000000.nc")
    assert radar.reflectivity.count() == radar.velocity.count() == 136
    assert radar.range[0] == 187.5


def test_rpg_noise_water_path_and_depolarisation(read):
    radar = read("radar/200402_070003_P08_ZEN.LV1")
    assert (radar.reflectivity.count(), radar.depolarisation.count()) == (9685, 3512)
    assert radar.depolarisation[1, 2] == approx(-5.687, abs=1e-3)
    assert radar.lwp[:2].values == approx([2.4441, 2.1917], abs=1e-4)
    assert radar.time[0] == np.datetime64("2020-04-02T07:00:03.530")


def test_categorize_carries_its_other_instruments(read):
    found = read("radar/truncated-categorize.nc")
    assert (found.kind, found.gas_corrected) == ("combined", 0)
    assert "lwp" not in found
    assert found.rain.sum() == 98
    assert found.backscatter[0, 0] == approx(1.4982e-5, rel=1e-4)
    assert found.sounding[-1] == np.datetime64("2025-02-12")
    lowest = found.isel(sounding=0, level=0)
    names = ("height", "temperature", "pressure", "eastward_wind")
    values = [float(lowest[f"sounding_{name}"]) for name in names]
    assert values == approx([9.5913, 274.278, 101691.66, -4.4467], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "file_format", "first", "position", "count", "wet", "largest"),
    [
        ("21060300.LWP", "hatpro-binary", "2021-06-03T00:00:54", (None,) * 3, 2035, 0, 6.6577),
        (
            "palaiseau_hatpro.nc",
            "hatpro-netcdf",
            "2021-10-07T00:05:53",
            (48.713, 2.208, 158),
            295,
            7,
            4.5736,
        ),
        (
            "220201_ufs_l2a.nc",
            "hatpro-netcdf",
            "2022-02-01T00:00:57",
            (47.417, 10.979, 2650),
            44847,
            58054,
            1583.8,
        ),
        (
            "20160610_granada_hatpro.nc",
            "cloudnet-radiometer",
            "2016-06-10T10:01:30",
            (37.164, -3.605, 680),
            1,
            0,
            33.737,
        ),
        (
            "20211129_juelich_hatpro.nc",
            "cloudnet-radiometer",
            "2021-11-29T00:00:00",
            (50.906, 6.407, 108),
            65151,
            0,
            1512.8,
        ),
    ],
)
def test_radiometer(read, name, file_format, first, position, count, wet, largest):
    found = read(f"radiometer/{name}")
    assert (found.format, found.kind, start(found)) == (file_format, "radiometer", first)
    assert place(found) == approx(position)
    assert (found.lwp.count(), np.sum(found.get("rain", 0))) == (count, wet)
    assert found.lwp.max() == approx(largest, rel=1e-4)


def test_cl61(read):
    lidar = read("ceilometer/live_20210829_104420.nc")
    assert (lidar.format, start(lidar), place(lidar)) == (
        "cl61",
        "2021-08-29T10:43:20",
        (None,) * 3,
    )
    assert (lidar.cloud_base.min(), lidar.cloud_base.max()) == approx((1478.4, 1483.2))
    assert lidar.backscatter.max() == approx(5.1833e-4, rel=1e-4)
    assert lidar.backscatter.sel(range=slice(2000, None)).count() == 0  # noise, to 8e-5


def test_cl61_obscured_profile_is_not_clear(read):
    lidar = read("ceilometer/20210911_hyytiala_cl61d.nc")
    assert start(lidar) == "2021-09-11T18:26:40"
    assert place(lidar) == approx((61.84365, 24.28979, 150))
    assert lidar.cloud_base[[0, 2], 0].values == approx([115.2, 110.4])
    assert lidar.cloud_base[1, 0] == approx(112, abs=25)  # it reports only a visibility of 216 m


def test_cl51(read):
    lidar = read("ceilometer/20220729_norunda_cl51.nc")
    assert place(lidar) == approx((60.086, 17.479, 46))
    assert (lidar.zenith_angle[0], lidar.range[204], lidar.backscatter.count()) == (4, 2045, 18811)
    assert lidar.backscatter[179, 204] == approx(1.2531e-4, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "ground", "above_sea", "temperature", "humidity", "wind"),
    [
        # GDAS1 has no terrain height, but 1017 hPa at the ground under 1024 at sea level.
        ("20201022_bucharest_gdas1.nc", 58, 199, 285.76, 0.005, (1.6, 0)),
        ("20250822_leipzig-lim_ecmwf-open.nc", 135.8, 112.447, 288.454, 0.0067, (1.02, -2.505)),
    ],
)
def test_models_whose_heights_are_above_sea_level(
    read, name, ground, above_sea, temperature, humidity, wind
):
    model = read(f"atmosphere/{name}")
    level = model.isel(time=0, level=0)  # 1000 hPa
    assert model.altitude == approx(ground, abs=2)
    assert level.height + model.altitude == approx(above_sea, abs=0.01)
    assert (level.pressure, level.temperature) == approx((100_000, temperature), abs=1e-3)
    assert level.specific_humidity == approx(humidity, rel=0.1)
    assert (level.eastward_wind, level.northward_wind) == approx(wind, abs=1e-3)


def test_model_whose_heights_are_above_ground(samples):
    model = open_instrument(samples / "munich-2021-11-20/ecmwf_model.nc")
    assert (model.altitude, model.height.min()) == approx((535.1, 9.5), abs=0.1)
