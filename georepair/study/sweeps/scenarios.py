"""The jobs of a sweep. Each takes and returns plain data, so any executor can run it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from georepair._arrays import finite, mask_of
from georepair._types import Bools, Ints
from georepair.errors import InfeasibleError
from georepair.model.margins import DEADLINE_STEPS_A_MINUTE, smallest_deadline
from georepair.model.service import on_time_share
from georepair.model.solution import Solution
from georepair.results.plan import Place
from georepair.results.sweep import BestService, Scenario, TightestDeadline
from georepair.roads import Pairs
from georepair.solvers import SolverOptions, UndecidedError
from georepair.study.parameters import Parameters
from georepair.study.places import place_fields
from georepair.study.scoring import rank, scored_solution, uninterrupted
from georepair.study.study import Study

# A bisection takes about this many hard solves, which share one time limit.
_HARD_SOLVES = 4


def settings_in(parameters: Parameters) -> dict[str, float | None]:
    service, conditions = parameters.service, parameters.conditions
    return {
        "deadline": service.deadline,
        "cv": conditions.cv,
        "slowdown": conditions.slowdown,
        "on_time": service.on_time,
        "max_late": service.max_late,
        "confidence": service.confidence,
        "delay": service.delay,
    }


@dataclass(frozen=True, eq=False)
class Job:
    """What every job needs: a detached study, and how to solve."""

    study: Study
    search: SolverOptions

    def solve(self, parameters: Parameters, start: Ints | None) -> Solution:
        varied = replace(self.study, parameters=parameters)
        return uninterrupted(varied.solve(self.search, start=start, explain=False))

    def named(self, depots: Ints) -> tuple[str, ...]:
        return tuple(self.study.candidates.ids[depot] for depot in depots)


def run_chain(job: Job, chain: Sequence[Parameters]) -> list[Scenario]:
    """Solve neighbouring scenarios in turn, each starting from the last one's depots."""
    scenarios, start = [], None
    for parameters in chain:
        try:
            solution = job.solve(parameters, start)
        except InfeasibleError as error:
            scenarios.append(
                Scenario(settings=settings_in(parameters), status=error._status, note=str(error))
            )
            continue
        start = solution.depots
        scenarios.append(
            Scenario(
                settings=settings_in(parameters),
                status=solution.status,
                depots=job.named(solution.depots),
                cost=solution.cost,
                lower_bound=solution.lower_bound,
                gap=finite(solution.gap),
                expected_late=solution.expected_late,
                p_within_max_late=parameters.service.p_within_max_late(solution.expected_late),
                on_time_share=on_time_share(solution.expected_late, parameters.rate.sum()),
            )
        )
    return scenarios


def find_best_service(
    job: Job, parameters: Parameters, counts: Sequence[int], has_all_pairs: bool
) -> list[BestService]:
    """For each number of depots in rising order, starting from the last one's."""
    study, answers, start = replace(job.study, parameters=parameters), [], None
    for number in counts:
        if number < parameters.required.sum() or parameters.forbidden.all():
            continue
        solution = job.solve(parameters.vary(max_depots=number), start)
        scorer, outcome = scored_solution(study, solution)
        start, score = solution.depots, outcome.score
        # Far trips, where they were not routed, matter only to a plan that cannot cover.
        is_exact = has_all_pairs or (parameters.on_time.all() and not score.uncovered)
        answers.append(
            BestService(
                max_depots=number,
                settings=settings_in(parameters),
                status=solution.status if is_exact else "feasible",
                depots=tuple(Place(**place_fields(study.candidates, depot)) for depot in start),
                cost=solution.cost,
                score=score,
                on_time_share=on_time_share(score.expected_late, parameters.rate.sum()),
                p_late=tuple(scorer.ranking.p_late[outcome.trips].tolist()),
            )
        )
    return answers


