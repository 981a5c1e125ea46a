"""The page of `plan` and `evaluate`."""

import math
from collections import defaultdict

from georepair._text import amount, count, percent
from georepair.report.cells import (
    NOTHING,
    amounts,
    late_count,
    left_out_table,
    minutes,
    minutes_cell,
    promise_terms,
    risk_cell,
    tone_of,
    verdict_of,
)
from georepair.report.colours import Badge, depot_badges
from georepair.report.kinds.plan.charts import bounds_chart, late_chart, times_chart
from georepair.report.kinds.plan.view import losses, plan_view
from georepair.report.parts import (
    Cell,
    Column,
    Content,
    KeyFigure,
    PageTable,
    Row,
    VerdictTag,
    place_cell,
)
from georepair.report.phrases import yearly
from georepair.report.scene import Scene
from georepair.results.plan import Plan


def _scene(plan: Plan) -> Scene:
    return Scene(ground=plan.geometry, views=[plan_view(plan)])


def content(plan: Plan) -> Content:
    badges = depot_badges(plan)
    charts = [late_chart(plan), times_chart(plan), bounds_chart(plan)]
    return Content(
        title="Depot evaluation" if plan.status == "evaluated" else "Repair depot plan",
        verdict=_verdict(plan),
        figures=[_depots(plan), _coverage(plan), _good_year(plan), _headroom(plan)],
        scene=_scene(plan),
        map_intro="Click a depot to pick out its territory, or a site to see how it is served.",
        tables=[_depot_table(plan, badges), _site_table(plan, badges), left_out_table(plan)],
        charts=[chart for chart in charts if chart],
        terms=promise_terms(plan),
    )


def _verdict(plan: Plan) -> VerdictTag:
    if plan.meets_service and plan.left_out:
        return VerdictTag(
            f"Promise kept, but {count(len(plan.left_out), 'site')} left out", "doubt"
        )
    return verdict_of(plan)


def _depots(plan: Plan) -> KeyFigure:
    note = f"at a cost of {amount(plan.cost)}"
    if plan.status == "optimal":
        note += ", proven the least possible"
    elif plan.gap is not None:
        note += f", within {percent(plan.gap)} of the least possible"
    return KeyFigure("Depots", f"{len(plan.depots):,}", note)


def _coverage(plan: Plan) -> KeyFigure:
    total, missed = len(plan.sites), len(plan.uncovered)
    note = f"on time for at least {percent(plan.service.on_time)} of calls"
    tone = tone_of(not missed)
    if plan.left_out:
        note += f"; {count(len(plan.left_out), 'more site')} left out"
        tone = "bad" if missed else "doubt"
    return KeyFigure("Sites covered", f"{total - missed:,} of {total:,}", note, tone)


def _good_year(plan: Plan) -> KeyFigure:
    service = plan.service
    return KeyFigure(
        "Chance of a good year",
        percent(plan.p_within_max_late),
        f"{yearly(service.max_late)}; {percent(service.confidence)} promised",
        tone_of(plan.p_within_max_late >= service.confidence or plan.meets_service),
    )


def _headroom(plan: Plan) -> KeyFigure:
    if plan.headroom is None:
        return KeyFigure("Headroom", "Any", "no slowdown breaks the promise")
    if plan.headroom >= 1:
        note = "longer trips before the promise breaks"
        return KeyFigure("Headroom", percent(plan.headroom - 1), note)
    if plan.headroom <= 0:
        return KeyFigure("Headroom", "None", "faster trips alone would not mend it", "bad")
    note = f"trips would have to be {percent(1 - plan.headroom)} shorter"
    return KeyFigure("Headroom", "None", note, "bad")


def _depot_table(plan: Plan, badges: dict[str, Badge]) -> PageTable:
    depots = {depot.id: depot for depot in plan.depots}
    longest: dict[str | None, float] = defaultdict(float)
    for site in plan.sites:
        longest[site.depot] = max(longest[site.depot], site.minutes or 0)
    most_sites = max((depot.site_count for depot in plan.depots), default=0) or 1
    load, cost = amounts(d.load for d in plan.depots), amounts(d.cost for d in plan.depots)
    # Ranked, so that one column sorts by the sites lost and then by the lateness gained.
    mildest_first = sorted(
        plan.depots, key=lambda d: (len(d.if_lost.uncovered), d.if_lost.expected_late)
    )
    harm = {depot.id: rank for rank, depot in enumerate(mildest_first)}
    if_closed = losses(plan)
    rows = []
    for key, badge in badges.items():
        depot = depots[key]
        limit = "" if depot.capacity is None else f"of {amount(depot.capacity)}"
        cells = [
            place_cell(depot, badge),
            Cell(f"{depot.site_count:,}", depot.site_count, bar=depot.site_count / most_sites),
            Cell(load(depot.load), depot.load, note=limit),
            Cell(minutes(longest[key]) if depot.site_count else NOTHING, longest[key]),
            Cell(late_count(depot.expected_late), depot.expected_late),
            Cell(cost(depot.cost), depot.cost, note="required" if depot.required else ""),
            Cell(if_closed[key], harm[key]),
        ]
        rows.append(Row(cells, depot=key))
    numbers = ("Sites", "Calls a year", "Longest mean time", "Late a year", "Cost")
    return PageTable(
        key="depots",
        title="Depots",
        intro="What each depot carries, and what closing it alone would do.",
        columns=[
            Column("Depot"),
            *(Column(label, numeric=True) for label in numbers),
            Column("If it closes"),
        ],
        rows=rows,
        shown=25,
    )


def _site_table(plan: Plan, badges: dict[str, Badge]) -> PageTable:
    depots: dict[str | None, Cell] = {
        depot.id: place_cell(depot, badges[depot.id]) for depot in plan.depots
    }
    backups: dict[str | None, Cell] = {
        key: Cell("", int(badge.text), badges=[badge]) for key, badge in badges.items()
    }
    on_time = plan.service.on_time
    rate = amounts(site.rate for site in plan.sites)
    riskiest_first = sorted(plan.sites, key=lambda site: (-site.p_late, -(site.minutes or 0)))
    rows = [
        Row(
            [
                place_cell(site),
                risk_cell(site.p_late, on_time, site.covered),
                depots.get(site.depot, Cell(NOTHING)),
                minutes_cell(site.minutes),
                Cell(f"{amount(site.deadline)} min", site.deadline),
                Cell(rate(site.rate), site.rate),
                backups.get(site.backup, Cell("none", math.inf)),
            ],
            site=site.id,
        )
        for site in riskiest_first
    ]
    numbers = ("Mean time", "Deadline", "Failures a year", "Backup depot")
    return PageTable(
        key="sites",
        title="Sites",
        intro=f"Riskiest first. A full bar is the {percent(1 - on_time)} chance of a late "
        "arrival that a site is allowed.",
        columns=[
            Column("Site"),
            Column("Chance late", numeric=True),
            Column("Depot"),
            *(Column(label, numeric=True) for label in numbers),
        ],
        rows=rows,
        shown=10,
        printed=20,
    )
