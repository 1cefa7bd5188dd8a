"""Doppler velocity is not fall speed."""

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
STRATUS = CLOUD.dbz(np.arange(150, 3001, 30), 35)
NOISE = np.random.default_rng(0).standard_normal((SECONDS.size, GATES.size))
# Rain that has grown by 1,500 m, under a top that hardly falls.
RAIN = slab(0, 2100, np.interp(GATES, [1500, 2100], [6, -20]))
FALL = np.interp(GATES, [1500, 2100], [-5.5, -0.2]) + 0.15 * NOISE
CHIRPS = np.select([GATES < 600, GATES < 1200], [7.0, 3.4], 1.9)


def folded(velocity, nyquist):
    return (velocity + nyquist) % (2 * nyquist) - nyquist


def cloudnet(path, nyquist, dims, values, **extra):
    extra["nyquist_velocity"] = dims, values, "m s-1"
    plant.radar(path, RAIN, velocity=folded(FALL, nyquist), extra=extra)


def rpg(path):
    variables = {
        "time": (T, SECONDS, f"seconds since {plant.DATE}"),
        "range": (("range",), GATES, "m"),
        "freq": ((), 94, "GHz"),
        "Ze": (PROFILES, 10 ** (RAIN / 10) + 0 * NOISE, "mm^6/m^3"),
        "vm": (PROFILES, folded(FALL, CHIRPS), "m/s"),
        "DoppMax": (("chirp",), [7, 3.4, 1.9], "m/s"),
        "range_offsets": (("chirp",), [1, 16, 36], None),
    }
    plant.write(path, variables)


def kazr(path):
    extra = {"mean_doppler_velocity_copol": (PROFILES, folded(FALL, 4.0), "m/s")}
    attrs = {"radar_operating_frequency": "34.83 GHz", "nyquist_velocity": "4.000000 m/s"}
    arm.kazr(path, RAIN, extra=extra, attrs=attrs, altitude=0.0)


BY_TIME = np.where(SECONDS < 300, 3.4, 4.6)
FOLDED = {
    "one value": lambda path: cloudnet(path, 3.4, (), 3.4),
    "by time": lambda path: cloudnet(path, BY_TIME[:, None], T, BY_TIME),
    "by gate": lambda path: cloudnet(path, CHIRPS, ("range",), CHIRPS),
    "by time and gate": lambda path: cloudnet(path, CHIRPS, PROFILES, CHIRPS + 0 * NOISE),
    "by chirp": lambda path: cloudnet(
        path, CHIRPS, ("chirp",), [7, 3.4, 1.9], chirp_start_indices=(("chirp",), [0, 15, 35], "1")
    ),
    "not recorded": lambda path: plant.radar(path, RAIN, velocity=folded(FALL, 3.4)),
    "rpg": rpg,
    "kazr": kazr,
}


@pytest.mark.parametrize("form", FOLDED)
def test_folded_rain_is_unfolded(tmp_path, form):
    FOLDED[form](tmp_path / "radar.nc")
    plant.model(tmp_path / "model.nc", plant.Air(surface_temperature=295))
    product = retrieve_day(tmp_path)
    velocity = product.doppler_velocity.sel(height=slice(200, 2050))
    expected = np.interp(velocity.height, [1500, 2100], [-5.5, -0.2])
    assert np.abs(velocity.values - expected).max() < 0.4
    assert flag(product, "rain").all() and flag(product, "velocity_corrected").all()
    assert product.lwc.count() == 0


def test_rain_that_is_folded_from_top_to_bottom(tmp_path):
    extra = {"nyquist_velocity": ((), 3.4, "m s-1")}
    plant.radar(tmp_path / "r.nc", slab(0, 1500, 6.0), velocity=1.3 + 0.1 * NOISE, extra=extra)
    assert retrieve_day(tmp_path).doppler_velocity.mean() == approx(-5.5, abs=0.1)


def test_a_true_updraught_is_left_alone(tmp_path):
    lift = np.interp(GATES, [500, 1200, 1800, 2600], [-1, 2.5, 2.5, 0])
    dbz = slab(0, 2700, np.interp(GATES, [1800, 2700], [5, -25]))
    extra = {"nyquist_velocity": ((), 4.9, "m s-1")}
    product = retrieve_day(plant.radar(tmp_path / "r.nc", dbz, velocity=lift, extra=extra))
    assert product.doppler_velocity.max() == approx(2.5)
    assert not flag(product, "velocity_corrected").any()


def test_rain_that_cannot_be_unfolded_is_not_believed_to_rise(tmp_path):
    product = retrieve_day(plant.radar(tmp_path / "r.nc", slab(0, 1500, 6.0), velocity=1.3))
    assert flag(product, "velocity_unreliable").all()


