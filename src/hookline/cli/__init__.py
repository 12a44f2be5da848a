"""The `hookline` command."""

import sys

from hookline.cli.serve import main as serve


def main() -> None:
    serve(sys.argv[2:])
