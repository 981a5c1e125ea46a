"""Whether a plan that was read from a file could have been written by georepair."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from georepair.errors import InputError
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.options.groups import HUGE, MOST_CREWS
from georepair.options.run import OPTIONS
from georepair.results.plan import Place, Plan

# Far above the product of two options at their limits, and far below overflow.
_LARGEST = 1e250
_RANGES = {
    "lon": (-360, 360),
    "lat": (-90, 90),
    "crews": (0, HUGE),
    "cv": (0, HUGE),
    **dict.fromkeys(("p_late", "p_within_max_late", "on_time", "share"), (0, 1)),
    **dict.fromkeys(("busy_share", "helped_share", "waited_share", "p_within_max_late_ci"), (0, 1)),
    **dict.fromkeys(
        (
            *("cost", "gap", "expected_late", "late_budget", "headroom", "solve_seconds"),
            *("capacity", "site_count", "load", "rate", "deadline", "minutes"),
            *("seconds", "iteration", "late_bound", "max_depots", "max_new", "budget"),
            *("repair_minutes", "crew_cost", "years_by_late", "expected_fines", "fine", "calls"),
        ),
        (0, _LARGEST),
    ),
}
_POLYLINE = re.compile(r"(?:[_-~]{0,6}+[?-^][_-~]{0,6}+[?-^])*+")
_TOLERANCE = 1e-6


def inconsistency(plan: Plan) -> str | None:
    """The first fault found, naming its field. Each check relies on those before it."""
    checks = (
        _out_of_range,
        _bad_settings,
        _broken_links,
        _damaged_map,
        _odd_terms,
        _odd_crews,
        _wrong_sums,
        _false_claims,
    )
    try:
        return next((fault for check in checks for fault in check(plan)), None)
    except UnicodeError:
        return "an id, or the text of what_if, is not valid Unicode"


def _out_of_range(value: Any, path: str = "", name: str = "") -> Iterator[str]:
    if isinstance(value, int | float):
        least, most = _RANGES.get(name, (-_LARGEST, _LARGEST))
        # A sum of shares may pass 1 by rounding.
        if not least <= value <= most * (1 + 1e-12):
            yield f"{path} is {str(value)[:30]}, which is out of range"
    elif name in ("_trips", "_terms"):
        return  # too many for this walk; `_odd_crews` checks them
    elif is_dataclass(value) or hasattr(value, "_fields"):
        if isinstance(value, Place) and (value.lon is None) != (value.lat is None):
            yield f"{path}.{'lon' if value.lon is None else 'lat'} is null, half a position"
        names = [own.name for own in fields(value)] if is_dataclass(value) else value._fields
        for own in names:
            yield from _out_of_range(getattr(value, own), f"{path}.{own}" if path else own, own)
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _out_of_range(item, f"{path}[{index}]", name)


def _bad_settings(plan: Plan) -> Iterator[str]:
    groups: list[Mapping[str, Any]] = [plan.provenance.settings, *(c.settings for c in plan.cases)]
    for name, value in (setting for settings in groups for setting in settings.items()):
        # The CV is null where a traffic fit gives one for each trip.
        if name in OPTIONS and (name, value) != ("cv", None):
            try:
                OPTIONS[name].checked(value)
            except InputError as error:
                yield f"in its settings, {str(error).rstrip('.')}"


def _broken_links(plan: Plan) -> Iterator[str]:
    for name, places in (("depots", plan.depots), ("sites", plan.sites)):
        if not places:
            yield f"it lists no {name}"
        for repeated, times in Counter(place.id for place in places).most_common(1):
            if times > 1:
                yield f'{times} {name} have the id "{repeated}"'
    depot_ids = {depot.id for depot in plan.depots} | {None}
    for site in plan.sites:
        if site.depot not in depot_ids or site.backup not in depot_ids:
            yield f'site "{site.id}" is served by a depot that the plan does not list'
        if (site.depot is None) != (site.minutes is None):
            yield f'site "{site.id}" has a depot or its minutes, but not both'
    for name, baseline in (("today", plan.today), ("plain", plan.plain)):
        if baseline and len(baseline.p_late) != len(plan.sites):
            yield f"{name}.p_late does not hold one chance for each site"
    sites, depots = ([place.id for place in places] for places in (plan.sites, plan.depots))
    if plan._what_if and not plan._what_if.fits(sites, depots):
        yield "what_if is damaged, or is for other places; the rest can be read without it"


def _damaged_map(plan: Plan) -> Iterator[str]:
    drawn = plan.geometry
    groups = [*drawn.roads.values(), *drawn.coverage.values(), drawn.routes.values()]
    groups += [named.values() for named in (*drawn.districts.values(), *drawn.streets.values())]
    groups += [drawn.water, drawn.rivers]
    if not all(_POLYLINE.fullmatch(line) for group in (*groups, drawn.closures) for line in group):
        yield "its map lines are damaged"
    for place in (*plan.depots, *plan.sites) if drawn.roads else ():
        if place.lon is None:
            yield f'"{place.id}" has no lon and lat, although the plan was made on roads'


def _odd_terms(plan: Plan) -> Iterator[str]:
    shifts = plan.staffing.shifts if plan.staffing else ()
    if (terms := plan._terms) is None:
        if plan.priorities or shifts:
            yield "it has priorities or shifts, but lacks its terms"
        return
    crews = terms.crews
    stated = [[own.name for own in listed] or [""] for listed in (plan.priorities, shifts)]
    held = [
        [own.name for own in listed] for listed in (terms.priorities, crews.shifts if crews else ())
    ]
    if (
        stated[0] != held[0]
        or (crews is None) != (plan.staffing is None)
        or (crews and stated[1] != held[1])
    ):
        yield "its terms do not name the priorities and shifts that it lists"
    if not terms.are_usable:
        yield "its terms hold a figure that is out of range"
    week = plan.staffing.week if plan.staffing else None
    if week and {len(getattr(week, own.name)) for own in fields(week)} != {HOURS_A_WEEK}:
        yield f"staffing.week does not hold {HOURS_A_WEEK} hours"


def _odd_crews(plan: Plan) -> Iterator[str]:
    blocks = (len(plan.cases) or 1) * len(plan.priorities) or len(plan.cases)
    if plan._trips and not plan._trips.fits(len(plan.sites), len(plan.depots), blocks):
        yield "its trips do not fit its sites and depots"
    if plan._trips and max(plan._trips.cv, default=0) > HUGE:
        yield "trips.cv is out of range"
    if (staffing := plan.staffing) is None:
        return
    # With a wide margin, since it is the mean of a sample.
    if plan.expected_late > 10 * (1 + sum(site.rate for site in plan.sites)):
        yield "expected_late is more than all the calls of a year"
    cost = plan.expected_fines
    prices = {own.name: own.cost for own in staffing.shifts} or {"": staffing.crew_cost}
    for depot in plan.depots:
        if None in (depot.crews, depot.busy_share, depot.helped_share):
            yield f'depot "{depot.id}" lacks its crews or their shares'
        by_shift = depot.shifts or {"": depot.crews or 0}
        if not 0 <= min(by_shift.values()) <= max(by_shift.values()) <= MOST_CREWS:
            yield f'the crews of depot "{depot.id}" are out of range'
        if by_shift.keys() != prices.keys() or sum(by_shift.values()) != depot.crews:
            yield f'the shifts of depot "{depot.id}" are not those of the plan, or miss its crews'
        cost += depot.cost + sum(prices.get(name, 0) * crews for name, crews in by_shift.items())
    crews = sum(depot.crews or 0 for depot in plan.depots)
    if not crews or not math.isclose(plan.cost, cost, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
        yield f"cost is {plan.cost}, but its depots and {crews} crews make it {cost:.7g}"
    if not 0 < staffing.years == (sum(staffing.years_by_late) or staffing.years):
        yield "staffing.years_by_late does not add up to its years"


def _wrong_sums(plan: Plan) -> Iterator[str]:
    if plan.staffing:  # its lateness comes from simulation, not from sums
        return
    served, service = Counter(site.depot for site in plan.sites), plan.service
    late = sum(site.rate * site.p_late for site in plan.sites)
    totals = [
        ("cost", plan.cost, sum(depot.cost for depot in plan.depots) + plan.expected_fines),
        ("expected_late", plan.expected_late, late),
    ]
    if not plan.priorities:
        totals += [
            ("late_budget", plan.late_budget, service.late_budget),
            ("p_within_max_late", plan.p_within_max_late, service.p_within_max_late(late)),
        ]
    if not plan.cases:
        totals += [(f'site_count of "{d.id}"', d.site_count, served[d.id]) for d in plan.depots]
    for name, stated, implied in totals:
        if not math.isclose(stated, implied, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
            yield f"{name} is {stated}, but the rest of the plan makes it {implied:.7g}"
    if plan.meets_service and _exceeds(plan.expected_late, plan.late_budget):
        yield "meets_service is true, but expected_late is above late_budget"
    for site in () if plan.priorities else plan.sites:
        promised = service.on_time if site.on_time is None else site.on_time
        if site.covered and _exceeds(site.p_late, 1 - promised):
            yield f'site "{site.id}" is covered, but its p_late is above what is promised'


def _false_claims(plan: Plan) -> Iterator[str]:
    if plan.meets_service and (plan.uncovered or plan.breaches):
        yield "meets_service is true, but it lists uncovered sites or breaches"
    if plan.status == "evaluated" and (plan.lower_bound, plan.gap) != (None, None):
        yield "it is evaluated, but has a lower_bound or a gap"
    if plan.status == "optimal" and (plan.lower_bound, plan.late_bound) == (None, None):
        yield "status is optimal, but it has no bound to prove that"
    if plan.late_bound is not None and _exceeds(plan.late_bound, plan.expected_late):
        yield "late_bound is above expected_late"
    if plan.lower_bound is not None:
        if _exceeds(plan.lower_bound, plan.cost):
            yield "lower_bound is above the cost"
        if plan.status == "optimal" and _exceeds(plan.cost, plan.lower_bound):
            yield "status is optimal, but lower_bound is below the cost"


def _exceeds(value: float, limit: float) -> bool:
    return value > limit + _TOLERANCE * (1 + abs(limit))
