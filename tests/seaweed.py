"""SeaweedFS, a real S3 server, on the loopback address."""

import json
import os
import shutil
from contextlib import ExitStack

from tests import servers

# `make test` puts it beside the environment, from conda-forge.
WEED = shutil.which("weed", path=servers.BIN.parent / "seaweedfs/bin") or shutil.which("weed")


class Seaweed:
    def __init__(self, folder):
        self.folder, self._stack = folder, ExitStack()
        self.ports = {
            f"{service}.port{kind}": servers.free_port()
            for service in ("master", "volume", "filer", "s3")
            for kind in ("", ".grpc")
        }
        self.endpoint = f"http://127.0.0.1:{self.ports['s3.port']}"
        keys = {
            "accessKey": os.environ["AWS_ACCESS_KEY_ID"],
            "secretKey": os.environ["AWS_SECRET_ACCESS_KEY"],
        }
        identity = {
            "name": "tests",
            "credentials": [keys],
            "actions": ["Admin", "Read", "List", "Write"],
        }
        (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))

    def start(self):
        command = [
            WEED,
            "server",
            f"-dir={self.folder}",
            "-s3",
            f"-s3.config={self.folder}/s3.json",
        ]
        command += ["-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"]
        command += [
            "-master.volumeSizeLimitMB=64",
            "-volume.max=500",
            "-s3.port.iceberg=0",
        ]
        command += [f"-{name}={port}" for name, port in self.ports.items()]
        self._stack.enter_context(
            servers.running(command, self.endpoint, self.folder / "log", cwd=self.folder)
        )

    def kill(self):
        self._stack.close()
