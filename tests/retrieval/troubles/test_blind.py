"""No signal is not clear sky."""

import json

import numpy as np
import pytest
from pytest import approx

from cloudwater import open_instrument, retrieve_day
from tests import arm_files as arm
from tests import planting as plant
from tests.planting import GATES, PROFILES, SECONDS, flag, meaning, slab

T = ("time",)
CLOUD = plant.LognormalCloud([(800, 1200)], gradient=0.0015, number=300)  # 120 g m-2
RANGE = np.arange(15.0, 6000, 15)
HAZE = slab(0, 1500, 6e-7, RANGE)
ONES = np.ones(SECONDS.size)


def chm(path, signal=None, base=-1, **reports):
    signal = np.nan_to_num(HAZE) if signal is None else signal
    variables = {
        "time": (T, SECONDS, f"seconds since {plant.DATE}"),
        "range": (("range",), RANGE, "m"),
        "cbh": (("time", "layer"), np.outer(ONES, [base, -1, -1]), "m"),
        "beta_raw": (PROFILES, np.outer(ONES, signal) / 3e-12, ""),
    }
    return plant.write(path, variables | {k: (T, v * ONES, None) for k, v in reports.items()})


def cl61(path, **reports):
    variables = {
        "time": (T, SECONDS, f"seconds since {plant.DATE}"),
        "range": (("range",), RANGE, "m"),
        "cloud_base_heights": (("time", "layer"), np.outer(ONES, [np.nan]), "m"),
        "beta_att": (PROFILES, np.outer(ONES, HAZE), "1/(m*sr)"),
    }
    return plant.write(path, variables | {k: (T, v * ONES, None) for k, v in reports.items()})


def ceil(path, status=0, signal=HAZE, **reports):
    extra = {
        "range": (("range",), RANGE, "m"),
        "backscatter": (PROFILES, np.outer(ONES, signal) * 1e7, "1/(srad*km*10000)"),
    }
    extra |= {name: (T, value * ONES, "1") for name, value in reports.items()}
    return arm.ceil(path, np.nan, status, extra=extra, altitude=0.0)


def table(path, cell, first="-1"):
    rows = [f"{plant.DATE}T00:{s // 60:02}:{s % 60:02},{cell}" for s in range(0, 600, 10)]
    path.write_text("\n".join(["time,cbh (m)", f"{plant.DATE}T01:00:00,{first}", *rows]))


SEEING = {
    "chm15k": chm,
    "cl61": cl61,
    "arm": ceil,
    "cloudnet": lambda path: plant.lidar(path, HAZE, RANGE),
    "table": lambda path: table(path, "clear"),
}
BLIND = {
    "rain": lambda path: chm(path, sci=1),
    "fog": lambda path: chm(path, sci=2),
    "snow": lambda path: chm(path, sci=3),
    "particles on the window": lambda path: chm(path, sci=4),
    "dim optics": lambda path: chm(path, state_optics=30),
    "optical range without a base": lambda path: chm(path, vor=900),
    "chm15k zeros": lambda path: chm(path, 0 * RANGE),
    "chm15k noise": lambda path: chm(path, 1e-13 * RANGE**2 * (-1) ** np.arange(RANGE.size)),
    "chm15k fault": lambda path: chm(path, base=-2),
    "cl61 fog": lambda path: cl61(path, fog_detection=1),
    "cl61 precipitation": lambda path: cl61(path, precipitation_detection=1),
    "cl61 window": lambda path: cl61(path, window_condition=20),
    "arm obscuration": lambda path: ceil(path, status=5),
    "arm window": lambda path: ceil(path, window_transmission=35),
    "arm warning": lambda path: ceil(path, status_flag=1),
    "arm zeros": lambda path: ceil(path, signal=0 * RANGE),
    "cloudnet nothing": lambda path: plant.lidar(path, np.nan, RANGE),
    "cloudnet zeros": lambda path: plant.lidar(path, 0.0, RANGE),
    "cloudnet window only": lambda path: plant.lidar(path, slab(0, 40, 2e-6, RANGE), RANGE),
    "cloudnet spent in snow": lambda path: plant.lidar(path, slab(0, 2800, 9e-6, RANGE), RANGE),
    "table blanks": lambda path: table(path, ""),
    "table zeros": lambda path: table(path, "0", first="0"),
    "table words": lambda path: table(path, "obscured"),
}


def empty_sky(folder, reading):
    plant.radar(folder / "radar.nc", np.nan)
    plant.radiometer(folder / "mwr.nc", reading)
    return folder


@pytest.mark.parametrize("lidar", SEEING)
def test_a_lidar_that_sees_confirms_a_clear_sky_and_zeroes_the_radiometer(tmp_path, lidar):
    SEEING[lidar](empty_sky(tmp_path, 45.0) / "lidar")
    product = retrieve_day(tmp_path)
    assert (product.lwp == 0).all() and product.lwp_mwr_offset.values == approx(45)
    assert not flag(product, "lidar_blind").any()


@pytest.mark.parametrize("lidar", BLIND)
def test_a_blind_lidar_does_neither(tmp_path, lidar):
    BLIND[lidar](empty_sky(tmp_path, 45.0) / "lidar")
    product = retrieve_day(tmp_path)
    assert flag(product, "lidar_blind").all() and flag(product, "radiometer_not_zeroed").all()
    assert product.lwp.values == approx(45)
    assert (product.lwp_error >= 45).all()  # so that an offset of 45 is covered too
    assert "the ceilometer is blind in 30 of 30 profiles" in json.loads(product.cautions)


