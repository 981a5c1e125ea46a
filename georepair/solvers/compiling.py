"""Keep the compiler out of the time limit, and start it early where that can be done."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

from georepair.model.problem import problem_from_matrix
from georepair.model.service import Service
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.options import SolverOptions

SMALL = 2**17
"""Up to this many sites times candidates, a problem is first tried without the compiler."""


@contextmanager
def off_the_clock(incumbent: Incumbent) -> Iterator[None]:
    """Stop the run's clock whenever kernels are loaded or compiled. Leave if the run is halted."""
    with incumbent.stopwatch.paused():
        from georepair._jit import giving_up_when, while_compiling  # imports numba

    with while_compiling(incumbent.stopwatch.paused), giving_up_when(incumbent.is_halted):
        yield


def warm_up(n_pairs: float = math.inf) -> None:
    """Load the kernels in the background, unless the sites times the candidates are few."""
    if n_pairs > SMALL:
        _start_rehearsal()


@cache
def _start_rehearsal() -> None:
    threading.Thread(target=rehearse, name="georepair-compiler").start()


def rehearse() -> None:
    """Search a ring of five sites, which calls every kernel. Give up if the program ends."""
    from georepair._jit import giving_up_when
    from georepair.solvers.auto.cover import cover_of
    from georepair.solvers.auto.heuristics.crossover import crossed
    from georepair.solvers.auto.rounds import search

    ring = np.where(np.eye(5) + np.roll(np.eye(5), 1, axis=0), 1.0, np.inf)
    problem = problem_from_matrix(ring, cost=np.ones(5), rate=np.ones(5), service=Service(cv=0))
    incumbent = Incumbent(problem, time_limit=math.inf, gap=0, step=0)
    incumbent.offer(incumbent.is_open)
    with giving_up_when(lambda: not threading.main_thread().is_alive()):
        next(search(cover_of(problem), incumbent, SolverOptions(threads=1)), None)
        crossed(cover_of(problem), incumbent.is_open, incumbent.is_open, 0.0)
