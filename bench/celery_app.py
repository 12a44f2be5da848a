"""Webhooks as teams build them for themselves: a FastAPI route, a Celery task on Redis, and requests."""

import base64
import hashlib
import hmac
import os
import threading
import time
import uuid

import requests
from celery import Celery
from fastapi import FastAPI, Request

SECRET = b"a signing secret for the benchmark"

tasks = Celery(broker=os.environ["BENCH_BROKER"])
tasks.conf.update(task_acks_late=True, task_ignore_result=True, worker_prefetch_multiplier=64)
api = FastAPI()
_local = threading.local()


@tasks.task(autoretry_for=(requests.RequestException,), retry_backoff=True)
def deliver(id_: str, body: str) -> None:
    if not hasattr(_local, "session"):
        _local.session = requests.Session()
        _local.session.trust_env = False
    timestamp = str(int(time.time()))
    signature = base64.b64encode(hmac.digest(SECRET, f"{id_}.{timestamp}.{body}".encode(), hashlib.sha256)).decode()
    headers = {"webhook-id": id_, "webhook-timestamp": timestamp, "webhook-signature": f"v1,{signature}"}
    url, ca_file = os.environ["BENCH_RECEIVER"], os.environ["BENCH_CA_FILE"]
    _local.session.post(url, data=body, headers=headers, verify=ca_file, timeout=15).raise_for_status()


@api.post("/events", status_code=202)
async def publish(request: Request) -> dict[str, str]:
    id_ = uuid.uuid4().hex
    deliver.delay(id_, (await request.body()).decode())
    return {"id": id_}