def leaning(folder, zenith, azimuth, wind, knows_wind=True, dbz=STRATUS, falls=0.0):
    bearing, lean = np.radians(270 if azimuth is None else azimuth), np.radians(zenith)
    along = (wind[0] * np.sin(bearing) + wind[1] * np.cos(bearing)) * np.sin(lean)
    extra = {"zenith_angle": ((), zenith, "degree")}
    extra |= {} if azimuth is None else {"azimuth_angle": ((), azimuth, "degree")}
    plant.radar(folder / "radar.nc", dbz, velocity=along - falls * np.cos(lean), extra=extra)
    plant.radiometer(folder / "mwr.nc", 120.0)
    plant.model(folder / "model.nc", wind=wind if knows_wind else None)
    return retrieve_day(folder)


@pytest.mark.parametrize(
    ("zenith", "azimuth", "wind"), [(4, 270, (14, 0)), (-4, 90, (14, 0)), (3, 30, (-9, -20))]
)
def test_the_winds_part_is_taken_out_of_a_tilted_beam(tmp_path, zenith, azimuth, wind):
    product = leaning(tmp_path, zenith, azimuth, wind)
    assert np.abs(product.doppler_velocity).max() < 0.01
    assert not flag(product, "drizzle").any() and not flag(product, "velocity_unreliable").any()
    assert product.lwp.values == approx(120, rel=0.1)


@pytest.mark.parametrize(("azimuth", "knows_wind"), [(None, True), (270, False)])
def test_without_wind_or_azimuth_velocity_is_relied_on_less(tmp_path, azimuth, knows_wind):
    product = leaning(tmp_path, 4, azimuth, (14, 0), knows_wind)
    assert flag(product, "velocity_unreliable").all() and not flag(product, "drizzle").any()
    assert product.lwp.values == approx(120, rel=0.1)
    assert "relied on less" in product.cautions
    rain = leaning(tmp_path, 4, azimuth, (14, 0), knows_wind, slab(0, 1500, 6.0), falls=5.5)
    assert flag(rain, "rain").all()


def test_a_mira_counts_its_azimuth_from_its_own_zero(tmp_path):
    variables = {
        "time": (T, SECONDS, f"seconds since {plant.DATE}"),
        "range": (("range",), GATES, "m"),
        "lambda": ((), 0.0085, "m"),
        "Zg": (PROFILES, 0.01 + 0 * NOISE, "Z"),
        "elv": (T, 720 + 94 + 0 * SECONDS, "deg"),
        "azi": (T, 720 + 10 + 0 * SECONDS, "deg"),
        "northangle": (T, 30 + 0 * SECONDS, "deg"),
    }
    radar = open_instrument(plant.write(tmp_path / "mira", variables))
    assert (radar.zenith_angle[0], radar.azimuth[0]) == approx((4, 220))


def voyage(folder, each_sample):
    """Four hours north at 22 km/h, in hourly files. The ship's list adds 0.6 m/s."""
    seconds = np.arange(5.0, 3600, 10)

    def place(time):
        north = 50 + 0.2 * time / 3600
        return {
            "latitude": (T, north, "degree_north"),
            "longitude": (T, 8 + 0 * time, "degree_east"),
        }

    for hour in range(4):
        time = seconds + 3600 * hour
        extra = (
            place(time) if each_sample else {"latitude": ((), 50.1 + 0.2 * hour, "degree_north")}
        )
        plant.radar(folder / f"radar{hour}.nc", STRATUS, time, velocity=-0.6, extra=extra)
    time = np.arange(5.0, 4 * 3600, 10)
    plant.radiometer(
        folder / "mwr.nc", 120.0, time, extra=place(time) if each_sample else None, place=(50.4, 8)
    )
    plant.radiometer(folder / "ashore.nc", 900.0, time, place=(54, 8), attrs={"source": "A"})


@pytest.mark.parametrize("each_sample", [True, False])
def test_a_ship_is_one_site_whose_velocities_are_in_doubt(tmp_path, each_sample):
    voyage(tmp_path, each_sample)
    product = retrieve_day(tmp_path)
    assert list(json.loads(product.skipped_inputs)) == [str(tmp_path / "ashore.nc")]
    assert product.sizes["time"] == 720 and product.lwp.values == approx(120, rel=0.1)
    assert flag(product, "moving_platform").all() and flag(product, "velocity_unreliable").all()
    assert not meaning(product, "target_class", "drizzle").any()
    assert product.platform_latitude.values[[0, -1]] == approx([50, 50.8], abs=0.11)


def test_a_gps_that_jitters_and_jumps_is_no_voyage(tmp_path):
    north = 50 + 1e-4 * NOISE[:, 0]
    north[[7, 90]] = 0, 50.02
    extra = {"latitude": (T, north, "degree_north"), "longitude": (T, 8 + 0 * north, "degree_east")}
    path = plant.radar(tmp_path / "r.nc", STRATUS, extra=extra)
    assert not flag(retrieve_day(path), "moving_platform").any()
    assert flag(retrieve_day(path, {"instruments": {"on_ship": True}}), "moving_platform").all()