def find_tightest(
    job: Job, parameters: Parameters, max_depots: int, longest: float, known: Scenario | None
) -> list[TightestDeadline]:
    """Bisect on the deadline, up to `longest`, asking each time for the fewest depots.

    `known` is a scenario that so many depots keep already, which the answer must not contradict.
    """
    parameters = replace(parameters, cost=np.ones(len(parameters.cost)))
    job = replace(job, search=replace(job.search, time_limit=job.search.time_limit / _HARD_SOLVES))
    settings = settings_in(parameters)
    del settings["deadline"]
    answer = TightestDeadline(
        max_depots=max_depots, settings=settings, deadline=None, depots=(), proven=True
    )
    is_allowed = ~parameters.forbidden
    least = _least_steps(parameters, _pairs_from(job, is_allowed), is_allowed)
    if least is None:
        return [replace(answer, proven=np.isinf(longest).item())]
    # Past the point where any one candidate would do, a longer deadline changes nothing.
    farthest = parameters.conditions.apply(job.study.pairs(np.inf).minutes.max(keepdims=True)).mean[
        0
    ]
    ceiling = (
        min(longest, 1e4 * (farthest + parameters.service.delay + 1)) * DEADLINE_STEPS_A_MINUTE
    )

    failed, kept, doubted = least - 1, None, False
    start: Ints | None = None
    trial = max(least, round(parameters.service.deadline * DEADLINE_STEPS_A_MINUTE))
    if known is not None:
        start = np.flatnonzero(np.isin(job.study.candidates.ids, known.depots))
        asked = math.ceil((known.settings["deadline"] or 0) * DEADLINE_STEPS_A_MINUTE - 1e-9)
        kept = _kept_steps(job, parameters, start, asked)
        trial = (failed + kept) // 2
    while (trial <= ceiling) if kept is None else (kept - failed > 1):
        solution, fewest_possible = _fewest(job, _at(parameters, trial), start)
        if solution is not None and len(solution.depots) <= max_depots:
            kept, start = _kept_steps(job, parameters, solution.depots, trial), solution.depots
        else:
            # Only the last failure matters: ruling it out rules out every tighter deadline.
            failed, doubted = trial, fewest_possible <= max_depots
        trial = 2 * failed if kept is None else (failed + kept) // 2
    if kept is None or start is None:
        return [replace(answer, proven=not doubted and np.isinf(longest).item())]
    deadline = kept / DEADLINE_STEPS_A_MINUTE
    return [replace(answer, deadline=deadline, depots=job.named(start), proven=not doubted)]


def _kept_steps(job: Job, parameters: Parameters, depots: Ints, asked: int) -> int:
    """Depots may keep a much tighter deadline than the one asked of them."""
    if np.isfinite(parameters.capacity).any():
        return asked
    is_open = mask_of(depots, len(parameters.cost))
    pairs = _pairs_from(job, is_open)
    steps = _least_steps(_at(parameters, asked), pairs, is_open) or asked
    while steps < asked:
        needed = _steps_needed(_at(parameters, steps), pairs, is_open) or asked
        if needed <= steps:
            return steps
        steps = needed
    return asked


def _fewest(job: Job, parameters: Parameters, start: Ints | None) -> tuple[Solution | None, float]:
    """The best plan found, and a number of depots below which there is none."""
    try:
        solution = job.solve(parameters, start)
    except InfeasibleError as error:
        return None, 0 if isinstance(error, UndecidedError) else np.inf
    return solution, solution.lower_bound


def _pairs_from(job: Job, is_open: Bools) -> Pairs:
    return job.study.source.pairs(np.flatnonzero(is_open), job.study.all_sites, np.inf)


def _least_steps(parameters: Parameters, pairs: Pairs, is_open: Bools) -> int | None:
    """A deadline under which these depots can keep none, capacities aside."""
    least = _steps_needed(parameters, pairs, is_open)
    while least is not None and (least - 1) / DEADLINE_STEPS_A_MINUTE > parameters.service.delay:
        tighter = _steps_needed(_at(parameters, least - 1), pairs, is_open)
        if tighter is None or tighter >= least:
            break
        least = tighter
    return least


def _steps_needed(parameters: Parameters, pairs: Pairs, is_open: Bools) -> int | None:
    """The least deadline for these depots, if it changed nothing else.

    Under fitted traffic it moves a site's safest depot and the late budget too. So this tells
    exactly whether the parameters' own deadline is kept, and only estimates any other.
    """
    ranking = rank(parameters, pairs)
    responses = ranking.responses(is_open, ranking.best(is_open))
    deadline = smallest_deadline(responses, parameters.deadlines_at)
    return None if deadline is None else round(deadline * DEADLINE_STEPS_A_MINUTE)


def _at(parameters: Parameters, steps: int) -> Parameters:
    return parameters.vary(deadline=steps / DEADLINE_STEPS_A_MINUTE)
