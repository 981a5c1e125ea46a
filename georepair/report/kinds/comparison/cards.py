"""The plans of a comparison side by side: a picture and a few figures for each."""

from georepair._text import series
from georepair.report.cells import chance_cell, tone_of, verdict_of
from georepair.report.charts import Swatch
from georepair.report.colours import BAD, GOOD, INK
from georepair.report.contract import fines_alone_decide, has_fines, has_limit, quoted
from georepair.report.kinds.comparison.views import BADGES, ground_of, title_of
from georepair.report.kinds.comparison.wording import (
    figure_text,
    outcome,
    repair_in_words,
    unproven,
)
from georepair.report.kinds.plan import costs
from georepair.report.kinds.plan.roster import crews_by_shift
from georepair.report.money import money
from georepair.report.parts import Card, Cell, VerdictTag
from georepair.report.phrases import by_shift, named
from georepair.report.scene import View
from georepair.report.sketch import Sketch, sketches
from georepair.results.comparison import Approach, ApproachRow, Comparison
from georepair.results.plan import Plan


def cards(
    comparison: Comparison, rows: dict[str, ApproachRow], views: dict[str, View]
) -> list[Card]:
    drawn = sketches(views, ground_of(comparison).roads)
    return [_card(comparison, row, drawn.get(key)) for key, row in rows.items()]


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


def _card(comparison: Comparison, row: ApproachRow, drawn: Sketch | None) -> Card:
    approach, badge = comparison.approaches[row.approach], BADGES[row.approach]
    if (plan := approach.plan) is None:
        said = outcome(approach).capitalize()
        return Card(badge=badge, title=title_of(approach), verdict=VerdictTag(said, "doubt"))
    is_good_enough = plan.meets_service or plan.p_within_max_late >= plan.service.confidence
    tones = {"p_within_max_late": tone_of(is_good_enough), "uncovered": tone_of(not row.uncovered)}
    notes = {
        "crews": by_shift(crews_by_shift(plan)),
        "cost": costs.in_words(plan) if plan.staffing or has_fines(plan) else "",
    }
    year, measure = (
        ("p_within_max_late", "Good year") if has_limit(plan) else ("expected_late", "Late a year")
    )
    labels = {
        "depots": "Depots",
        "crews": "Crews",
        "cost": "Cost" if row.solver_status == "optimal" else f"Cost, {unproven(comparison)}",
        f"believed_{year}": f"{measure}, as it believed",
        year: f"{measure}, on roads",
    }
    if not fines_alone_decide(plan):
        labels["uncovered"] = "Sites late too often"
        labels["as_assigned_uncovered"] = "The same before reassigning"
    facts = [
        (label, Cell(text, note=notes.get(column, ""), tone=tones.get(column, "")))
        for column, label in labels.items()
        if (text := figure_text(plan, row, column))
    ]
    facts += [
        (f"{quoted(own.name)} calls on time", chance_cell(own.on_time_share))
        for own in plan.priorities
    ]
    if not (plan.meets_service and fines_alone_decide(plan)):
        facts.append(("Repair", _repair_cell(approach, plan)))
    return Card(
        badge=badge,
        title=title_of(approach),
        verdict=VerdictTag("Fines alone decide", "")
        if plan.meets_service and fines_alone_decide(plan)
        else verdict_of(plan),
        sketch=drawn,
        facts=facts,
    )


def _repair_cell(approach: Approach, plan: Plan) -> Cell:
    if plan.meets_service:
        return Cell("none needed")
    if (repair := approach.repair) is None:
        return Cell("none found" if plan.status == "evaluated" else "not sought")
    names = series([named(place) for place in repair.added], 3)
    note = "; ".join(filter(None, [names, "" if repair.proven_cheapest else "not proven cheapest"]))
    return Cell(f"{repair_in_words(repair)}, cost {money(plan, repair.added_cost)}", note=note)
