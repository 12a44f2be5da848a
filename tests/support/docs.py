"""Run a Markdown page's `sh` and `python` blocks in order, as a reader would.

The `sh` blocks share one shell, which stops at the first failure. The `python` blocks share one namespace, and see
that shell's exported variables and directory. Unless the page starts a server itself, `hookline serve --dev` runs
from the first block on. After a line that ends in `&`, the next waits until that command listens on a port.

Words after a block's language, which readers do not see, change how it is treated:

    ```sh skip                    is not run
    ```sh background              runs beside the later blocks, as if in another terminal (`python` too)
    ```toml file=hookline.toml    is saved under that name and not run (any language)

Every port that the page names after a loopback host, `--port` or `port=` is replaced with a free one, as is 8585.
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
from markdown_it import MarkdownIt

from tests.support.hookline import ROOT, environment
from tests.support.waiting import free_port, is_listening, wait_until

SERVER_PORT = 8585
TIMEOUT = 120
# A background command that has opened no port by then is taken to need none.
_LISTEN_TIMEOUT = 30
_PORT = re.compile(r"(?:127\.0\.0\.1:|localhost:|\[::1\]:|--port[ =]|\bport=)(\d{4,5})\b")
_PYTHON = """
import os, pathlib, sys
namespace = {"__name__": "__main__"}
sys.path.insert(0, "")
for line in sys.stdin:
    path = pathlib.Path(line.strip())
    os.environ.update(item.split("=", 1) for item in path.with_name("variables").read_text().split("\\0") if item)
    os.chdir(os.environ["PWD"])
    exec(compile(path.read_text(), path, "exec"), namespace)
    path.with_suffix(".done").touch()
"""


@dataclass(frozen=True)
class Block:
    language: str
    marks: tuple[str, ...]
    code: str
    line: int

    @property
    def file(self):
        return next((mark.removeprefix("file=") for mark in self.marks if mark.startswith("file=")), None)

    @property
    def runs(self):
        return self.language in ("sh", "python") and "skip" not in self.marks and not self.file


def blocks(page):
    """The fenced blocks of a page, whose path is absolute or starts at the project's root."""
    fences = (token for token in MarkdownIt().parse((ROOT / page).read_text()) if token.type == "fence" and token.info)
    return [Block(each.info.split()[0], tuple(each.info.split()[1:]), each.content, each.map[0] + 1) for each in fences]


