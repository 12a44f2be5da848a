"""Run the server as this process's whole job."""

import asyncio
import contextlib
import gc
import resource
import signal
import socket
import sys
from collections.abc import Awaitable, Callable

import structlog
import uvloop

from hookline import __version__
from hookline.logs import configure_logs
from hookline.server import Server, running
from hookline.settings import Settings

_OPEN_FILES = 65_536

log = structlog.get_logger()


def tune() -> None:
    """Settings for a process that handles thousands of small, short-lived objects a second."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    # The database thread needs the GIL many times in a commit, and briefly each time.
    sys.setswitchinterval(0.0005)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def serve(
    settings: Settings, on_ready: Callable[[Server], Awaitable[None]], listener: socket.socket | None = None
) -> None:
    """Serve until SIGTERM or SIGINT, then stop gracefully. A second signal ends the process at once."""

    async def until_signalled() -> None:
        stopping, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, stopping.set)
        async with running(settings, listener=listener) as server:
            tune()
            engine = server.service.context.database.engine.name
            log.info("started", version=__version__, role=settings.role, listen=server.settings.listen, database=engine)
            await on_ready(server)
            await stopping.wait()
            log.info("stopping")
            for number in (signal.SIGTERM, signal.SIGINT):
                loop.remove_signal_handler(number)
                signal.signal(number, signal.SIG_DFL)

    configure_logs(settings)
    uvloop.run(until_signalled())
    log.info("stopped")
