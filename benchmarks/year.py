"""Open a year of full days and average the path: python -m benchmarks.year"""

import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.speed import full_day, measure
from cloudwater import retrieve_day
from tasks.store.item import Draft
from tasks.store.lineage import Recipe
from tasks.store.netcdf import item_properties, product_asset
from tasks.store.versions import Store

OPEN = "import sys, cloudwater; print(float(cloudwater.open_products(sys.argv[1]).lwp.mean()))"


def publish_year(product, store: Store) -> None:
    """One simulated day's product under 365 dates."""
    recipe, first = Recipe(inputs=[], settings={}), dt.date.fromisoformat(product.attrs["date"])
    for number in range(365):
        date, shift = first + dt.timedelta(number), np.timedelta64(number, "D")
        day = product.copy()
        for name in ("time", "time_bounds"):
            day[name] = product[name].variable.copy(data=product[name].values + shift)

        def draft(lineage, day=day):
            return Draft({"product": product_asset(day, lineage)}, item_properties(day), None)

        def succeed(latest, date=date):
            return recipe.next_lineage(latest, site="year", date=date, flow_run=None)

        store.publish("year", date, succeed, draft)


def write_store(scratch: Path) -> None:
    full_day(scratch / "in")
    publish_year(retrieve_day(scratch / "in"), Store(f"{scratch}/store"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, since a child's peak memory starts from its parent's.
        measure([sys.executable, "-m", "benchmarks.year", scratch])
        seconds, megabytes = measure([sys.executable, "-c", OPEN, f"{scratch}/store"])
    print(f"365 simulated days opened and averaged: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    write_store(Path(sys.argv[1])) if sys.argv[1:] else main()
