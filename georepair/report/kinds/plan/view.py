"""A plan on the map. Comparisons and simulations start from the same view."""

from dataclasses import replace

from georepair._text import amount, late_count, percent
from georepair.report.cells import (
    NOTHING,
    minutes,
    verdict_of,
)
from georepair.report.colours import RISK_COLOURS, Badge, depot_badges, risk_class, risk_labels
from georepair.report.contract import fines_alone_decide, has_limit, promises, risks
from georepair.report.kinds.plan import crews
from georepair.report.money import money
from georepair.report.phrases import good_year, late_too_often, named
from georepair.report.scene import Dot, Facts, Key, Pin, View, position_of
from georepair.results.plan import Depot, Place, Plan, Score, ServedSite

_SUGGESTED = Badge("+", "#ffffff")


def plan_view(plan: Plan, title: str = "Plan") -> View:
    on_time = plan.service.on_time
    return View(
        title=title,
        pins=[*_depot_pins(plan), *_suggested_pins(plan)],
        dots=[*_site_dots(plan), *left_out_dots(plan)],
        dot_labels=("Depot", "Mean time", "Deadline", "Chance late", "Failures a year", "Backup"),
        risks=risk_keys(on_time),
        failed_label=f"On time less than {percent(on_time)} of calls"
        if on_time and promises(plan) == {on_time} and not plan.priorities
        else "Not reached as promised",
    )


def left_out_dots(plan: Plan) -> list[Dot]:
    return [Dot(**position_of(s), facts=[s.reason], left_out=True) for s in plan.left_out]


def loss_in_words(plan: Plan, score: Score) -> str:
    """What closing one depot would do."""
    already = len(plan.uncovered)
    if (lost := len(score.uncovered) - already) > 0:
        sites = f"{'another ' if already else ''}{late_too_often(lost)}"
        return f"{_year(plan, score)}, {sites}"
    return _outcome(replace(score, uncovered=()), plan)


def _year(plan: Plan, score: Score) -> str:
    if has_limit(plan):
        return f"{good_year(plan, score)} chance of a good year"
    return f"{late_count(score.expected_late)} late a year"


def _loss_facts(plan: Plan, depot: Depot) -> Facts:
    scores = {"If it closes": depot.if_lost, "With its crews moved": depot.if_lost_crews_moved}
    return [(label, loss_in_words(plan, score)) for label, score in scores.items() if score]


def risk_keys(on_time: float) -> list[Key]:
    labels = zip(RISK_COLOURS, risk_labels(on_time), strict=True)
    return [Key(badge=Badge("", colour), text=label) for colour, label in labels]


def suggested_pin(place: Place, facts: Facts) -> Pin:
    return Pin(**position_of(place), badges=[_SUGGESTED], facts=facts, suggested=True)


def _outcome(score: Score, plan: Plan) -> str:
    if score.meets_service:
        return _year(plan, score) if fines_alone_decide(plan) else "Promise kept"
    if score.uncovered:
        return late_too_often(len(score.uncovered))
    if score.p_within_max_late < plan.service.confidence:
        return _year(plan, score)
    return verdict_of(plan, score).text


def _depot_pins(plan: Plan) -> list[Pin]:
    depots = {depot.id: depot for depot in plan.depots}
    return [
        Pin(
            **position_of(depot),
            badges=[badge],
            facts=[
                ("Sites", f"{depot.site_count:,}"),
                ("Calls a year", amount(depot.load)),
                *crews.facts(depot),
                ("Late a year", late_count(depot.expected_late)),
                ("Cost", money(plan, depot.cost)),
                *([("Required", "yes")] if depot.required else []),
                *_loss_facts(plan, depot),
            ],
            coverage=plan.geometry.coverage.get(depot.id, ()),
        )
        for depot, badge in ((depots[key], badge) for key, badge in depot_badges(plan).items())
    ]


def _suggested_pins(plan: Plan) -> list[Pin]:
    if (best := plan.best_addition) is None:
        return []
    facts = [
        ("Best single addition", "not open"),
        ("Cost", money(plan, best.cost)),
        ("With it", _outcome(best.score, plan)),
        ("Late a year", late_count(best.score.expected_late)),
    ]
    return [suggested_pin(best, facts)]


def _deadline_and_risk(plan: Plan, site: ServedSite) -> tuple[str, str]:
    own = risks(plan, site)
    whose = [f" for {risk.priority}" if risk.priority else "" for risk in own]
    return (
        ", ".join(f"{amount(r.deadline)} min{name}" for r, name in zip(own, whose, strict=True)),
        ", ".join(f"{percent(r.p_late)}{name}" for r, name in zip(own, whose, strict=True)),
    )


def _site_dots(plan: Plan) -> list[Dot]:
    names: dict[str | None, str] = {depot.id: named(depot) for depot in plan.depots}
    return [
        Dot(
            **position_of(site),
            facts=[
                names.get(site.depot, NOTHING),
                minutes(site.minutes),
                *_deadline_and_risk(plan, site),
                amount(site.rate),
                names.get(site.backup, "none"),
            ],
            depot=site.depot,
            route=plan.geometry.routes.get(site.id),
            risk=risk_class(site.p_late, plan.service.on_time),
            failed=not site.covered,
        )
        for site in plan.sites
    ]
