"""`cloudwater demo`: simulated instrument files through the real flow."""

import argparse
import datetime as dt
import logging
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import xarray as xr

from flows.cli.output import plain, print_table
from flows.cli.process import plan_days, run_days
from flows.cli.report import write_report
from flows.cli.serve import serve_sites
from flows.cli.spaceborne import view_days
from flows.runtime.engine import prefect_engine
from retrieval.errors import InputError
from retrieval.settings.file import load_site
from retrieval.simulation.accuracy import accuracy
from retrieval.simulation.files import write_instruments
from retrieval.simulation.flight import write_flight
from retrieval.simulation.observe import KA_BAND, W_BAND
from retrieval.simulation.overpass import write_overpass
from retrieval.simulation.stratus import Scene, Truth, make_stratus
from retrieval.spaceborne.simulate import Orbiter
from tasks.store.versions import Store

SITE = """\
name = "demo"
air_mass = "marine"
input = "input"
store = "store"

[schedule]
cron = "* * * * *"
settle_hours = 0

[gates]
instruments = ["radiometer"]
"""
LAST_DAY = dt.date(2024, 6, 3)
MISALIGNED = replace(W_BAND, clock_error=8, range_error=25)
DAYS = {
    "clean stratus under Ka and W radars": (
        Scene(dt.date(2024, 6, 1), seed=1, clear_minutes=15, number=170),
        (KA_BAND, W_BAND),
    ),
    "drizzling stratus, with the W radar 2 dB, 8 s and 25 m off": (
        Scene(dt.date(2024, 6, 2), seed=2, drizzle=True),
        (KA_BAND, MISALIGNED),
    ),
    "drizzling stratus, with the W radar down": (
        Scene(LAST_DAY, seed=3, drizzle=True, clear_minutes=20),
        (KA_BAND,),
    ),
}

log = logging.getLogger("cloudwater")


def run(options: argparse.Namespace) -> int:
    folder = Path(options.output)
    if options.ui:
        return _with_ui(folder, options)
    site_file, truths = write_campaign(folder)
    plans = plan_days(load_site(site_file), str(folder / "input"), str(folder / "store"), None)
    with prefect_engine(options.verbose):
        status = run_days(plans)
        store = Store(plans[0].store)
        found = (store.latest(plans[0].site_name, truth.scene.date) for truth in truths)
        days = [day for day in found if day]
        status |= view_days(store, days[-1:], "cloudsat", Orbiter())
    print("All of this is simulated. Against the truth that was planted:")
    _print_accuracy(store, plans[0].site_name, truths)
    if days:
        print(plain(f"Open the campaign report: {write_report(store, days, None)}"))
    return status


def _with_ui(folder: Path, options: argparse.Namespace) -> int:
    """The campaign is moved to the last three days, so that the schedule has work to do."""
    yesterday = dt.datetime.now(dt.UTC).date() - dt.timedelta(days=1)
    site_file, _ = write_campaign(folder, yesterday)
    late = folder / "late"
    late.mkdir(exist_ok=True)
    for path in (folder / "input").glob(f"{yesterday:%Y%m%d}_simulated_radiometer.nc"):
        path.replace(late / path.name)
    print("All of this is simulated. The schedule fires each minute, for the last few days.")
    print(f"Yesterday's radiometer file is late. For a version 2:  mv {late}/* {folder / 'input'}")
    print(f"To make work for the reprocess form, add a [[calibration]] to {site_file}")
    return serve_sites([str(site_file)], options.port, options.verbose)


def _print_accuracy(store: Store, site: str, truths: list[Truth]) -> None:
    rows = []
    for truth in truths:
        if version := store.latest(site, truth.scene.date):
            with xr.open_dataset(store.asset_url(version, "product")) as product:
                found = accuracy(product, truth)
            shown = (
                f"{found[name]:.3f}" if name in found else "-" for name in ("lwc", "lwc_dual_tv")
            )
            rows.append(
                (truth.scene.date, *shown, f"{found['radius']:.0%}", f"{found['within_error']:.0%}")
            )
    header = "day", "lwc RMS, g m-3", "lwc_dual_tv RMS", "radius RMS", "within lwc_error"
    print_table(header, rows)


def write_campaign(folder: Path, last_day: dt.date = LAST_DAY) -> tuple[Path, list[Truth]]:
    """Write the instrument files, and the site file unless the user has one there."""
    site_file, truths = folder / "site.toml", []
    try:
        for weather, (scene, radars) in DAYS.items():
            scene = replace(scene, date=scene.date + (last_day - LAST_DAY))
            log.info("Simulating %s: %s", scene.date, weather)
            truths.append(make_stratus(scene))
            write_instruments(truths[-1], folder / "input", radars)
        log.info("Simulating a flight on the first day, with its altitude 120 m off")
        write_flight(truths[0], folder / "input")
        if find_spec("pyhdf"):
            log.info("Simulating a MODIS overpass on the first day")
            write_overpass(truths[0], folder / "input")
        else:
            log.warning("For a MODIS overpass too: pip install 'cloudwater[satellite]'")
        if not site_file.exists():
            site_file.write_text(SITE, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write the demo: {error.strerror}") from None
    return site_file, truths
