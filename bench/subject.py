"""Hookline as the benchmark runs it: a fresh `hookline serve` with default settings, on a durable database."""

import contextlib
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psycopg

from bench import rig
from tests.support.hookline import ADMIN_TOKEN, SECRET_KEY, HooklineProcess, T
from tests.support.postgres import Postgres

BATCH = 500
# So low that an endpoint is sent one delivery, and the rest wait.
HELD_BACK = 0.001


class Subject(HooklineProcess):
    def __init__(self, home: Path, nginx: rig.Nginx, postgres: Postgres | None) -> None:
        self.nginx, self._postgres = nginx, postgres
        self.database_url = postgres.create_database() if postgres else f"sqlite:///{home}/hookline.db"
        super().__init__(
            home / "log",
            data_dir=home,
            database=self.database_url,
            admin_token=ADMIN_TOKEN,
            secret_key=SECRET_KEY,
            allow_networks="127.0.0.0/8",
            ca_file=nginx.ca_file,
        )
        self.ok("PUT", T)
        self.single = rig.Post(f"{self.url}{T}/events", self.key("publisher"), rig.compact(event()))
        nginx.reset()

    def cpu_seconds(self) -> float:
        """With PostgreSQL, the server's is included."""
        pids = [self.process.pid]
        if self._postgres:
            pids.append(int((self._postgres.data / "postmaster.pid").read_text().split()[0]))
        return rig.cpu_seconds(*pids)

    def fill(self, count: int, type_: str = "order.paid", tenant: str = T) -> None:
        """Publish in batches, one after another."""
        full = rig.compact({"events": [event(type_)] * min(count, BATCH)})
        for left in range(count, 0, -BATCH):
            body = full if left >= BATCH else rig.compact({"events": [event(type_)] * left})
            self.post(f"{tenant}/events/batch", content=body).raise_for_status()

    def limit(self, endpoint_id: str, rate: float | None) -> None:
        self.ok("PATCH", f"{T}/endpoints/{endpoint_id}", {"rate_limit": rate})

    def stored(self) -> int:
        """How many events the tenant has published."""
        return int(self.ok("GET", f"{T}/events", params={"limit": 1})["data"][0]["seq"])

    def settle(self) -> None:
        """Have PostgreSQL do now what a sudden load of rows leaves it to do, so that no sample pays for it."""
        if self._postgres:
            with psycopg.connect(self.database_url, autocommit=True) as connection:
                connection.execute("VACUUM ANALYZE")
                connection.execute("CHECKPOINT")

    def measure(self) -> "Measure":
        self.nginx.reset()
        return Measure(self)


class Measure:
    def __init__(self, subject: Subject) -> None:
        self._subject, self._started = subject, time.time()
        self._cpu, self._machine_cpu = subject.cpu_seconds(), rig.machine_cpu_seconds()

    def until(self, count: int) -> dict[str, float]:
        """Wait for `count` distinct deliveries, and give the figures from the start to the last of them."""
        arrivals = self._subject.nginx.wait(count)
        return {
            "deliveries_per_s": len(arrivals) / (max(arrivals.values()) - self._started),
            "cpu_per_delivery_us": (self._subject.cpu_seconds() - self._cpu) / len(arrivals) * 1e6,
            "machine_cpu_per_delivery_us": (rig.machine_cpu_seconds() - self._machine_cpu) / len(arrivals) * 1e6,
            "peak_memory_mb": rig.memory_mb(self._subject.process.pid),
        }


def event(type_: str = "order.paid") -> dict[str, object]:
    return {"type": type_, "data": rig.event_data()}


@contextlib.contextmanager
def hookline(nginx: rig.Nginx, postgres: Postgres | None) -> Iterator[Subject]:
    home = Path(tempfile.mkdtemp(dir=nginx.home))
    subject = Subject(home, nginx, postgres)
    try:
        yield subject
    finally:
        subject.stop(signal.SIGKILL)
        if postgres:
            postgres.drop_database(subject.database_url)
        shutil.rmtree(home)
