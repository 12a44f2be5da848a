"""`hookline` as a process on a terminal of its own."""

import contextlib
import os
import pty
import subprocess
import sys
import threading

from tests.support.hookline import environment
from tests.support.waiting import wait_until


class Terminal:
    def __init__(self, *arguments, cwd, variables=None, **settings):
        self._keyboard, screen = pty.openpty()
        self._shown = bytearray()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "hookline", *map(str, arguments)],
            cwd=cwd,
            env=environment(**settings) | {"TERM": "xterm", "COLUMNS": "120", **(variables or {})},
            **dict.fromkeys(("stdin", "stdout", "stderr"), screen),
        )
        os.close(screen)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with contextlib.suppress(OSError):
            while chunk := os.read(self._keyboard, 65536):
                self._shown += chunk

    @property
    def text(self):
        return bytes(self._shown).decode(errors="replace")

    def wait_for(self, text):
        wait_until(lambda: text in self.text or not self._reader.is_alive(), 90)
        assert text in self.text

    def type(self, text):
        os.write(self._keyboard, text.encode())

    def wait(self):
        """Return the exit code, once all the output is in."""
        self._reader.join(90)
        return self.process.wait(90)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.wait()
        os.close(self._keyboard)
