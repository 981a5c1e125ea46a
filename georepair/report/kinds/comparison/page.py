"""The page of `compare`."""

from dataclasses import replace

from georepair._text import count
from georepair.report.cells import (
    NOTHING,
    full_bar,
    left_out_table,
    minutes_cell,
    promise_terms,
    risk_cell,
    verdict_of,
)
from georepair.report.conditions import caveats, qualified
from georepair.report.contract import fines_alone_decide, gravest_risk, has_limit
from georepair.report.kinds.comparison.cards import card_legend, cards
from georepair.report.kinds.comparison.charts import belief_chart, risk_chart
from georepair.report.kinds.comparison.views import (
    BADGES,
    SHORT_NAMES,
    depots_of,
    plans_of,
    scene,
    sites_of,
    title_of,
    trip_key,
    views_alone,
)
from georepair.report.kinds.comparison.wording import conditions
from georepair.report.money import money
from georepair.report.parts import (
    Cell,
    Column,
    Content,
    KeyFigure,
    PageTable,
    Row,
    place_cell,
)
from georepair.report.phrases import by_shift, good_year, late_too_often
from georepair.results.comparison import ApproachRow, Comparison, Trip, approach_rows
from georepair.results.plan import Depot, Plan, ServedSite


def content(comparison: Comparison) -> Content:
    plans, views, rows = plans_of(comparison), views_alone(comparison), approach_rows(comparison)
    first = next(iter(plans.values()), None)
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
        figures=[*(_figure(comparison, row) for row in rows.values()), detour],
        scene=scene(comparison, views),
        map_intro="Every plan is judged on the real roads. Sites show their risk under the worse "
        "straight-line plan; choose one plan to see its territories.",
        cards=cards(comparison, rows, views),
        card_legend=card_legend(list(views.values())),
        tables=[*tables, _detour_table(comparison), _one_way_table(comparison)],
        charts=[belief_chart(comparison, first), risk_chart(plans, first)] if first else [],
        terms=promise_terms(first) if first else [],
    )


def _figure(comparison: Comparison, row: ApproachRow) -> KeyFigure:
    approach = comparison.approaches[row.approach]
    if (plan := approach.plan) is None:
        why = "the search ran out of time" if row.is_undecided else "its own times admit none"
        return KeyFigure(title_of(approach), "No plan", why, "doubt")
    verdict = qualified(verdict_of(plan), caveats(conditions(comparison)))
    note = f"at a cost of {money(plan, plan.cost)}; {verdict.text.lower()}"
    if fines_alone_decide(plan) and plan.meets_service:
        note = f"at a cost of {money(plan, plan.cost)}, with its fines on the roads"
    elif row.uncovered:
        note += f": {late_too_often(row.uncovered)}"
    elif has_limit(plan):
        note += f": a good year has a chance of {good_year(plan)}"
    value = count(len(plan.depots), "depot")
    if row.crews:
        note = f"with {count(row.crews, 'crew')}, {note}"
    return KeyFigure(title_of(approach), value, note, verdict.tone)


def _depot_table(plans: dict[str, Plan]) -> PageTable:
    served = {key: {depot.id: depot for depot in plan.depots} for key, plan in plans.items()}

    def sites_cell(depot: Depot | None) -> Cell:
        if depot is None:
            return Cell(NOTHING, -1)
        crews = "" if depot.crews is None else count(depot.crews, "crew")
        note = f"crews: {by_shift(depot.shifts)}" if depot.shifts else crews
        return Cell(count(depot.site_count, "site"), depot.site_count, note)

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
    return PageTable(
        key="depots",
        title="Depots",
        intro="Where each plan opens a depot, and how many sites it serves there on real roads.",
        columns=[Column("Depot"), *(Column(SHORT_NAMES[key], numeric=True) for key in plans)],
        rows=rows,
        shown=25,
    )


def _site_table(plans: dict[str, Plan], first: Plan) -> PageTable:
    def cell(site: ServedSite) -> Cell:
        risk = gravest_risk(first, site)
        return replace(risk_cell(risk.p_late, risk.on_time, site.covered), note=risk.priority)

    riskiest_first = sorted(
        sites_of(plans), key=lambda served: -max(gravest_risk(first, s).p_late for s in served)
    )
    rows = [
        Row([place_cell(served[0]), *map(cell, served)], site=served[0].id)
        for served in riskiest_first
    ]
    which = "It is for the priority that is nearest its allowance. " if first.priorities else ""
    return PageTable(
        key="sites",
        title="Sites",
        intro="The chance of a late arrival on real roads under each plan, riskiest first. "
        + which
        + full_bar(first),
        columns=[Column("Site"), *(Column(SHORT_NAMES[key], numeric=True) for key in plans)],
        rows=rows,
        shown=10,
        printed=20,
    )


def _detour_table(comparison: Comparison) -> PageTable:
    return PageTable(
        key="detours",
        title="The worst detours",
        intro="Trips that take far longer by road than a straight line suggests.",
        columns=_trip_columns("By road", "Straight line"),
        rows=[
            _trip_row(trip_key("detour", rank), trip, trip.straight_minutes)
            for rank, trip in enumerate(comparison.worst_detours)
        ],
        shown=5,
        printed=10,
    )


def _one_way_table(comparison: Comparison) -> PageTable:
    return PageTable(
        key="one-way",
        title="Where direction matters most",
        intro="A straight line is as long one way as the other. These trips are not.",
        columns=_trip_columns("There", "Back"),
        rows=[
            _trip_row(trip_key("one-way", rank), trip, trip.minutes_back)
            for rank, trip in enumerate(comparison.worst_asymmetries)
        ],
        shown=5,
        printed=10,
    )


def _trip_columns(*times: str) -> list[Column]:
    return [Column("From"), Column("To"), *(Column(label, numeric=True) for label in times)]


def _trip_row(key: str, trip: Trip, other: float | None) -> Row:
    ends = [place_cell(trip.origin), place_cell(trip.destination)]
    return Row([*ends, minutes_cell(trip.minutes), minutes_cell(other)], spotlight=key)
