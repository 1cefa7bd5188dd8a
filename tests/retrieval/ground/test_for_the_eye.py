"""The measurements that are published as they are, and the ice water content."""

import numpy as np
import pytest
from pytest import approx

from cloudwater import plot_day, retrieve_day
from tests import planting as plant
from tests.planting import GATES, PROFILES, SECONDS, slab

CLOUD = slab(900, 1200, -25.0)
SHAPE = SECONDS.size, GATES.size


def test_they_are_there_where_measured(tmp_path):
    plant.model(tmp_path / "model.nc")
    plant.radar(tmp_path / "radar.nc", CLOUD)
    assert not {"lidar_backscatter", "depolarisation", "spectral_width"} & set(
        retrieve_day(tmp_path)
    )
    extra = {
        "ldr": (PROFILES, np.full(SHAPE, -28.0), "dB"),
        "width": (PROFILES, np.full(SHAPE, 0.2), "m s-1"),
    }
    plant.radar(tmp_path / "radar.nc", CLOUD, extra=extra)
    gates = np.arange(5.0, 3000, 10)
    plant.lidar(tmp_path / "lidar.nc", slab(0, 820, 2e-6, gates), gates, SECONDS[:150])
    product = retrieve_day(tmp_path)
    inside = product.sel(height=1060)
    assert inside.depolarisation.values == approx(-28, abs=0.01)
    assert inside.spectral_width.values == approx(0.2)
    assert inside.pressure.values == approx(101_325 * np.exp(-1060 / 8400), abs=10)
    signal = product.lidar_backscatter.sel(height=[780, 820, 860])
    assert signal[3].values == approx([2e-6, 1e-6, np.nan], rel=2e-3, nan_ok=True)
    assert signal[20:].isnull().all()
    assert "Lidar backscatter" in [panel.get_title("left") for panel in plot_day(product).axes]


# By hand from the paper's relations at -10 dBZ and -20 C.
@pytest.mark.parametrize(
    ("frequency", "dielectric", "iwc"), [(35, 0.88, 0.01234), (94, 0.70, 0.02200)]
)
def test_ice_water_content(tmp_path, frequency, dielectric, iwc):
    dbz = -10 - 10 * np.log10(dielectric / 0.93)
    plant.radar(tmp_path / "r.nc", slab(0, 2900, dbz), frequency=frequency, velocity=-1.0)
    plant.model(tmp_path / "m.nc", plant.Air(253.15 + 0.0065 * 300, humidity=0.1))
    product = retrieve_day(tmp_path)
    assert product.iwc.sel(height=300).values == approx(iwc, rel=0.02)
    assert (
        0.4 < (product.iwc_error / product.iwc).min() < (product.iwc_error / product.iwc).max() < 1
    )
    assert (product.iwc.notnull() == product.reflectivity.notnull()).all()


def test_a_warm_cloud_has_no_ice(tmp_path):
    assert retrieve_day(plant.radar(tmp_path / "r.nc", CLOUD)).iwc.isnull().all()
