"""Say why no plan with crews exists, and which rules given crews break."""

import math

import numpy as np

from georepair._text import TOO_CLOSE, amount, count, late_count, listing, percent, series
from georepair._types import Ints
from georepair.errors import InfeasibleError, InputError
from georepair.model.queueing.verdict import Evidence
from georepair.solvers import UndecidedError
from georepair.solvers.crews.problem import ROUNDING, CrewProblem
from georepair.solvers.crews.solve import CrewSolution
from georepair.study.crews.terms import CrewTerms
from georepair.study.places import place_label
from georepair.study.study import Study


def check_budget(study: Study, terms: CrewTerms) -> None:
    own = study.parameters
    if own.budget is None or own.forbidden.all():
        return
    cost, what = own.cost + terms.crew_cost, "the required depots cost with a crew each"
    least = math.fsum(cost[own.required])
    if not own.required.any():
        least, what = cost[~own.forbidden].min(), "the cheapest depot costs with one crew"
    if least > own.budget * ROUNDING:
        raise InputError(
            f"--budget {amount(own.budget)} is below the {amount(least)} that {what}. Raise it."
        )


def refuse_if_swamped(study: Study, problem: CrewProblem) -> None:
    if 0 < (most := int(problem.max_crews.sum())) <= problem.least_load:
        raise InfeasibleError(
            f"No plan exists: {amount(problem.workload.calls_a_year)} calls a year of "
            f"{amount(problem.minutes_off_the_road)} minutes each keep "
            f"{amount(problem.least_load)} crews at work all the time, before any driving, and "
            f"the candidates can hold {most:,}. Raise max_crews, or add candidates.",
            study.usual.sites.ids,
        )


def no_plan(study: Study, problem: CrewProblem, miss: CrewSolution) -> InfeasibleError:
    """The error for a search whose best plan fails."""
    crews, verdict, depots = miss.crews, miss.verdict, np.flatnonzero(miss.crews)
    faults = breaches(study, depots, verdict)
    late = verdict.fleet.own_trips[np.argsort(-verdict.rate * verdict.p_late, kind="stable")]
    busiest = depots[list(dict.fromkeys(verdict.fleet.depot[late[late >= 0]].tolist()))]
    remedy = "Allow more with --max-late or a longer --deadline, or add candidates."
    if len(full := busiest[crews[busiest] == problem.max_crews[busiest]]):
        names = series([place_label(study.candidates, depot) for depot in full], 3)
        remedy = f"Raise max_crews, which stops the hiring at {names}, or add candidates."
    if miss.stopped_by == "time_limit" and not miss.is_hopeless:
        remedy = "Raise --time-limit."
    elif problem.limits:
        remedy += " --max-new limits the new depots too."
    staff = f"{count(int(crews.sum()), 'crew')} at {count(len(depots), 'depot')}"
    opening = f"No plan with crews was found that keeps the promise. The nearest has {staff}."
    if miss.is_hopeless:
        opening = f"No plan exists: even {staff}, all that can be had, cannot meet the load."
    return (InfeasibleError if miss.is_hopeless else UndecidedError)(
        f"{opening}\n{listing(faults)}\n{remedy}",
        study.site_ids(np.flatnonzero(~verdict.covered)),
    )


def breaches(study: Study, depots: Ints, verdict: Evidence) -> list[str]:
    service, lines = verdict.service, []
    if len(swamped := depots[verdict.swamped]):
        names = series([place_label(study.candidates, depot) for depot in swamped], 3)
        lines.append(f"The crews of {names} get more work than a year holds.")
    if len(sites := np.flatnonzero(~verdict.covered)):
        sites = sites[np.argsort(-verdict.p_late[sites], kind="stable")]
        names = series(study.site_labels(sites), 3)
        number = len(study.site_ids(sites))
        verb = "is" if number == 1 else "are"
        state = "not reached in time often enough"
        if verdict.may_be_covered.all():
            state = f"so near the promised share of calls on time that it is {TOO_CLOSE}"
        lines.append(f"{count(number, 'site')} {verb} {state}, waiting counted: {names}.")
    if verdict.without_backup:
        alone = verdict.fleet.without_backup(verdict.on_time)
        lines.append(
            f"No second depot covers {count(len(study.site_ids(np.flatnonzero(alone))), 'site')}."
        )
    if (interval := verdict.interval)[0] < service.confidence:
        low, high = map(percent, interval)
        state = "broken" if interval[1] < service.confidence else TOO_CLOSE
        lines.append(
            f"The yearly promise is {state}: {late_count(verdict.expected_late)} late arrivals are "
            f"expected, and the chance of at most {service.max_late} is "
            f"{percent(verdict.chance)} (95% interval {low} to {high}), "
            f"against {percent(service.confidence)} promised."
        )
    return lines
