"""Cloudnet's and ARM's services on the loopback address, as their clients show them."""

import hashlib
import json
import re
import threading
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

SITES = [{"id": name.lower(), "humanReadableName": name} for name in ("Palaiseau", "Munich")]
KEYS = {"site", "date", "dateFrom", "dateTo", "product", "instrument", "model"}
PAGE = b"\n<!DOCTYPE html><html>Log in</html>"


class Archives(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.env = {
            "CLOUDWATER_CLOUDNET_URL": f"{self.url}/api",
            "CLOUDWATER_ARM_URL": f"{self.url}/armlive/data",
        }
        self.files, self.products = {}, {}  # by name
        self.faults = {}  # by name, what goes wrong on each of the next downloads
        self.downloads = []  # name, first byte

    def add(self, path, product=None, name=None):
        name = name or path.name
        self.files[name], self.products[name] = path.read_bytes(), product

    def listed(self, name):
        digest = hashlib.sha256(self.files[name]).hexdigest()
        return {
            "uuid": str(uuid.uuid5(uuid.NAMESPACE_URL, name)),
            "filename": name,
            "size": str(len(self.files[name])),
            "checksum": digest,
            "pid": f"https://hdl.handle.net/21.12132/1.{digest[:16]}",
            "measurementDate": f"{name[:4]}-{name[4:6]}-{name[6:8]}",
            "updatedAt": "2024-01-01T00:00:00.000Z",
            "downloadUrl": f"{self.url}/api/download/product/{name}",
        }


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        parts = urlsplit(self.path)
        last, query = parts.path.rsplit("/", 1)[-1], parse_qs(parts.query)
        if parts.path.startswith("/armlive"):
            self.arm(last, {key: values[0] for key, values in query.items()})
        elif last == "sites":
            self.answer(200, SITES)
        elif last in ("files", "model-files"):
            self.cloudnet(last, query)
        else:
            self.download(last)

    def cloudnet(self, path, query):
        if set(query) - KEYS:
            return self.answer(400, {"status": 400, "errors": ["Unknown query parameters"]})
        if query["site"][0] not in (site["id"] for site in SITES):
            return self.answer(404, {"status": 404, "errors": ["One or more sites not found"]})
        products = self.server.products
        usual = set(products.values()) - {None, "model"}
        wanted = {"model"} if path == "model-files" else set(query.get("product", usual))
        found = [self.server.listed(name) for name in products if products[name] in wanted]
        first, last = query["dateFrom"][0], query["dateTo"][0]
        self.answer(200, [each for each in found if first <= each["measurementDate"] <= last])

    def arm(self, path, query):
        if query["user"] != "dummy-user:dummy-token":
            return self.answer(200, PAGE + self.path.encode())
        if path == "saveData":
            return self.download(query["file"])
        first, end = (query[key].replace("-", "") for key in ("start", "end"))
        own = [name for name in self.server.files if name.startswith(query["ds"] + ".")]
        files = [name for name in own if first <= name.split(".")[2] < end]
        self.answer(200, {"status": "success", "files": files})

    def download(self, name):
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        fault = (self.server.faults.get(name) or [None]).pop(0)
        content, start = self.server.files[name], int(asked[1]) if asked else 0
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
