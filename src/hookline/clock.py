"""The time of day, behind a class so that tests can move it."""

import time


class Clock:
    def now(self) -> float:
        return round(time.time(), 3)
