"""Say why no plan exists, and what would make one possible."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import pdtrik

from georepair._text import amount, count, listing, percent
from georepair._types import Ints
from georepair.errors import InfeasibleError
from georepair.model.check import with_everything_open
from georepair.model.deployment import NONE, Deployment
from georepair.model.judge import Assessment, Judge
from georepair.model.losses import lateness_after_loss
from georepair.model.margins import Responses, smallest_deadline
from georepair.model.problem import Problem
from georepair.model.ranking import Ranking
from georepair.model.shortage import find_shortage, oversized_sites
from georepair.roads import Pairs
from georepair.study.judging import rank
from georepair.study.pair_sample import PairSample
from georepair.study.places import place_label
from georepair.study.study import Study
from georepair.travel.sources import nearest_pairs

_WORST_LISTED = 10
_FIRST_PAIRS = 1_000_000


def refuse_if_infeasible(study: Study, problem: Problem) -> None:
    """Raise InfeasibleError, naming the cause, where even opening every candidate fails."""
    if not len(study.allowed_candidates):
        raise InfeasibleError("No plan exists: every candidate is forbidden.", study.sites.ids)
    verdict = with_everything_open(problem)
    if len(verdict.uncovered):
        raise _out_of_reach(study, verdict.uncovered, "from any candidate", backup=False)
    if len(verdict.without_backup):
        raise _out_of_reach(study, verdict.without_backup, "from a second depot", backup=True)
    if not verdict.within_budget:
        raise _over_budget(study)
    if not verdict.survives_loss:
        raise _not_surviving(study, problem)
    if len(verdict.overloaded):
        _refuse_if_short(study, problem)


def best_trips(study: Study) -> Pairs:
    """Enough pairs to judge the plan that opens every candidate."""
    parameters = study.parameters
    return nearest_pairs(
        study.travel,
        study.allowed_candidates,
        study.demands,
        at_least=1 + parameters.service.needs_second,
        first_limit=min(parameters.search_limit, PairSample(study).reach_of(_FIRST_PAIRS)),
    )


def _everything_open(study: Study) -> Assessment:
    judge = Judge(study.operation, rank(study, best_trips(study)))
    return judge.assess_intact(Deployment(study.allowed_candidates))


def _trip(study: Study, ranking: Ranking, site: int, trip: int, which: str) -> str:
    if trip == NONE:
        others = "" if which == "best" else "second "
        return f"{study.demand_label(site)}: no {others}candidate has a route to it"
    return (
        f"{study.demand_label(site)}: its {which} candidate, "
        f"{place_label(study.candidates, ranking.depot[trip])}, takes "
        f"{ranking.times.mean[trip]:,.1f} minutes on average and is on time "
        f"{percent(1 - ranking.p_late[trip])} of the time"
    )


def _deadline_that_works(study: Study, best: Assessment) -> tuple[float | None, str]:
    parameters = study.parameters
    stated = parameters.deadlines_at(np.nan)
    deadline = smallest_deadline(Responses(best), lambda least: np.fmax(stated, least))
    if deadline is None:
        return None, "No deadline would work. Add a candidate that has a route to those sites."
    sentence = f"The smallest deadline that would work is {deadline:.2f} minutes"
    if (stated < deadline).any():
        whose = "priorities'" if parameters.priorities[0].name else "sites'"
        sentence += f", if the {whose} own shorter deadlines are raised to it too"
    if np.isfinite(parameters.capacity).any():
        sentence += ", capacities aside"
    return deadline, sentence + "."


def _out_of_reach(study: Study, sites: Ints, whence: str, *, backup: bool) -> InfeasibleError:
    best = _everything_open(study)
    ranking, trips = best.judge.ranking, best.trips
    deadline, advice = _deadline_that_works(study, best)
    if backup:
        trips = ranking.best(study.allowed_candidates, besides=ranking.depot[trips])
    sites = sites[np.argsort(-ranking.times.mean[trips[sites]], kind="stable")]
    which = "second-best" if backup else "best"
    lines = [_trip(study, ranking, site, trips[site], which) for site in sites]
    promised = np.unique(study.operation.on_time[sites])
    often = f"{percent(promised[0])} of the time" if len(promised) == 1 else "as often as promised"
    promise = f" within the deadline {often}" if promised.any() else ""
    return InfeasibleError(
        f"No plan exists: {count(len(_ids(study, sites)), 'site')} cannot be reached "
        f"{whence}{promise}.\n{listing(lines)}\n{advice}",
        _ids(study, sites),
        deadline,
    )


def _over_budget(study: Study) -> InfeasibleError:
    best = _everything_open(study)
    ranking, trips = best.judge.ranking, best.trips
    deadline, advice = _deadline_that_works(study, best)
    lateness = study.operation.rate * ranking.p_late[trips]
    worst = np.argsort(-lateness, kind="stable")[:_WORST_LISTED]
    worst = worst[lateness[worst] > 0]
    lines = [
        f"{_trip(study, ranking, site, trips[site], 'best')} ({lateness[site]:.3g} late a year)"
        for site in worst
    ]
    year, number = study.operation.year, int(best.lateness.chances.argmin())
    priority, expected_late = study.operation.priorities[number], best.lateness.expected[number]
    enough = max(priority.max_late + 1, math.ceil(pdtrik(year.confidence, expected_late)))
    whose, remedy = "", f" So would --max-late {enough}."
    if priority.name:
        whose, remedy = f' for "{priority.name}"', " Or raise its max-late."
    return InfeasibleError(
        "No plan exists: every site can be covered, but the yearly promise cannot be kept. "
        f"With every candidate open, {expected_late:.3g} late arrivals a year are "
        f"expected{whose}, and "
        f'"at most {priority.max_late} in {percent(year.confidence)} of years" has a budget of '
        f"{year.budgets[number]:.3g}. These sites add the most:\n{listing(lines)}\n"
        f"{advice}{remedy}",
        _ids(study, worst),
        deadline,
    )


def _not_surviving(study: Study, problem: Problem) -> InfeasibleError:
    after = lateness_after_loss(problem, ~study.parameters.forbidden)
    deadline, advice = _deadline_that_works(study, _everything_open(study))
    return InfeasibleError(
        "No plan survives the loss of a depot. With every candidate open, losing "
        f"{place_label(study.candidates, int(after.argmax()))} leaves {after.max():.3g} late "
        f"arrivals a year to expect, and the promise allows {problem.late_budget:.3g}.\n{advice}",
        (),
        deadline,
    )


def _refuse_if_short(study: Study, problem: Problem) -> None:
    remedy = "Raise the capacities, add candidates, or lengthen the deadline so that more cover."
    if len(sites := oversized_sites(problem)):
        lines = [
            f"{study.demand_label(site)}: {amount(problem.rate[site])} failures a year"
            for site in sites
        ]
        raise InfeasibleError(
            f"No plan exists: no covering candidate has the capacity for "
            f"{count(len(sites), 'site')}, even alone.\n{listing(lines)}\n{remedy}",
            _ids(study, sites),
        )
    if shortage := find_shortage(problem):
        lines = [study.demand_label(site) for site in shortage.sites]
        raise InfeasibleError(
            f"No plan exists: {count(len(lines), 'site')} fail {amount(shortage.rate)} times a "
            f"year, but the capacity of the {count(len(shortage.candidates), 'candidate')} that "
            f"can cover them is {amount(shortage.capacity)}.\n"
            f"{listing(lines, _WORST_LISTED)}\n{remedy}",
            _ids(study, shortage.sites),
        )


def _ids(study: Study, sites: Ints) -> Sequence[str]:
    return list(dict.fromkeys(study.sites.ids[site % len(study.sites)] for site in sites))
