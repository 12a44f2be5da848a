"""How a command reaches a running server."""

from typing import Annotated, Any

import typer

from hookline.cli.flags import Command, setting_option, supply
from hookline.cli.root import TOKEN_HELP, URL_HELP
from hookline.client import Client
from hookline.client.location import locate

_OPTIONS = {
    "context": typer.Context,
    "url": Annotated[str | None, typer.Option(metavar="URL", help=URL_HELP)],
    "token": Annotated[str | None, typer.Option(metavar="KEY", help=TOKEN_HELP)],
    # These two say which server is the local one.
    "config": setting_option("config"),
    "data_dir": setting_option("data_dir"),
}


def _connect(values: dict[str, Any]) -> Client:
    context: typer.Context = values.pop("context")
    url, token = (values.pop(name, None) or context.find_root().params[name] for name in ("url", "token"))
    client = Client(*locate(url, token, values))
    context.call_on_close(client.close)
    return client


def connected(command: Command) -> Command:
    """Fill the command's `client: Client` parameter, and give it `--url` and `--token`.

    A command with a `url` of its own takes the server's only before its name: `hookline --url ... endpoint update`.
    """
    return supply(command, "client", _OPTIONS, _connect)


def connected_as_target(command: Command) -> Command:
    """Like `connected`, with `--to-url` and `--to-token`, for a command that copies from another server."""
    options = {f"to_{name}" if name in ("url", "token") else name: option for name, option in _OPTIONS.items()}
    return supply(
        command, "client", options, lambda values: _connect({n.removeprefix("to_"): v for n, v in values.items()})
    )
