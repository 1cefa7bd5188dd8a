import json

import xarray as xr
from pytest import approx

from flows.cli import main
from tests import planting as plant
from tests.flows.publishing import assert_standard
from tests.scanning import Deck, truth_for, write_pair, write_scan
from tests.servers import cloudwater


def test_scans_are_a_product_of_their_own(tmp_path, prefect_server, capsys):
    folder, store = write_pair(tmp_path / "in", Deck(), span=(60, 120)), str(tmp_path / "store")
    plant.radar(folder / "zenith.nc", plant.slab(600, 800, -30.0))

    def process():
        run = cloudwater("process", folder, "--store", store, env=prefect_server)
        assert run.returncode == 0, run.stderr
        return run.stdout

    assert "planted 2022-05-17 scan: published, version 1" in process()
    for name, frequency in (("ka2.nc", 33.0), ("w2.nc", 95.0)):
        write_scan(folder / name, Deck(), frequency, span=(60, 70), start=7200.0)
    again = process()
    assert "planted 2022-05-17: unchanged" in again
    assert "scan: published, version 2 (input added: ka2.nc, w2.nc)" in again
    assert main(["list", "--store", store, "--product", "scan", "--json"]) == 0
    latest = json.loads(capsys.readouterr().out)[-1]
    assert_standard(latest)
    with xr.open_dataset(latest["assets"]["product"]) as product:
        assert set(product.sweep.values) == {0, 1}
        truth, inside = truth_for(product, Deck())
        assert product.lwc.values[inside].mean() == approx(truth[inside].mean(), abs=0.03)
    for command in (["reproduce", latest["id"]], ["diff", "--product", "scan"], ["report"]):
        assert main([*command, "--store", store]) == 0
    assert (tmp_path / "store/report/planted/2022-05-17/other-0.png").exists()


def test_one_scanning_radar_is_told_what_it_lacks(tmp_path, capsys):
    write_scan(tmp_path / "in/ka.nc", Deck(), 33.0, span=(60, 70))
    assert main(["process", str(tmp_path / "in"), "--store", str(tmp_path / "store")]) == 1
    assert "ka.nc: it is a scan, and no radar of another band" in capsys.readouterr().err
