import numpy as np
import pytest
from pytest import approx

from retrieval import retrieve_day
from tests import planting as plant
from tests.planting import GATES, SECONDS, meaning, slab

CLOUD = slab(900, 1200, -25.0)
SHAPE = SECONDS.size, GATES.size


def water_anywhere(product):
    """Cells in which any method gives cloud water."""
    names = [name for name in product if name.startswith(("lwc", "effective_radius"))]
    return product[names].to_dataarray().notnull().any("variable")


def day(folder, dbz, site=None, air=None, **radar):
    plant.radar(folder / "radar.nc", dbz, **radar)
    plant.model(folder / "model.nc", air)
    return retrieve_day(folder, site)


def test_two_layers(tmp_path):
    product = day(tmp_path, np.fmax(CLOUD, slab(1800, 2100, -28.0)))
    assert meaning(product, "quality_flags", "multiple_layers").all()
    assert product.cloud_base_height.values == approx(900, abs=1)
    assert product.cloud_top_height.values == approx(2100, abs=1)
    assert product.lwc.sel(height=1500).isnull().all()


@pytest.mark.parametrize("drizzle_extinction", [0, 2e-4, 1e-3])
@pytest.mark.parametrize("gate", [10, 30])
def test_base_from_backscatter_with_drizzle_below(tmp_path, drizzle_extinction, gate):
    fine = np.arange(0.5, 3000)
    extinction = 1.5e-3 * np.clip(fine - 905, 0, None) ** (2 / 3) * (fine < 1200)
    extinction += drizzle_extinction * np.clip((fine - 400) / 500, 0, 1) * (fine < 1200)
    beta = (extinction / 18.8 + 1e-6) * np.exp(-1.6 * np.cumsum(extinction))
    plant.lidar(
        tmp_path / "lidar.nc", beta.reshape(-1, gate).mean(1), fine.reshape(-1, gate).mean(1)
    )
    product = day(tmp_path, slab(400, 1200, -8.0), velocity=-1.0)
    assert product.cloud_base_height.values == approx(905, abs=12)
    assert meaning(product, "target_class", "drizzle").sel(height=slice(440, 860)).all()
    assert not water_anywhere(product[["lwc"]]).sel(height=slice(0, 860)).any()


def test_haze_is_no_cloud_base(tmp_path):
    plant.lidar(tmp_path / "lidar.nc", slab(0, 800, 4e-6), GATES)
    assert day(tmp_path, np.nan).cloud_base_height.isnull().all()


@pytest.mark.parametrize(
    ("strong_at", "rule", "drizzling"),
    [(1150, "profile", True), (1150, "lower_half", False), (950, "lower_half", True)],
)
def test_matrosovs_two_rules(tmp_path, strong_at, rule, drizzling):
    plant.ceilometer(tmp_path / "chm.nc", 900)
    dbz = np.fmax(CLOUD, slab(strong_at - 50, strong_at + 50, -12.0))
    product = day(tmp_path, dbz, {"thresholds": {"drizzle_rule": rule}})
    assert (meaning(product, "quality_flags", "drizzle") == drizzling).all()
    assert (product.lwp_radar_only.isnull() == drizzling).all()


def test_the_threshold_applies_to_calibrated_and_corrected_reflectivity(tmp_path):
    offset = {"calibration": [{"offset_db": -8}]}
    assert not meaning(day(tmp_path, CLOUD + 12, offset), "quality_flags", "drizzle").any()
    assert meaning(day(tmp_path, CLOUD + 8.5, frequency=94), "quality_flags", "drizzle").all()


def test_weak_echo_that_falls_is_drizzle(tmp_path):
    product = day(tmp_path, CLOUD, velocity=-0.9)
    assert meaning(product, "quality_flags", "drizzle").all()
    assert product.effective_radius_radar_only.isnull().all()


@pytest.mark.parametrize(("dbz", "velocity"), [(20.0, None), (2.0, -4.5)])
def test_rain_by_radar(tmp_path, dbz, velocity):
    product = day(tmp_path, slab(0, 1800, dbz), velocity=velocity)
    assert meaning(product, "retrieval_status", "rain").sel(height=1020).all()
    assert not water_anywhere(product).any()
    assert product.lwp.isnull().all()


def test_radiometer_stays_wet_after_rain(tmp_path):
    rate = {"rainfall_rate": (("time",), (SECONDS < 100) * 1e-6, "m s-1")}
    plant.radiometer(tmp_path / "mwr.nc", np.where(SECONDS < 380, 900, 70))
    product = day(tmp_path, CLOUD, {"radiometer": {"drying_minutes": 5}}, extra=rate)
    assert meaning(product, "quality_flags", "rain").values.tolist() == [True] * 5 + [False] * 25
    assert meaning(product, "quality_flags", "radiometer_wet").sum() == 20
    assert product.lwp_mwr.max() == approx(70)
    assert product.lwp.max() < 150


def test_radiometers_own_rain_flag(tmp_path):
    flag = {"quality_flag": (("time",), np.ones(SECONDS.size), "1")}
    plant.radiometer(tmp_path / "mwr.nc", 900, extra=flag)
    assert day(tmp_path, CLOUD).lwp_mwr.isnull().all()


def test_ice_above_takes_none_of_the_water(tmp_path):
    gates = np.arange(165.0, 9000, 30)
    plant.radiometer(tmp_path / "mwr.nc", 70)
    dbz = np.fmax(slab(900, 1200, -25.0, gates), slab(7000, 8500, -5.0, gates))
    product = day(tmp_path, dbz, gates=gates)
    assert meaning(product, "retrieval_status", "ice").sel(height=7500).all()
    assert not water_anywhere(product).sel(height=slice(1300, None)).any()
    assert (product.lwc_radar_mwr.sum("height") * 40).values == approx(70, rel=1e-3)


