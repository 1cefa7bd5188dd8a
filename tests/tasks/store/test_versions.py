import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from tasks.storage.location import StorageError
from tasks.store.versions import Store, site_folder
from tests.servers import snapshot
from tests.storing import contents, lineage_after, publish, recipe


@pytest.fixture
def url(place):
    return f"{place}/store"


def test_only_a_change_from_the_latest_makes_a_version(url):
    assert [publish(url, content)[1] for content in "aaba"] == [True, False, True, True]
    assert contents(url) == ["a as version 1", "b as version 2", "a as version 3"]


@pytest.mark.parametrize("racers", ["aaaaaaaa", "abcdefgh"])
def test_racing_writers_lose_nothing_and_double_nothing(url, racers):
    with ThreadPoolExecutor(8) as pool:
        made = [is_new for _, is_new in pool.map(lambda content: publish(url, content), racers)]
    stored = contents(url)
    assert sum(made) == len(set(racers))
    assert sorted(text[0] for text in stored) == sorted(set(racers))
    assert [int(text[-1]) for text in stored] == list(range(1, len(stored) + 1))
    assert len(Store(url).location.entries()) == 1 + 3 * len(stored)


def test_a_store_can_be_moved(tmp_path):
    publish(tmp_path / "here", "a")
    assert not any(str(tmp_path).encode() in text for text in snapshot(tmp_path).values())
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert contents(str(tmp_path / "there")) == ["a as version 1"]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "cloudwater-store.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(StorageError, match=r"format 2.*upgrade"):
        publish(tmp_path, "a")


def test_site_names_stay_inside_the_store_and_apart(tmp_path):
    names = ["../../up", "..", "/etc/x", "a/b", "a-b", "A b", "Jülich", "julich", "東京", "*"]
    for name in names:
        publish(tmp_path / "deep" / "store", "a", site=name)
    assert len({site_folder(name) for name in names}) == len(names)
    assert {v.lineage.site for v in Store(str(tmp_path / "deep/store")).versions()} == set(names)
    assert all(path.is_relative_to(tmp_path / "deep/store") for path in snapshot(tmp_path))


def test_fingerprint_and_reasons():
    first = lineage_after(None, recipe("a", grid={"time_step": 20}))
    assert recipe("a", "s3://moved/renamed", grid={"time_step": 20}).changes_since(first) == []
    assert recipe("b", grid={"time_step": 30}).changes_since(first) == [
        "input changed: radar.nc",
        "setting grid.time_step changed: 20 -> 30",
    ]


def test_new_science_code_makes_a_version(monkeypatch):
    first = lineage_after(None, recipe("a"))
    monkeypatch.setattr("tasks.store.lineage.science_code", lambda product: "0" * 64)
    assert recipe("a").changes_since(first) == ["science code changed"]
