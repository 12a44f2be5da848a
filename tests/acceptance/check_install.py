"""`make check-install PYTHON=python3.13`: the wheel, the sdist and the git URL each install and do the main job.

Unlike `make test`, this takes the newest dependencies that the package allows, as a user's pip would.
"""

import argparse
import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from tests.support.hookline import ROOT
from tests.support.installed import commit_working_tree, deliver_github_payloads, install, run
from tests.support.postgres import Postgres


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="The interpreter to install for.")
    named = parser.parse_args().python
    python = Path(shutil.which(named) or parser.error(f"{named} was not found")).absolute()
    with tempfile.TemporaryDirectory() as scratch, contextlib.closing(Postgres()) as postgres:
        version = run(python, "--version", cwd=scratch).strip()
        run(sys.executable, "-m", "hatchling", "build", "--directory", f"{scratch}/dist", cwd=ROOT)
        (wheel,), (sdist,) = (Path(scratch, "dist").glob(pattern) for pattern in ("*.whl", "*.tar.gz"))
        for kind, package in (("wheel", wheel), ("sdist", sdist), ("git", commit_working_tree(Path(scratch)))):
            directory = Path(scratch, kind)
            directory.mkdir()
            hookline = install(python, directory, package)
            for engine, database in (("sqlite", None), ("postgres", postgres.create_database())):
                count = deliver_github_payloads(hookline, directory / engine, database)
                print(f"{version}, {kind}, {engine}: {count} payloads delivered and verified", flush=True)


if __name__ == "__main__":
    main()
