import numpy as np
import pytest
from pytest import approx

from retrieval.physics import lognormal


@pytest.mark.parametrize(("number", "width", "radius"), [(200, 0.32, 6.212), (100, 0.34, 6.927)])
def test_frisch_radius_at_minus_30_dbz(number, width, radius):
    assert lognormal.effective_radius(1e-3, number, width) == approx(radius, abs=5e-4)


@pytest.mark.parametrize(("number", "a1", "a2"), [(75, 2.368, 22.65), (280, 4.575, 18.19)])
def test_matrosov_coefficients(number, a1, a2):
    assert lognormal.water_content(1.0, number, 0.38) == approx(a1, abs=5e-4)
    assert lognormal.effective_radius(1.0, number, 0.38) == approx(a2, abs=5e-3)


def test_moments_match_a_spectrum_summed_bin_by_bin():
    radius = np.geomspace(0.1, 200, 4000)
    counts = np.exp(-0.5 * (np.log(radius / 6) / 0.4) ** 2)
    counts *= 150e6 / counts.sum()  # m-3
    reflectivity = np.sum(counts * (2 * radius / 1000) ** 6)
    lwc = np.sum(counts * 4 / 3 * np.pi * (radius * 1e-6) ** 3) * 1e6
    effective = np.sum(counts * radius**3) / np.sum(counts * radius**2)
    assert lognormal.effective_radius(reflectivity, 150, 0.4) == approx(effective, rel=1e-4)
    assert lognormal.water_content(reflectivity, 150, 0.4) == approx(lwc, rel=1e-4)
    assert lognormal.number_concentration(reflectivity, lwc, 0.4) == approx(150, rel=1e-4)
