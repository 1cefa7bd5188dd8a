"""What the site file excludes is taken out as if it had never been recorded."""

import logging

import netCDF4
import numpy as np
import pytest
import xarray as xr

from retrieval import InputError, retrieve_day
from retrieval.observations.exclude import Excluded
from retrieval.observations.merge import series
from retrieval.scan.pipeline import STAGES
from retrieval.settings.file import parse_site
from tests import planting as plant
from tests.planting import DATE, GATES, SECONDS
from tests.scanning import Deck, write_pair
from tests.staging import observed, through

ECHO = plant.slab(600, 900, -25.0)
MINUTES_2_TO_3 = {"start": f"{DATE}T00:02:00", "end": f"{DATE}T00:03:00"}
WHOLE_DAY = {"start": DATE, "end": DATE}
KEPT = SECONDS[(SECONDS < 120) | (SECONDS >= 180)]


def excluding(instrument, period=MINUTES_2_TO_3):
    return {"exclude": [{"instrument": instrument, "reason": "mended"} | period]}


def seconds(segments, name=None):
    """At which there are samples, or values of a variable."""
    time, values = series(segments, name or "time")
    time = time[np.isfinite(values)] if name else time
    return np.round((time - np.datetime64(DATE)) / np.timedelta64(1, "s")).tolist()


def readings(**values):
    return {n: (("time",), np.full(SECONDS.size, v), units) for n, (v, units) in values.items()}


def categorize(path):
    shape, levels = (SECONDS.size, GATES.size), np.arange(0.0, 12_001, 500)
    cells = {"Z": (ECHO, "dBZ"), "radar_liquid_atten": (0, "dB"), "beta": (1e-6, "sr-1 m-1")}
    kelvin, pascal, _ = plant.Air().at(levels)
    air = {"temperature": (kelvin, "K"), "pressure": (pascal, "Pa"), "q": (0 * kelvin + 1e-3, "1")}
    variables = {
        n: (("time", "height"), np.broadcast_to(v, shape), u) for n, (v, u) in cells.items()
    }
    variables |= {n: (("model_time", "model_height"), [v, v], u) for n, (v, u) in air.items()}
    variables |= readings(lwp=(0.05, "kg m-2")) | {
        "height": (("height",), GATES, "m"),
        "model_height": (("model_height",), levels, "m"),
        "model_time": (("model_time",), [0, 24], f"hours since {DATE}"),
        "radar_frequency": ((), 35.0, "GHz"),
    }
    plant.cloudnet(path, "categorize", SECONDS, variables)
    with netCDF4.Dataset(path, "a") as file:
        for name, source in {"beta": "Lufft CHM15k", "lwp": "HATPRO", "temperature": "IFS"}.items():
            file[name].source = source
    return path


def test_the_product_is_that_of_a_file_without_those_samples(tmp_path):
    for name, times in {"whole": SECONDS, "cut": KEPT}.items():
        plant.radar(tmp_path / name / "radar.nc", ECHO)
        plant.radiometer(tmp_path / name / "mwr.nc", np.where(np.isin(times, KEPT), 50, 900), times)
    found, expected = (
        retrieve_day(tmp_path / "whole", excluding("Radiometer")),
        retrieve_day(tmp_path / "cut"),
    )
    xr.testing.assert_allclose(
        found[["lwp", "lwp_mwr", "lwc"]], expected[["lwp", "lwp_mwr", "lwc"]]
    )


@pytest.mark.parametrize(
    ("words", "cut"),
    [
        ("radar", "ka w"),
        ("Ka-band", "ka"),
        (94, "w"),
        ("94", "w"),
        ("mira", "ka"),
        ("lidar", "lidar"),
        ("x", ""),
    ],
)
def test_a_kind_a_band_or_part_of_a_name(tmp_path, words, cut):
    plant.radar(tmp_path / "ka.nc", ECHO, attrs={"source": "METEK MIRA-35"})
    plant.radar(tmp_path / "w.nc", ECHO, frequency=95.0)
    plant.ceilometer(tmp_path / "chm.nc", 600)
    day = observed(tmp_path, excluding(words))
    for name, segments in zip(("ka", "w", "lidar"), (*day.radars, day.ceilometer), strict=True):
        assert seconds(segments) == (KEPT if name in cut.split() else SECONDS).tolist()
    assert len(day.excluded) == len(cut.split())


def test_what_was_applied_is_cut_to_the_day(tmp_path):
    plant.radar(tmp_path / "radar.nc", ECHO)
    plant.radiometer(tmp_path / "mwr.nc", 50)
    day = observed(tmp_path, excluding("radiometer", {"end": f"{DATE}T02:03:00+02:00"}))
    period = np.datetime64(DATE), np.datetime64(f"{DATE}T00:03")
    assert day.excluded == [Excluded("radiometer", "Planted mwr", *period, "mended")]


