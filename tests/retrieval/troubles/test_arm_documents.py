"""Data levels, versions and modes; and what ARM's handbooks say of its files."""

import json

import numpy as np
import pytest
from pytest import approx

from cloudwater import open_instrument, retrieve_day
from tests import arm_files as arm
from tests import planting as plant
from tests.planting import GATES, PROFILES, SECONDS, flag, meaning, slab

T = ("time",)
CLOUD = arm.profiles(slab(800, 1200, -24.0))
EARLY = SECONDS < 200
ONES = np.ones(SECONDS.size)


def kazr(folder, stream, offset=0.0, seconds=SECONDS):
    attrs = {"datastream": stream, "radar_operating_frequency": "34.83 GHz"}
    arm.kazr(folder / stream, CLOUD[0] + offset, seconds=seconds, attrs=attrs)


def measured(product):
    cell = product.sel(height=1300)
    return (cell.reflectivity - cell.gas_attenuation - cell.liquid_attenuation).values


@pytest.mark.parametrize(
    ("better", "worse", "word"),
    [
        ("sgpkazrgeC1.b1", "sgpkazrgeC1.a1", "a1"),
        ("sgpkazrgeC1.a1", "sgpkazrciC1.a1", "kazr ci"),
        ("sgpkazrcfrgeqcC1.b1", "sgpkazrcfrgeC1.a1", "sgpkazrcfrgeC1.a1"),
    ],
)
def test_levels_and_modes_are_kept_apart(tmp_path, better, worse, word):
    kazr(tmp_path, better)
    kazr(tmp_path, worse, -4, SECONDS + 1)
    product = retrieve_day(tmp_path)
    assert measured(product) == approx(-24, abs=0.01)
    assert json.loads(product.skipped_inputs)[str(tmp_path / worse)].endswith(
        f"{better} is used instead"
    )
    assert measured(retrieve_day(tmp_path, {"instruments": {"prefer": [word]}}))[1] == approx(
        -28, abs=0.01
    )


def test_the_calibrated_level_wins_even_if_it_is_shorter(tmp_path):
    kazr(tmp_path, "sgpkazrgeC1.b1", seconds=SECONDS[:100])
    kazr(tmp_path, "sgpkazrgeC1.a1", -4)
    assert measured(retrieve_day(tmp_path)) == approx(-24, abs=0.01)


def arscl(path, stream, offset=0.0, **said):
    variables = {
        "height": (("range",), GATES, "m"),
        "reflectivity_best_estimate": (PROFILES, CLOUD + offset, {"units": "dBZ"} | said),
    }
    return arm.write(path, SECONDS, variables, {"datastream": stream})


def test_c1_names_a_level_and_not_the_facility(tmp_path):
    for level, offset in (("c0", -4), ("c1", 0)):
        arscl(tmp_path / level, f"sgparsclkazr1kolliasC1.{level}", offset)
    for prefer, skipped in (([], "c0"), (["c0"], "c1"), (["c1", "c0"], "c0")):
        product = retrieve_day(tmp_path, {"instruments": {"prefer": prefer}})
        assert list(json.loads(product.skipped_inputs)) == [str(tmp_path / skipped)]


def test_two_files_of_one_source_that_disagree_are_noted(tmp_path):
    plant.radar(tmp_path / "a.nc", CLOUD)
    plant.radar(tmp_path / "copy.nc", CLOUD)
    assert retrieve_day(tmp_path).input_notes == "{}"
    plant.radar(tmp_path / "b.nc", CLOUD[50:] + 3, SECONDS[50:])
    assert list(json.loads(retrieve_day(tmp_path).input_notes)) == [str(tmp_path / "b.nc")]


def mwrret(path, name, lwp, stream=None, **checks):
    variables = {name: (T, lwp * ONES, "g/m^2")}
    for check, (flags, bits) in checks.items():
        about = {"units": "1"}
        for bit, (said, assessed) in bits.items():
            about |= {f"bit_{bit}_description": said, f"bit_{bit}_assessment": assessed}
        variables[check] = T, flags.astype("i4"), about
    return arm.write(path, SECONDS, variables, {"datastream": stream} if stream else {})


@pytest.mark.parametrize(
    "streams", [(None, None), ("sgpmwrret1liljclouC1.c1", "sgpmwrret2turnC1.c1")]
)
def test_the_two_mwrrets(tmp_path, streams):
    kazr(tmp_path, "radar")
    mwrret(tmp_path / "1", "be_lwp", 100, streams[0])
    mwrret(tmp_path / "2", "phys_lwp", 130, streams[1])
    assert retrieve_day(tmp_path).lwp_mwr.values == approx(100)
    assert retrieve_day(
        tmp_path, {"instruments": {"prefer": ["mwrret2"]}}
    ).lwp_mwr.values == approx(130)


WATER = {5: ("Water on window likely.", "Indeterminate"), 8: ("Possible spike", "Indeterminate")}
ANY_OF = {3: ("MWR tbsky failed one of: max, water on window, or spike.", "Indeterminate")}


@pytest.mark.parametrize(
    ("checks", "is_wet"),
    [
        ({"qc_tbsky23": (16 * EARLY, WATER)}, True),
        ({"qc_phys_lwp": (4 * EARLY, ANY_OF)}, True),
        ({"qc_phys_lwp": (4 * EARLY, ANY_OF), "qc_tbsky23": (128 * EARLY, WATER)}, False),
    ],
)
def test_mwrret_tells_of_water_on_the_window_by_an_indeterminate_bit(tmp_path, checks, is_wet):
    read = open_instrument(mwrret(tmp_path / "a", "be_lwp", 100, **checks))
    assert np.array_equal(read.rain, EARLY & is_wet)


