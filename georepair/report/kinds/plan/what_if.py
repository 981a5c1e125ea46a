"""What the page's "what if" works from (assets/what_if.js)."""

from typing import Any

from georepair._records import fields_of, plain
from georepair._text import count
from georepair.model.terms import Priority
from georepair.report.colours import CLOSED, LEAST_CHANGE, depot_badges, risk_ends
from georepair.report.conditions import caveats
from georepair.report.contract import has_limit
from georepair.report.kinds.plan.conditions import conditions
from georepair.report.kinds.plan.what_if_crews import by_shift, crews, late_by_priority, roster_of
from georepair.results.plan import Depot, Plan, Substitute
from georepair.results.what_if import LEAST_CHANCE, LOG_UNIT, SCORE_UNIT


def what_if(plan: Plan) -> dict[str, Any] | None:
    """None where the plan holds neither tables, nor substitutes, nor crews."""
    if plan._what_if:
        units = {"log_unit": LOG_UNIT, "score_unit": SCORE_UNIT, "least_chance": LEAST_CHANCE}
        tables = plain(fields_of(plan._what_if)) | units
        candidates = tables.pop("candidates")
    elif plan.staffing or any(depot.substitutes for depot in plan.depots):
        tables, candidates = None, _known_candidates(plan)
    else:
        return None
    index = {own: number for number, own in enumerate(candidates["id"])}
    ignored = _ignored(plan) if tables else {}
    only_priority = Priority(max_late=plan.service.max_late)
    return {
        "tables": tables,
        "candidates": candidates,
        "sites": _sites(plan, candidates),
        "depots": _depots(plan, index),
        "today": roster_of(plan, plan.today, index) if plan.today and tables else None,
        "crews": crews(plan, index),
        "priorities": [
            {"name": own.name, "share": own.share, "max_late": own.max_late, "fine": own.fine}
            for own in (plan._terms.priorities if plan._terms else [only_priority])
        ],
        "own": _own_score(plan),
        "promise": vars(plan.service)
        | {"late_budget": plan.late_budget, "has_limit": has_limit(plan)},
        "kept": _kept(plan, list(ignored)),
        "caveats": list(ignored.values()),
        "unchanged": (
            "Headroom, routes, and the headline, tables and charts of this page are not "
            "recomputed: they remain the plan's own."
            if tables
            else "Territories and single sites are not recomputed for a plan of this size."
        ),
        "risk_ends": risk_ends(plan.service.on_time),
        "least_change": LEAST_CHANGE,
        "currency": plan.provenance.currency,
        "closed_badge": CLOSED,
    }


def _known_candidates(plan: Plan) -> dict[str, list[Any]]:
    places: dict[str, Depot | Substitute] = {depot.id: depot for depot in plan.depots}
    places |= {place.id: place for depot in plan.depots for place in depot.substitutes or ()}
    keys = ("id", "name", "lon", "lat", "cost")
    columns = {key: [getattr(place, key) for place in places.values()] for key in keys}
    return columns | {"status": [""] * len(places)}


def _sites(plan: Plan, candidates: dict[str, Any]) -> dict[str, list[Any]]:
    """Ids and names are left out where they are the candidates' too."""
    columns = {key: [getattr(site, key) for site in plan.sites] for key in ("id", "name", "rate")}
    return {key: own for key, own in columns.items() if own != list(candidates.get(key, ()))}


def _depots(plan: Plan, index: dict[str, int]) -> list[dict[str, Any]]:
    depots = {depot.id: depot for depot in plan.depots}
    today = {depot.id for depot in plan.today.depots} if plan.today else set()
    return [
        {
            "index": index[depot.id],
            "badge": badge,
            "note": ("kept from today" if depot.id in today else "new") if today else "",
            "required": depot.required,
            "capacity": depot.capacity,
            "crews": by_shift(plan, depot.crews, depot.shifts),
            "substitutes": [
                (index[place.id], place.expected_late, _good_year(plan, place))
                for place in (None if plan._what_if else depot.substitutes) or ()
            ],
        }
        for depot, badge in ((depots[key], badge) for key, badge in depot_badges(plan).items())
    ]


def _good_year(plan: Plan, place: Substitute) -> float | None:
    """With priorities, the sum of their late arrivals does not tell it."""
    return None if len(plan.priorities) > 1 else plan.service.p_within_max_late(place.expected_late)


def _own_score(plan: Plan) -> dict[str, Any]:
    return {
        "late": plan.expected_late,
        "lateByPriority": late_by_priority(plan.priorities, plan.expected_late),
        "goodYear": plan.p_within_max_late,
        "uncovered": [number for number, site in enumerate(plan.sites) if not site.covered],
        "isKept": plan.meets_service,
    }


def _ignored(plan: Plan) -> dict[str, str]:
    """What the plan counts and the page does not: a phrase for the verdict, and the full story."""
    ignored = {}
    if any(depot.capacity is not None for depot in plan.depots):
        ignored["capacities aside"] = (
            "Capacities are not applied. In both sets of figures, the plan's too, each site goes "
            "to its quickest depot, however full."
        )
    return ignored


def _kept(plan: Plan, ignored: list[str]) -> dict[str, str]:
    """The verdict on depots that keep the promise, with whatever flatters it."""
    left_out = f"{count(len(plan.left_out), 'site')} left out" if plan.left_out else ""
    doubts = ", ".join(filter(None, [caveats(conditions(plan)), *ignored, left_out]))
    proviso = f" {doubts}".rstrip()
    tone = "doubt" if doubts else "good"
    return {"text": f"Promise kept{proviso}", "proviso": proviso, "tone": tone}
