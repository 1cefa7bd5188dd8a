"""`cloudwater demo`: simulated instrument files through the real flow."""

import argparse
import datetime as dt
import logging
from pathlib import Path

from flows.commands.process import plan_days, run_days
from flows.engine import prefect_engine
from retrieval.errors import InputError
from retrieval.simulation.files import write_instruments
from retrieval.simulation.stratus import Scene, make_stratus
from retrieval.site_file import load_site

SITE = 'name = "demo"\nair_mass = "marine"\ninput = "input"\nstore = "store"\n'
DAYS = {
    "clean stratus": Scene(dt.date(2024, 6, 1), seed=1, clear_minutes=15, number=170),
    "drizzling stratus": Scene(dt.date(2024, 6, 2), seed=2, drizzle=True),
    "stratus that drizzles after a clear spell": Scene(
        dt.date(2024, 6, 3), seed=3, drizzle=True, clear_minutes=20
    ),
}

log = logging.getLogger("cloudwater")


def run(options: argparse.Namespace) -> int:
    folder = Path(options.output)
    site_file = write_campaign(folder)
    plans = plan_days(load_site(site_file), str(folder / "input"), str(folder / "store"), None)
    with prefect_engine(options.verbose):
        status = run_days(plans)
    print("All of this is simulated. Open a quicklook, or try:")
    print(f"  cloudwater lineage --store {folder / 'store'} --date {plans[0].date}")
    return status


def write_campaign(folder: Path) -> Path:
    """Write the instrument files, and the site file unless the user has one there."""
    site_file = folder / "site.toml"
    try:
        for weather, scene in DAYS.items():
            log.info("Simulating %s: %s", scene.date, weather)
            write_instruments(make_stratus(scene), folder / "input")
        if not site_file.exists():
            site_file.write_text(SITE, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write the demo: {error.strerror}") from None
    return site_file
