"""The plans of a comparison side by side: a picture and a few figures for each."""

from georepair._text import amount, count, percent, series
from georepair.report.charts import Swatch
from georepair.report.colours import BAD, GOOD, INK
from georepair.report.kinds.comparison.views import BADGES, ground_of, title_of, views_alone
from georepair.report.cells import named, tone_of, verdict_of
from georepair.report.parts import Card, Cell, VerdictTag
from georepair.report.sketch import Sketch, sketches
from georepair.results.comparison import Approach, Comparison
from georepair.results.plan import Plan


def cards(comparison: Comparison) -> list[Card]:
    drawn = sketches(views_alone(comparison), ground_of(comparison).roads)
    return [_card(key, way, drawn.get(key)) for key, way in comparison.approaches.items()]


def card_legend(comparison: Comparison) -> list[Swatch]:
    views = list(views_alone(comparison).values())
    if not views:
        return []
    is_repaired = any(pin.suggested for view in views for pin in view.pins)
    has_failures = any(dot.failed for view in views for dot in view.dots)
    lowest, *higher, _ = views[0].risks
    return [
        Swatch("Depot", GOOD),
        *[Swatch("Depot that the repair adds", INK, "hollow")] * is_repaired,
        Swatch(f"Site: chance late {lowest.text}", lowest.badge.colour, "dot"),
        *(Swatch(key.text, key.badge.colour, "dot") for key in higher),
        *[Swatch("uncovered (crossed)", BAD, "dot")] * has_failures,
    ]


def _card(key: str, approach: Approach, drawn: Sketch | None) -> Card:
    if (plan := approach.plan) is None:
        return Card(
            badge=BADGES[key], title=title_of(approach), verdict=VerdictTag("No plan", "doubt")
        )
    is_good_enough = plan.meets_service or plan.p_within_max_late >= plan.service.confidence
    cost = "Cost" if approach.solver_status == "optimal" else "Cost, not proven least"
    facts = [
        ("Depots", Cell(f"{len(plan.depots):,}")),
        (cost, Cell(amount(plan.cost))),
    ]
    if believed := approach.believed:
        facts.append(("Good year, as it believed", Cell(percent(believed.p_within_max_late))))
    facts += [
        (
            "Good year, on roads",
            Cell(percent(plan.p_within_max_late), tone=tone_of(is_good_enough)),
        ),
        ("Sites uncovered", Cell(f"{len(plan.uncovered):,}", tone=tone_of(not plan.uncovered))),
    ]
    if as_assigned := approach.as_assigned:
        facts.append(("Uncovered before reassigning", Cell(f"{len(as_assigned.uncovered):,}")))
    facts.append(("Repair", _repair_cell(approach, plan)))
    return Card(
        badge=BADGES[key],
        title=title_of(approach),
        verdict=verdict_of(plan),
        sketch=drawn,
        facts=facts,
    )


def _repair_cell(approach: Approach, plan: Plan) -> Cell:
    if plan.meets_service:
        return Cell("none needed")
    if (repair := approach.repair) is None:
        return Cell("none found")
    names = series([named(place) for place in repair.added], 3)
    proof = "" if repair.proven_cheapest else "; not proven cheapest"
    added = f"add {count(len(repair.added), 'depot')}, cost {amount(repair.added_cost)}"
    return Cell(added, note=names + proof)
