"""One time limit, shared by all the solves that a question takes."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from georepair._progress import Stage
from georepair._types import Ints, Progress
from georepair.errors import InfeasibleError
from georepair.model.problem import Problem
from georepair.model.solution import Solution
from georepair.solvers import SolverOptions, solve_problem

# A solve that the answer cannot do without gets this share of the limit, even when it is spent.
_LEAST_SHARE = 0.02


@dataclass
class Clock:
    """Only the searches count as `spent`: not routing, and not the compiler."""

    search: SolverOptions
    progress: Progress
    spent: float = 0.0
    interrupted: bool = False
    held_back: float = 0.0

    @property
    def left(self) -> float:
        return self.search.time_limit - self.held_back - self.spent

    @property
    def is_over(self) -> bool:
        return self.interrupted or self.left < _LEAST_SHARE * self.search.time_limit

    @contextmanager
    def running(self) -> Iterator[None]:
        """For work other than a solve that counts against the limit."""
        began = time.monotonic()
        try:
            yield
        finally:
            self.spent += time.monotonic() - began

    def solve(
        self,
        problem: Problem,
        start: Ints | None,
        share: float,
        first_plan_by: float = math.inf,
        stage: str | None = None,
    ) -> Solution:
        """Solve within that share of the time that is left.

        With the name of a `stage`, progress tells the time alone, and not the solver's figures.
        """
        seconds = max(share * self.left, _LEAST_SHARE * self.search.time_limit)
        search, began = replace(self.search, time_limit=seconds), time.monotonic()
        timed = Stage(stage or "", self.progress)

        def tell_time(_line: str) -> None:
            timed.done(min((time.monotonic() - began) / seconds, 1))

        try:
            solution = solve_problem(
                problem,
                search,
                start=start,
                first_plan_by=first_plan_by,
                progress=tell_time if stage else self.progress,
            )
        except InfeasibleError:
            self.spent += min(seconds, time.monotonic() - began)
            raise
        self.spent += solution.solve_seconds
        self.interrupted |= solution.stopped_by == "interrupt"
        return solution
