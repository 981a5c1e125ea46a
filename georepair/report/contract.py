"""What a plan promises. A priority's own deadline, share and limit replace the sites'."""

from collections.abc import Sequence
from typing import NamedTuple

from georepair._text import OVER_CAPACITY, amount
from georepair.model.terms import NO_LIMIT, Priority
from georepair.results.plan import Plan, ScoredPriority, ServedSite

_ALL_CALLS = (Priority(),)


class Risk(NamedTuple):
    """One priority's `calls` a year at one site. A plan without priorities has one, unnamed."""

    priority: str
    calls: float
    deadline: float
    on_time: float
    p_late: float

    @property
    def strain(self) -> float:
        """The chance of being late, as a share of the most that is allowed."""
        return self.p_late / (1 - self.on_time)


def quoted(name: str) -> str:
    return f'"{name}"'


def priority_terms(plan: Plan) -> Sequence[Priority]:
    return plan._terms.priorities if plan._terms else _ALL_CALLS


def risks(plan: Plan, site: ServedSite) -> list[Risk]:
    on_time = plan.service.on_time if site.on_time is None else site.on_time
    return [
        Risk(
            own.name,
            site.rate * own.share,
            site.deadline if own.deadline is None else own.deadline,
            on_time if own.on_time is None else own.on_time,
            (site.p_late_by_priority or {}).get(own.name, site.p_late),
        )
        for own in priority_terms(plan)
    ]


def highest_risk(plan: Plan, site: ServedSite) -> Risk:
    return max(risks(plan, site), key=lambda risk: risk.p_late)


def gravest_risk(plan: Plan, site: ServedSite) -> Risk:
    """Of the priorities that are promised anything there, the one nearest to its allowance."""
    return max(risks(plan, site), key=lambda risk: (risk.on_time > 0, risk.strain))


def promises(plan: Plan, priority: Priority | None = None) -> set[float]:
    """The shares of calls on time that are promised to sites: for one priority, or for any."""
    stated = [own.on_time for own in ([priority] if priority else priority_terms(plan))]
    return _in_force(stated, plan._site_promises)


def deadlines(plan: Plan, priority: Priority | None = None) -> set[float]:
    stated = [own.deadline for own in ([priority] if priority else priority_terms(plan))]
    return _in_force(stated, [site.deadline for site in plan.sites])


def _in_force(stated: list[float | None], by_site: list[float]) -> set[float]:
    return {own for own in stated if own is not None}.union(by_site if None in stated else ())


def is_limited(max_late: float | None, priorities: Sequence[ScoredPriority] = ()) -> bool:
    """Whether the late arrivals of a year have a limit, for all calls or for some priority."""
    return min([max_late or 0, *(own.max_late for own in priorities)]) < NO_LIMIT


def has_limit(plan: Plan) -> bool:
    return is_limited(plan.service.max_late, plan.priorities)


def has_fines(plan: Plan) -> bool:
    return any(own.fine for own in priority_terms(plan))


def fines_alone_decide(plan: Plan) -> bool:
    return not has_limit(plan) and promises(plan) == {0}


def delay_in_words(plan: Plan) -> str:
    """Nothing where crews leave at once."""
    service = plan.service
    if not service.delay:
        return ""
    if any(own.delay.observed for own in priority_terms(plan)):
        spread = "as in the log"
    elif service.delay_cv:
        spread = f"with a spread (CV) of {amount(service.delay_cv)}"
    else:
        return f"The {amount(service.delay)} minutes before a crew leaves count."
    return f"A crew leaves after {amount(round(service.delay, 1))} minutes on average, {spread}."


def is_overloaded(plan: Plan) -> bool:
    return any(OVER_CAPACITY in breach for breach in plan.breaches)


def any_loss(plan: Plan) -> str:
    return "any one depot and its crews" if plan.staffing else "any one depot"
