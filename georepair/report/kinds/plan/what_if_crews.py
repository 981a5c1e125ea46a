"""A plan's crews for its "what if", with all that the plan itself says of other rosters.

The page shows those figures in place of its own, so that one change never has two answers.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from georepair._records import plain
from georepair.options.groups import MOST_CREWS
from georepair.report.cells import verdict_of
from georepair.report.phrases import good_year
from georepair.results.plan import Baseline, Depot, Plan, Score, ScoredPriority
from georepair.results.what_if import rounded
from georepair.study.opening.crews import shift_column


def crews(plan: Plan, index: Mapping[str, int]) -> dict[str, Any] | None:
    """`index` numbers the page's candidates by id."""
    if plan.staffing is None:
        return None
    shifts = [
        {"name": own.name, "cost": own.cost, "column": shift_column(own.name)}
        for own in plan.staffing.shifts
    ]
    return {
        "shifts": shifts or [{"name": "", "cost": plan.staffing.crew_cost, "column": "crews"}],
        "most": MOST_CREWS,
        "stated": list(_stated(plan, index)),
    }


def by_shift(plan: Plan, total: int | None, shifts: Mapping[str, int] | None) -> list[int] | None:
    if plan.staffing is None:
        return None
    return [(shifts or {}).get(own.name, 0) for own in plan.staffing.shifts] or [total or 0]


def roster_of(plan: Plan, other: Baseline, index: Mapping[str, int]) -> list[dict[str, Any]] | None:
    """None unless the page knows all its depots."""
    if any(depot.id not in index for depot in other.depots):
        return None
    none = [None] * len(other.depots)
    return [
        {"index": index[depot.id], "crews": by_shift(plan, total, shifts)}
        for depot, total, shifts in zip(
            other.depots, other.crews or none, other.shifts or none, strict=False
        )
    ]


def late_by_priority(priorities: Sequence[ScoredPriority], total: float) -> list[float]:
    return [own.expected_late for own in priorities] or [total]


def _stated(plan: Plan, index: Mapping[str, int]) -> Iterator[dict[str, Any]]:
    """The plan first. Each roster is the plan's without the depots `gone`, and with those added."""
    site_number = {site.id: number for number, site in enumerate(plan.sites)}

    def figures(score: Score) -> dict[str, Any]:
        return {
            "late": score.expected_late,
            "goodYear": score.p_within_max_late,
            "goodYearText": good_year(plan, score),
            "uncovered": [site_number[own] for own in score.uncovered if own in site_number],
            "verdict": plain(verdict_of(plan, score)),
        }

    def in_full(
        score: Score, priorities: Sequence[ScoredPriority], p_late: Iterable[float]
    ) -> dict[str, Any]:
        late = late_by_priority(priorities, score.expected_late)
        return figures(score) | {"lateByPriority": late, "pLate": rounded(p_late)}

    p_late = (site.p_late for site in plan.sites)
    yield {"gone": [], "added": [], **in_full(plan._score, plan.priorities, p_late)}
    for other in filter(None, (plan.today, plan.plain)):
        if roster := roster_of(plan, other, index):
            gone = [index[depot.id] for depot in plan.depots]
            full = in_full(other.score, other.priorities, other.p_late)
            yield {"gone": gone, "added": roster, **full}
    for depot in plan.depots:
        gone, lost = [index[depot.id]], figures(depot.if_lost)
        if plan.service.survive_loss:  # what is left was not asked to survive another loss
            del lost["verdict"]
        yield {"gone": gone, "added": [], **lost}
        for score, changed in _crew_changes(plan, depot):
            yield {"gone": gone, "added": [{"index": gone[0], "crews": changed}], **figures(score)}
        own = by_shift(plan, depot.crews, depot.shifts)
        for place in depot.substitutes or ():
            added = [{"index": index[place.id], "crews": own}]
            yield {"gone": gone, "added": added, "late": place.expected_late}


def _crew_changes(plan: Plan, depot: Depot) -> Iterator[tuple[Score, list[int] | None]]:
    more, fewer = (depot.one_more, depot.one_more_shift), (depot.one_fewer, depot.one_fewer_shift)
    for (score, shift), change in ((more, 1), (fewer, -1)):
        if score is not None:
            shifts = {
                name: own + change if name == shift else own
                for name, own in (depot.shifts or {}).items()
            }
            yield score, by_shift(plan, (depot.crews or 0) + change, shifts)
