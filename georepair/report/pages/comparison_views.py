"""A comparison on the map: all plans together, then each alone."""

from georepair._text import percent
from georepair.analysis.results.comparison import Approach, Comparison
from georepair.analysis.results.plan import Depot, Plan, ServedSite
from georepair.report.colours import PALETTE, Badge
from georepair.report.pages.plan_view import left_out_dots, plan_view
from georepair.report.pages.shared import minutes
from georepair.report.scene import Dot, Key, Pin, Scene, View

BADGES = {
    "network": Badge("R", PALETTE[0]),
    "straight_line": Badge("S", PALETTE[1]),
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


def scene(comparison: Comparison) -> Scene:
    plans = plans_of(comparison)
    if not plans:
        return Scene(roads={}, views=[])
    roads = max((plan.geometry.roads for plan in plans.values()), key=len)
    alone = [plan_view(plan, SHORT_NAMES[key]) for key, plan in plans.items()]
    return Scene(roads=roads, views=[_together(comparison, plans), *alone])


def _together(comparison: Comparison, plans: dict[str, Plan]) -> View:
    titles = {key: title_of(comparison.approaches[key]) for key in plans}
    pins = [
        Pin(
            id=depot.id,
            name=depot.name,
            lon=depot.lon,
            lat=depot.lat,
            badges=[BADGES[key] for key in keys],
            facts=[(SHORT_NAMES[key], "opens it" if key in keys else "does not") for key in plans],
        )
        for depot, keys in depots_of(plans)
    ]
    dots = [
        Dot(
            id=served[0].id,
            name=served[0].name,
            lon=served[0].lon,
            lat=served[0].lat,
            facts=[f"{minutes(site.minutes)}, {percent(site.p_late)} late" for site in served],
            failed=not all(site.covered for site in served),
        )
        for served in sites_of(plans)
    ]
    return View(
        title="All",
        pins=pins,
        dots=[*dots, *left_out_dots(next(iter(plans.values())))],
        dot_labels=[SHORT_NAMES[key] for key in plans],
        keys=[Key(badge=BADGES[key], text=title) for key, title in titles.items()],
        failed_label="Site that a straight-line plan fails",
    )
