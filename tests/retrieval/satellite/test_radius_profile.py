"""Chang and Li's retrieval, against CDISORT's reference clouds and PythonicDISORT."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchmarks.exhaustive import exhaustive_search
from benchmarks.satellite import ANSWERS, answers, retrieved
from retrieval.errors import SiteError
from retrieval.physics.modis_atmosphere import THERMAL
from retrieval.satellite.flags import PixelStatus as Status
from retrieval.satellite.pipeline import STAGES
from retrieval.satellite.retrieve.bands import BANDS, shipped_tables
from retrieval.satellite.retrieve.choose_tables import tables_for
from retrieval.satellite.retrieve.forward import reflectances
from retrieval.satellite.retrieve.lookup import read_tables
from retrieval.settings.file import load_site
from tests.granules import Granule, even_geometry
from tests.staging import through

# bands, optical depth, radius, solar zenith, view zenith, azimuth, albedo
CLOUDS = {
    "sun overhead": ("paper", 12, 9, 0, 27, 0, 0.1),
    "thin over bright ground": ("paper", 4.2, 5, 33, 3, 60, 0.6),
    "thick and oblique": ("paper", 105, 12, 64, 58, 20, 0),
    "large droplets": ("paper", 30, 28, 42, 50, 110, 0.05),
    "terra": ("terra", 15, 11, 50, 20, 70, 0.05),
    "aqua": ("aqua", 9, 8, 35, 25, 40, 0.05),
    "ice": ("paper", 15, 22, 45, 15, 60, 0.05, True),
}


DISORT = Path(__file__).with_name("disort.json")


@pytest.fixture(scope="module")
def solved():
    answers = json.loads(DISORT.read_text())
    assert {name: tuple(each["case"]) for name, each in answers.items()} == CLOUDS
    return answers


@pytest.fixture(scope="module")
def built():
    run = subprocess.run(
        [sys.executable, "-m", "tests.sunlight"],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[3],
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.fixture(scope="module")
def reference(samples):
    """Columns: the three truths, width, three angles, albedo and five reflectances."""
    path = samples.parent / "reference/cloud_reflectance.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1)


def lookup(bands="paper"):
    return read_tables(shipped_tables(bands)).lookup


def with_settings(rows, **settings):
    return retrieved(rows, site=load_site({"satellite": settings}))


def test_the_forward_model_matches_the_reference(reference):
    geometry, albedo = reference[:, 4:7], np.repeat(reference[:, 7:8], 5, axis=1)
    found = reflectances(lookup(), geometry, albedo, reference[:, :3])
    assert np.abs(found / reference[:, 8:] - 1).max() < 0.005


@pytest.mark.parametrize("name", [name for name in CLOUDS if name != "ice"])
def test_the_tables_match_disort_to_their_edges(solved, name):
    bands, depth, radius, sun, _, azimuth, albedo = CLOUDS[name]
    geometry = np.array([[sun, solved[name]["view"], azimuth]], float)
    cloud = (geometry, np.full((1, 5), float(albedo)), np.array([[depth, radius, radius]]))
    cold, warm = (reflectances(lookup(bands), *cloud, emission)[0] for emission in (0.0, 1.0))
    assert cold == approx(solved[name]["reflectances"], rel=0.005, abs=3e-4)
    assert (warm - cold)[-1] == approx(solved[name]["emissivity"], abs=0.002)


@pytest.mark.parametrize("platform", ["terra", "aqua"])
def test_the_bands_are_nasas(samples, platform):
    folder = samples / f"satellite/{platform}-response"
    sun = np.loadtxt(samples / "satellite/e490_00a.dat", unpack=True)
    for number, slices in zip((1, 5, 6, 7, 20), BANDS[platform], strict=True):
        (path,) = [*folder.glob(f"rsr.{number}.*"), *folder.glob(f"{number:02}.*")]
        rows = np.loadtxt(path)
        _, _, wavelength, response = rows[(rows[:, 1] == 5) & (rows[:, 3] > 0)].T
        wavelength = wavelength / 1000 if wavelength.max() > 100 else wavelength
        response *= np.gradient(wavelength)
        light = response * np.interp(wavelength, *sun)
        assert np.mean(slices) == approx(np.average(wavelength, weights=light), rel=0.001)
    assert THERMAL[platform].sunlight == approx(light.sum() / response.sum(), rel=0.005)


def test_the_reference_clouds_are_retrieved(reference):
    result, truth = retrieved(reference[:, 4:]), reference[:, :3]
    error = answers(result) - truth
    error[:, 0] /= truth[:, 0]
    assert (np.sqrt((error**2).mean(axis=0)) < [0.02, 0.3, 1.0]).all()
    assert (result.retrieval_status == Status.RETRIEVED).all()
    # 2/3 tau re takes the extinction efficiency for 2, and droplets' is 2.05 to 2.2.
    share = result.lwp.values / (truth[:, 0] * (truth[:, 1] + truth[:, 2]) / 3)
    assert ((share > 2 / 2.22) & (share < 2 / 2.04)).all()


def test_the_errors_cover_the_truth_under_noise(reference):
    noisy = np.repeat(reference, 100, axis=0)
    noisy[:, 8:] *= 1 + 0.01 * np.random.default_rng(3).standard_normal((len(noisy), 5))
    result = retrieved(noisy[:, 4:])
    within = (np.abs(answers(result) - noisy[:, :3]) <= answers(result, "_error")).mean(axis=0)
    assert ((within >= 0.6) & (within <= 0.8)).all(), within
    first = np.corrcoef(answers(result)[:100, 1:].T)[0, 1]
    assert result.top_base_error_correlation[:100].median() == approx(first, abs=0.05)
    assert (result.retrieval_status >= Status.SECOND_SOLUTION).mean() < 0.02


def test_the_single_channel_radius_is_near_the_top_and_too_large_for_the_base(reference):
    growing = reference[reference[:, 1] > reference[:, 2] + 2]
    result = retrieved(growing[:, 4:])
    single = result.effective_radius_single_channel.values
    assert (single > growing[:, 2] + 1.5).all()
    assert ((single < growing[:, 1]) & (single > growing[:, 1] - 1.6)).all()
    assert (result.lwp_single_channel > result.lwp).all()


@pytest.mark.slow
def test_table_1_a_width_assumed_too_narrow_flattens_the_profile(built):
    """The paper's rows for 0.35 and 0.44 differ by 0.2 in depth, -0.8 um and +0.4 um."""
    depth, top, base = answers(retrieved([[60, 7.2, 0, 0, *built["wider"]]]))[0]
    assert depth - 20.5 == approx(0.2, abs=0.1)
    assert (top - 13.4, base - 9.5) == approx((-0.8, 0.4), abs=0.2)  # its steps are 0.1 and 0.2