@pytest.mark.parametrize(("lidar", "is_cloud"), [(SEEING["chm15k"], False), (BLIND["fog"], True)])
def test_only_a_lidar_that_sees_vetoes_an_echo(tmp_path, lidar, is_cloud):
    lidar(CLOUD.write(tmp_path, without=["ceilometer"]) / "lidar")
    assert bool(retrieve_day(tmp_path).lwc.count()) == is_cloud


def test_a_lidar_cannot_veto_an_echo_beyond_its_last_gate(tmp_path):
    CLOUD.write(tmp_path, without=["ceilometer"])
    plant.lidar(tmp_path / "lidar.nc", HAZE[:40], RANGE[:40])
    assert retrieve_day(tmp_path).lwp.values == approx(120, rel=0.1)


def test_possibly_clear_in_arscl(tmp_path):
    dbz = CLOUD.dbz(np.arange(150, 3001, 30), 35)
    variables = {
        "height": (("range",), GATES, "m"),
        "reflectivity_best_estimate": (PROFILES, arm.profiles(dbz), "dBZ"),
        "cloud_base_best_estimate": (T, -2 * ONES, "m"),
    }
    arm.write(tmp_path / "arscl.nc", SECONDS, variables, altitude=0.0)
    plant.radiometer(tmp_path / "mwr.nc", 120.0)
    product = retrieve_day(tmp_path)
    assert product.lwc.sum("height").values * 40 == approx(120, rel=0.1)
    assert flag(product, "lidar_blind").all()


def test_an_obscured_ceilometer_is_in_fog(tmp_path):
    plant.radar(tmp_path / "radar.nc", slab(0, 400, -27.0))
    plant.radiometer(tmp_path / "mwr.nc", 50.0)
    chm(tmp_path / "chm.nc", 0 * RANGE, sci=2, vor=100)
    product = retrieve_day(tmp_path)
    assert (abs(product.lwp - 50) < product.lwp_error).all() and (product.lwp_error < 25).all()
    assert (product.cloud_base_height == 0).all() and flag(product, "lidar_blind").all()


def test_a_ceilometer_obscured_by_snow_gives_no_base(tmp_path):
    plant.radar(tmp_path / "radar.nc", slab(0, 2000, 3.0), velocity=-1.0)
    plant.model(tmp_path / "model.nc", plant.Air(surface_temperature=266))
    ceil(tmp_path / "ceil.nc", status=4)
    assert retrieve_day(tmp_path).cloud_base_height.isnull().all()


def clear_then_cloudy(tmp_path, reading, later):
    seconds = np.arange(1.0, 1800, 2)
    cloudy = seconds > 900
    plant.radar(
        tmp_path / "r.nc", np.where(cloudy[:, None], slab(600, 900, -22.0), np.nan), seconds
    )
    plant.radiometer(tmp_path / "m.nc", np.where(cloudy, later, reading), seconds)
    return retrieve_day(tmp_path).isel(time=-1)


def test_without_a_lidar_the_error_covers_offset_and_thin_cloud(tmp_path):
    last = clear_then_cloudy(tmp_path, 45, 100)
    assert last.lwp_mwr == approx(100) and last.lwp_mwr_error >= 45
    for truth in (100, 55):
        assert abs(last.lwp - truth) <= 2 * last.lwp_error


def test_no_cloud_explains_a_negative_reading(tmp_path):
    last = clear_then_cloudy(tmp_path, -30, 50)
    assert last.lwp_mwr == approx(80) and last.lwp_mwr_error >= 20
    assert flag(last, "radiometer_not_zeroed")


def test_the_chm15ks_backscatter_gives_a_base_that_it_did_not_report(tmp_path):
    depth = np.maximum(RANGE - 800, 0)
    signal = np.nan_to_num(HAZE) * (depth == 0) + 1.5e-5 * depth * np.exp(-((depth / 65) ** 2))
    path = chm(CLOUD.write(tmp_path, without=["ceilometer"]) / "chm.nc", signal)
    assert open_instrument(path).backscatter[0, 10] == approx(6e-7)
    product = retrieve_day(tmp_path)
    assert product.cloud_base_height.values == approx(800, abs=15)
    assert meaning(product, "retrieval_inputs", "lidar_backscatter").all()


def test_a_dead_ceilometer_gives_way_to_another(tmp_path):
    CLOUD.write(tmp_path)
    plant.lidar(tmp_path / "dead.nc", np.nan, RANGE, np.arange(1.0, 9000, 30))
    product = retrieve_day(tmp_path)
    assert (product.cloud_base_height == 800).all() and "measures nothing" in product.skipped_inputs


def test_zeros_from_a_radar_are_no_data_and_from_a_radiometer_no_evidence(tmp_path):
    dbz = np.where((SECONDS < 200)[:, None], 0.0, CLOUD.dbz(np.arange(150, 3001, 30), 35))
    plant.radar(tmp_path / "radar.nc", dbz)
    plant.radiometer(tmp_path / "mwr.nc", np.where(SECONDS > 400, 0.0, 120))
    product = retrieve_day(tmp_path)
    assert product.sizes["time"] == 20 and product.reflectivity.max() < -10
    assert product.lwp.values == approx(120, rel=0.15)
