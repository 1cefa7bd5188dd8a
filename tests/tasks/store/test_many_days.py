import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pystac
import pytest
import xarray as xr
from matplotlib.dates import date2num

from cloudwater import InputError, open_products, plot_day
from flows.cli import main
from tasks.store.catalogue import update_catalogue
from tasks.store.footprint import place_of
from tasks.store.many_days import ProductFile
from tasks.store.netcdf import load_product
from tasks.store.verify import verify
from tasks.store.versions import Store
from tests import planting as plant
from tests import storing
from tests.flows.publishing import publish_folder

CLOUD = plant.slab(600, 900, -25.0)
OLD_STORE = Path(__file__).parents[2] / "stores/format-1"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Two like days, of which one is replaced; a higher, finer one; and one with a radiometer."""
    folder = tmp_path_factory.mktemp("days")
    ends = np.r_[plant.SECONDS, 86_400 - plant.SECONDS[::-1]]
    shared = {"name": "Täst", "grid": {"top": 2000}}
    finer = {"altitude": 500, "grid": {"height_step": 24, "top": 2000}}
    for day, seconds, site in (
        (1, plant.SECONDS, {}),
        (2, ends, {}),
        (2, ends, {"air_mass": "marine"}),
        (3, plant.SECONDS, finer),
        (5, plant.SECONDS, {}),
    ):
        plant.radar(folder / f"{day}/r.nc", CLOUD, seconds, date=f"2022-05-0{day}")
        if day == 5:
            plant.radiometer(folder / "5/m.nc", 60, date="2022-05-05")
        publish_folder(folder / str(day), folder / "store", shared | site)
    return Store(str(folder / "store"))


def assert_all_is_there(joined, store, product="ground"):
    for version in store.latest_between(None, None, None, product):
        day = load_product(store, version)
        own = joined.sel(time=day.time, height=day.height).compute(scheduler="synchronous")
        assert set(own.version.values) == {version.lineage.version}
        for name, variable in day.variables.items():
            found, wanted = xr.broadcast(own[name], day[name])
            np.testing.assert_array_equal(found, wanted, name)
            assert found.dtype.kind == "i" or "flag_meanings" not in variable.attrs


@pytest.mark.slow
def test_days_that_differ_line_up_and_lose_nothing(store):
    joined = open_products(store.location.url())
    assert joined.sizes["time"] == 3 * 30 + 4320
    assert_all_is_there(joined, store)
    assert joined.altitude.dims == ("time",)
    first = joined.sel(time="2022-05-01")
    assert first.lwc_radar_mwr.isnull().all()
    assert plant.meaning(first.isel(height=-1), "target_class", "no_radar_data").all()


def test_a_store_of_the_first_release_opens_and_gets_a_catalogue(tmp_path):
    old = Store(str(shutil.copytree(OLD_STORE, tmp_path / "old")))
    assert_all_is_there(open_products(tmp_path / "old"), old)
    assert main(["catalog", "--store", str(tmp_path / "old")]) == 0
    found = pystac.read_file(str(tmp_path / "old/catalog.json")).get_items(recursive=True)
    latest = {key.rsplit("/", 1)[0]: key for key in old.record_keys(product=None)}
    assert {item.id for item in found} == {old.open(key).item["id"] for key in latest.values()}
    assert verify(old).leftovers == []


def test_from_a_bucket_only_what_is_used_is_read(store, moto_bucket, monkeypatch):
    import s3fs

    s3fs.S3FileSystem().put(f"{store.location.url()}/", f"{moto_bucket}/s/", recursive=True)
    opened, real = [], ProductFile.opened
    monkeypatch.setattr(ProductFile, "opened", lambda f, **k: opened.append(f) or real(f, **k))
    joined = open_products(f"{moto_bucket}/s", "tast", end="2022-05-02")
    assert len(opened) == 1
    on_disk = load_product(store, store.latest_between(None, None, None)[1])
    assert float(joined.lwp.sel(time="2022-05-02").mean()) == pytest.approx(on_disk.lwp.mean())
    assert len(opened) == 2
    update_catalogue(remote := Store(f"{moto_bucket}/s"), "Täst")
    assert b"collection.json" in remote.location.read("catalog.json")


def test_it_needs_no_prefect(store):
    code = f"import cloudwater, sys; cloudwater.open_products({store.location.url()!r}).lwp.values"
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'prefect' not in sys.modules"], check=True
    )


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"site": "x"}, "Täst"),
        ({"start": "2023-01-01"}, "no published day"),
        ({"end": "May"}, "not a day"),
    ],
)
def test_nothing_to_open(store, how, message):
    with pytest.raises(InputError, match=message):
        open_products(store.location.url(), **how)


def test_the_catalogue_is_valid_gives_the_latest_and_can_be_searched_by_day(store):
    update_catalogue(store)
    catalogue = pystac.read_file(store.location.url("catalog.json"))
    assert catalogue.validate_all() == 4
    items = list(catalogue.get_items(recursive=True))
    assert [item.properties["version"] for item in items] == ["1", "2", "1", "1"]
    for item in items:
        about = item.common_metadata
        assert about.start_datetime < item.datetime < about.end_datetime
        assert about.start_datetime.date() == about.end_datetime.date()


def test_a_writer_that_overwrites_a_newer_catalogue_mends_it(tmp_path):
    store = Store(str(tmp_path))
    storing.publish(store, "a")
    write = store.location.write

    def overtaken(key, content):
        store.location.write = write
        storing.publish(store, "b")
        storing.publish(store, "c", site="other")
        update_catalogue(Store(str(tmp_path)), "site")
        write(key, content)

    store.location.write = overtaken
    (tmp_path / "catalog.json").write_text('{"cut sho')
    update_catalogue(store, "site")
    items = pystac.read_file(str(tmp_path / "catalog.json")).get_items(recursive=True)
    assert {item.id for item in items} == {"site_2022-05-17_v2", "other_2022-05-17_v1"}


@pytest.mark.parametrize(
    ("west", "kind", "bbox"),
    [(10, "Polygon", [10, -5, 30, 5]), (170, "MultiPolygon", [170, -5, -170, 5])],
)
def test_a_granules_footprint(west, kind, bbox):
    east, north = np.meshgrid((west + np.arange(21.0) + 180) % 360 - 180, np.arange(-5.0, 6))
    dims = ("row", "column")
    place = place_of(xr.Dataset({"longitude": (dims, east), "latitude": (dims, north)}))
    assert (place["geometry"]["type"], place["bbox"]) == (kind, bbox)


def test_pictures_of_any_variables_share_their_scales_and_skip_the_gaps(store):
    joined = open_products(store.location.url())
    scales = []
    for day in ("2022-05-01", "2022-05-02"):
        figure = plot_day(joined, ["lwc", "lwp_mwr"], start=day, end=day, heights=(300, 1200))
        panel = figure.axes[0]
        assert panel.get_ylim() == (0.3, 1.2)
        scales.append(panel.child_axes[0].get_ylim())
    assert scales[0] == scales[1]
    gap = date2num(np.array(["2022-05-02T00:10", "2022-05-02T23:50"], "M8[m]"))
    left, right = panel.transData.transform(np.column_stack([gap, [1, 1]]))[:, 0]
    assert right - left < 0.05 * panel.bbox.width
    with pytest.raises(InputError, match="lwx"):
        plot_day(joined, "lwx")


def test_the_usual_picture_and_its_legends(store):
    figure = plot_day(load_product(store, store.latest_between(None, None, None)[-1]))
    figure.draw_without_rendering()
    assert {"Classification", "Doppler velocity (upward)"} <= {
        a.get_title("left") for a in figure.axes
    }
    for legend in filter(None, (panel.get_legend() for panel in figure.axes)):
        assert not any(legend.get_window_extent().overlaps(panel.bbox) for panel in figure.axes)
        assert legend.get_window_extent().x1 < figure.bbox.x1
