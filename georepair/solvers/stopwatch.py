"""The time that a run has spent searching."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopwatch:
    """It runs from its making, except while any thread has it paused."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started = self._paused_at = time.perf_counter()
        self._pauses = 0

    @property
    def seconds(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._started

    @property
    def seconds_paused(self) -> float:
        """How long the present pause has lasted, if there is one."""
        return time.perf_counter() - self._paused_at if self._pauses else 0.0

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._started += time.perf_counter() - self._paused_at
