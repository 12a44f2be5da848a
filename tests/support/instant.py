"""An application that is built on Instant's JavaScript SDK."""

import json
import os
import subprocess
from pathlib import Path

APP = "6f1c2b1e-7a53-4d0c-9a11-0c5d3e8b2f47"


def open_app(server):
    server.ok("PUT", f"/v1/tenants/{APP}")
    return server.key(tenant=APP)


class NodeApp:
    """`instant.mjs`, running."""

    def __init__(self, server):
        command = ["node", Path(__file__).with_name("instant.mjs"), server.url, APP, open_app(server)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env={"PATH": os.environ["PATH"]}
        )

    def __enter__(self):
        self.url = f"http://127.0.0.1:{int(self.process.stdout.readline())}/hook"
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def __call__(self, *call):
        print(json.dumps(call), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())
