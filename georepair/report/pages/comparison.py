"""The page of `compare`."""

from georepair._text import amount, count, percent
from georepair.analysis.results.comparison import Approach, Comparison, Trip
from georepair.analysis.results.plan import Plan
from georepair.report.charts import Axis, Bar, Chart, Rule, Swatch, Tick, round_axis
from georepair.report.colours import INK, NEUTRAL, PALETTE
from georepair.report.pages.comparison_views import (
    BADGES,
    SHORT_NAMES,
    depots_of,
    plans_of,
    scene,
    sites_of,
    title_of,
)
from georepair.report.pages.plan_view import plan_view
from georepair.report.pages.shared import (
    NOTHING,
    late_count,
    left_out_table,
    minutes_cell,
    named,
    promise_terms,
    risk_cell,
    tone_of,
    verdict_of,
)
from georepair.report.parts import (
    Card,
    Cell,
    Column,
    Content,
    KeyFigure,
    Row,
    Table,
    Verdict,
    place_cell,
)
from georepair.report.scene import Dot, Pin
from georepair.report.sketch import Sketch, sketch

__all__ = ["content", "scene"]

_READINGS = (
    Swatch("As it believed", NEUTRAL),
    Swatch("On roads, as it assigned", PALETTE[4]),
    Swatch("On roads, reassigned", PALETTE[6]),
)


def content(comparison: Comparison) -> Content:
    plans = plans_of(comparison)
    first = next(iter(plans.values()), None)
    sketches = _sketches(plans)
    detour = KeyFigure(
        "Detour factor",
        f"{comparison.detour_factor:.2f}",
        f"fitted to the roads, for straight lines at {comparison.speed_kph:.1f} km/h",
    )
    tables = (
        [_depot_table(plans), _site_table(plans, first), left_out_table(first)] if first else []
    )
    return Content(
        title="Roads against straight lines",
        verdict=None,
        figures=[*map(_figure, comparison.approaches.values()), detour],
        map_intro="Every plan is judged on the real roads. Choose one to see its territories.",
        cards=[_card(key, way, sketches.get(key)) for key, way in comparison.approaches.items()],
        tables=[*tables, _detour_table(comparison), _one_way_table(comparison)],
        charts=[_belief_chart(comparison, first)] if first else [],
        terms=promise_terms(first) if first else [],
    )


def _figure(approach: Approach) -> KeyFigure:
    if (plan := approach.plan) is None:
        return KeyFigure(title_of(approach), "No plan", "its own times admit none", "doubt")
    note = "promise kept" if plan.meets_service else "promise broken"
    if plan.uncovered:
        note += f", {count(len(plan.uncovered), 'site')} uncovered"
    value = count(len(plan.depots), "depot")
    return KeyFigure(title_of(approach), value, note, tone_of(plan.meets_service))


def _sketches(plans: dict[str, Plan]) -> dict[str, Sketch | None]:
    views = {key: plan_view(plan) for key, plan in plans.items()}
    frame: list[Dot | Pin] = [pin for view in views.values() for pin in view.pins]
    frame += [dot for view in views.values() for dot in view.dots if not dot.left_out]
    return {key: sketch(view, frame) for key, view in views.items()}


