"""The jobs of a sweep. Each takes and returns plain data, so any executor can run it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from georepair._types import Ints
from georepair.errors import InfeasibleError
from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.model.service import on_time_share
from georepair.results.plan import Place
from georepair.results.sweep import BestService, Scenario
from georepair.solvers import SolverOptions
from georepair.study.describing.plan import proof_fields, roster, scored_priorities
from georepair.study.judging import assess, score_of, uninterrupted
from georepair.study.parameters import Parameters
from georepair.study.places import place_fields
from georepair.study.questions.answer import Answer, solve
from georepair.study.study import Study


def settings_in(parameters: Parameters) -> dict[str, float | None]:
    service, conditions, promise = parameters.service, parameters.conditions, parameters.promise
    settings = {
        "deadline": service.deadline,
        "cv": conditions.cv,
        "slowdown": conditions.slowdown,
        "on_time": service.on_time,
        "max_late": service.max_late,
        "confidence": service.confidence,
        "delay": service.delay,
    }
    return settings | ({"delay_cv": promise.delay_cv} if promise.delay_cv else {})


@dataclass(frozen=True, eq=False)
class Job:
    """What every job needs: a detached study, and how to solve."""

    study: Study
    search: SolverOptions

    def at(self, parameters: Parameters) -> Study:
        return replace(self.study, parameters=parameters)

    def solve(self, parameters: Parameters, start: Deployment | None) -> Answer:
        answer = solve(self.at(parameters), self.search, start=start, explain=False)
        uninterrupted(answer.solution)
        return answer

    def named(self, depots: Ints) -> tuple[str, ...]:
        return tuple(self.study.candidates.ids[depot] for depot in depots)


def run_chain(job: Job, chain: Sequence[Parameters]) -> list[Scenario]:
    """Solve neighbouring scenarios in turn, each starting from the last one's plan."""
    scenarios, start = [], None
    for parameters in chain:
        study, settings, today = job.at(parameters), settings_in(parameters), parameters.today
        now = score_of(study, assess(study, today, job.search.seed)) if today else None
        try:
            found, solution = job.solve(parameters, start)
        except InfeasibleError as error:
            scenarios.append(
                Scenario(settings=settings, status=error._status, note=str(error), today=now)
            )
            continue
        start, crews = found.deployment, found.deployment.crews
        shifts = roster(
            parameters.crews, None if crews is None else crews.sum(axis=0, keepdims=True)
        )
        scenarios.append(
            Scenario(
                **proof_fields(solution, found.cost),
                **_figures(parameters, found),
                settings=settings,
                depots=job.named(start.depots),
                expected_late=found.expected_late,
                p_within_max_late=found.lateness.chance,
                meets_service=found.meets_service,
                shifts=shifts[0] if shifts else None,
                expected_fines=found.fines,
                today=now,
            )
        )
    return scenarios


def _figures(parameters: Parameters, found: Assessment) -> dict[str, Any]:
    crews = found.deployment.crews
    return {
        "cost": found.cost,
        "crews": None if crews is None else int(crews.sum()),
        "on_time_share": on_time_share(found.expected_late, parameters.rate.sum()),
        "priorities": scored_priorities(found),
    }


def find_best_service(
    job: Job, parameters: Parameters, counts: Sequence[int], has_all_pairs: bool
) -> list[BestService]:
    """For each number of depots in rising order, starting from the last one's."""
    study, answers, start = job.at(parameters), [], None
    for number in counts:
        if number < parameters.required.sum() or parameters.forbidden.all():
            continue
        try:
            found, solution = job.solve(parameters.vary(max_depots=number), start)
        except InfeasibleError:  # so few cannot survive the loss of one
            continue
        start = found.deployment
        # Far trips, where they were not routed, matter only to a plan that cannot cover.
        is_exact = has_all_pairs or (study.operation.on_time.all() and not len(found.uncovered))
        answers.append(
            BestService(
                **_figures(parameters, found),
                max_depots=number,
                settings=settings_in(parameters),
                status=solution.status if is_exact else "feasible",
                depots=tuple(Place(**place_fields(study.candidates, own)) for own in start.depots),
                score=score_of(study, found),
                p_late=tuple(study.operation.by_site(found.lateness.p_late).tolist()),
            )
        )
    return answers
