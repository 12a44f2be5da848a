"""`hookline serve`."""

from hookline.process import serve
from hookline.server import Server
from hookline.settings import load_settings


async def _greet(server: Server) -> None:
    print(f"Hookline is listening on {server.settings.local_url}", flush=True)


def main(arguments: list[str]) -> None:
    serve(load_settings({"dev": "--dev" in arguments or None}), _greet)
