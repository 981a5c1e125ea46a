"""The jobs of a sweep. Each takes and returns plain data, so any executor can run it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from georepair._text import count
from georepair._types import Bools, Ints
from georepair.errors import InfeasibleError
from georepair.model.check import check
from georepair.model.margins import DEADLINE_STEPS_A_MINUTE, smallest_deadline
from georepair.model.solution import Solution
from georepair.results.sweep import Scenario, TightestDeadline
from georepair.roads import Pairs
from georepair.solvers import SolverOptions, UndecidedError, solve_problem
from georepair.study.scoring import mask_of, rank
from georepair.study.study import Terms, finite
from georepair.travel.sources import select

# A bisection takes about this many hard solves, which share one time limit.
_HARD_SOLVES = 4


def settings_in(terms: Terms) -> dict[str, float | None]:
    service, conditions = terms.service, terms.conditions
    return {
        "deadline": service.deadline,
        "cv": conditions.cv,
        "slowdown": conditions.slowdown,
        "on_time": service.on_time,
        "max_late": service.max_late,
        "confidence": service.confidence,
        "delay": service.delay,
    }


def within(pairs: Pairs, limit: float) -> Pairs:
    return select(pairs, np.flatnonzero(pairs.minutes <= limit))


@dataclass(frozen=True, eq=False)
class Job:
    """What every job needs: the routed pairs, the candidates' ids and how to solve."""

    pairs: Pairs
    ids: Sequence[str]
    search: SolverOptions

    def solve(self, terms: Terms, start: Ints | None) -> Solution:
        problem = terms.problem(within(self.pairs, terms.search_limit))
        everything = ~terms.forbidden
        verdict = check(problem, everything, problem.best_pairs(everything))
        if out_of_reach := len(np.union1d(verdict.uncovered, verdict.without_backup)):
            raise InfeasibleError(f"Too few candidates cover {count(out_of_reach, 'site')}.")
        if not verdict.within_budget:
            raise InfeasibleError("The yearly promise fails even with every candidate open.")
        solution = solve_problem(problem, self.search, start=start)
        if solution.stopped_by == "interrupt":
            raise KeyboardInterrupt
        return solution

    def named(self, depots: Ints) -> tuple[str, ...]:
        return tuple(self.ids[depot] for depot in depots)


def run_chain(job: Job, chain: Sequence[Terms]) -> list[Scenario]:
    """Solve neighbouring scenarios in turn, each starting from the last one's depots."""
    scenarios, start = [], None
    for terms in chain:
        try:
            solution = job.solve(terms, start)
        except InfeasibleError as error:
            scenarios.append(
                Scenario(settings=settings_in(terms), status="infeasible", note=str(error))
            )
            continue
        start = solution.depots
        scenarios.append(
            Scenario(
                settings=settings_in(terms),
                status=solution.status,
                depots=job.named(solution.depots),
                cost=solution.cost,
                lower_bound=solution.lower_bound,
                gap=finite(solution.gap),
                expected_late=solution.expected_late,
                p_within_max_late=terms.service.p_within_max_late(solution.expected_late),
            )
        )
    return scenarios


def find_tightest(
    job: Job, terms: Terms, max_depots: int, longest: float, known: Scenario | None
) -> list[TightestDeadline]:
    """Bisect on the deadline, up to `longest`, asking each time for the fewest depots.

    `known` is a scenario that so many depots keep already, which the answer must not contradict.
    """
    terms = replace(terms, cost=np.ones(len(terms.cost)))
    job = replace(job, search=replace(job.search, time_limit=job.search.time_limit / _HARD_SOLVES))
    settings = settings_in(terms)
    del settings["deadline"]
    answer = TightestDeadline(
        max_depots=max_depots, settings=settings, deadline=None, depots=(), proven=True
    )
    least = _least_steps(job, terms, ~terms.forbidden)
    if least is None:
        return [replace(answer, proven=np.isinf(longest).item())]
    # Past the point where any one candidate would do, a longer deadline changes nothing.
    farthest = terms.conditions.apply(job.pairs.minutes.max(keepdims=True))[0][0]
    ceiling = min(longest, 1e4 * (farthest + terms.service.delay + 1)) * DEADLINE_STEPS_A_MINUTE

    failed, kept, doubted = least - 1, None, False
    start: Ints | None = None
    trial = max(least, round(terms.service.deadline * DEADLINE_STEPS_A_MINUTE))
    if known is not None:
        start = np.flatnonzero(np.isin(job.ids, known.depots))
        asked = math.ceil((known.settings["deadline"] or 0) * DEADLINE_STEPS_A_MINUTE - 1e-9)
        kept = _kept_steps(job, terms, start, asked)
        trial = (failed + kept) // 2
    while (trial <= ceiling) if kept is None else (kept - failed > 1):
        solution, fewest_possible = _fewest(
            job, terms.with_deadline(trial / DEADLINE_STEPS_A_MINUTE), start
        )
        if solution is not None and len(solution.depots) <= max_depots:
            kept, start = _kept_steps(job, terms, solution.depots, trial), solution.depots
        else:
            # Only the last failure matters: ruling it out rules out every tighter deadline.
            failed, doubted = trial, fewest_possible <= max_depots
        trial = 2 * failed if kept is None else (failed + kept) // 2
    if kept is None or start is None:
        return [replace(answer, proven=not doubted and np.isinf(longest).item())]
    deadline = kept / DEADLINE_STEPS_A_MINUTE
    return [replace(answer, deadline=deadline, depots=job.named(start), proven=not doubted)]


def _kept_steps(job: Job, terms: Terms, depots: Ints, asked: int) -> int:
    """Depots may keep a much tighter deadline than the one asked of them."""
    if np.isfinite(terms.capacity).any():
        return asked
    return _least_steps(job, terms, mask_of(depots, len(terms.cost))) or asked


def _fewest(job: Job, terms: Terms, start: Ints | None) -> tuple[Solution | None, float]:
    """The best plan found, and a number of depots below which there is none."""
    try:
        solution = job.solve(terms, start)
    except InfeasibleError as error:
        return None, 0 if isinstance(error, UndecidedError) else np.inf
    return solution, solution.lower_bound


def _least_steps(job: Job, terms: Terms, is_open: Bools) -> int | None:
    """The least deadline that these depots can keep, capacities aside."""
    ranking = rank(terms, select(job.pairs, np.flatnonzero(is_open[job.pairs.origin])))
    responses = ranking.responses(is_open, ranking.best(is_open))
    deadline = smallest_deadline(responses, terms.deadlines_at)
    return None if deadline is None else round(deadline * DEADLINE_STEPS_A_MINUTE)
