"""A plan's first sentence, which answers the question that was asked."""

from georepair._text import TOO_CLOSE, amount, count, percent, series
from georepair.report.cells import is_too_close
from georepair.report.kinds.plan import crews
from georepair.report.money import money
from georepair.report.privacy import without_folders
from georepair.results.plan import Plan


def headline(plan: Plan) -> str:
    if plan.status == "evaluated":
        said = _verdict(plan)
    elif plan.late_bound is not None:
        said = _best_service(plan)
    else:
        said = f"{_action(plan)} to reach {_reach(plan)}{_come_what_may(plan)}"
    return f"{said[0].upper()}{said[1:]}."


def _verdict(plan: Plan) -> str:
    changes = "; ".join(without_folders(plan.provenance).changes)
    lead = f"with settings that differ from the plan's ({changes}), " * bool(changes)
    depots, is_one = _depots(plan), len(plan.depots) == 1
    if plan.meets_service:
        reach = f"reach{'es' * is_one} {_reach(plan)}{_come_what_may(plan)}"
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
    loss = ", even after losing any one depot" * plan.service.survive_loss
    return (
        f"{lead}{_action(plan)} to reach {_calls(plan)}{over}{against}. {verdict} the promise{loss}"
    )


def _depots(plan: Plan) -> str:
    return count(len(plan.depots), "depot") + crews.with_crews(plan)


def _action(plan: Plan) -> str:
    if plan.today is None:
        return f"open {_depots(plan)}"
    before, after = ({depot.id for depot in own.depots} for own in (plan.today, plan))
    numbers = {"keep": before & after, "close": before - after, "add": after - before}
    (verb, first), *rest = ((verb, len(ids)) for verb, ids in numbers.items() if ids)
    steps = [f"{verb} {count(first, 'depot')}", *(f"{verb} {number:,}" for verb, number in rest)]
    staffed = f",{crews.with_crews(plan)} in all," if plan.staffing else ""
    return series(steps) + staffed


def _reach(plan: Plan) -> str:
    promises = set(plan._site_promises)
    if 0 in promises:
        critical = sum(map(bool, plan._site_promises))
        return _calls(plan) + f", and {count(critical, 'site')} as often as promised" * bool(
            critical
        )
    sites = "the site" if len(plan.sites) == 1 else f"all {len(plan.sites):,} sites"
    if plan.left_out:
        sites = f"{len(plan.sites):,} of {len(plan.sites) + len(plan.left_out):,} sites"
    if len(promises) > 1:
        return f"{sites} {_within(plan)}, each as often as it is promised"
    return f"{sites} {_within(plan)}, at least {percent(promises.pop())} of the time"


def _calls(plan: Plan) -> str:
    return f"{percent(plan.on_time_share)} of calls {_within(plan)}"


def _within(plan: Plan) -> str:
    deadlines = {site.deadline for site in plan.sites}
    return f"within {amount(deadlines.pop())} minutes" if len(deadlines) == 1 else "in time"


def _come_what_may(plan: Plan) -> str:
    scope = "in each of" if all(plan._site_promises) else "over"
    cases = f", {scope} {len(plan.cases):,} cases" * (len(plan.cases) > 1)
    return cases + ", even after losing any one depot" * plan.service.survive_loss