@pytest.mark.parametrize("period", [WHOLE_DAY, {"end": f"{DATE}T00:08:00"}])
def test_the_next_best_stands_in(tmp_path, period):
    plant.radar(tmp_path / "radar.nc", ECHO)
    for model in ("CHM15k", "CL31"):
        plant.lidar(tmp_path / f"{model}.nc", 1e-6, GATES, attrs={"source": model})
    day = observed(tmp_path, excluding("chm15k", period))
    assert day.ceilometer[0].instrument == "CL31"
    assert "excludes it: mended; CL31" in day.sources.skipped[str(tmp_path / "CHM15k.nc")]
    assert [each.instrument for each in day.excluded] == ["CHM15k"]
    assert observed(tmp_path, excluding("cl31", period)).excluded == []  # it was never the choice


def test_what_rides_in_a_radars_file(tmp_path):
    extra = readings(lwp=(50, "g m-2"), air_temperature=(280, "K"), rainfall_rate=(2, "mm h-1"))
    plant.radar(tmp_path / "radar.nc", ECHO, extra=extra)
    for kind, gone, stays in (
        ("radiometer", "lwp", "rain_rate"),
        ("weather", "air_temperature", "lwp"),
    ):
        day = observed(tmp_path, excluding(kind))
        (radar,) = day.radars
        assert (seconds(radar, gone), seconds(radar, stays)) == (KEPT.tolist(), SECONDS.tolist())
        assert radar[0].rain.sum() == (KEPT if kind == "weather" else SECONDS).size
        assert [(e.kind, e.instrument) for e in day.excluded] == [(kind, "Planted radar")]


@pytest.mark.parametrize(
    "words", [("ceilometer", "radiometer", "atmosphere"), ("chm", "hatpro", "model")]
)
def test_the_parts_of_a_categorize_file(tmp_path, words):
    path = categorize(tmp_path / "c.nc")
    lidar, radiometer = (observed(path, excluding(each)) for each in words[:2])
    assert seconds(lidar.ceilometer) == seconds(radiometer.radars[0], "lwp") == KEPT.tolist()
    assert seconds(lidar.radars[0], "lwp") == seconds(radiometer.ceilometer) == SECONDS.tolist()
    assert [each.instrument for each in lidar.excluded + radiometer.excluded] == [
        "Lufft CHM15k",
        "HATPRO",
    ]
    assert lidar.atmosphere
    assert not observed(path, excluding(words[2], WHOLE_DAY)).atmosphere


@pytest.mark.parametrize(("words", "others"), [("ka", SECONDS), ("cloudnet-categorize", KEPT)])
def test_a_categorize_files_other_instruments_outlast_its_radar(tmp_path, words, others):
    day = observed(categorize(tmp_path / "c.nc"), excluding(words))
    assert seconds(day.radars[0]) == KEPT.tolist()
    assert seconds(day.ceilometer) == seconds(day.radiometer, "lwp") == others.tolist()


def test_a_models_last_profile_goes_with_its_day(tmp_path):
    plant.radar(tmp_path / "radar.nc", ECHO)
    plant.model(tmp_path / "model.nc")
    assert not observed(tmp_path, excluding("model", WHOLE_DAY)).atmosphere
    after = observed(tmp_path, excluding("model", {"start": "2022-05-18"}))
    assert (len(seconds(after.atmosphere)), after.excluded) == (25, [])


def test_the_only_radar(tmp_path):
    plant.radar(tmp_path / "radar.nc", ECHO)
    with pytest.raises(InputError, match=r"radar\.nc: the site file excludes it: mended"):
        retrieve_day(tmp_path, excluding("ka", WHOLE_DAY))


def test_a_name_that_no_instrument_has_is_told(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("cloudwater"), "propagate", True)
    observed(plant.radar(tmp_path / "radar.nc", ECHO), excluding("hatpor"))
    assert '"hatpor", but no instrument' in caplog.text


def test_scans(tmp_path):
    folder = write_pair(tmp_path, Deck(), span=(60, 70))
    with pytest.raises(InputError, match="need two radars"):
        through(STAGES, folder, excluding("w", WHOLE_DAY), DATE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[exclude]]\nstart = 2024-03-01", r"exclude\[1\]: give the key instrument"),
        ('[exclude]\ninstrument = "w"', r"as a \[\[exclude\]\] table"),
        ('[[exclude]]\ninstrument = "radiomter"', 'did you mean "radiometer"'),
        ('[[exclude]]\ninstrument = " "', "must be a kind"),
        ('[[exclude]]\ninstrument = ["ka", "w"]', "must be a kind"),
        ('[[exclude]]\ninstrument = "w"\nstart = 2024-03-02\nend = 2024-03-01', "not after start"),
        ('reason = "dew"', r"under \[\[exclude\]\]"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_site(text.encode(), "site.toml")
