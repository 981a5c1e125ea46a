"""Phrases that the sentences of several results share."""

import re
from collections.abc import Callable, Mapping, Sequence

from georepair._text import amount, count, label, late_count, percent, series
from georepair.report.contract import has_limit, is_limited, quoted
from georepair.report.money import money, rounded_down
from georepair.results.base import Result
from georepair.results.plan import Limits, Place, Plan, Score, ScoredPriority


class InFigures(str):
    """A sentence that the page leaves out, because its key figures say the same."""

    __slots__ = ()


def named(place: Place) -> str:
    return label(place.name, place.id)


def yearly(max_late: int) -> str:
    return f"at most {count(max_late, 'late arrival')}" if max_late else "no late arrival"


def yearly_limit(plan: Plan) -> str:
    """'at most 5 late arrivals for "urgent" and at most 40 for "other"', if it `has_limit`."""
    if len(plan.priorities) < 2:
        return yearly(plan.service.max_late)
    first, *rest = (own for own in plan.priorities if is_limited(own.max_late))
    limits = [f"{yearly(first.max_late)} for {quoted(first.name)}"]
    for own in rest:
        most = f"at most {own.max_late:,}" if own.max_late else "none"
        limits.append(f"{most} for {quoted(own.name)}")
    return series(limits)


def span(values: Sequence[float], write: Callable[[float], str] = amount) -> str:
    low, high = write(min(values)), write(max(values))
    return low if low == high else f"{low} to {high}"


def by_shift(crews: Mapping[str, int]) -> str:
    """'5 on "day" and none on "night"'."""
    said = [f"{number or 'none'} on {quoted(name)}" for name, number in crews.items()]
    return series(said, len(said))


def limits(plan: Plan) -> str:
    """'at most 5 depots and at most 2 new depots'."""
    own = plan.limits or Limits()
    said = [] if own.max_depots is None else [f"at most {count(own.max_depots, 'depot')}"]
    if own.max_new is not None:
        said.append(f"at most {count(own.max_new, 'new depot')}" if own.max_new else "no new depot")
    return series(
        said + ([] if own.budget is None else [f"a cost of at most {money(plan, own.budget)}"])
    )


def chance(share: float) -> str:
    text = percent(share)
    if not text[0].isdigit():
        return "almost no chance" if share < 0.5 else "a near-certain chance"
    article = "an" if re.match(r"8|1[18][.%]", text) else "a"
    return f"{article} {text} chance"


def good_year_share(score: Score | Plan | ScoredPriority) -> float:
    """A chance that only the arithmetic or a lucky simulation made 1 is no certainty."""
    return min(score.p_within_max_late, 1 - 1e-9 * (score.expected_late > 0))


def good_year(plan: Plan, score: Score | None = None) -> str:
    """The chance of one, under the plan or under the `score` of other depots in its conditions."""
    score = score or plan._score
    # No simulation is long enough to show a chance of over 99.99%.
    if plan.staffing and score.p_within_max_late == 1 and score.expected_late > 0:
        return "about 100%"
    return percent(good_year_share(score))


def late_too_often(sites: int) -> str:
    """Of the sites that the records call uncovered. Crews still go to them."""
    return f"{count(sites, 'site')} late too often"


def none_cheaper_than(result: Result, bound: float) -> str:
    return f"no plan can cost less than {money(result, rounded_down(bound))}"


def fares(plan: Plan, score: Score | None = None) -> str:
    """How the plan does, or the `score` of other depots in its conditions."""
    score = score or plan._score
    lost = f"{late_too_often(len(score.uncovered))} and " if score.uncovered else ""
    if not has_limit(plan):
        return f"{lost}{late_count(score.expected_late)} late arrivals a year"
    return f"{lost}{chance(good_year_share(score))} of keeping the yearly promise"
