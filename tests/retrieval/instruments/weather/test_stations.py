import netCDF4
import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument, retrieve_day
from retrieval.instruments import describe_file
from tests import planting as plant
from tests.planting import meaning


def test_cloudnets_station(samples):
    path = samples / "palaiseau-2021-weather/20210311_palaiseau_weather-station.nc"
    station = open_instrument(path)
    assert describe_file(path).kind == "weather"
    with netCDF4.Dataset(path) as file:
        assert station.air_temperature.values == approx(np.asarray(file["air_temperature"][:]))
        assert station.rain.sum() == np.count_nonzero(file["rainfall_rate"][:] > 0)


@pytest.mark.parametrize(
    ("name", "kelvin", "pascal", "humidity", "rains"),
    [
        ("sgpmetE13.b1.20190101.000000.cdf", 268.54, 98_990, 0.7226, False),
        ("enametC1.b1.20221109.000000.cdf", 294.34, 101_100, 0.7547, True),
    ],
)
def test_arms_met(samples, name, kelvin, pascal, humidity, rains):
    station = open_instrument(samples / "formats/surface" / name)
    assert station.kind == "weather"
    medians = station[["air_temperature", "air_pressure", "relative_humidity"]].median()
    assert medians.to_dataarray().values == approx([kelvin, pascal, humidity], rel=1e-3)
    assert station.rain.any() == rains


@pytest.mark.parametrize(
    ("name", "kelvin", "humidity"),
    [
        ("bucharest-2020-10-22/20201022_bucharest_rpg-fmcw-94.nc", 278.4, 0.847),
        ("formats/radar/200402_070003_P08_ZEN.LV1", 279.86, 0.248),
    ],
)
def test_a_radars_own_sensors_serve_as_the_station(samples, name, kelvin, humidity):
    assert open_instrument(samples / name).relative_humidity.median() == approx(humidity, abs=0.002)
    product = retrieve_day(samples / name)
    assert meaning(product, "temperature_source", "weather_station").all()
    assert product.temperature[:, 0].mean() == approx(kelvin, abs=0.5)


def test_celsius_is_converted_and_a_wrong_label_is_refused(tmp_path):
    path = plant.station(tmp_path / "w.nc", 4.0, units="degC")
    assert open_instrument(path).air_temperature.values == approx(277.15)
    with pytest.raises(InputError, match=r"w\.nc.*check its units"):
        open_instrument(plant.station(path, 4.0, units="K"))


def test_a_station_is_present_if_it_measures_while_the_radar_does(tmp_path):
    carried = {"air_temperature": (("time",), np.full(plant.SECONDS.size, 280), "K")}
    plant.radar(tmp_path / "r.nc", np.nan, extra=carried)
    plant.station(tmp_path / "w.nc", 280, plant.SECONDS + 7200)
    assert retrieve_day(tmp_path).instruments_present == "radar"
    plant.station(tmp_path / "w.nc", 280)
    assert retrieve_day(tmp_path).instruments_present == "radar weather"


def test_a_sensor_that_reads_zero_is_absent(tmp_path):
    dead = {"temperature": (("time",), np.zeros(plant.SECONDS.size), "K")}
    product = retrieve_day(plant.radar(tmp_path / "r.nc", np.nan, extra=dead))
    assert meaning(product, "temperature_source", "climate").all()
