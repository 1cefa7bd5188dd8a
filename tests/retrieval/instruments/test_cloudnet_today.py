"""Cloudnet's files as CloudnetPy 1.97 and the portal write them."""

import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument
from retrieval.instruments import describe_file
from tests import planting as plant
from tests.raining import SIZES, SPEEDS, counts, drops
from tests.retrieval.instruments.test_layouts import CATEGORIZE

NAN, T = np.nan, ("time",)
MINUTES = 60.0 * np.arange(1, 5)


@pytest.fixture
def written(tmp_path):
    def write(file_type, variables, source="A sensor"):
        attrs = {"source": source}
        return plant.cloudnet(tmp_path / "a.nc", file_type, MINUTES, variables, attrs=attrs)

    return write


def test_mwr_single_has_a_flag_for_each_path_and_names_its_lidar_too(written):
    variables = {
        "lwp": (T, [0.05] * 4, "kg m-2"),
        "iwv": (T, [20] * 4, "kg m-2"),
        "lwp_quality_flag": (T, [0, 32, 64, 0], "1"),  # rain; the sun
        "iwv_quality_flag": (T, [0, 32, 0, 8], "1"),
    }
    read = open_instrument(written("mwr-single", variables, "RPG HATPRO\nLufft CHM15k"))
    assert read.instrument == "RPG HATPRO"
    assert read.rain.values.tolist() == [False, True, False, False]
    np.testing.assert_allclose([read.lwp, read.vapour_path], [[50, 50, NAN, 50], [20, 20, 20, NAN]])


@pytest.mark.parametrize("file_type", ["mwr-l1c", "mwr-multi"])
def test_radiometer_files_without_a_path_say_which_to_use(written, file_type):
    with pytest.raises(InputError, match=rf"a\.nc: it is an {file_type} file.*mwr-single"):
        describe_file(written(file_type, {}))


@pytest.mark.parametrize(
    ("file_type", "name", "values", "units"),
    [
        ("rain-gauge", "rainfall_rate", [NAN, 0, 1e-6, 0], "m s-1"),
        ("rain-gauge", "rainfall_amount", [0, 0, 6e-5, 6e-5], "m"),
        ("weather-station", "precipitation_rate", [-9.999, 0, 1e-6, 0], "m s-1"),
        ("weather-station", "precipitation_rate", [NAN, 0, 1e-3, 0], "kg m-2 s-1"),
    ],
)
def test_rain_of_a_micrometre_a_second(written, file_type, name, values, units):
    read = open_instrument(written(file_type, {name: (T, values, units)}))
    assert (read.kind, read.format) == ("weather", "cloudnet-rain-gauge")
    np.testing.assert_allclose(read.rain_rate, [NAN, 0, 3.6, 0], rtol=1e-5)
    assert read.rain.values.tolist() == [False, False, True, False]


def test_a_stations_snow_is_not_rain(written):
    variables = {
        "air_temperature": (T, [273] * 4, "K"),
        "precipitation_rate": (T, [1e-6] * 4, "m s-1"),
        "synop_WaWa": (T, [61, 71, 67, NAN], "1"),
    }
    read = open_instrument(written("weather-station", variables))
    assert read.format == "cloudnet-weather"
    assert read.rain.values.tolist() == [True, False, True, True]


def test_a_rate_in_millimetres_an_hour_labelled_as_metres_a_second(written):
    with pytest.raises(InputError, match=r"rainfall_rate is typically 7\.2e\+06 mm h-1"):
        open_instrument(written("rain-gauge", {"rainfall_rate": (T, [0, 2, 2, 0], "m s-1")}))


def parsivel(tables, **codes):
    return {
        "data_raw": (("time", "diameter", "velocity"), tables, "1"),
        "diameter": (("diameter",), SIZES / 1000, "m"),
        "velocity": (("velocity",), SPEEDS, "m s-1"),
        "interval": (T, [60] * 4, "s"),
    } | {name: (T, values, "1") for name, values in codes.items()}


RAIN, DRY = counts(drops(1.0)), np.zeros((32, 32))


@pytest.mark.parametrize(
    ("codes", "falling"),
    [
        ({}, [1, 1, 0, 0]),
        ({"synop_WaWa": [NAN, 67, 0, -1]}, [1, 4, 0, NAN]),
        ({"synop_WW": [61, 68, 0, NAN]}, [1, 4, 0, NAN]),
        ({"state_sensor": [1, 2, 0, 0], "sig_laser": [9e3, 9e3, 9e3, 0]}, [1, NAN, 0, NAN]),
    ],
)
def test_what_a_disdrometer_says_of_itself(written, codes, falling):
    read = open_instrument(written("disdrometer", parsivel([RAIN, RAIN, DRY, DRY], **codes)))
    np.testing.assert_array_equal(read.falling, falling)


def test_many_particles_of_one_size_and_speed_are_no_rain(written):
    drip = counts(500 * (np.arange(32) == 8))
    read = open_instrument(written("disdrometer", parsivel([RAIN, drip, DRY, DRY])))
    assert read.rain.values.tolist() == [True, False, False, False]


def test_an_impact_disdrometer_counts_by_size_alone(written):
    variables = {
        "data_raw": (("time", "diameter"), [[120, 39, 24]] * 4, "1"),
        "diameter": (("diameter",), [1e-3, 2e-3, 3e-3], "m"),
        "velocity": (("velocity",), [4, 6.5, 8], "m s-1"),
        "nominal_area": ((), 0.005, "m2"),
    }
    read = open_instrument(written("disdrometer", variables, "Distromet RD-80"))
    # 0.3 m2 s: 120 drops of 1 mm at 4 m s-1 are 100 m-3, and all are 565 mm3 on 5000 mm2.
    assert read.drop_number[0].values == approx([100, 20, 10])
    assert read.rain_rate[0] == approx(60 * 565.5 / 5000, rel=1e-3)


IFS, MIRA, HATPRO = "ECMWF IFS", "METEK MIRA-35", "RPG-Radiometer Physics HATPRO"


@pytest.mark.parametrize(
    ("listed", "own", "radar"),
    [
        ([IFS, "Home-made 94", HATPRO], "Home-made 94", "Home-made 94"),
        ([IFS, MIRA, HATPRO], None, MIRA),
        (["Home-made 94", HATPRO, IFS], None, "Home-made 94"),
        ([IFS, "Home-made 94", HATPRO], None, "unnamed radar"),
    ],
)
@pytest.mark.parametrize("file_type", ["categorize", "categorize-voodoo"])
def test_a_categorize_file_is_named_for_its_radar(written, file_type, listed, own, radar):
    path = written(file_type, CATEGORIZE, "\n".join(listed))
    if own:
        with netCDF4.Dataset(path, "a") as file:
            file["Z"].source = own
    assert describe_file(path).instrument == radar
