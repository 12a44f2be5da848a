"""Other senders, given the same single publishes and the same receiver."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator

import httpx

from bench import rig
from bench.scenarios import Figures
from bench.subject import event
from tests.support.hookline import Api
from tests.support.waiting import free_port, wait_until


def svix(nginx: rig.Nginx, url: str, token: str) -> rig.Post:
    with Api(url, token) as api:
        app = api.ok("POST", "/api/v1/app", {"name": "bench"})["id"]
        api.ok("POST", f"/api/v1/app/{app}/endpoint", {"url": nginx.origin})
    body = {"eventType": "order.paid", "payload": rig.event_data()}
    return rig.Post(f"{url}/api/v1/app/{app}/msg?with_content=false", token, rig.compact(body))


def outpost(nginx: rig.Nginx, url: str, token: str) -> rig.Post:
    tenant = uuid.uuid4().hex
    with Api(url, token) as api:
        api.ok("PUT", f"/api/v1/tenants/{tenant}", {})
        destination = {"type": "webhook", "topics": ["*"], "config": {"url": nginx.origin}}
        api.ok("POST", f"/api/v1/tenants/{tenant}/destinations", destination)
    body = {"tenant_id": tenant, "topic": "order.paid", "data": rig.event_data()}
    return rig.Post(f"{url}/api/v1/publish", token, rig.compact(body))


@contextlib.contextmanager
def celery(nginx: rig.Nginx) -> Iterator[rig.Post]:
    """Redis syncs its log once a second, as is usual. It keeps no attempt log and has no address guard."""
    redis, port = free_port(), free_port()
    environment = os.environ | {
        "BENCH_BROKER": f"redis://127.0.0.1:{redis}",
        "BENCH_RECEIVER": nginx.origin,
        "BENCH_CA_FILE": str(nginx.ca_file),
        "C_FORCE_ROOT": "1",
    }
    with tempfile.TemporaryDirectory(dir=nginx.home) as home, contextlib.ExitStack() as stack:
        for program, arguments in (
            (rig.program("redis-server"), f"--bind 127.0.0.1 --port {redis} --appendonly yes --dir {home}"),
            (sys.executable, "-m celery -A bench.celery_app:tasks worker -c 2 --without-gossip --without-mingle"),
            (sys.executable, f"-m uvicorn bench.celery_app:api --host 127.0.0.1 --port {port} --no-access-log"),
        ):
            quiet = subprocess.DEVNULL
            process = subprocess.Popen([program, *arguments.split()], env=environment, stdout=quiet, stderr=quiet)
            stack.callback(process.wait)
            stack.callback(process.terminate)
        post = rig.Post(f"http://127.0.0.1:{port}/events", "", rig.compact(event()))

        def accepts() -> bool:
            with contextlib.suppress(httpx.TransportError):
                return httpx.post(post.url, content=post.body, trust_env=False).is_success
            return False

        nginx.reset()
        wait_until(accepts)
        nginx.wait(1)
        yield post


def single(nginx: rig.Nginx, post: rig.Post, seconds: int) -> Figures:
    nginx.reset()
    started, cpu = time.time(), rig.machine_cpu_seconds()
    acknowledged, _ = rig.wrk(post, seconds, nginx.home)
    arrivals = nginx.wait(acknowledged)
    figures = {
        "deliveries_per_s": len(arrivals) / (max(arrivals.values()) - started),
        "machine_cpu_per_delivery_us": (rig.machine_cpu_seconds() - cpu) / len(arrivals) * 1e6,
    }
    time.sleep(1)  # For the requests that wrk left unanswered.
    return figures
