"""ARM's quality checks, in each of the ways that its files describe them."""

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument
from retrieval.errors import FileError
from tests import arm_files as arm
from tests.arm_files import BITS, TIME
from tests.planting import GATES, PROFILES, SECONDS, slab

FLAGS = np.array([0, 1, 2, 4, 8, 9])
MASKS = np.array([1, 2, 4, 8], "i4")
WORDS = ["Bad", "Bad", "Bad", "Indeterminate"]
PROSE = "0 = Good: passed.\n1 = Indeterminate: may be bad.\n2 = Bad: bad.\n3 = Missing: none."
CLOUD = arm.profiles(slab(800, 1200, -25.0))


def kept(tmp_path, flags, described, **more):
    extra = {"qc_liq": (TIME, flags, described)}
    path = arm.mwrlos(tmp_path / "a.nc", 80.0, SECONDS[: len(flags)], extra, form="NETCDF4", **more)
    read = open_instrument(path)
    return np.isfinite(read.lwp.values).tolist(), read.notes


@pytest.mark.parametrize("kind", ["i4", "u1", "f4"])
@pytest.mark.parametrize(
    ("own", "shared"),
    [
        (BITS, {}),
        ({"flag_masks": MASKS, "flag_assessments": " ".join(WORDS)}, {}),
        ({"flag_masks": MASKS, "flag_assessments": WORDS}, {}),
        ({}, {f"qc_{name}": word for name, word in BITS.items()}),
        (BITS, {"qc_bit_4_assessment": "Bad"}),
    ],
)
def test_bad_bits_mask_and_indeterminate_ones_do_not(tmp_path, own, shared, kind):
    found = kept(tmp_path, FLAGS.astype(kind), own, attrs=shared)
    assert found == ([True, False, False, False, True, False], "")


@pytest.mark.parametrize(
    "described",
    [
        {"description": PROSE},
        {"flag_1_assessment": "Indeterminate", "flag_2_assessment": "Bad"},
        {"flag_values": np.arange(4), "flag_assessments": "Good Indeterminate Bad Bad"},
    ],
)
def test_flags_that_are_states_and_not_bits(tmp_path, described):
    assert kept(tmp_path, np.arange(4), described) == ([True, True, False, False], "")


def test_undescribed_flags_are_bad_and_noted(tmp_path):
    good, notes = kept(tmp_path, FLAGS, {})
    assert good == [True] + [False] * 5 and "qc_liq does not assess" in notes


@pytest.mark.parametrize("flags", [[0, np.nan, 2], [0, -9999, 2], [0, -2147483647, 2]])
def test_a_missing_flag_is_no_verdict(tmp_path, flags):
    assert kept(tmp_path, np.array(flags), BITS)[0] == [True, True, False]


def test_checks_on_whole_profiles_make_a_fault_and_not_a_clear_sky(tmp_path):
    flags = np.where(SECONDS < 100, 2, 8)
    extra = {"qc_reflectivity_copol": (TIME, flags, BITS)}
    read = open_instrument(arm.kazr(tmp_path / "a.nc", CLOUD, extra=extra))
    assert np.array_equal(read.fault, SECONDS < 100)
    assert np.array_equal(read.reflectivity.notnull().any("range"), SECONDS > 100)


def test_checks_on_each_gate(tmp_path):
    flags = np.where(np.isnan(CLOUD), 1, 4 * (GATES > 1000))
    extra = {"qc_reflectivity_copol": (PROFILES, flags, BITS)}
    read = open_instrument(arm.kazr(tmp_path / "a.nc", CLOUD, extra=extra))
    assert np.array_equal(read.reflectivity.notnull(), flags == 0) and not read.fault.any()


@pytest.mark.parametrize("dims", [("range",), ("other",), ()])
def test_checks_of_another_shape_are_noted_even_if_their_size_fits(tmp_path, dims):
    extra = {"qc_reflectivity_copol": (dims, np.ones((GATES.size,) * len(dims), int), BITS)}
    square = CLOUD[: GATES.size]
    read = open_instrument(arm.kazr(tmp_path / "a.nc", square, None, SECONDS[:95], extra=extra))
    assert "qc_reflectivity_copol" in read.notes
    assert np.array_equal(read.reflectivity.notnull(), np.isfinite(square))


def test_valid_ranges_spare_negative_lwp_and_strong_echo(tmp_path):
    limits = {"units": "cm", "valid_min": np.float32(0), "valid_max": np.float32(1)}
    extra = {"liq": (TIME, [-0.001, 0.01, 0.02, 3.0], limits)}
    lwp = open_instrument(arm.mwrlos(tmp_path / "a.nc", 0, SECONDS[:4], extra)).lwp.values
    assert lwp == approx([-10, 100, 200, np.nan], nan_ok=True)
    extra = {"reflectivity_copol": (PROFILES, CLOUD + 55, {"units": "dBZ", "valid_max": 20.0})}
    read = open_instrument(arm.kazr(tmp_path / "b.nc", CLOUD, extra=extra))
    assert np.nanmax(arm.dbz_of(read)) == approx(30)


def test_a_radiometer_that_is_bad_throughout_is_refused(tmp_path):
    with pytest.raises(FileError, match=r"a\.nc.*liq is all missing or assessed Bad"):
        kept(tmp_path, np.full(5, 2), BITS)