@pytest.mark.slow
def test_the_shipped_tables_are_what_the_code_builds(built):
    shipped = lookup()
    values = shipped.smooth[9, 4, 7, -1] @ shipped.patterns[-1].reshape(
        len(shipped.patterns[-1]), -1
    )
    assert values == approx(built["rebuilt"], abs=5e-5)


def test_figure_8_errors_move_the_base_and_spare_the_top(reference):
    cloud = reference[0, 4:]  # the paper's own geometry
    rows = [cloud * (1 + 0.02 * (np.arange(9) == 4 + channel)) for channel in range(5)]
    _, top, base = (answers(retrieved(rows)) - answers(retrieved([cloud]))).T
    assert np.abs(top).max() < 1
    assert base[0] > 1 and base[1] < -0.5 and base[2] < -0.5  # the visible has the other sign
    assert np.abs(base[:3]).min() > np.abs(base[3:]).max()


def test_the_fit_is_no_worse_than_the_exhaustive_search(reference):
    noisy = reference[:, 4:].copy()
    noisy[:, 4:] *= 1 + 0.01 * np.random.default_rng(5).standard_normal((len(noisy), 5))
    searched = [exhaustive_search(lookup(), row)[1] for row in noisy]
    assert (np.sqrt(retrieved(noisy).misfit.values) <= np.sqrt(searched) + 1e-5).all()


