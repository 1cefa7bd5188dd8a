import json
import subprocess
import sys

import pytest

from flows.cli import main
from tests import planting as plant
from tests.servers import cloudwater, free_port
from tests.storing import publish


def refusal(capsys, *arguments):
    status = main([str(argument) for argument in arguments])
    printed = capsys.readouterr()
    assert printed.out == ""
    (line,) = printed.err.splitlines()
    return status, line


def test_no_usable_radar(tmp_path, capsys):
    plant.radiometer(tmp_path / "in/mwr.nc", 80)
    (tmp_path / "in/radar.nc").touch()
    status, line = refusal(capsys, "process", tmp_path / "in", "--store", tmp_path / "store")
    assert status == 1
    assert "no usable radar" in line
    assert "radar.nc: the file is empty" in line
    assert not (tmp_path / "store").exists()


def test_a_day_that_is_not_there(tmp_path, capsys):
    path = plant.radar(tmp_path / "radar.nc", -30)
    status, line = refusal(
        capsys, "process", path, "--store", tmp_path / "s", "--date", "2020-01-01"
    )
    assert status == 1
    assert "cover 2022-05-17" in line


def test_wrong_site_file(tmp_path, capsys):
    (tmp_path / "site.toml").write_text('air_mass = "salty"')
    arguments = "process", tmp_path, "--store", tmp_path / "store", "--site", tmp_path / "site.toml"
    status, line = refusal(capsys, *arguments)
    assert status == 2
    assert "site.toml: air_mass" in line
    assert not (tmp_path / "store").exists()


def test_places_that_are_not_there(tmp_path, capsys):
    assert (
        "no such file" in refusal(capsys, "process", tmp_path / "x", "--store", tmp_path / "s")[1]
    )
    assert "no cloudwater store" in refusal(capsys, "list", "--store", tmp_path / "x")[1]


def test_a_prefect_server_that_is_not_there(tmp_path):
    path = plant.radar(tmp_path / "radar.nc", -30)
    env = {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    run = cloudwater("process", path, "--store", tmp_path / "store", env=env)
    assert run.returncode == 1
    assert run.stderr.splitlines() == [
        "cloudwater: error: the Prefect server does not answer: check PREFECT_API_URL, or unset it"
    ]


@pytest.mark.parametrize(
    "arguments", [[], ["process", "x", "y"], ["list", "--store", "x", "--date", "May"]]
)
def test_wrong_call(arguments):
    with pytest.raises(SystemExit) as raised:
        main(arguments)
    assert raised.value.code == 2


def test_inspect(tmp_path, capsys):
    good, bad = plant.radar(tmp_path / "a", -30), tmp_path / "b"
    bad.touch()
    assert main(["inspect", str(good), str(bad), "--json"]) == 1
    assert json.loads(capsys.readouterr().out) == [
        {
            "path": str(good),
            "format": "cloudnet-radar",
            "kind": "radar",
            "start": "2022-05-17T00:00:01Z",
            "end": "2022-05-17T00:09:59Z",
        },
        {"path": str(bad), "error": "the file is empty"},
    ]


@pytest.mark.parametrize(
    "arguments", [["--help"], ["inspect", "r.nc"], ["list", "--store", "store"]]
)
def test_quick_commands_import_no_prefect(tmp_path, arguments):
    plant.radar(tmp_path / "r.nc", -30)
    publish(tmp_path / "store", "a")
    command = [sys.executable, "-X", "importtime", "-m", "flows", *arguments]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "flows.cli" in run.stderr
    assert "prefect" not in run.stderr