class Reader:
    """`output` is all that the blocks have printed, `ports` maps the page's ports, and `url` is the server's."""

    def __init__(self, directory, ports, replace, variables):
        self.directory, self._scratch = Path(directory) / "page", Path(directory) / "blocks"
        for each in (self.directory, self._scratch):
            each.mkdir(parents=True, exist_ok=True)
        self.ports = {port: free_port() for port in {SERVER_PORT, *ports}}
        self.url = f"http://127.0.0.1:{self.ports[SERVER_PORT]}"
        self._replace = replace
        self._log, self._steps, self._interpreters = self._scratch / "output", 0, {}
        self._environment = environment(listen=self.url.removeprefix("http://")) | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONUNBUFFERED": "1",
            "NO_PROXY": "*",
            "no_proxy": "*",
            **{name: self._rewrite(str(value)) for name, value in variables.items()},
        }
        self._step("sh", "set -eo pipefail")

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def _rewrite(self, code):
        def new(match):
            return self._replace[match[0]] if match[0] in self._replace else str(self.ports[int(match[0])])

        return re.sub("|".join([*map(re.escape, self._replace), *(rf"\b{port}\b" for port in self.ports)]), new, code)

    def _interpreter(self, language):
        if language not in self._interpreters:
            with self._log.open("a") as log:
                self._interpreters[language] = subprocess.Popen(
                    ["bash"] if language == "sh" else [sys.executable, "-c", _PYTHON],
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    cwd=self.directory,
                    env=self._environment,
                    text=True,
                    start_new_session=True,
                )
        return self._interpreters[language]

    def _save(self, code):
        self._steps += 1
        path = self._scratch / f"step-{self._steps}"
        path.write_text(code)
        return path

    def _step(self, language, code):
        path, process = self._save(code), self._interpreter(language)
        done = path.with_suffix(".done")
        script, variables, flag = (shlex.quote(str(each)) for each in (path, path.with_name("variables"), done))
        in_shell = f"source {script} </dev/null; env -0 >{variables}; echo $! >{flag}.new; mv {flag}.new {flag}"
        print(in_shell if language == "sh" else path, file=process.stdin, flush=True)
        with contextlib.suppress(AssertionError):
            wait_until(lambda: done.exists() or process.poll() is not None, TIMEOUT)
        assert done.exists(), f"this did not succeed:\n{code}\nThe page's output so far:\n{self.output}"
        return done.read_text()

    def _await_listening(self, pid, is_server):
        deadline = time.monotonic() + (TIMEOUT if is_server else _LISTEN_TIMEOUT)
        while time.monotonic() < deadline and psutil.pid_exists(pid):
            with contextlib.suppress(psutil.Error):
                family = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
                sockets = [found for each in family for found in each.net_connections() if found.status == "LISTEN"]
                if sockets and is_server:
                    # It listens before it has made its admin token, and answers only afterwards.
                    httpx.get(f"http://127.0.0.1:{sockets[0].laddr.port}/healthz", timeout=TIMEOUT, trust_env=False)
                if sockets:
                    return
            time.sleep(0.1)

    def run(self, code, language="sh", background=False):
        """Run more code where the page left off, and return what was printed meanwhile."""
        code, before = self._rewrite(code), len(self.output)
        if background:
            runner = "bash -e" if language == "sh" else f"PYTHONPATH=$PYTHONPATH:. {shlex.quote(sys.executable)}"
            pid = self._step("sh", f"{runner} {shlex.quote(str(self._save(code)))} &")
            self._await_listening(int(pid), "hookline serve" in code)
        elif language == "python":
            self._step(language, code)
        else:
            *started, rest = re.split(r"(?<=[^&]&)[ \t]*(?:#.*)?$", code, flags=re.MULTILINE)
            for part in started:
                command = part.replace("\\\n", "").splitlines()[-1]
                self._await_listening(int(self._step("sh", part)), "hookline serve" in command)
            self._step("sh", rest)
        return self.output[before:]

    def save(self, name, content):
        (self.directory / name).parent.mkdir(parents=True, exist_ok=True)
        (self.directory / name).write_text(self._rewrite(content))

    def wait_for(self, text):
        """Wait until some command, such as one in the background, has printed `text`."""
        with contextlib.suppress(AssertionError):
            wait_until(lambda: text in self.output, TIMEOUT / 2)
        assert text in self.output

    def close(self):
        for process in self._interpreters.values():
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()
        wait_until(lambda: not any(map(is_listening, self.ports.values())))


@contextlib.contextmanager
def following(page, directory, *, replace=None, variables=None, ports=()):
    """Run the page in `directory`/page, and give its `Reader` while what it started is still running.

    `replace` maps text in the blocks to what stands in for it, such as a placeholder URL to a real one.
    `variables` join the environment. `ports` are further numbers to replace with free ports wherever they appear.
    """
    found = [block for block in blocks(page) if block.runs or block.file]
    assert any(block.runs for block in found), f"{page} has no block to run"
    named = {int(port) for block in found for port in _PORT.findall(block.code)}
    needs_server = not any(block.runs and "hookline serve" in block.code for block in found)
    with contextlib.closing(Reader(directory, {*named, *ports}, replace or {}, variables or {})) as reader:
        for block in found:
            if block.file:
                reader.save(block.file, block.code)
                continue
            if needs_server:
                reader.run("hookline serve --dev &")
                needs_server = False
            reader.run(block.code, block.language, "background" in block.marks)
        yield reader


def run_page(page, directory, **options):
    """Run the page, stop what it started, and return all that it printed."""
    with following(page, directory, **options) as reader:
        return reader.output
