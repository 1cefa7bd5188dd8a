"""What must hold of the estimate for any cloud."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from retrieval import retrieve_day
from retrieval.ground.estimate.derived import IN_CELLS, IN_PROFILES
from tests import planting as plant
from tests.planting import LognormalCloud

EDGES = np.arange(150, 3001, 30)
seeded = settings(max_examples=12, derandomize=True, database=None, deadline=None)


@st.composite
def clouds(draw):
    base, depth = draw(st.integers(400, 1500)), draw(st.integers(200, 450))
    return LognormalCloud(
        [(base, base + depth)],
        gradient=draw(st.floats(0.0007, 0.0019)),
        number=draw(st.floats(80, 600)),
        width=draw(st.floats(0.25, 0.38)),
    )


def write(folder, spells):
    """Each spell is a cloud and its times."""
    seconds = np.concatenate([times for _, times in spells])

    def series(of):
        return np.concatenate([[of(cloud)] * times.size for cloud, times in spells])

    plant.radar(folder / "radar.nc", series(lambda cloud: cloud.dbz(EDGES, 35.0)), seconds)
    plant.radiometer(folder / "radiometer.nc", series(lambda cloud: cloud.lwp), seconds)
    plant.ceilometer(folder / "lidar.nc", series(lambda cloud: cloud.layers[0][0]), seconds)
    plant.model(folder / "model.nc")


@seeded
@given(clouds(), st.sampled_from(["radiometer", "lidar"]), st.booleans())
@pytest.mark.slow
def test_a_sound_added_instrument_does_not_widen_the_error(cloud, added, has_the_other):
    other = {"radiometer": "lidar", "lidar": "radiometer"}[added]
    with tempfile.TemporaryDirectory() as name:
        write(Path(name), [(cloud, plant.SECONDS)])
        files = [Path(name, f"{each}.nc") for each in ("radar", "model", *[other] * has_the_other)]
        before, after = retrieve_day(files), retrieve_day([*files, Path(name, f"{added}.nc")])
    # The belief is of logarithms, so a value that rises may take its absolute error with it.
    for variable in ("lwp", "optical_depth", "lwc", "number_concentration", "effective_radius"):
        was, now = (each[f"{variable}_error"] / each[variable] for each in (before, after))
        assert (now / was).median() < 1.05, variable


@seeded
@given(clouds(), clouds(), st.floats(1.6, 9), st.sampled_from([-1, 1]))
@pytest.mark.slow
def test_hours_far_away_change_nothing(cloud, other, hours, side):
    here = 12 * 3600 + plant.SECONDS
    far = here + side * (round(hours * 180) * 20 + here.size * 2)
    products = []
    for spells in ([(cloud, here)], [(cloud, here), (other, far)][::side]):
        with tempfile.TemporaryDirectory() as name:
            write(Path(name), spells)
            products.append(retrieve_day(name)[IN_CELLS + IN_PROFILES])
    alone, among = xr.align(*products)
    assert alone.lwp.count() == products[0].sizes["time"]
    xr.testing.assert_allclose(alone, among, rtol=1e-4)
