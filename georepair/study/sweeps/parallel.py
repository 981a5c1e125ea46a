"""Run independent tasks here, on worker processes, or on the user's executor."""

import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from typing import Any, Self, TypeVar

from georepair._types import Progress

Answer = TypeVar("Answer")
Task = Callable[[], Sequence[Answer]]


class Runner:
    """Ctrl-C ends a run with the answers that are done, and sets `interrupted`."""

    def __init__(self, executor: Executor | None, workers: int, progress: Progress) -> None:
        self.interrupted = False
        self._executor, self._workers, self._progress = executor, workers, progress
        self._own_pool: Any = None
        self._futures: list[Future[Any]] = []

    def __enter__(self) -> Self:
        if self._executor is None and self._workers > 1:
            from loky import ProcessPoolExecutor

            # Ctrl-C reaches the workers too. They ignore it, and are stopped from here.
            self._executor = self._own_pool = ProcessPoolExecutor(
                self._workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
            )
        return self

    def __exit__(self, *_error: object) -> None:
        if self._own_pool is not None:
            self._own_pool.shutdown(kill_workers=not all(f.done() for f in self._futures))
            return
        for future in self._futures:
            future.cancel()

    def run(self, tasks: Sequence[Task[Answer]], noun: str) -> list[Answer]:
        """The answers in the tasks' order."""
        done: dict[int, Sequence[Answer]] = {}
        try:
            self._progress(f"Solving: 0 of {len(tasks)} {noun} done")
            for index, answers in self._finishing(tasks):
                done[index] = answers
                self._progress(f"Solving: {len(done)} of {len(tasks)} {noun} done")
        except KeyboardInterrupt:
            self.interrupted = True
        return [answer for index in sorted(done) for answer in done[index]]

    def _finishing(self, tasks: Sequence[Task[Answer]]) -> Iterator[tuple[int, Sequence[Answer]]]:
        if self._executor is None:
            return ((index, task()) for index, task in enumerate(tasks))
        futures = {self._executor.submit(task): index for index, task in enumerate(tasks)}
        self._futures += futures
        return ((futures[future], future.result()) for future in as_completed(futures))
