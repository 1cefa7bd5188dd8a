import numpy as np
import xarray as xr
from pytest import approx

from retrieval.flags import Quality
from retrieval.satellite.flags import PixelStatus
from retrieval.satellite.validate import compare_overpass, mean_differences
from retrieval.settings.site import Site

NOON = np.datetime64("2024-06-01T12:00", "ns")


def ground(flags=0):
    """Even extinction of 0.05 m-1 over 400 m, and a radius from 6 um at the base to 12."""
    edges = np.arange(500, 901, 10.0)
    radius = np.tile(6 + 6 * (edges[:-1] + 5 - 500) / 400, (120, 1))
    radius[:30] = 25  # half an hour and more before the overpass
    profiles = ("time", "height")
    return xr.Dataset(
        {
            "lwc": (profiles, 0.05 * 4 * radius / (3 * 2.1)),
            "effective_radius": (profiles, radius),
            "target_class": (profiles, np.ones(radius.shape, int)),
            "quality_flags": ("time", np.full(120, int(flags))),
            "height_bounds": (("height", "bound"), np.stack([edges[:-1], edges[1:]], 1)),
            "latitude": 50.0,
            "longitude": 179.99,
        },
        {"time": NOON + np.arange(-60, 60).astype("m8[m]")},
        {"site": "planted", "simulated": "true"},
    )


def scene(status=PixelStatus.RETRIEVED, latitude=50.0):
    """Four pixels by the site, across the date line, and one of another cloud 20 km off."""
    values = {"effective_radius_top": 13, "effective_radius_base": 5, "optical_depth": 22}
    values |= {"effective_radius_single_channel": 12, "lwp": 120}
    fields = {name: np.array([value] * 4 + [29.0]) for name, value in values.items()}
    fields |= {f"{name}_error": np.ones(5) for name in values}
    fields |= {
        "latitude": np.full(5, latitude),
        "longitude": np.array([179.98, 179.995, -179.99, -179.98, 179.7]),
        "top_base_error_correlation": np.full(5, -1.0),
        "time": np.full(5, NOON),
        "retrieval_status": np.full(5, int(status)),
    }
    about = {"instrument": "MODIS Terra", "simulated": 0}
    return xr.Dataset({name: ("pixel", each) for name, each in fields.items()}, attrs=about)


def test_top_and_base_are_compared_at_the_same_optical_depths():
    found = compare_overpass(scene(), ground(), Site())
    scores = {score["quantity"]: score for score in found["scores"]}
    assert (found["pixels"], found["profiles"], found["simulated"]) == (4, 31, True)
    assert (scores["radius at top"]["satellite"], scores["radius at top"]["ground"]) == (11.8, 11.1)
    assert (scores["radius at base"]["satellite"], scores["radius at base"]["ground"]) == (6.2, 6.9)
    assert scores["radius at top"]["satellite_error"] == 0.7  # 0.85 of one, less 0.15 of the other
    assert scores["optical depth"]["ground"] == approx(20)
    assert mean_differences([found, found])[1] == approx(
        {"quantity": "radius at base", "units": "um", "count": 2, "bias": -0.7, "rms": 0.7}
    )


def test_nothing_is_scored_unless_both_see_one_liquid_layer():
    assert compare_overpass(scene(latitude=51), ground(), Site()) is None
    icy = compare_overpass(scene(PixelStatus.ICE), ground(), Site())
    layered = compare_overpass(scene(), ground(Quality.MULTIPLE_LAYERS), Site())
    assert icy["scores"] == layered["scores"] == []
    assert "0 of the 4 pixels" in icy["failure"]
    assert "no single liquid layer" in layered["failure"]
