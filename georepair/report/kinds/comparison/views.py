"""A comparison on the map: all plans together, then each alone."""

from dataclasses import replace

from georepair._text import percent
from georepair.report.cells import minutes
from georepair.report.colours import PALETTE, Badge, risk_class
from georepair.report.kinds.comparison.wording import repair_in_words
from georepair.report.kinds.plan.view import left_out_dots, plan_view, risk_keys, suggested_pin
from georepair.report.money import money
from georepair.report.phrases import named
from georepair.report.scene import Dot, Key, Pin, Scene, Spotlight, View, position_of
from georepair.results.base import Geometry
from georepair.results.comparison import Approach, Comparison, Trip
from georepair.results.plan import Depot, Plan, ServedSite

BADGES = {
    "network": Badge("R", PALETTE[0]),
    "straight_line": Badge("S", PALETTE[4]),
    "straight_line_fitted": Badge("F", PALETTE[2]),
}
SHORT_NAMES = {
    "network": "Roads",
    "straight_line": "Straight",
    "straight_line_fitted": "Fitted",
}


def plans_of(comparison: Comparison) -> dict[str, Plan]:
    """The plans that were found, by approach."""
    return {key: way.plan for key, way in comparison.approaches.items() if way.plan is not None}


def ground_of(comparison: Comparison) -> Geometry:
    """The roads and closures, which are the same under every plan."""
    return next((plan.geometry for plan in plans_of(comparison).values()), Geometry())


def title_of(approach: Approach) -> str:
    return approach.label[:1].upper() + approach.label[1:]


def depots_of(plans: dict[str, Plan]) -> list[tuple[Depot, list[str]]]:
    """Each place that some plan opens, from north to south, with the plans that open it."""
    places: dict[str, tuple[Depot, list[str]]] = {}
    for key, plan in plans.items():
        for depot in plan.depots:
            places.setdefault(depot.id, (depot, []))[1].append(key)
    return sorted(places.values(), key=lambda item: -(item[0].lat or 0))


def sites_of(plans: dict[str, Plan]) -> list[tuple[ServedSite, ...]]:
    """Each site, as every plan serves it."""
    return list(zip(*(plan.sites for plan in plans.values()), strict=True))


def scene(comparison: Comparison, alone: dict[str, View]) -> Scene:
    plans = plans_of(comparison)
    if not plans:
        return Scene()
    views = [_together(comparison, plans), *alone.values()]
    trips = {"detour": comparison.worst_detours, "one-way": comparison.worst_asymmetries}
    spotlights = [
        _spotlight(trip_key(kind, rank), trip, with_way_back=kind == "one-way")
        for kind, worst in trips.items()
        for rank, trip in enumerate(worst)
    ]
    return Scene(ground=ground_of(comparison), views=views, spotlights=spotlights)


def trip_key(kind: str, rank: int) -> str:
    return f"{kind}-{rank}"


def views_alone(comparison: Comparison) -> dict[str, View]:
    """Each plan's territories, with the depots that would repair it."""
    views = {}
    for key, plan in plans_of(comparison).items():
        view = views[key] = plan_view(plan, SHORT_NAMES[key])
        if repair := comparison.approaches[key].repair:
            facts = [
                ("The repair", repair_in_words(repair)),
                ("At a cost of", money(plan, repair.added_cost)),
            ]
            added = [suggested_pin(place, facts) for place in repair.added]
            views[key] = replace(view, pins=[*view.pins, *added])
    return views


def _spotlight(key: str, trip: Trip, *, with_way_back: bool) -> Spotlight:
    return Spotlight(
        id=key,
        title=f"{named(trip.origin)} to {named(trip.destination)}",
        facts=[
            ("By road", minutes(trip.minutes)),
            ("The way back", minutes(trip.minutes_back)),
            ("Straight line", minutes(trip.straight_minutes)),
        ],
        ends=[trip.origin, trip.destination],
        route=trip.route,
        route_back=trip.route_back if with_way_back else None,
    )


def _together(comparison: Comparison, plans: dict[str, Plan]) -> View:
    titles = {key: title_of(comparison.approaches[key]) for key in plans}
    first = next(iter(plans.values()))
    on_time = first.service.on_time
    # The network's own plan stands in where straight lines found none.
    rivals = [at for at, key in enumerate(plans) if key != "network"] or [0]
    pins = [
        Pin(
            **position_of(depot),
            badges=[BADGES[key] for key in keys],
            facts=[(SHORT_NAMES[key], "opens it" if key in keys else "does not") for key in plans],
        )
        for depot, keys in depots_of(plans)
    ]
    dots = [
        Dot(
            **position_of(served[0]),
            facts=[f"{minutes(site.minutes)}, {percent(site.p_late)} late" for site in served],
            risk=risk_class(max(served[at].p_late for at in rivals), on_time),
            failed=not all(site.covered for site in served),
        )
        for served in sites_of(plans)
    ]
    return View(
        title="All",
        pins=pins,
        dots=[*dots, *left_out_dots(first)],
        dot_labels=[SHORT_NAMES[key] for key in plans],
        keys=[Key(badge=BADGES[key], text=title) for key, title in titles.items()],
        risks=risk_keys(on_time),
        risk_title="Chance late, "
        + ("road plan" if list(plans) == ["network"] else "straight-line plans"),
        failed_label="Site that a straight-line plan fails",
    )
