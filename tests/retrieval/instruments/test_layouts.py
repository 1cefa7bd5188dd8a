"""Versions and states of the netCDF formats that the real samples do not show."""

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument
from tests import planting as plant

NAN = np.nan
T, P = ("time",), plant.PROFILES
TIME = {"time": (T, [0, 30, 60, 90], f"seconds since {plant.DATE}")}
RANGE = {"range": (("range",), [100, 130, 160], "m")}


def profiles(value, units, dims=P):
    return dims, np.broadcast_to(value, (4, 3)), units


@pytest.fixture
def read(tmp_path):
    def opened(variables, attrs=None, **of_variables):
        kept = {name: entry for name, entry in (TIME | variables).items() if entry is not None}
        path = plant.write(tmp_path / "0", kept, attrs)
        with netCDF4.Dataset(path, "a") as file:
            for name, own in of_variables.items():
                file[name].setncatts(own)
        return open_instrument(path)

    return opened


MIRA = RANGE | {"lambda": ((), 0.0085, "m"), "Zg": profiles(NAN, "Z")}


@pytest.mark.parametrize(("name", "velocity"), [("Ze", "VEL"), ("Zh2l", "VELh2l")])
def test_mira_takes_the_moments_that_have_the_echo(read, name, velocity):
    moments = {name: profiles(0.01, "Z"), velocity: profiles(-1, "m/s"), "VELg": profiles(3, "m/s")}
    radar = read(MIRA | moments)
    assert (radar.reflectivity[0, 0], radar.velocity[0, 0]) == approx((0.01, -1))


def test_mira_clear_sky_is_told_from_faults(read):
    radar = read(MIRA | {"tpow": (T, [25, 0, 1, 24], "W")})
    assert radar.reflectivity.count() == 0
    assert radar.fault.values.tolist() == [False, True, True, False]
    with pytest.raises(InputError, match="signal in SNRg but no reflectivity"):
        read(MIRA | {"SNRg": profiles(2, " ")})


def test_mira_ratio_that_is_not_depolarisation(read):
    radar = read(MIRA | {"Zg": profiles(0.01, "Z"), "LDRg": profiles(1.2, " ")})
    assert "depolarisation" not in radar
    assert "LDRg is mostly over 0 dB" in radar.notes


def test_basta_emitter_and_mask(read):
    basta = RANGE | {"carrier_frequency": ((), 95, "GHz"), "reflectivity": profiles(-20, "dBZ")}
    mask = [[-1, 1, 0], [-2, -2, -2], [-1, 0, 0], [-1, 1, 1]]
    radar = read(basta | {"background_mask": profiles(mask, None)})
    assert (radar.frequency, radar.range[0], radar.reflectivity.count()) == (95, 130, 3)
    assert radar.fault.values.tolist() == [False, True, False, False]
    with pytest.raises(InputError, match="emitter was off"):
        read(basta | {"background_mask": profiles(-2, None)})
    with pytest.raises(InputError, match="no background_mask"):
        read(basta)


MWRPY = {"definition": "\nBit 1: missing_tb\nBit 5: receiver_sanity_failed\nBit 6: rain_detected"}
RPG = {"definition": "Bit 0: Rain information\nBit 1/2: Quality level (1=high, 3=low)"}
CF = {"flag_masks": [1, 2, 4], "flag_meanings": "manual_filter sun_in_beam rain_flag"}


@pytest.mark.parametrize(
    ("file_type", "name", "flag", "values", "described"),
    [
        ("mwr", "lwp", "quality_flag", [2, 3, 6, 4], RPG),
        ("mwr", "lwp", "quality_flag", [0, 32, 1, 0], MWRPY),
        ("mwr-single", "lwp", "lwp_quality_flag", [0, 32, 1, 0], MWRPY),
        ("", "lwp", "lwp_quality_flag", [0, 32, 16, 0], {}),
        ("", "clwvi", "flag", [NAN, 8, 1, NAN], {}),
        ("", "clwvi", "flag", [0, 4, 2, 0], CF),
        ("", "LWP_data", "rain_flag", [0, 1, 6, 2], {}),
    ],
)
def test_radiometer_flag_conventions(read, file_type, name, flag, values, described):
    variables = {name: (T, [0.05] * 4, "kg m-2"), flag: (T, values, None)}
    found = read(variables, {"cloudnet_file_type": file_type}, **{flag: described})
    assert found.rain.values.tolist() == [False, True, False, False]
    assert np.isnan(found.lwp).values.tolist() == [False, False, True, False]
    assert found.lwp[0] == approx(50)


@pytest.mark.parametrize(("name", "units"), [("ele", "degree"), ("elevation_angle", "DEG (0-180)")])
def test_radiometer_scans_are_left_out(read, name, units):
    found = read({"clwvi": (T, [50] * 4, "g m-2"), name: (T, [90, 30, 150, 89], units)})
    np.testing.assert_array_equal(found.lwp, [50, NAN, NAN, 50])


