"""A plan's first sentence, which answers the question that was asked."""

from georepair._text import OVER_CAPACITY, TOO_CLOSE, amount, count, percent, series
from georepair.report.cells import is_too_close
from georepair.report.contract import (
    any_loss,
    deadlines,
    fines_alone_decide,
    has_fines,
    has_limit,
    is_overloaded,
    promises,
    quoted,
    risks,
)
from georepair.report.kinds.plan import crews
from georepair.report.money import money
from georepair.report.privacy import without_folders
from georepair.results.plan import Plan

_MOST_PRIORITIES_NAMED = 3


def headline(plan: Plan) -> str:
    if plan.status == "evaluated":
        said = _verdict(plan)
    elif plan.late_bound is not None:
        said = _best_service(plan)
    else:
        said = f"{_action(plan)} to reach {_reach(plan)}{_come_what_may(plan)}"
        if has_fines(plan) and not (has_limit(plan) and all(promises(plan))):
            said += ", weighing cost against fines"
    return f"{said[0].upper()}{said[1:]}."


def _verdict(plan: Plan) -> str:
    changes = "; ".join(without_folders(plan.provenance).changes)
    lead = f"with settings that differ from the plan's ({changes}), " * bool(changes)
    depots, is_one = _depots(plan), len(plan.depots) == 1
    if plan.meets_service:
        reach = f"reach{'es' * is_one} {_reach(plan)}{_come_what_may(plan)}"
        if fines_alone_decide(plan):
            return f"{lead}{depots} {reach}, at a cost of {money(plan, plan.cost)} with fines"
        return f"{lead}the promise holds: {depots} {reach}"
    these = "this depot" if is_one else f"these {len(plan.depots):,} depots"
    staff = f" and {count(crews.total(plan), 'crew')}" if plan.staffing else ""
    state = TOO_CLOSE if is_too_close(plan) else "broken"
    return f"{lead}the promise is {state} with {these}{staff}"


def _best_service(plan: Plan) -> str:
    assert plan.limits is not None
    budget = plan.limits.budget
    lead = "" if budget is None else f"for a budget of {money(plan, budget)}, "
    against = ""
    if plan.today:
        against = f", against {percent(plan._on_time_share(plan.today.score.expected_late))} today"
    verdict = "That keeps" if plan.meets_service else "That falls short of"
    if is_too_close(plan):
        verdict = f"It is {TOO_CLOSE} whether that keeps"
    over = f" over {count(len(plan.cases), 'case')}" * bool(plan.cases)
    said = f"{lead}{_action(plan)} to reach {_calls(plan)}{over}{against}"
    if fines_alone_decide(plan) and plan.meets_service:
        return said
    # To fall short of it "even after" a loss would say the opposite of what is meant.
    loss = ", even after losing" if plan.meets_service else ", which must hold after losing"
    loss = f"{loss} {any_loss(plan)}" if plan.service.survive_loss else ""
    cause = f": a depot is {OVER_CAPACITY}" if is_overloaded(plan) else ""
    return f"{said}. {verdict} the promise{loss}{cause}"


def _depots(plan: Plan) -> str:
    return count(len(plan.depots), "depot") + crews.with_crews(plan)


def _action(plan: Plan) -> str:
    if plan.today is None:
        return f"open {_depots(plan)}"
    before, after = ({depot.id for depot in own.depots} for own in (plan.today, plan))
    numbers = {"keep": before & after, "close": before - after, "add": after - before}
    (verb, first), *rest = ((verb, len(ids)) for verb, ids in numbers.items() if ids)
    steps = [f"{verb} {count(first, 'depot')}", *(f"{verb} {number:,}" for verb, number in rest)]
    staffed = f", with {count(crews.total(plan), 'crew')} in all," if plan.staffing else ""
    return series(steps) + staffed


def _reach(plan: Plan) -> str:
    promised = promises(plan)
    if 0 in promised:
        critical = sum(any(risk.on_time for risk in risks(plan, site)) for site in plan.sites)
        if not critical:
            return _calls(plan)
        return f"{_calls(plan)}, and {count(critical, 'site')} as often as promised"
    sites = "the site" if len(plan.sites) == 1 else f"all {len(plan.sites):,} sites"
    if plan.left_out:
        sites = f"{len(plan.sites):,} of {len(plan.sites) + len(plan.left_out):,} sites"
    if len(promised) > 1:
        if plan.priorities:
            return f"{sites} {_within(plan)}, as often as promised"
        return f"{sites} {_within(plan)}, each as often as it is promised"
    return f"{sites} {_within(plan)}, at least {percent(promised.pop())} of the time"


def _calls(plan: Plan) -> str:
    within = _within(plan) if len(deadlines(plan)) == 1 else "in time"
    return f"{percent(plan.on_time_share)} of calls {within}"


def _within(plan: Plan) -> str:
    if len(due := deadlines(plan)) == 1:
        return f"within {amount(due.pop())} minutes"
    by_priority = [
        f"{amount(own.deadline)} minutes for {quoted(own.name)}"
        for own in plan.priorities
        if own.deadline is not None
    ]
    if 0 < len(by_priority) == len(plan.priorities) <= _MOST_PRIORITIES_NAMED:
        return f"within {series(by_priority)}"
    return "in time"


def _come_what_may(plan: Plan) -> str:
    scope = "in each of" if all(promises(plan)) else "over"
    cases = f", {scope} {len(plan.cases):,} cases" if len(plan.cases) > 1 else ""
    if not plan.service.survive_loss:
        return cases
    # A share of calls on time is that with every depot open.
    if 0 in promises(plan):
        return f"{cases}, with a promise that survives losing {any_loss(plan)}"
    return f"{cases}, even after losing {any_loss(plan)}"