@pytest.mark.parametrize(("index", "unused"), [(1, [7, 8]), (5, [5, 8]), (9, [5, 6])])
def test_a_channel_without_weight_has_no_say(reference, index, unused):
    spoilt = reference[:10, 4:].copy()
    spoilt[:, unused] *= 1.03
    clean, result = (with_settings(rows, weights=index) for rows in (reference[:10, 4:], spoilt))
    assert answers(result) == approx(answers(clean), rel=1e-3, nan_ok=True)
    assert np.nanmedian(np.abs(answers(result)[:, 1] - reference[:10, 1])) < 0.5


def test_a_missing_channel_is_dropped(reference):
    rows = reference[:, 4:].copy()
    rows[:, 6] = np.nan
    result, whole = retrieved(rows), retrieved(reference[:, 4:])
    assert (result.channels_used == 0b1101).all()
    assert np.isin(
        result.retrieval_status, [Status.CHANNEL_MISSING, Status.BASE_UNCONSTRAINED]
    ).all()
    assert np.abs(answers(result) - reference[:, :3])[:, 1:].max() < 1
    assert result.effective_radius_base_error.mean() > whole.effective_radius_base_error.mean()


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({0: 95}, Status.NIGHT),
        ({0: 66}, Status.LOW_SUN),
        ({0: -5}, Status.GEOMETRY_OUTSIDE_TABLES),
        ({1: 61}, Status.GEOMETRY_OUTSIDE_TABLES),
        ({3: 0.9}, Status.GEOMETRY_OUTSIDE_TABLES),
        ({2: np.nan}, Status.MISSING_DATA),
        ({4: np.nan}, Status.MISSING_DATA),
        ({4: 0.03, 5: 0.02, 6: 0.02, 7: 0.01, 8: 0.01}, Status.CLEAR),
        ({4: 0.14, 5: 0.15, 6: 0.15, 7: 0.13, 8: 0.08}, Status.THIN),
        ({4: 1.3}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({4: 55.0}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({4: -0.2}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({7: 0.9}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({8: 0.8}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({8: 0.002}, Status.REFLECTANCE_OUTSIDE_TABLES),
        ({5: np.nan, 6: np.nan, 8: np.nan}, Status.TOO_FEW_CHANNELS),
    ],
)
def test_a_pixel_beyond_the_method_has_a_cause_and_no_values(reference, changes, status):
    rows = reference[[0, 0], 4:]
    rows[0, list(changes)] = list(changes.values())
    result = retrieved(rows)
    assert result.retrieval_status.values.tolist() == [status, Status.RETRIEVED]
    for name in (*ANSWERS, "lwp", "effective_radius_single_channel"):
        assert np.isnan(result[name][0]) and np.isnan(result[f"{name}_error"][0])


@pytest.mark.parametrize(
    ("geometry", "spoil", "status"),
    [
        ((63, 10, 40), 1, Status.SUN_NEAR_LIMIT),
        ((55, 35, 160), 1, Status.BACKSCATTER_AMBIGUOUS),
        ((12, 10, 170), 1, Status.BACKSCATTER_AMBIGUOUS),
        ((40, 10, 40), 1.12, Status.POOR_FIT),
    ],
)
def test_a_doubtful_pixel_keeps_its_values_and_says_why(geometry, spoil, status):
    cloud = np.array([[20.0, 12, 8]])
    seen = reflectances(lookup(), np.array([geometry], float), np.zeros((1, 5)), cloud)[0]
    result = retrieved([[*geometry, 0, *(seen * [1, 1, 1, spoil, 1])]])
    assert result.retrieval_status == status
    assert result.optical_depth.item() == approx(20, rel=0.05)


def test_ice_is_known_by_its_absorption(solved):
    _, _, _, sun, _, azimuth, albedo, _ = CLOUDS["ice"]
    row = [sun, solved["ice"]["view"], azimuth, albedo, *solved["ice"]["reflectances"]]
    assert retrieved([row]).retrieval_status == Status.ICE


def planck(micrometres, kelvin):
    return 1.191042e8 / micrometres**5 / np.expm1(14387.77 / micrometres / kelvin)


def granule_of(samples, solved, platform, gases, kelvin=283.0):
    """A level 1b granule of DISORT's cloud, which glows, under gases of known optical depth."""
    _, _, _, sun, _, azimuth, _ = CLOUDS[platform]
    cloud, shape = solved[platform], (20, 24)
    angles = {"SolarZenith": sun, "SensorZenith": cloud["view"]}
    angles |= {"SolarAzimuth": 100, "SensorAzimuth": 100 - (180 - azimuth)}
    granule = Granule(samples, platform, shape, even_geometry(shape, **angles))
    mu0, mu = np.cos(np.radians([sun, cloud["view"]]))
    seen = cloud["reflectances"] * np.exp(-np.array(gases) * (1 / mu0 + 1 / mu)) * mu0
    sunlight, centre = {"terra": (10.71, 3.791), "aqua": (10.79, 3.783)}[platform]
    seen[-1] *= sunlight / np.pi / float(np.ravel(granule.attributes["Earth-Sun Distance"])[0]) ** 2
    seen[-1] += planck(centre, kelvin) * (1 - (1 - cloud["emissivity"]) * np.exp(-gases[-1] / mu))
    for number, value in zip((1, 5, 6, 7, 20, 31), (*seen, planck(11.02, kelvin)), strict=True):
        granule.set_band(number, value)
    return granule


def through_the_product(path, **settings):
    site = load_site({"satellite": {"surface_albedo": 0.05} | settings})
    return through(STAGES, path, site)


@pytest.mark.parametrize(
    ("platform", "gases"), [("terra", (0.029, 0.004, 0.007, 0.034, 0.058)), ("aqua", (0,) * 5)]
)
def test_a_granule_is_freed_of_emission_and_gas(samples, solved, tmp_path, platform, gases):
    granule = granule_of(samples, solved, platform, gases)
    granule.band(1)[3, 4], granule.band(7)[5, 6] = 65535, 65533
    granule.write(tmp_path / "g.hdf")
    product = through_the_product(tmp_path / "g.hdf", correct_gases=any(gases))
    _, depth, radius, *_ = CLOUDS[platform]
    middle = product.isel(row=10, column=12)
    assert middle.optical_depth.item() == approx(depth, rel=0.01)
    assert middle.effective_radius_top.item() == approx(radius, abs=0.2)
    assert middle.effective_radius_base.item() == approx(radius, abs=0.5)
    assert middle.effective_radius_single_channel.item() == approx(radius, abs=0.15)
    assert middle.channels_used == {"terra": 0b1111, "aqua": 0b1101}[platform]
    assert product.retrieval_status[3, 4] == Status.MISSING_DATA
    assert product.retrieval_status[5, 6] == Status.SATURATED


def test_a_cold_top_is_ice(samples, solved, tmp_path):
    granule_of(samples, solved, "terra", (0,) * 5, kelvin=235.0).write(tmp_path / "g.hdf")
    assert (through_the_product(tmp_path / "g.hdf").retrieval_status == Status.ICE).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"weights": 10}, "index number"),
        ({"weights": [1, 0, 0, 0]}, "two channels"),
        ({"bands": "custom"}, "need satellite.tables"),
        ({"tables": __file__}, "test_radius_profile.py"),
        ({"tables": str(shipped_tables("aqua")), "bands": "terra"}, "none for the terra bands"),
    ],
)
def test_wrong_settings_are_refused(settings, cause):
    with pytest.raises(SiteError, match=cause):
        tables_for(None, load_site({"satellite": settings}))
