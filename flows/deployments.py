"""Each site's two deployments."""

import datetime as dt
from typing import Any

from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.campaign import reprocess, scheduled
from flows.runtime.engine import TAG
from retrieval.settings.site import Site
from tasks.store.versions import site_folder


def deployments_for(site: Site, site_file: str) -> list[Any]:
    name = site_folder(site.name or "")
    # By module, since an installed package is not under the folder that a run starts in.
    common: dict[str, Any] = {
        "name": name,
        "tags": [name, TAG],
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    first, last = site.schedule.days_for(dt.datetime.now(dt.UTC))
    return [
        scheduled.to_deployment(
            schedule=Cron(site.schedule.cron, timezone="UTC"),
            parameters={"site_file": site_file},
            concurrency_limit=1,
            **common,
        ),
        reprocess.to_deployment(
            parameters={"site_file": site_file, "start": str(first), "end": str(last)}, **common
        ),
    ]
