"""One day of an ARM site with two radars, through `cloudwater process`."""

import json

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from retrieval import retrieve_day
from tests import arm_files as arm
from tests import planting as plant
from tests.servers import cloudwater

CLOUD = plant.LognormalCloud([(600, 1200)], gradient=0.0012, air=plant.Air(altitude=arm.ALTITUDE))
SECONDS = np.arange(3000.0, 4200, 2) + 1  # across the hour, at which ARM starts a new file
EDGES = np.arange(150, 3001, 30)
GATES = (EDGES[1:] + EDGES[:-1]) / 2
RADARS = {"enakazrcfrgeC1.a1": 34.83, "enamwacrcfrC1.a1": 95.04}


def write_both(folder):
    """The same scene as ARM records it, noise and all, and as Cloudnet does."""
    here, site = {"altitude": arm.ALTITUDE}, {"site_id": "ena", "facility_id": "C1"}
    for seed, (stream, frequency) in enumerate(RADARS.items()):
        jitter = np.random.default_rng(seed).standard_normal((SECONDS.size, GATES.size))
        dbz = CLOUD.dbz(EDGES, frequency) + 0.2 * jitter
        plant.radar(folder / "cloudnet" / stream, dbz, SECONDS, GATES, frequency, **here)
        noisy, snr = arm.with_noise(dbz, GATES, level=-12, seed=10 + seed)
        for hour in (0, 1):
            rows = hour == SECONDS // 3600
            path, attrs = folder / "arm" / f"{stream}.{hour}.nc", site | {"datastream": stream}
            arm.cfradial(
                path, noisy[rows], snr[rows], frequency * 1e9, SECONDS[rows], GATES, attrs=attrs
            )
    arm.mwrlos(folder / "arm/mwrlos.cdf", CLOUD.lwp, SECONDS[::10])
    arm.ceil(folder / "arm/ceil.nc", 600, 1, SECONDS[::8] + 15, 16)
    for launch in (-1800, 11.5 * 3600):
        arm.sonde(folder / f"arm/sonde{launch:.0f}.cdf", arm.ascent(CLOUD.air), launch)
    plant.radiometer(folder / "cloudnet/mwr.nc", CLOUD.lwp, SECONDS[::10], **here)
    plant.ceilometer(folder / "cloudnet/chm.nc", 600, SECONDS[::8] + 7, **here)
    plant.model(folder / "cloudnet/model.nc", CLOUD.air)


@pytest.fixture(scope="module")
def day(prefect_server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("arm")
    write_both(folder)
    run = cloudwater("process", folder / "arm", "--store", folder / "store", env=prefect_server)
    assert run.returncode == 0, run.stderr
    (path,) = (folder / "store").glob(f"ground/ena-c1/{plant.DATE}/*/*.nc")
    return xr.load_dataset(path), retrieve_day(folder / "cloudnet")


def test_every_file_is_used(day):
    assert len(json.loads(day[0].lineage)["inputs"]) == 8
    assert day[0].lwp_mwr.median() == approx(CLOUD.lwp, rel=1e-3)
    assert day[0].cloud_base_height.median() == approx(600 + arm.ALTITUDE, abs=1)


def test_the_two_radars_give_the_planted_water(day):
    lwc, _, full = CLOUD.truth_for(day[0])
    found = day[0].lwc_dual_tv.dropna("time", how="all")
    assert found.sizes["time"] >= 55
    error = found.values[:, full] - lwc[full]
    assert abs(error.mean()) < 0.05 * lwc[full].mean()
    # The method rounds off the step at cloud top, in any format.
    assert np.abs(error.mean(axis=0)[:-2]).max() < 0.07
    assert not (day[0].lwc.values[:, day[0].height > 1300 + arm.ALTITUDE] > 0).any()


@pytest.mark.parametrize("name", ["lwc", "lwc_dual_tv", "effective_radius"])
def test_the_format_makes_no_difference(day, name):
    ours, cloudnet = (product[name].values[:, CLOUD.truth_for(product)[2]] for product in day)
    assert np.isfinite(ours).sum() > 500
    np.testing.assert_allclose(ours, cloudnet, rtol=0.03, atol=0.01)
