"""Run a round's jobs side by side. No job sees the others, so threads change no result."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from georepair._cores import usable_cores

Job = Callable[[], None]


def run_jobs(jobs: Sequence[Job], threads: int | None) -> None:
    if len(jobs) < 2 or (threads or usable_cores()) == 1:
        for job in jobs:
            job()
        return
    with ThreadPoolExecutor(len(jobs) - 1, thread_name_prefix="georepair-lane") as pool:
        others = [pool.submit(job) for job in jobs[1:]]
        jobs[0]()
        for other in others:
            other.result()
