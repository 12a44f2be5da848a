"""The `hookline` command, run in the test's own process."""

import io
import json
import os
import sys
from dataclasses import dataclass
from unittest import mock

from hookline.cli import COMMANDS
from hookline.cli.root import build
from tests.support.hookline import ADMIN_TOKEN


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def run_cli(*arguments, server=None, stdin=b"", **variables):
    """Run a command, against `server` if one is given. Anything that would be a traceback fails the test."""
    if server is not None:
        variables = {"HOOKLINE_URL": server.url, "HOOKLINE_TOKEN": ADMIN_TOKEN} | variables
    streams = {name: io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for name in ("stdout", "stderr")}
    with (
        mock.patch.dict(os.environ, variables),
        mock.patch.multiple(sys, stdin=io.TextIOWrapper(io.BytesIO(stdin), "utf-8"), **streams),
    ):
        try:
            build(COMMANDS).main([str(argument) for argument in arguments], prog_name="hookline")
        except SystemExit as exit_:
            code = exit_.code
    return Result(code, *(stream.buffer.getvalue().decode() for stream in streams.values()))