def test_radiometer_position_as_typed(read):
    typed = {"station_latitude": "33.5° South", "station_longitude": "70.6°West"}
    found = read({"LWP_data": (T, [50] * 4, "g / m^2")}, typed)
    assert (found.latitude, found.longitude) == (-33.5, -70.6)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"time_reference": ((), 0, None)}, "times are local"),
        ({"LWP_data": None, "lwp": (T, [50] * 4, "g m-2")}, "unknown format"),  # a model's, say
    ],
)
def test_radiometer_refused(read, more, cause):
    with pytest.raises(InputError, match=cause):
        read({"LWP_data": (T, [50] * 4, "g / m^2")} | more)


def test_cl61_tilt_and_offset(read):
    lidar = read(
        RANGE
        | {
            "beta_att": profiles([1e-4, 1e-6, 1e-8], "1/(m*sr)"),
            "cloud_base_heights": (("time", "layer"), [[1010], [1010], [-99], [NAN]], "m"),
            "tilt_angle": (T, [10] * 4, "degrees"),
            "tilt_correction": (T, [1, 0, 1, 1], None),
            "height_offset": (T, [10] * 4, "m"),
            "elevation": ((), 200, "m"),
        }
    )
    np.testing.assert_allclose(lidar.cloud_base[:, 0], [1000, 984.8, NAN, NAN], rtol=1e-4)
    assert (lidar.altitude, lidar.zenith_angle[0]) == (210, 10)


GRID, MODEL = ("time", "height"), ("model_time", "model_height")
CATEGORIZE = {
    "height": (("height",), [600, 630, 660], "m"),
    "altitude": ((), 500, "m"),
    "radar_frequency": ((), 94, "GHz"),
    "category_bits": profiles(1, "1", GRID),
    "quality_bits": profiles([1, 1, 1 + 32], "1", GRID),
    "Z": profiles([-29, -28.5, -20], "dBZ", GRID),
    "radar_gas_atten": profiles(1, "dB", GRID),
    "radar_liquid_atten": profiles([NAN, 0.5, 2], "dB", GRID),
    "radar_rain_atten": profiles([NAN, NAN, 3], "dB", GRID),
    "radar_melting_atten": profiles([NAN, NAN, 4], "dB", GRID),
    "lwp": (T, [0.08] * 4, "kg m-2"),
    "beta": profiles([5e-7, 1e-4, NAN], "sr-1 m-1", GRID),
    "model_time": (("model_time",), [0, 1], f"hours since {plant.DATE}"),
    "model_height": (("model_height",), [510, 3000], "m"),
    "temperature": (MODEL, [[285, 270]] * 2, "K"),
    "pressure": (MODEL, [[95_000, 70_000]] * 2, "Pa"),
    "q": (MODEL, [[0.006, 0.002]] * 2, "1"),
}


def test_categorize_gives_reflectivity_as_measured(read):
    found = read(CATEGORIZE)
    assert 10 * np.log10(found.reflectivity.values) == approx(np.full((4, 3), -30), abs=1e-4)
    assert (found.range[0], found.lwp[0], found.gas_corrected) == approx((100, 80, 0))
    assert found.sounding_height.values.tolist() == [[10, 2500]] * 2
    assert found.backscatter[0, 1] == approx(1e-4)


def test_categorize_lidar_in_fog_is_not_a_clear_sky(read):
    faint = {"beta": profiles([2e-8, NAN, NAN], "sr-1 m-1", GRID)}
    assert read(CATEGORIZE | faint).hindered.all()
    assert not read(CATEGORIZE | faint | {"Z": profiles(NAN, "dBZ", GRID)}).hindered.any()


def test_categorize_without_its_terms(read):
    found = read(CATEGORIZE | {"radar_gas_atten": None})
    assert (found.gas_corrected, 10 * np.log10(found.reflectivity[0, 2])) == approx((1, -29))
    with pytest.raises(InputError, match="without radar_liquid_atten that cannot be undone"):
        read(CATEGORIZE | {"radar_liquid_atten": None})
    uncorrected = {"radar_liquid_atten": None, "quality_bits": profiles(1, "1", GRID)}
    assert read(CATEGORIZE | uncorrected).reflectivity.count() == 12


def test_categorize_with_its_model_on_every_profile(read):
    model = {
        name: (("time", "model_height"), CATEGORIZE[name][1] * 2, CATEGORIZE[name][2])
        for name in ("temperature", "pressure", "q")
    }
    found = read(CATEGORIZE | model | {"model_time": None})
    assert found.sounding_temperature.values.tolist() == [[285, 270]]


def test_categorize_outlives_its_model(read):
    found = read(CATEGORIZE | {"pressure": None})
    assert "sounding" not in found.dims
    assert "no variable pressure; its model was left out" in found.notes
