"""A folder published by the flow's own functions, without starting Prefect."""

from flows.commands.process import plan_days
from retrieval import retrieve_day
from retrieval.site_file import load_site
from tasks.store.ground_product import publish_day
from tasks.store.inputs import survey
from tasks.store.location import open_location


def publish_folder(source, store, site=None):
    (plan,) = plan_days(load_site(site), str(source), str(store), None)
    plan = plan.with_files(survey(open_location(plan.source), plan.candidates, hashed=True))
    pictures = {"quicklook": b"no picture", "validation": b"no picture"}
    return publish_day(plan, retrieve_day(source, site), pictures, {}, {}, None)[0]