def _card(key: str, approach: Approach, drawn: Sketch | None) -> Card:
    if (plan := approach.plan) is None:
        return Card(
            badge=BADGES[key], title=title_of(approach), verdict=Verdict("No plan", "doubt")
        )
    is_good_enough = plan.meets_service or plan.p_within_max_late >= plan.service.confidence
    proof = "" if approach.solver_status == "optimal" else "not proven least"
    facts = [
        ("Depots", Cell(f"{len(plan.depots):,}")),
        ("Cost", Cell(amount(plan.cost), note=proof)),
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
        facts.append(("Uncovered as it assigned", Cell(f"{len(as_assigned.uncovered):,}")))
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
    names = ", ".join(map(named, repair.added[:4])) + ", …" * (len(repair.added) > 4)
    proof = "" if repair.proven_cheapest else "; not proven cheapest"
    added = f"add {count(len(repair.added), 'depot')}, cost {amount(repair.added_cost)}"
    return Cell(added, note=names + proof)


def _depot_table(plans: dict[str, Plan]) -> Table:
    served = {key: {d.id: d.site_count for d in plan.depots} for key, plan in plans.items()}

    def sites_cell(number: int | None) -> Cell:
        return Cell(NOTHING, -1) if number is None else Cell(count(number, "site"), number)

    rows = [
        Row(
            [
                place_cell(depot, *(BADGES[key] for key in keys)),
                *(sites_cell(served[key].get(depot.id)) for key in plans),
            ],
            depot=depot.id,
        )
        for depot, keys in depots_of(plans)
    ]
    return Table(
        key="depots",
        title="Depots",
        intro="Where each plan opens a depot, and how many sites it serves there on real roads.",
        columns=[Column("Depot"), *(Column(SHORT_NAMES[key], numeric=True) for key in plans)],
        rows=rows,
        shown=25,
    )


def _site_table(plans: dict[str, Plan], first: Plan) -> Table:
    on_time = first.service.on_time
    riskiest_first = sorted(sites_of(plans), key=lambda served: -max(s.p_late for s in served))
    rows = [
        Row(
            [place_cell(served[0]), *(risk_cell(s.p_late, on_time, s.covered) for s in served)],
            site=served[0].id,
        )
        for served in riskiest_first
    ]
    return Table(
        key="sites",
        title="Sites",
        intro="The chance of a late arrival on real roads under each plan, riskiest first. "
        f"A full bar is the {percent(1 - on_time)} that a site is allowed.",
        columns=[Column("Site"), *(Column(SHORT_NAMES[key], numeric=True) for key in plans)],
        rows=rows,
        shown=10,
        printed=20,
    )


def _detour_table(comparison: Comparison) -> Table:
    return Table(
        key="detours",
        title="The worst detours",
        intro="Trips that take far longer by road than a straight line suggests.",
        columns=_trip_columns("By road", "Straight line"),
        rows=[_trip_row(trip, trip.straight_minutes) for trip in comparison.worst_detours],
        shown=5,
        printed=10,
    )


def _one_way_table(comparison: Comparison) -> Table:
    return Table(
        key="one-way",
        title="Where direction matters most",
        intro="A straight line is as long one way as the other. These trips are not.",
        columns=_trip_columns("There", "Back"),
        rows=[_trip_row(trip, trip.minutes_back) for trip in comparison.worst_asymmetries],
        shown=5,
        printed=10,
    )


def _trip_columns(*times: str) -> list[Column]:
    return [Column("From"), Column("To"), *(Column(label, numeric=True) for label in times)]


def _trip_row(trip: Trip, other: float | None) -> Row:
    ends = [place_cell(trip.origin), place_cell(trip.destination)]
    return Row([*ends, minutes_cell(trip.minutes), minutes_cell(other)], site=trip.destination.id)


def _belief_chart(comparison: Comparison, first: Plan) -> Chart:
    bars = []
    for group, approach in enumerate(comparison.approaches.values()):
        scores = (approach.believed, approach.as_assigned, approach.plan)
        for position, (score, reading) in enumerate(zip(scores, _READINGS, strict=True)):
            if score is not None:
                left, late = group - 0.39 + 0.26 * position, score.expected_late
                tip = f"{reading.text}: {late_count(late)}"
                bars.append(Bar(left, left + 0.26, late, reading.colour, tip, f"{late:,.2f}"))
    budget = first.late_budget
    ticks = [Tick(group, name) for group, name in enumerate(SHORT_NAMES.values())]
    return Chart(
        title="What each plan believed, and what it gets",
        caption=f"The yearly promise allows {late_count(budget)} late arrivals on average. "
        "Reassigning puts each site on the depot that is truly best for it.",
        x=Axis("Plan", -0.5, len(ticks) - 0.5, ticks),
        y=round_axis("Late arrivals a year", 0, 1.1 * max(budget, *(bar.height for bar in bars))),
        bars=bars,
        rules=[Rule("y", budget, "")],
        legend=[*_READINGS, Swatch("The most allowed", INK, "dashed")],
    )
