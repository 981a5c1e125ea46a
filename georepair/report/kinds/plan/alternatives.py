"""A plan's own map: with each depot's substitutes, and today's depots beside it."""

from dataclasses import replace

from georepair._text import late_count, percent
from georepair.report.colours import CLOSED, INK, Badge, risk_class
from georepair.report.kinds.plan.baselines import shifts
from georepair.report.kinds.plan.view import left_out_dots, plan_view
from georepair.report.money import money
from georepair.report.scene import Dot, Pin, Scene, View, position_of
from georepair.results.plan import Baseline, Place, Plan, Substitute


def plan_scene(plan: Plan) -> Scene:
    view = _with_substitutes(plan_view(plan), plan)
    if plan.today is None:
        return Scene(ground=plan.geometry, views=[view])
    views = [_against_today(view, plan, plan.today), _today(view, plan, plan.today)]
    return Scene(ground=plan.geometry, views=views)


def _with_substitutes(view: View, plan: Plan) -> View:
    places = {place.id: place for depot in plan.depots for place in depot.substitutes or ()}
    index = {own: number for number, own in enumerate(places)}
    costs = {place.cost for place in places.values()} | {depot.cost for depot in plan.depots}

    def note(place: Substitute) -> str:
        cost = f", cost {money(plan, place.cost)}" if len(costs) > 1 else ""
        return f"{late_count(place.expected_late)} late a year{cost}"

    ranked = {
        depot.id: [(index[place.id], note(place)) for place in depot.substitutes]
        for depot in plan.depots
        if depot.substitutes is not None
    }
    return replace(
        view,
        pins=[replace(pin, substitutes=ranked.get(pin.id)) for pin in view.pins],
        substitutes=[Place(**position_of(place)) for place in places.values()],
        all_tried=not plan.staffing,
    )


def _against_today(view: View, plan: Plan, today: Baseline) -> View:
    before = {depot.id for depot in today.depots}
    shifted = {site.id for site, _ in shifts(plan, today)}
    pins = {
        pin.id: pin if pin.suggested else replace(pin, change="kept" if pin.id in before else "new")
        for pin in view.pins
    }
    for depot in today.depots:
        # The best addition may be one of today's that the plan closes. It keeps its facts.
        if (pin := pins.get(depot.id)) is None or pin.suggested:
            facts = [("Proposal", "closed"), *(pin.facts if pin else ())]
            pins[depot.id] = Pin(
                **position_of(depot), badges=[CLOSED], facts=facts, change="closed"
            )
    dots = []
    for dot, site, was in zip(view.dots, plan.sites, today.p_late, strict=False):
        dot = replace(dot, facts=[*dot.facts, percent(was)])
        if site.id in shifted:
            dot = replace(dot, change="gains" if site.p_late < was else "loses")
        dots.append(dot)
    return replace(
        view,
        title="Proposal",
        pins=list(pins.values()),
        dots=[*dots, *left_out_dots(plan)],
        dot_labels=(*view.dot_labels, "Chance late today"),
        baseline="today",
        opens_on="Change",
    )


def _today(view: View, plan: Plan, today: Baseline) -> View:
    badges = {pin.id: pin.badges for pin in view.pins if not pin.suggested}
    uncovered = set(today.score.uncovered)
    pins = [
        Pin(
            **position_of(depot),
            badges=badges.get(depot.id, [Badge("•", INK)]),
            facts=[("Proposal", "kept" if depot.id in badges else "closed")],
        )
        for depot in today.depots
    ]
    dots = [
        Dot(
            **position_of(site),
            facts=[percent(was), percent(site.p_late)],
            risk=risk_class(was, plan.service.on_time),
            failed=site.id in uncovered,
        )
        for site, was in zip(plan.sites, today.p_late, strict=True)
    ]
    return View(
        title="Today",
        pins=pins,
        dots=[*dots, *left_out_dots(plan)],
        dot_labels=("Chance late today", "In the proposal"),
        risks=view.risks,
        failed_label=view.failed_label,
    )
