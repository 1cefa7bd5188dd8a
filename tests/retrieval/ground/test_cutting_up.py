"""No result depends on how the work is cut up."""

import numpy as np
import pytest
import xarray as xr

from cloudwater import retrieve_day
from retrieval.ground.estimate import columns
from retrieval.ground.grid import lidar, radar, unfold
from retrieval.observations import screen
from retrieval.simulation.files import write_instruments
from retrieval.simulation.stratus import Scene, make_stratus
from tests import planting as plant
from tests.planting import GATES, PROFILES, slab


@pytest.mark.parametrize("block", [2048, 8192])
def test_widths_that_are_recorded_only_for_a_while(tmp_path, monkeypatch, block):
    monkeypatch.setattr(screen, "BLOCK", block)
    seconds = np.arange(1.0, 12_000, 2)
    width = np.outer(seconds < 200, np.full(GATES.size, 0.2))
    extra = {"width": (PROFILES, width, "m s-1")}
    path = plant.radar(tmp_path / "r.nc", slab(900, 1200, -25.0), seconds, extra=extra)
    assert retrieve_day(path).reflectivity.sel(height=1060).count() == 600


def test_every_block_size(tmp_path, monkeypatch):
    truth = make_stratus(Scene(seed=4, hours=0.5, drizzle=True, ragged=60))
    files = write_instruments(truth, tmp_path).values()
    whole = retrieve_day(files)
    for module in (screen, radar, lidar, unfold):
        monkeypatch.setattr(module, "BLOCK", 37)
    monkeypatch.setattr(columns, "BATCH", 300)
    xr.testing.assert_allclose(retrieve_day(files), whole, rtol=3e-3, atol=2e-4)
