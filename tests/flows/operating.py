"""A small site with a few days of planted files, and questions for a Prefect server."""

import json

import httpx

from tests import planting as plant
from tests.servers import cloudwater, wait_for


def write_site(folder, days, extra="", name="planted"):
    for day in days:
        plant.radar(folder / f"in/{day}/radar.nc", plant.slab(600, 900, -25.0), date=str(day))
    (folder / "site.toml").write_text(f'name = "{name}"\ninput = "in"\nstore = "store"\n{extra}')
    return folder / "site.toml"


def versions(folder):
    listed = cloudwater("list", "--store", folder / "store", "--json")
    return [(row["date"], row["version"]) for row in json.loads(listed.stdout or "[]")]


def request(method, api, path, body=None):
    """As Prefect's own client does, ask again while the server's database is busy."""

    def answer():
        response = httpx.request(method, f"{api}/{path}", json=body, timeout=60)
        return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

    response = wait_for(answer, what=f"an answer to {path}").raise_for_status()
    return response.json() if response.content else None


def ask(api, path, **body):
    return request("POST", api, path, body)


def runs(api, flow, state="COMPLETED"):
    wanted = {"state": {"type": {"any_": [state]}}}
    return ask(api, "flow_runs/filter", flows={"name": {"any_": [flow]}}, flow_runs=wanted)
