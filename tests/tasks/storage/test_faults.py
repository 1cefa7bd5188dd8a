"""What goes wrong with storage, on a folder, on moto and on a real S3 server."""

import datetime as dt
import hashlib
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import fsspec
import pytest
import s3fs

from retrieval.settings.site import Site
from tasks.plans import inputs
from tasks.plans.campaign import Campaign
from tasks.storage import bucket, open_location
from tasks.storage.location import StorageError
from tasks.store.verify import verify
from tasks.store.versions import Store
from tests import planting as plant
from tests.servers import free_port
from tests.storing import DAY, contents, publish, publish_together, publish_until_killed

# Children start from a process that has imported this module and nothing has run in.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.storing", "tasks.storage.bucket", "s3fs"])


def in_process(target, *arguments):
    process = PROCESSES.Process(target=target, args=(dict(os.environ), *arguments))
    process.start()
    return process


# moto would add nothing to the real S3 server in these.
real_places = pytest.mark.parametrize("place", ["folder", "seaweed"], indirect=True)


@real_places
def test_a_kill_at_each_step_of_publishing(place):
    steps = 0
    while True:
        url = f"{place}/{steps}"
        publish(url, "a")
        process = in_process(publish_until_killed, url, steps)
        process.join()
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
        committed = contents(url) == ["a as version 1", "b as version 2"]
        assert committed or contents(url) == ["a as version 1"]
        assert publish(url, "b")[1] != committed
        assert contents(url) == ["a as version 1", "b as version 2"]
        findings = verify(Store(url))
        assert findings.damaged == []
        assert len(findings.leftovers) == len(Store(url).location.entries()) - 7
        steps += 1
    assert steps >= 4  # the probe, two assets and the record


@pytest.mark.parametrize("racers", ["aaaaaaaa", "abcdefgh"])
@real_places
def test_eight_racing_processes(place, racers):
    barrier = PROCESSES.Barrier(8)
    processes = [in_process(publish_together, f"{place}/s", content, barrier) for content in racers]
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0] * 8
    assert sorted(text[0] for text in contents(f"{place}/s")) == sorted(set(racers))
    findings = verify(Store(f"{place}/s"))
    assert (findings.damaged, findings.leftovers) == ([], [])


def test_a_listing_of_over_a_thousand_keys(place):
    location = open_location(f"{place}/store")
    record = location.read(publish(location.url(), "a")[0].key)
    keys = [f"ground/site/{DAY + dt.timedelta(days=n)}/v0001.json" for n in range(1, 1051)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda key: location.write(key, record), keys))
    assert len(Store(location.url()).record_keys()) == 1051


def test_an_input_replaced_between_listing_and_reading(place, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("CLOUDWATER_CACHE_GB", "0")  # or it would give the bytes that were listed
    scratch, source = tmp_path_factory.mktemp("scratch"), open_location(f"{place}/in")
    first, second = (plant.radar(scratch / str(dbz), dbz).read_bytes() for dbz in (-30, -20))
    source.write("radar.nc", first)
    site = Site(name="site", input=source.url(), store=f"{place}/store")
    campaign = Campaign(site, DAY, DAY)
    campaign.remember(inputs.survey(campaign.list_new_files(), hashed=True), in_store=True)
    assert Campaign(site, DAY, DAY).list_new_files() == []
    source.write("radar.nc", second)
    fetched = inputs.fetch(campaign.index.files[0], scratch / "copy")
    assert fetched.sha256 == hashlib.sha256(second).hexdigest()
    assert (scratch / "copy").read_bytes() == second
    assert len(Campaign(site, DAY, DAY).list_new_files()) == 1
    source.remove("radar.nc")
    assert "no longer there" in inputs.fetch(fetched, scratch / "copy").fault


@pytest.mark.slow
def test_a_server_that_drops_out_and_returns(seaweed, seaweed_bucket, caplog):
    store = Store(f"{seaweed_bucket}/store")
    publish(store, "a")
    write, restart = store.location.write, threading.Thread(target=seaweed.start)

    def write_then_drop_out(key, content):
        write(key, content)
        if key.endswith("product"):
            seaweed.kill()
            restart.start()

    store.location.write = write_then_drop_out
    bucket.log.addHandler(caplog.handler)
    try:
        assert publish(store, "b")[1]
    finally:
        bucket.log.removeHandler(caplog.handler)
        restart.join()
    assert "trying again" in caplog.text
    assert contents(store.location.url()) == ["a as version 1", "b as version 2"]


def test_a_commit_whose_answer_was_lost_is_not_made_twice(moto_bucket):
    store = Store(f"{moto_bucket}/store")
    create = store.location.create
    store.location.create = lambda key, content: create(key, content) and create(key, content)
    assert publish(store, "a")[1]
    assert contents(store.location.url()) == ["a as version 1"]


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(bucket, "sleep", taken.append)
    s3fs.S3FileSystem.clear_instance_cache()
    return taken


def test_bad_credentials_are_not_retried_or_shown(seaweed_bucket, pauses, monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong-secret")
    with pytest.raises(StorageError, match="access denied") as raised:
        publish(f"{seaweed_bucket}/store", "a")
    assert pauses == []
    assert "wrong-secret" not in str(raised.value)
    assert "dummy-key" not in str(raised.value)


def test_a_server_that_stays_away_is_given_up_on(pauses, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(StorageError, match="cannot be reached"):
        publish("s3://bucket/store", "a")
    assert len(pauses) > 4
    assert pauses == sorted(pauses)


def test_storage_that_ignores_create_if_absent_is_refused(monkeypatch):
    memory = type(fsspec.filesystem("memory"))
    overwrite = memory.pipe_file
    monkeypatch.setattr(
        memory, "pipe_file", lambda self, path, value, **_: overwrite(self, path, value)
    )
    with pytest.raises(StorageError, match="ignores create-if-absent"):
        publish("memory://careless", "a")
    assert Store("memory://careless").record_keys() == []


def test_a_key_cannot_lead_out_of_its_location(tmp_path):
    with pytest.raises(StorageError, match="not a key inside"):
        open_location(str(tmp_path / "store")).write("a/../../outside", b"")