def test_mwrret_takes_the_wet_flag_of_the_radiometer_that_it_displaces(tmp_path):
    kazr(tmp_path, "radar")
    mwrret(tmp_path / "ret", "be_lwp", np.where(SECONDS > 400, 900, 100))
    arm.mwrlos(tmp_path / "los", 130.0, extra={"wet_window": (T, 1 * (SECONDS > 400), "1")})
    product = retrieve_day(tmp_path)
    assert product.lwp_mwr.max() == approx(100) and flag(product, "radiometer_wet")[20:].all()
    assert "only its wet-window flag is taken" in product.input_notes


def test_a_stuck_wet_flag_is_noticed_and_can_be_overruled(tmp_path):
    kazr(tmp_path, "radar")
    arm.mwrlos(tmp_path / "los", 100.0, extra={"wet_window": (T, ONES, "1")})
    product = retrieve_day(tmp_path)
    assert product.lwp_mwr.isnull().all() and flag(product, "rain_sensor_doubted").all()
    assert "radiometer.trust_wet_flag = false" in product.cautions
    overruled = retrieve_day(tmp_path, {"radiometer": {"trust_wet_flag": False}})
    assert overruled.lwp_mwr.values == approx(100) and "overrules" in overruled.cautions


def test_mwr3c_is_judged_by_its_brightness_temperatures(tmp_path):
    variables = {
        "lwp": (T, 0.1 * ONES, "mm"),
        "tbsky23": (T, 30 * ONES, "K"),
        "qc_tbsky23": (T, (8 * ONES).astype("i4"), arm.BITS),
        "qc_tbsky90": (T, (4 * EARLY).astype("i4"), arm.BITS),
    }
    read = open_instrument(arm.write(tmp_path / "a", SECONDS, variables))
    assert np.array_equal(read.lwp.isnull(), EARLY) and "100 values of lwp" in read.notes


def test_the_wacr_is_calibrated_with_its_own_dielectric_factor(tmp_path):
    variables = {
        "heights": (("range",), GATES + arm.ALTITUDE, "m MSL"),
        "Reflectivity": (PROFILES, CLOUD, "dBZ"),
    }
    wacr = retrieve_day(arm.write(tmp_path / "wacr", SECONDS, variables))
    other = retrieve_day(plant.radar(tmp_path / "other", CLOUD, frequency=95.04, altitude=300))
    gained = (wacr.dielectric_correction - other.dielectric_correction).sel(height=1300)
    assert gained.values == approx(10 * np.log10(0.84 / 0.70), abs=0.05)
    assert open_instrument(arscl(tmp_path / "a", "grwarsclwacr1kolliasM1.c1")).dielectric == 0.84


@pytest.mark.parametrize(
    ("comment", "is_corrected"),
    [
        ("", False),
        ("Corrected for water vapor attenuation", True),
        ("Not corrected for gaseous attenuation", False),
    ],
)
def test_wacr_arscl_counts_as_corrected_for_gases_if_it_says_so(tmp_path, comment, is_corrected):
    read = open_instrument(arscl(tmp_path / "a", "grwarsclwacr1kolliasM1.c1", comment=comment))
    assert read.gas_corrected == is_corrected


def bits(where, **meanings):
    about = {"flag_masks": np.int32(list(meanings.values())), "flag_meanings": " ".join(meanings)}
    return PROFILES, arm.profiles(where).astype("i4"), about


def test_the_masks_of_cfradial(tmp_path):
    dbz = np.fmax(
        CLOUD, np.select([GATES < 250, GATES > 2500, GATES > 2000], [5, -20, -22], np.nan)
    )
    extra = {
        "first_usable_range_gate": ((), 3, "1"),
        "censor_mask": bits(
            2 + (GATES > 2500), copol_snr_below_threshold=1, crosspol_snr_below_threshold=2
        ),
        "classification_mask": bits(
            2 * ((GATES > 2000) & (GATES < 2500)), clutter=1, second_trip=2
        ),
        "linear_depolarization_ratio": (PROFILES, arm.profiles(-3.0), "dB"),
    }
    read = open_instrument(arm.cfradial(tmp_path / "a.nc", dbz, extra=extra))
    assert read.range.values == approx(GATES[3:])
    np.testing.assert_allclose(arm.dbz_of(read), CLOUD[:, 3:], atol=0.01)
    assert read.depolarisation.isnull().all() and "classification_mask" in read.notes


def test_the_mmcrs_status_and_coded_pulse(tmp_path):
    variables = {
        "heights": (("mode", "range"), np.tile(GATES, (2, 1)), "m MSL"),
        "ModeNum": (T, ONES.astype("i2"), "count"),
        "NumCodeBits": (("mode",), [0, 8], "count"),
        "Reflectivity": (PROFILES, np.fmax(CLOUD, slab(0, 360, 0.0)), "dBZ"),
        "DataQualityStatus": (T, np.select([EARLY, SECONDS < 400], [4, 12], 0), "code"),
    }
    path = arm.write(tmp_path / "mmcr", SECONDS, variables, altitude=0.0)
    product = retrieve_day(path)
    no_data = meaning(product, "retrieval_status", "no_radar_data")
    assert no_data.all("height").values.tolist() == [False] * 10 + [True] * 10 + [False] * 10
    assert no_data.sel(height=slice(0, 360)).all()
    assert (
        "transmitter fault" in product.input_notes
        and "default radar constant" in product.input_notes
    )
    assert open_instrument(path).dielectric == 0.98
