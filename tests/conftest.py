import functools
import gc
import os
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests import servers
from tests.archives import serving
from tests.seaweed import WEED, Seaweed

# Before anything imports Prefect or botocore: no test may touch a real account or server.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "AWS_", "FSSPEC_"))]:
    del os.environ[name]
_home = tempfile.TemporaryDirectory(prefix="cloudwater-tests-", ignore_cleanup_errors=True)
os.environ.update(
    PREFECT_HOME=_home.name,
    CLOUDWATER_CACHE=f"{_home.name}/cache",
    CLOUDWATER_CLOUDNET_URL=f"http://127.0.0.1:{servers.free_port()}",
    CLOUDWATER_ARM_URL=f"http://127.0.0.1:{servers.free_port()}",
    ARM_USERNAME="dummy-user",
    ARM_TOKEN="dummy-token",
    OPENBLAS_NUM_THREADS="1",
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    AWS_ACCESS_KEY_ID="dummy-key",
    AWS_SECRET_ACCESS_KEY="dummy-secret",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_ENDPOINT_URL=f"http://127.0.0.1:{servers.free_port()}",
)


_servers = ExitStack()
gc.set_threshold(200_000)  # as the command line does


def pytest_unconfigure():
    _servers.close()
    _home.cleanup()


@pytest.fixture(scope="session")
def samples():
    """The folder of real instrument files."""
    folder = Path(os.environ.get("CLOUDWATER_SAMPLES", Path(__file__).parents[2] / "shared"))
    folder = folder / "data" if (folder / "data").is_dir() else folder
    if not (folder / "munich-2021-11-20").is_dir():
        reason = f"no real instrument files in {folder}: set CLOUDWATER_SAMPLES"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return folder


@functools.cache
def _start_prefect():
    home, port = Path(_home.name, "server"), servers.free_port()
    home.mkdir()
    command = [servers.BIN / "prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
    env = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    }
    _servers.enter_context(servers.running(command, None, home / "log", env))
    return f"http://127.0.0.1:{port}/api"


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    """Parallel workers share one server."""
    node.workerinput["prefect"] = _start_prefect()


@pytest.fixture(scope="session")
def prefect_server(request):
    """The environment that points a command at a running Prefect server."""
    url = getattr(request.config, "workerinput", {}).get("prefect") or _start_prefect()
    servers.wait_for(lambda: servers.answers(f"{url}/health"), 240, "the Prefect server")
    return {"PREFECT_API_URL": url}


@pytest.fixture(scope="session")
def moto_log(tmp_path_factory):
    return tmp_path_factory.mktemp("moto") / "log"


@pytest.fixture(scope="session")
def moto_endpoint(moto_log):
    port = servers.free_port()
    url = f"http://127.0.0.1:{port}"
    command = [servers.BIN / "moto_server", "-H", "127.0.0.1", "-p", port]
    with servers.running(command, url, moto_log):
        yield url


@pytest.fixture
def bucket_at(monkeypatch):
    """Makes a new bucket on an S3 server, and points the environment at that server."""
    import s3fs

    def make(endpoint):
        monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
        s3fs.S3FileSystem.clear_instance_cache()
        name = f"bucket-{uuid.uuid4().hex[:12]}"
        s3fs.S3FileSystem().mkdir(name)
        return f"s3://{name}"

    return make


@pytest.fixture
def moto_bucket(bucket_at, moto_endpoint):
    return bucket_at(moto_endpoint)


@pytest.fixture(scope="session")
def seaweed(tmp_path_factory):
    if WEED is None:
        reason = "no SeaweedFS: put `weed` on the PATH, or install micromamba for `make test`"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    server = Seaweed(tmp_path_factory.mktemp("seaweed"))
    server.start()
    yield server
    server.kill()


@pytest.fixture
def seaweed_bucket(bucket_at, seaweed):
    return bucket_at(seaweed.endpoint)


@pytest.fixture(params=["folder", "moto", "seaweed"])
def place(request, tmp_path):
    """An empty folder or bucket, on each kind of storage."""
    return (
        str(tmp_path)
        if request.param == "folder"
        else request.getfixturevalue(f"{request.param}_bucket")
    )


@pytest.fixture
def archive(monkeypatch, tmp_path):
    """Empty archives that the environment points at, and an empty cache."""
    with serving() as server:
        for name, value in (server.env | {"CLOUDWATER_CACHE": str(tmp_path / "cache")}).items():
            monkeypatch.setenv(name, value)
        yield server
