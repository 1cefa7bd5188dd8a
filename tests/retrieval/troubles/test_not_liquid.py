"""Not all echo is liquid."""

import numpy as np
import pytest
from pytest import approx

from cloudwater import open_instrument, retrieve_day
from tests import arm_files as arm
from tests import planting as plant
from tests.planting import GATES, PROFILES, SECONDS, meaning, slab

T = ("time",)
ECHO = arm.profiles(slab(0, 1200, -18.0))
RATIO = arm.profiles(np.where(GATES < 800, -6.0, -30)) + 0 * ECHO  # insects up to the cloud base
LINEAR = 10 ** (RATIO / 10)
CIRCULAR = 10 * np.log10(2 * LINEAR / (1 - LINEAR))


def cloudnet(path, name, values, units):
    return plant.radar(path, ECHO, extra={name: (PROFILES, values, units)})


def rpg(path, values, units):
    variables = {
        "time": (T, SECONDS, f"seconds since {plant.DATE}"),
        "range": (("range",), GATES, "m"),
        "freq": ((), 94, "GHz"),
        "Ze": (PROFILES, 10 ** (ECHO / 10), "mm^6/m^3"),
        "ldr": (PROFILES, values, units),
    }
    return plant.write(path, variables)


def wacr(path):
    cross = np.arange(SECONDS.size) % 2
    dbz, snr = arm.with_noise(np.where(cross[:, None], ECHO + RATIO, ECHO), at_1km=-42.0)
    variables = {
        "heights": (("range",), GATES, "m MSL"),
        "Polarization": (T, cross, "1"),
        "Reflectivity": (PROFILES, dbz, "dBZ"),
        "SignalToNoiseRatio": (PROFILES, snr, "dB"),
    }
    return arm.write(path, SECONDS, variables, altitude=0.0)


def mmcr(path):
    """Only the last of its three modes has the ratio."""
    mode = np.arange(SECONDS.size) % 3 + 1
    dbz, snr = arm.with_noise(np.where(mode[:, None] == 2, ECHO + CIRCULAR, ECHO))
    names = ["Reserved", "Mode01_BL", "Mode02_DualPol_Receiver0", "Mode03_DualPol_Receiver1"]
    variables = {
        "heights": (("mode", "range"), np.tile(GATES, (4, 1)), "m MSL"),
        "ModeNum": (T, mode, "count"),
        "ModeDescription": (("mode",), names, "1"),
        "Reflectivity": (PROFILES, dbz, "dBZ"),
        "SignalToNoiseRatio": (PROFILES, snr, "dB"),
        "CircularDepolarizationRatio": (
            PROFILES,
            np.where(mode[:, None] == 3, np.nan_to_num(CIRCULAR), np.nan),
            "dB",
        ),
    }
    return arm.write(path, SECONDS, variables, altitude=0.0)


def arscl(path):
    variables = {
        "height": (("range",), GATES, "m"),
        "reflectivity_best_estimate": (PROFILES, arm.profiles(ECHO), "dBZ"),
        "linear_depolarization_ratio": (PROFILES, RATIO, "dBZ"),
    }
    return arm.write(path, SECONDS, variables, altitude=0.0)


FORMS = {
    "linear": lambda path: cloudnet(path, "ldr", RATIO, "dB"),
    "slanted": lambda path: cloudnet(path, "sldr", RATIO, "dB"),
    "circular": lambda path: cloudnet(path, "cdr", CIRCULAR, "dB"),
    "a ratio labelled dB": lambda path: cloudnet(path, "ldr", LINEAR, "dB"),
    "a ratio labelled as a reflectivity": lambda path: rpg(path, LINEAR, "mm6 m-3"),
    "a ratio with no label": lambda path: rpg(path, LINEAR, None),
    "dB labelled as a reflectivity": lambda path: rpg(path, RATIO, "mm6 m-3"),
    "dB labelled as dBZ": arscl,
    "alternating profiles": wacr,
    "a mode of its own": mmcr,
}


@pytest.mark.parametrize("form", FORMS)
def test_insects_by_every_form_of_depolarisation(tmp_path, form):
    path = FORMS[form](tmp_path / "radar.nc")
    assert open_instrument(path).depolarisation[:, 10].median() == approx(-6, abs=0.01)
    product = retrieve_day(path)
    assert meaning(product, "target_class", "insects").sel(height=slice(180, 780)).all()
    assert product.lwc.sel(height=slice(0, 800)).count() == 0
    assert product.lwc.sel(height=slice(850, 1150)).notnull().all()


def test_a_wrong_label_is_noted_and_what_is_no_ratio_is_left_out(tmp_path):
    assert (
        "is a linear ratio" in open_instrument(FORMS["a ratio labelled dB"](tmp_path / "a")).notes
    )
    radar = open_instrument(cloudnet(tmp_path / "b", "ldr", 3 + 0 * RATIO, "dB"))
    assert "depolarisation" not in radar and "no depolarisation ratio" in radar.notes


@pytest.mark.parametrize(
    ("date", "latitude", "radiometer"),
    [("2022-01-15", 50, True), ("2022-04-10", 50, False), ("2022-07-20", -45, False)],
)
def test_snow_with_no_model(tmp_path, date, latitude, radiometer):
    here = {"date": date, "place": (latitude, 8)}
    plant.radar(tmp_path / "radar.nc", slab(0, 1400, -8.0), velocity=-1.0, **here)
    if radiometer:
        plant.radiometer(tmp_path / "mwr.nc", 2.5, **here)
    product = retrieve_day(tmp_path)
    assert product.lwc.count() == product.drizzle_lwc.count() == 0
    assert meaning(product, "target_class", "ice").sel(height=slice(200, 900)).all()
    assert not (radiometer and meaning(product, "target_class", "mixed_phase").any())
