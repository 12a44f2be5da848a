"""A disk that can be filled: a tmpfs where one can be mounted, and otherwise the nearest thing for each engine."""

import contextlib
import errno
import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path


class Disk:
    """A directory for a database. `full` needs the processes that write to it, or else the PostgreSQL server."""

    def __init__(self, megabytes, mount=True):
        self.path = Path(tempfile.mkdtemp(prefix="hookline-disk-"))
        self._bytes = megabytes * 1024 * 1024
        self._mounted = mount and _succeeds("mount", "-t", "tmpfs", "-o", f"size={self._bytes}", "tmpfs", self.path)

    def describe(self, postgres):
        return "tmpfs" if self._mounted else "read-only server" if postgres else "RLIMIT_FSIZE"

    def create_database(self, postgres):
        """Its tables are on this disk. The write-ahead log is not, or the server would stop for good."""
        space = self.path / "space"
        space.mkdir()
        self.path.chmod(0o755)
        os.chown(space, postgres.data.stat().st_uid, -1)
        postgres.execute(f"CREATE TABLESPACE small LOCATION '{space}'")
        postgres.execute("CREATE DATABASE faults TABLESPACE small")
        return postgres.url("faults")

    def full(self, pids, postgres=None):
        return self._ballast() if self._mounted else _read_only(postgres) if postgres else _no_file_grows(pids)

    @contextlib.contextmanager
    def _ballast(self):
        ballast, size, piece = self.path / "ballast", 0, self._bytes // 16
        try:
            with ballast.open("wb") as file:
                while piece >= 1024:
                    try:
                        os.posix_fallocate(file.fileno(), size, piece)
                        size += piece
                    except OSError as error:
                        if error.errno != errno.ENOSPC:
                            raise
                        piece //= 2
            yield
        finally:
            ballast.unlink()

    def close(self):
        if self._mounted:
            subprocess.run(["umount", "--lazy", self.path], check=True)
        shutil.rmtree(self.path)


def _succeeds(*command):
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except FileNotFoundError:
        return False


@contextlib.contextmanager
def _no_file_grows(pids):
    """Every write to a file fails, those to the process's log included."""
    before = {pid: resource.prlimit(pid, resource.RLIMIT_FSIZE) for pid in pids}
    for pid, (_, hard) in before.items():
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, hard))
    try:
        yield
    finally:
        for pid, limits in before.items():
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)


@contextlib.contextmanager
def _read_only(postgres):
    """What hosted PostgreSQL does when its disk fills. Under RLIMIT_FSIZE the server would only crash."""

    def switch(value):
        postgres.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
        postgres.execute("SELECT pg_reload_conf()")

    switch("on")
    try:
        yield
    finally:
        switch("off")
