"""The depots and the sites, as a plan's page lists them. A column is a line here."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from georepair._text import amount, late_count, percent
from georepair.report.cells import (
    NOTHING,
    amounts,
    full_bar,
    minutes,
    minutes_cell,
    risk_cell,
)
from georepair.report.colours import Badge, depot_badges
from georepair.report.contract import (
    fines_alone_decide,
    gravest_risk,
    has_limit,
    priority_terms,
    promises,
    risks,
)
from georepair.report.kinds.plan import traffic
from georepair.report.kinds.plan.baselines import change_of
from georepair.report.kinds.plan.view import loss_in_words
from georepair.report.money import money
from georepair.report.parts import Cell, ColumnOf, PageTable, Row, grid, place_cell
from georepair.results.plan import MOST_SUBSTITUTES, Depot, Plan, Score, ServedSite


def _depot_columns(plan: Plan) -> list[ColumnOf[Depot] | None]:
    badges = depot_badges(plan)
    most_sites = max((depot.site_count for depot in plan.depots), default=0) or 1
    load = amounts(d.load for d in plan.depots)
    return [
        ColumnOf("Depot", lambda d: _depot_cell(d, badges[d.id]), numeric=False),
        ColumnOf("Change", lambda d: Cell(change_of(plan, d))) if plan.today else None,
        ColumnOf(
            "Sites",
            lambda d: Cell(f"{d.site_count:,}", d.site_count, bar=d.site_count / most_sites),
        ),
        ColumnOf("Calls a year", lambda d: Cell(load(d.load), d.load, note=_limit(d))),
        _longest_trip(plan),
        ColumnOf("Late a year", lambda d: Cell(late_count(d.expected_late), d.expected_late)),
        ColumnOf("Cost", lambda d: Cell(money(plan, d.cost), d.cost)),
        None if _moves_crews(plan) else _if_closed(plan, "If it closes", lambda d: d.if_lost),
        _substitutes(plan),
    ]


def _site_columns(plan: Plan) -> list[ColumnOf[ServedSite] | None]:
    badges, rate = depot_badges(plan), amounts(site.rate for site in plan.sites)
    depots: dict[str | None, Cell] = {d.id: place_cell(d, badges[d.id]) for d in plan.depots}
    backups: dict[str | None, Cell] = {
        key: Cell("", int(badge.text), badges=[badge]) for key, badge in badges.items()
    }
    terms = priority_terms(plan)
    return [
        ColumnOf("Site", place_cell, numeric=False),
        *(_risk_column(plan, number) for number in range(len(terms))),
        ColumnOf("Promised", lambda s: _promised(s.on_time, plan.service.on_time))
        if any(len(promises(plan, own)) > 1 for own in terms)
        else None,
        ColumnOf("Depot", lambda s: depots.get(s.depot, Cell(NOTHING)), numeric=False),
        ColumnOf("Mean time", lambda s: minutes_cell(s.minutes)),
        ColumnOf("Deadline", lambda s: Cell(f"{amount(s.deadline)} min", s.deadline))
        if not plan.priorities or any(own.deadline is None for own in plan.priorities)
        else None,
        ColumnOf("Failures a year", lambda s: Cell(rate(s.rate), s.rate)),
        traffic.site_column(plan),
        ColumnOf("Backup depot", lambda s: backups.get(s.backup, Cell("none", math.inf))),
    ]


def _risk_column(plan: Plan, number: int) -> ColumnOf[ServedSite]:
    def cell(site: ServedSite) -> Cell:
        risk = risks(plan, site)[number]
        is_kept = site.covered or (risk.strain <= 1 and risk != gravest_risk(plan, site))
        return risk_cell(risk.p_late, risk.on_time, is_kept)

    name = priority_terms(plan)[number].name
    return ColumnOf(f"Chance late: {name}" if name else "Chance late", cell)


def depot_table(plan: Plan) -> PageTable:
    by_id = {depot.id: depot for depot in plan.depots}
    as_numbered = list(depot_badges(plan))
    columns, cells = grid([by_id[key] for key in as_numbered], _depot_columns(plan))
    closing = "" if _moves_crews(plan) else ", and what closing it alone would do"
    return PageTable(
        key="depots",
        title="Depots",
        intro=f"What each depot carries{closing}.",
        columns=columns,
        rows=[Row(row, depot=key) for key, row in zip(as_numbered, cells, strict=True)],
        shown=25,
    )


def loss_table(plan: Plan) -> PageTable | None:
    if not _moves_crews(plan):
        return None
    badges, by_id = depot_badges(plan), {depot.id: depot for depot in plan.depots}
    columns, cells = grid(
        [by_id[key] for key in badges],
        [
            ColumnOf("Depot", lambda d: place_cell(d, badges[d.id]), numeric=False),
            _if_closed(plan, "With its crews lost too", lambda d: d.if_lost),
            _if_closed(plan, "With its crews moved", lambda d: d.if_lost_crews_moved),
        ],
    )
    return PageTable(
        key="losses",
        title="If a depot is lost",
        intro="How the whole plan fares for a year without that depot. Crews that move keep their "
        "hours, and go to the best of the other depots.",
        columns=columns,
        rows=[Row(row, depot=key) for key, row in zip(badges, cells, strict=True)],
        shown=25,
    )


def _moves_crews(plan: Plan) -> bool:
    return any(depot.if_lost_crews_moved for depot in plan.depots)


def site_table(plan: Plan) -> PageTable:
    riskiest_first = sorted(
        plan.sites,
        key=lambda site: (gravest_risk(plan, site).p_late, site.minutes or 0),
        reverse=True,
    )
    columns, cells = grid(riskiest_first, _site_columns(plan))
    return PageTable(
        key="sites",
        title="Sites",
        intro=f"Riskiest first. {full_bar(plan)}",
        columns=columns,
        rows=[Row(row, site=site.id) for site, row in zip(riskiest_first, cells, strict=True)],
        shown=10,
        printed=20,
    )


def _depot_cell(depot: Depot, badge: Badge) -> Cell:
    cell = place_cell(depot, badge)
    if not depot.required:
        return cell
    return replace(cell, note=f"{cell.note}, required" if cell.note else "required")


def _promised(own: float | None, usual: float) -> Cell:
    on_time = usual if own is None else own
    return Cell(f"{percent(on_time)} on time" if on_time else "nothing", on_time)


def _substitutes(plan: Plan) -> ColumnOf[Depot] | None:
    def cell(depot: Depot) -> Cell:
        found = depot.substitutes or ()
        # With crews only the likeliest few are tried, and otherwise only the best are kept.
        if not found:
            return Cell("none found" if plan.staffing else "none", 0)
        is_all = not plan.staffing and len(found) < MOST_SUBSTITUTES
        number = f"{len(found)}" if is_all else f"at least {len(found)}"
        return Cell(number, len(found), f"best: {found[0].name}")

    is_sought = all(depot.substitutes is not None for depot in plan.depots)
    is_telling = plan.meets_service or any(depot.substitutes for depot in plan.depots)
    is_telling &= not fines_alone_decide(plan)
    return ColumnOf("Substitutes", cell, numeric=False) if is_sought and is_telling else None


def _limit(depot: Depot) -> str:
    return "" if depot.capacity is None else f"of {amount(depot.capacity)}"


def _longest_trip(plan: Plan) -> ColumnOf[Depot]:
    longest: dict[str | None, float] = defaultdict(float)
    for site in plan.sites:
        longest[site.depot] = max(longest[site.depot], site.minutes or 0)
    return ColumnOf(
        "Longest mean time",
        lambda d: Cell(minutes(longest[d.id]) if d.site_count else NOTHING, longest[d.id]),
    )


def _if_closed(
    plan: Plan, label: str, score_of: Callable[[Depot], Score | None]
) -> ColumnOf[Depot]:
    scores = {depot.id: score for depot in plan.depots if (score := score_of(depot))}
    is_noted = _moves_crews(plan) and has_limit(plan)
    mildest_first = sorted(scores, key=lambda key: scores[key]._harm)

    def cell(key: str, rank: int) -> Cell:
        late = f"{late_count(scores[key].expected_late)} late a year"
        note = late if is_noted else ""
        return Cell(loss_in_words(plan, scores[key]), rank, note)

    cells = {key: cell(key, rank) for rank, key in enumerate(mildest_first)}
    return ColumnOf(label, lambda d: cells.get(d.id, Cell(NOTHING, -1)), numeric=False)
