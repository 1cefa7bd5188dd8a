"""A folder published by the flow's own functions without starting Prefect; and the validators."""

import subprocess
import tempfile
from pathlib import Path

import pystac

from flows.cli.process import plan_days
from retrieval import retrieve_day
from retrieval.report.quicklook import quicklook
from retrieval.settings.file import load_site
from retrieval.stages import run_stages
from tasks.fetch import fetch
from tasks.plans.inputs import survey
from tasks.plans.outcome import Outcome
from tasks.plans.products import stages_of
from tests.servers import BIN

# `height` is above sea level, which CF calls altitude. The checker goes by the variable's name.
OBJECTION_TO_ALTITUDE = (
    "* Coordinate variable 'height' should have standard_name='height', found: 'altitude'"
)


def publish_folder(source, store, site=None, with_pictures=False):
    (plan,) = plan_days(load_site(site), str(source), str(store), None)
    plan = plan.with_files(survey(plan.candidates, hashed=True))
    product = retrieve_day(source, site)
    pictures = dict.fromkeys(
        ("quicklook", "validation"), quicklook(product) if with_pictures else b"none"
    )
    recipe = plan.recipe()
    return plan.publish(recipe, product, pictures, plan.sources({}, recipe), None)[0]


def publish_quickly(source, store, site=None, date=None):
    """Each day's outcome, by the flow's own steps, but with no pictures."""
    outcomes = []
    for plan in plan_days(load_site(site), str(source), str(store), date):
        with tempfile.TemporaryDirectory() as scratch:
            plan, copies = fetch.__wrapped__(plan, Path(scratch))
            recipe = plan.recipe()
            sources = plan.sources(copies, recipe)
            product = run_stages(stages_of(plan.product), sources, plan.site)
        pictures = dict.fromkeys(("quicklook", "validation"), b"none")
        outcomes.append(Outcome.of(plan, *plan.publish(recipe, product, pictures, sources, None)))
    return outcomes


def assert_cf(path):
    command = [BIN / "compliance-checker", "--test=cf:1.11", "--criteria=strict", path]
    checked = subprocess.run(command, capture_output=True, text=True)
    findings = [line for line in checked.stdout.splitlines() if line.startswith("* ")]
    assert checked.returncode == 0 or findings, checked.stdout + checked.stderr
    assert [line for line in findings if line != OBJECTION_TO_ALTITUDE] == [], checked.stdout


def assert_standard(version):
    assert_cf(version["assets"]["product"])
    assert len(pystac.Item.from_file(version["item"]).validate()) == 3
