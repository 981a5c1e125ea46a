"""The tightest deadline that so many depots can keep."""

import math
from dataclasses import replace

import numpy as np

from georepair._types import Ints
from georepair.errors import InfeasibleError
from georepair.model.deployment import Deployment
from georepair.model.judge import Judge
from georepair.model.margins import DEADLINE_STEPS_A_MINUTE, Responses, smallest_deadline
from georepair.model.solution import Solution
from georepair.results.sweep import Scenario, TightestDeadline
from georepair.solvers import UndecidedError
from georepair.study.judging import rank
from georepair.study.parameters import Parameters
from georepair.study.sweeps.scenarios import Job, settings_in

# A bisection takes about this many hard solves, which share one time limit.
_HARD_SOLVES = 4


def find_tightest(
    job: Job, parameters: Parameters, max_depots: int, longest: float, known: Scenario | None
) -> list[TightestDeadline]:
    """Bisect on the deadline, up to `longest`, asking each time for the fewest depots.

    `known` is a scenario that so many depots keep already, which the answer must not contradict.
    Enough crews are as good as free ones, so it takes as many as are needed, at any cost.
    """
    parameters = parameters.with_each_priority(fine=0.0)
    parameters = parameters.vary(cost=np.ones(len(parameters.cost)), crews=None, budget=None)
    job = replace(job, search=replace(job.search, time_limit=job.search.time_limit / _HARD_SOLVES))
    settings = settings_in(parameters)
    del settings["deadline"]
    answer = TightestDeadline(
        max_depots=max_depots, settings=settings, deadline=None, depots=(), proven=True
    )
    least = _least_steps(job, parameters, np.flatnonzero(~parameters.forbidden))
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
    steps = _least_steps(job, _at(parameters, asked), depots) or asked
    while steps < asked:
        needed = _steps_needed(job, _at(parameters, steps), depots) or asked
        if needed <= steps:
            return steps
        steps = needed
    return asked


def _fewest(job: Job, parameters: Parameters, start: Ints | None) -> tuple[Solution | None, float]:
    """The best plan found, and a number of depots below which there is none."""
    try:
        solution = job.solve(parameters, None if start is None else Deployment(start)).solution
    except InfeasibleError as error:
        return None, 0 if isinstance(error, UndecidedError) else np.inf
    return solution, solution.lower_bound


def _least_steps(job: Job, parameters: Parameters, depots: Ints) -> int | None:
    """A deadline under which these depots can keep none, capacities aside."""
    least = _steps_needed(job, parameters, depots)
    while least is not None and (least - 1) / DEADLINE_STEPS_A_MINUTE > parameters.service.delay:
        tighter = _steps_needed(job, _at(parameters, least - 1), depots)
        if tighter is None or tighter >= least:
            break
        least = tighter
    return least


def _steps_needed(job: Job, parameters: Parameters, depots: Ints) -> int | None:
    """The least deadline for these depots, if it changed nothing else.

    Under fitted traffic it moves a site's safest depot and the late budget too. So this tells
    exactly whether the parameters' own deadline is kept, and only estimates any other.
    """
    study = job.at(parameters)
    judge = Judge(study.operation, rank(study, study.travel.pairs(depots, study.demands, np.inf)))
    responses = Responses(judge.assess_intact(Deployment(depots)))
    deadline = smallest_deadline(responses, parameters.deadlines_at)
    return None if deadline is None else round(deadline * DEADLINE_STEPS_A_MINUTE)


def _at(parameters: Parameters, steps: int) -> Parameters:
    return parameters.vary(deadline=steps / DEADLINE_STEPS_A_MINUTE)
