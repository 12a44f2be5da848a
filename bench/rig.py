"""The receiver (nginx over HTTPS), the load (wrk), and the measuring of processes."""

import contextlib
import json
import re
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
import trustme

from tests.support.waiting import free_port, wait_until

EVENT_BYTES = 1024
CONNECTIONS = 64
_NGINX = """
daemon off; worker_processes 1; pid nginx.pid; error_log error.log; worker_rlimit_nofile 16384;
events {{ worker_connections 8192; }}
http {{
  client_body_temp_path body; proxy_temp_path body; fastcgi_temp_path body; uwsgi_temp_path body; scgi_temp_path body;
  log_format arrival '$msec $http_webhook_id $request_uri';
  keepalive_requests 100000000;
  server {{
    listen 127.0.0.1:{port} ssl backlog=4096;
    ssl_certificate server.pem; ssl_certificate_key server.pem; ssl_protocols TLSv1.2 TLSv1.3;
    access_log arrivals.log arrival buffer=256k flush=100ms;
    location / {{ return 204; }}
  }}
}}
"""


def event_data() -> dict[str, object]:
    data: dict[str, object] = {f"field_{n:02}": f"value {n:02} of an order" for n in range(24)}
    return data | {"note": "x" * (EVENT_BYTES - len(compact(data | {"note": ""})))}


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def program(name: str) -> str:
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if found is None:
        raise SystemExit(f"{name} is not installed; on Debian: apt-get install nginx-light wrk redis-server")
    return found


def make_certificates(home: Path) -> Path:
    """Make a CA and nginx's certificate, unless `home` has them, and return the CA's file."""
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "ca.pem").exists():
        authority = trustme.CA()
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(home / "server.pem")
        authority.cert_pem.write_to_path(home / "ca.pem")
    return home / "ca.pem"


class Nginx:
    """Answers 204 to everything, and logs when each webhook id arrived."""

    def __init__(self, home: Path) -> None:
        self.home, self.ca_file, port = home, make_certificates(home), free_port()
        self.origin = f"https://127.0.0.1:{port}"
        self._log = home / "arrivals.log"
        self._log.write_bytes(b"")
        (home / "nginx.conf").write_text(_NGINX.format(port=port))
        self._process = subprocess.Popen([program("nginx"), "-p", home, "-c", "nginx.conf", "-e", "error.log"])
        wait_until(self._answers)
        self.reset()

    def _answers(self) -> bool:
        with contextlib.suppress(httpx.TransportError):
            return httpx.get(self.origin, verify=False, trust_env=False).is_success
        return False

    def reset(self) -> None:
        time.sleep(0.25)  # For the log's buffer.
        self._log.write_bytes(b"")
        self._read, self._lines = 0, []

    def _catch_up(self) -> int:
        with self._log.open("rb") as log:
            log.seek(self._read)
            whole = log.read().rpartition(b"\n")[0]
        if whole:
            self._read += len(whole) + 1
            self._lines += whole.split(b"\n")
        return len(self._lines)

    def wait(self, count: int, timeout: float = 600) -> dict[str, float]:
        """Return when each distinct delivery first arrived, once `count` have. Fails if they do not."""
        deadline = time.monotonic() + timeout
        while self._catch_up() < count or len(arrivals := self._arrivals()) < count:
            if time.monotonic() > deadline:
                raise SystemExit(f"only {len(self._arrivals())} of {count} acknowledged deliveries arrived")
            time.sleep(0.1)
        return arrivals

    def _arrivals(self) -> dict[str, float]:
        return {id_: float(at) for at, id_, _ in (line.decode().split(" ") for line in reversed(self._lines))}

    def close(self) -> None:
        self._process.terminate()
        self._process.wait()


@dataclass(frozen=True)
class Post:
    url: str
    token: str
    body: str


def wrk(post: Post, seconds: int, home: Path, connections: int = CONNECTIONS) -> tuple[int, float]:
    """Return how many requests were acknowledged, and how many a second. Fails if any was refused."""
    (home / "body.json").write_text(post.body)
    (home / "post.lua").write_text('wrk.method = "POST"\nwrk.body = io.open("body.json"):read("*a")\n')
    headers = ["-H", f"Authorization: Bearer {post.token}", "-H", "Content-Type: application/json"]
    command = [program("wrk"), "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=30s", "-s", "post.lua"]
    report = subprocess.run([*command, *headers, post.url], cwd=home, capture_output=True, text=True, check=True).stdout
    count, rate = re.search(r"(\d+) requests in", report), re.search(r"Requests/sec:\s+([\d.]+)", report)
    if "Non-2xx" in report or not (count and rate):
        raise SystemExit(f"requests were refused:\n{report}")
    return int(count[1]), float(rate[1])


def cpu_seconds(*pids: int) -> float:
    """The CPU time of these processes and all their descendants, ended ones included."""
    total = 0.0
    for root in map(psutil.Process, pids):
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                total += sum(process.cpu_times()[:4])
    return total


def machine_cpu_seconds() -> float:
    """All the CPU that the machine has used, which takes in a peer's own database and queue, and nginx and wrk."""
    used = psutil.cpu_times()
    return used.user + used.nice + used.system + used.irq + used.softirq


def with_stolen_share(sample: Callable[[], dict[str, float]]) -> dict[str, float]:
    """Add how much of the time a virtual machine's host kept the cores from it. A high share spoils a run."""
    before, started = psutil.cpu_times().steal, time.monotonic()
    figures = sample()
    available = (time.monotonic() - started) * psutil.cpu_count()
    return figures | {"stolen_percent": (psutil.cpu_times().steal - before) / available * 100}


def memory_mb(pid: int, peak: bool = True) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:" if peak else "VmRSS:")[2].split()[0]) / 1000


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[min(int(len(values) * share), len(values) - 1)]
