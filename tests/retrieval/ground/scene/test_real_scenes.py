"""What the real days' layers are, by their data's notes and by eye."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

from benchmarks.scorecard.steadiness import flicker
from cloudwater import retrieve_day
from tests import real_skies
from tests.planting import flag, meaning


@cache
def palaiseau(samples, day):
    return retrieve_day(real_skies.palaiseau(samples)[day])


def during(product, start, end):
    return product.sel(time=slice(f"{product.date}T{start}", f"{product.date}T{end}"))


def has(product, *words):
    return sum(meaning(product, "target_class", word) for word in words) > 0


@pytest.mark.parametrize("others", [[], ["hatpro_mwr.nc"], ["ecmwf_model.nc"]])
def test_munichs_fog_needs_no_lidar(samples, others):
    folder = samples / "munich-2021-11-20"
    product = retrieve_day([folder / name for name in ("raw_mira_radar.mmclx", *others)])
    assert not has(product, "insects").any()
    assert has(product, "cloud", "drizzling_cloud").sel(height=820).all()
    assert abs(product.lwp.mean() - 49) < 2 * product.lwp_systematic_error.mean()


def test_ny_alesund_has_no_insects_and_melts_near_500_m(samples):
    product = retrieve_day(samples / "ny-alesund-2018-09-05")
    assert not has(product, "insects").any()
    # The radar shows no step, so this is the temperature's level, and its error must say so.
    assert product.melting_layer_height.median() == approx(500, abs=250)
    assert product.melting_layer_height_error.min() > 250


@pytest.mark.parametrize("seconds", [4, pytest.param(10, marks=pytest.mark.slow), 17])
def test_juelichs_melting_layer_and_mirror_at_any_clock(samples, tmp_path, seconds):
    for path in (samples / "juelich-2018-12-02").glob("181202_1[234]*"):
        real_skies.shifted(path, tmp_path, seconds)
    product = retrieve_day(tmp_path, real_skies.WITHOUT_RADIOMETER)
    assert product.melting_layer_height.values == approx(2000, abs=150)
    for start, end in (("12:30", "12:44"), ("13:32", "13:55")):
        image = during(product, start, end).sel(height=slice(2200, 4100))
        assert image.reflectivity.count() > 500 and image.lwc.count() == 0


def test_17_february(samples):
    product = palaiseau(samples, "20210217")
    assert not has(product, "insects").any()
    stratus = during(product, "06:45", "09:15").sel(height=540)
    assert stratus.lwc.count() > 0.8 * stratus.reflectivity.count() > 300


def test_5_march(samples):
    deck = during(palaiseau(samples, "20210305"), "05:00", "11:00")
    unflagged = ~flag(deck, "mixed_phase") & ~flag(deck, "phase_uncertain")
    assert not has(deck, "ice").any("height")[unflagged].any()
    base = deck.layer_base.max("layer")
    assert base.quantile(0.95) - base.quantile(0.05) < 250


def test_17_march(samples):
    product = palaiseau(samples, "20210317")
    assert during(product, "03:55", "04:15").lwp.notnull().all()
    drizzle, rain = has(product, "drizzle").values, has(product, "rain").values
    touch = (drizzle[:, 1:] & rain[:, :-1]) | (drizzle[:, :-1] & rain[:, 1:])
    assert touch.sum(axis=1).max() <= 1


@pytest.mark.parametrize("day", ["20210217", "20210305", "20210317"])
def test_a_missing_path_has_its_reason(samples, day):
    product = palaiseau(samples, day)
    liquid = meaning(product, "sky_state", "liquid") | meaning(
        product, "sky_state", "liquid_and_ice"
    )
    assert (product.lwp.notnull() >= liquid).all()
    assert (product.liquid_probability.where(product.lwc > 0.05) > 0.1).sum() == (
        product.lwc > 0.05
    ).sum()


def test_the_path_seldom_doubles_under_the_same_echo(samples):
    days = [flicker(palaiseau(samples, day)) for day in ("20210217", "20210305", "20210317")]
    moved, among = (np.sum([day[f"pairs_{part}"] for day in days]) for part in ("moved", "among"))
    assert among > 1000 and moved / among < 0.02
