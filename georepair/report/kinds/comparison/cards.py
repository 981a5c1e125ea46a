"""The plans of a comparison side by side: a picture and a few figures for each."""

from georepair._text import count, series
from georepair.report.cells import tone_of, verdict_of
from georepair.report.charts import Swatch
from georepair.report.colours import BAD, GOOD, INK
from georepair.report.kinds.comparison.views import BADGES, ground_of, title_of
from georepair.report.kinds.comparison.wording import figure_text, outcome
from georepair.report.money import money
from georepair.report.parts import Card, Cell, VerdictTag
from georepair.report.phrases import named
from georepair.report.scene import View
from georepair.report.sketch import Sketch, sketches
from georepair.results.comparison import Approach, ApproachRow, Comparison
from georepair.results.plan import Plan


def cards(
    comparison: Comparison, rows: dict[str, ApproachRow], views: dict[str, View]
) -> list[Card]:
    drawn = sketches(views, ground_of(comparison).roads)
    return [_card(way, rows[key], drawn.get(key)) for key, way in comparison.approaches.items()]


def card_legend(views: list[View]) -> list[Swatch]:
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
        *[Swatch("late too often (crossed)", BAD, "dot")] * has_failures,
    ]


def _card(approach: Approach, row: ApproachRow, drawn: Sketch | None) -> Card:
    badge = BADGES[row.approach]
    if (plan := approach.plan) is None:
        said = outcome(approach).capitalize()
        return Card(badge=badge, title=title_of(approach), verdict=VerdictTag(said, "doubt"))
    is_good_enough = plan.meets_service or plan.p_within_max_late >= plan.service.confidence
    tones = {"p_within_max_late": tone_of(is_good_enough), "uncovered": tone_of(not row.uncovered)}
    labels = {
        "depots": "Depots",
        "cost": "Cost" if row.solver_status == "optimal" else "Cost, not proven least",
        "believed_p_within_max_late": "Good year, as it believed",
        "p_within_max_late": "Good year, on roads",
        "uncovered": "Sites late too often",
        "as_assigned_uncovered": "The same before reassigning",
    }
    facts = [
        (label, Cell(text, tone=tones.get(column, "")))
        for column, label in labels.items()
        if (text := figure_text(plan, row, column))
    ]
    facts.append(("Repair", _repair_cell(approach, plan)))
    return Card(
        badge=badge,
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
    added = f"add {count(len(repair.added), 'depot')}, cost {money(plan, repair.added_cost)}"
    return Cell(added, note=names + proof)
