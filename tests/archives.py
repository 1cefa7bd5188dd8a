"""Cloudnet's and ARM's services on the loopback address, as their source and clients show them."""

import hashlib
import json
import re
import threading
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

SITES = [{"id": name.lower(), "humanReadableName": name} for name in ("Palaiseau", "Munich")]
SHARED_KEYS = {"site", "date", "dateFrom", "dateTo", "filename", "volatile"}
KEYS = {
    "files": SHARED_KEYS | {"product", "instrument", "instrumentPid", "showLegacy", "allVersions"},
    "model-files": SHARED_KEYS | {"model", "allModels"},
}
PRODUCTS = "radar lidar mwr mwr-single disdrometer weather-station rain-gauge categorize model"
PAGE = b"\n<!DOCTYPE html><html>Log in</html>"


class Archives(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.env = {
            "CLOUDWATER_CLOUDNET_URL": f"{self.url}/api",
            "CLOUDWATER_ARM_URL": f"{self.url}/armlive/data",
        }
        self.files = {}  # by name, the newest
        self.records, self.contents = {}, {}  # the portal's, of every version, by uuid
        self.superseded = set()  # uuids that only allVersions and allModels list
        self.nominal = []  # product, first day, instrument pid
        self.faults = {}  # by name, what goes wrong on each of the next downloads
        self.downloads = []  # name, first byte
        self.requests = []  # the last part of each path

    def add(self, path, product=None, name=None, instrument=None, **said):
        """A volatile file is replaced under its uuid; any other gets a new version. The model
        that is added last is the best."""
        name = name or path.name
        self.files[name] = content = path.read_bytes()
        if product is None:
            return
        digest, day = hashlib.sha256(content).hexdigest(), f"{name[:4]}-{name[4:6]}-{name[6:8]}"
        own = str(uuid.uuid5(uuid.NAMESPACE_URL, name + digest))
        for old in self.records.values():
            is_model = (old["product"]["id"], product, old["measurementDate"]) == (
                "model",
                "model",
                day,
            )
            if old["filename"] == name and old["volatile"]:
                own = old["uuid"]
            elif old["uuid"] != own and (old["filename"] == name or is_model):
                self.superseded.add(old["uuid"])
        self.contents[own] = content
        self.records[own] = {
            "uuid": own,
            "filename": name,
            "size": str(len(content)),
            "checksum": digest,
            "pid": ""
            if said.get("volatile")
            else f"https://hdl.handle.net/21.12132/1.{digest[:16]}",
            "measurementDate": day,
            "updatedAt": "2024-01-01T00:00:00.000Z",
            "downloadUrl": f"{self.url}/api/download/product/{own}/{name}",
            "product": {"id": product},
            "instrument": instrument and {"pid": instrument},
            "volatile": False,
            "legacy": False,
            "errorLevel": "pass",
        } | said

    def listed(self, name):
        return [record for record in self.records.values() if record["filename"] == name][-1]


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        parts = urlsplit(self.path)
        last, query = parts.path.rsplit("/", 1)[-1], parse_qs(parts.query)
        above = parts.path.split("/")[-2]
        self.server.requests.append(last)
        if parts.path.startswith("/armlive"):
            self.arm(last, {key: values[0] for key, values in query.items()})
        elif last == "sites":
            self.answer(200, SITES)
        elif last in KEYS:
            self.cloudnet(last, query)
        elif last == "nominal-instrument":
            self.nominal(query["product"][0], query["date"][0])
        elif above == "files" and last in self.server.records:
            self.answer(200, self.server.records[last])
        elif above in self.server.contents:
            self.download(last, self.server.contents[above], ranges=False)
        else:
            self.refuse(404, "File not found")

    def cloudnet(self, path, query):
        if set(query) - KEYS[path]:
            return self.refuse(400, "Unknown query parameters")
        if query["site"][0] not in (site["id"] for site in SITES):
            return self.refuse(400, "Invalid site")
        wanted = set(query.get("product", PRODUCTS.split()))
        if wanted - set(PRODUCTS.split()):
            return self.refuse(400, "Invalid product")
        wanted = {"model"} if path == "model-files" else wanted - {"model"}
        hidden = () if {"allVersions", "allModels"} & set(query) else self.server.superseded
        found = [
            record
            for record in self.server.records.values()
            if record["product"]["id"] in wanted
            and query["dateFrom"][0] <= record["measurementDate"] <= query["dateTo"][0]
            and record["uuid"] not in hidden
            and ("showLegacy" in query or not record["legacy"])
        ]
        self.answer(200, sorted(found, key=lambda record: record["legacy"]))

    def nominal(self, product, day):
        named = [each[1:] for each in self.server.nominal if each[0] == product and each[1] <= day]
        if not named:
            return self.refuse(404, "Nominal instrument not specified")
        since, pid = max(named)
        self.answer(200, {"measurementDate": since, "nominalInstrument": {"pid": pid}})

    def refuse(self, status, why):
        self.answer(status, {"status": status, "errors": [why]})

    def arm(self, path, query):
        if query["user"] != "dummy-user:dummy-token":
            return self.answer(200, PAGE + self.path.encode())
        if path == "saveData":
            return self.download(query["file"], self.server.files[query["file"]])
        first, end = (query[key].replace("-", "") for key in ("start", "end"))
        own = [name for name in self.server.files if name.startswith(query["ds"] + ".")]
        files = [name for name in own if first <= name.split(".")[2] < end]
        self.answer(200, {"status": "success", "files": files})

    def download(self, name, content, ranges=True):
        asked = ranges and re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        fault = (self.server.faults.get(name) or [None]).pop(0)
        start = int(asked[1]) if asked else 0
        self.server.downloads.append((name, start))
        if isinstance(fault, int):
            return self.answer(fault, self.path.encode(), {"Retry-After": "7"})
        if isinstance(fault, bytes) or fault == "no range":
            return self.answer(200, content if fault == "no range" else fault)
        part = {"Content-Range": f"bytes {start}-{len(content) - 1}/{len(content)}"}
        self.answer(206 if asked else 200, content[start:], part if asked else {}, fault == "drop")

    def answer(self, status, body, headers=None, drop=False):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for header in ((headers or {}) | {"Content-Length": len(body)}).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if drop else body)


@contextmanager
def serving():
    with Archives() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def add_palaiseau(server, samples, days="2"):
    products = {"basta": "radar", "parsivel": "disdrometer", "station": "weather-station"}
    for end, product in products.items():
        for path in samples.glob(f"palaiseau*/{days}*{end}.nc"):
            server.add(path, product)