@pytest.mark.parametrize(
    ("dbz", "velocity", "has_lidar", "target"),
    [
        (-25, 0, True, "cloud"),
        (-25, 0, False, "ice"),
        (-5, 0, True, "mixed_phase"),
        (-25, -0.8, True, "mixed_phase"),
    ],
)
def test_a_layer_at_minus_12(tmp_path, dbz, velocity, has_lidar, target):
    if has_lidar:
        plant.ceilometer(tmp_path / "chm.nc", 900)
    product = day(tmp_path, slab(900, 1200, dbz), air=plant.Air(268), velocity=velocity)
    assert meaning(product, "target_class", target).sel(height=1060).all()
    assert water_anywhere(product).any() == has_lidar


def test_snow_that_melts_is_not_cloud_water(tmp_path):
    product = day(tmp_path, slab(500, 2900, -20.0), air=plant.Air(280), velocity=-1.0)
    assert not water_anywhere(product).any()


def test_a_polar_winter_without_a_model_is_not_taken_for_warm(tmp_path):
    path = plant.radar(tmp_path / "r.nc", CLOUD, place=(78.9, 11.9), date="2022-01-17")
    assert not water_anywhere(retrieve_day(path)).any()


def swarm():
    return slab(0, 700, np.random.default_rng(3).normal(-28 - GATES / 70, 4, SHAPE))


def test_insects_by_texture(tmp_path):
    product = day(tmp_path, np.fmax(swarm(), slab(1500, 1800, -25.0)))
    assert meaning(product, "target_class", "insects").sel(height=420).all()
    assert not water_anywhere(product).sel(height=slice(0, 1400)).any()
    assert product.lwc.sel(height=1660).notnull().all()


def test_insects_by_depolarisation(tmp_path):
    ldr = {"ldr": (plant.PROFILES, np.full(SHAPE, -6.0), "dB")}
    assert not water_anywhere(day(tmp_path, CLOUD, extra=ldr)).any()


def test_echo_that_the_lidar_sees_through_is_not_cloud(tmp_path):
    plant.ceilometer(tmp_path / "chm.nc", -1)
    assert not water_anywhere(day(tmp_path, CLOUD)).any()


def test_insects_that_reach_up_to_a_cloud(tmp_path):
    plant.ceilometer(tmp_path / "chm.nc", 690)
    product = day(tmp_path, np.where(GATES > 690, slab(690, 1000, -25.0), swarm()))
    assert not water_anywhere(product).sel(height=slice(0, 630)).any()
    assert product.lwc.sel(height=860).notnull().all()


def test_a_cloud_that_only_the_lidar_sees_is_not_clear_sky(tmp_path):
    plant.ceilometer(tmp_path / "chm.nc", 900)
    plant.radiometer(tmp_path / "mwr.nc", 30)
    product = day(tmp_path, np.nan)
    assert meaning(product, "quality_flags", "cloud_unseen_by_radar").all()
    assert product.lwp.values == approx(30)


@pytest.mark.parametrize(("width", "is_cloud"), [(0.008, False), (0.06, True), (0.0, True)])
def test_echo_too_narrow_for_weather_is_noise(tmp_path, width, is_cloud):
    extra = {"width": (plant.PROFILES, np.full(SHAPE, width), "m s-1")}
    assert day(tmp_path, CLOUD, extra=extra).reflectivity.notnull().any() == is_cloud


@pytest.mark.parametrize(("speed", "target"), [(1.8, "unidentified"), (0.0, "cloud")])
def test_a_faint_layer_that_rises_over_strong_drizzle_is_its_image(tmp_path, speed, target):
    dbz = np.fmax(slab(300, 1200, 2.0), slab(1900, 2500, -26.0))
    product = day(tmp_path, dbz, velocity=np.where(GATES < 1500, -1.2, speed))
    assert meaning(product, "target_class", target).sel(height=2220).all()


def test_there_are_no_insects_in_frost(tmp_path):
    plant.radar(tmp_path / "radar.nc", swarm())
    plant.station(tmp_path / "station.nc", 269.0)
    assert not meaning(retrieve_day(tmp_path), "target_class", "insects").any()


@pytest.mark.parametrize("top", [1200, 2900])
@pytest.mark.parametrize("date", ["2022-01-17", "2022-03-20"])
def test_snow_to_the_ground_with_no_model_is_not_liquid(tmp_path, top, date):
    plant.radar(tmp_path / "radar.nc", slab(0, top, 0.0), velocity=-1.0, date=date)
    product = retrieve_day(tmp_path)
    assert not water_anywhere(product).any()
    assert meaning(product, "target_class", "ice").sel(height=220).all()


def test_snow_that_a_gauge_melts_is_not_rain(tmp_path):
    rate = {"rainfall_rate": (("time",), np.full(SECONDS.size, 1e-6), "m s-1")}
    plant.station(tmp_path / "station.nc", 268.0, extra=rate)
    plant.radar(tmp_path / "radar.nc", slab(0, 2900, 5.0), velocity=-1.0)
    assert not meaning(retrieve_day(tmp_path), "quality_flags", "rain").any()


def test_ice_that_only_touches_a_warm_cloud_leaves_it_a_cloud(tmp_path):
    dbz = np.interp(GATES, [600, 900, 1020, 1200, 2900], [-32, -22, -38, -15, -15], np.nan, np.nan)
    product = day(tmp_path, dbz, air=plant.Air(279), velocity=np.where(GATES > 1020, -0.9, 0))
    assert product.lwc.sel(height=820).notnull().all()
    assert product.lwc.sel(height=slice(1100, None)).isnull().all()
