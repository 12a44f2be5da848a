"""What is measured on a fresh Hookline. Each scenario gives figures whose names end in their unit."""

import asyncio
import signal
import subprocess
import sys
import time

import aiohttp
import uvloop

from bench import rig
from bench.subject import HELD_BACK, Subject
from tests.support.hookline import T, environment
from tests.support.receiver import Receiver, hang

Figures = dict[str, float]


def single(subject: Subject, size: float) -> Figures:
    subject.endpoint(subject.nginx.origin)
    measure = subject.measure()
    acknowledged, _ = rig.wrk(subject.single, round(8 * size) or 1, subject.nginx.home)
    return measure.until(max(acknowledged, subject.stored()))


def batch(subject: Subject, size: float) -> Figures:
    subject.endpoint(subject.nginx.origin)
    measure, count = subject.measure(), round(30_000 * size)
    subject.fill(count)
    return measure.until(count)


def drain(subject: Subject, size: float) -> Figures:
    endpoint, count = subject.endpoint(subject.nginx.origin, rate_limit=HELD_BACK), round(30_000 * size)
    subject.fill(count + 1)
    subject.nginx.wait(1)
    measure = subject.measure()
    subject.limit(endpoint["id"], None)
    return measure.until(count)


def fan_out(subject: Subject, size: float) -> Figures:
    for n in range(1000):
        subject.endpoint(f"{subject.nginx.origin}/{n}")
    measure, count = subject.measure(), round(25 * size) or 1
    for _ in range(count):
        subject.fill(1)
    return measure.until(count * 1000)


def latency(subject: Subject, size: float) -> Figures:
    subject.endpoint(subject.nginx.origin, event_types=["order.paid"])
    delays = _paced(subject, 500, 8 * size)
    return {"p50_ms": rig.percentile(delays, 0.5), "p99_ms": rig.percentile(delays, 0.99)}


def isolation(subject: Subject, size: float) -> Figures:
    """A healthy endpoint, beside 50 that hang and are owed 100,000 deliveries."""
    silent = Receiver()
    silent.answer = lambda _: hang()
    try:
        for n in range(50):
            # A TLS handshake with it never ends.
            subject.endpoint(f"https://127.0.0.1:{silent.port}/{n}", event_types=["order.stuck"], timeout=2)
        subject.fill(round(2000 * size), "order.stuck")
        subject.endpoint(subject.nginx.origin, event_types=["order.paid"])
        delays = _paced(subject, 100, 6 * size)
    finally:
        silent.close()
    return {"p95_ms": rig.percentile(delays, 0.95), "peak_memory_mb": rig.memory_mb(subject.process.pid)}


def at_rest(subject: Subject, size: float) -> Figures:
    subject.endpoint(subject.nginx.origin)
    subject.stop(signal.SIGTERM)
    started = time.monotonic()
    subject.start()
    ready = time.monotonic() - started
    subject.fill(1)
    subject.nginx.wait(1)
    time.sleep(2)
    seconds, before = 6 * size, rig.cpu_seconds(subject.process.pid)
    time.sleep(seconds)
    idle = (rig.cpu_seconds(subject.process.pid) - before) / seconds
    started = time.monotonic()
    subprocess.run([sys.executable, "-m", "hookline", "--help"], env=environment(), capture_output=True, check=True)
    return {
        "ready_s": ready,
        "help_s": time.monotonic() - started,
        "idle_cpu_percent": idle * 100,
        "idle_memory_mb": rig.memory_mb(subject.process.pid, peak=False),
    }


def _paced(subject: Subject, rate: int, seconds: float) -> list[float]:
    """Publish on a fixed schedule, and return each event's milliseconds from its scheduled time to its arrival.

    A publish never waits for the one before, so a stall counts against every event that it delays.
    """
    post = subject.single

    async def publish_all() -> dict[str, float]:
        async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {post.token}"}) as session:

            async def publish(scheduled: float) -> tuple[str, float]:
                async with session.post(post.url, data=body, raise_for_status=True) as response:
                    return (await response.json())["id"], scheduled

            body, start, tasks = post.body.encode(), time.time(), []
            for n in range(round(rate * seconds)):
                await asyncio.sleep(max(start + n / rate - time.time(), 0))
                tasks.append(asyncio.create_task(publish(start + n / rate)))
            return dict(await asyncio.gather(*tasks))

    subject.fill(1)
    subject.nginx.wait(1)
    subject.nginx.reset()
    scheduled = uvloop.run(publish_all())
    arrivals, delays, cursor = subject.nginx.wait(len(scheduled)), [], ""
    while len(delays) < len(scheduled):
        page = subject.ok("GET", f"{T}/deliveries", params={"type": "order.paid", "limit": 250, "cursor": cursor})
        delays += [(arrivals[d["id"]] - scheduled[d["event_id"]]) * 1000 for d in page["data"] if d["id"] in arrivals]
        cursor = page["next_cursor"]
    return delays
