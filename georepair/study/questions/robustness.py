"""A plan for cases or for the loss of a depot, beside the plain plan that shows its price."""

from contextlib import suppress
from dataclasses import replace

from georepair._types import Ints, Progress
from georepair.errors import InfeasibleError
from georepair.model.solution import Solution
from georepair.solvers import SolverOptions
from georepair.study.study import Study

_FOR_THE_PLAIN_PLAN = 0.2  # of the time limit


def solve_beside_plain(
    study: Study, plain: Study, search: SolverOptions, progress: Progress
) -> tuple[Solution, Ints | None]:
    """The answer, and the plain plan's depots where that is another question and has any."""
    if not (study.stacked or study.parameters.service.survive_loss):
        return study.solve(search, progress=progress), None
    held_back = _FOR_THE_PLAIN_PLAN * search.time_limit
    solution = study.solve(
        replace(search, time_limit=search.time_limit - held_back), progress=progress
    )
    rest = replace(search, time_limit=max(held_back, search.time_limit - solution.solve_seconds))
    if solution.stopped_by != "interrupt":
        with suppress(InfeasibleError):
            plain = plain.vary(survive_loss=False)
            return solution, plain.solve(
                rest, start=solution.depots, explain=False, progress=progress
            ).depots
    return solution, None
