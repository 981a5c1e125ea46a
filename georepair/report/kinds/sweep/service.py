"""Service against the number of depots: in a sentence, a table, and a map for each number."""

from collections.abc import Sequence

from georepair._text import count, late_count, percent, series
from georepair.report.cells import (
    NOTHING,
    chance_cell,
    number_cell,
    tone_of,
    year_cell,
)
from georepair.report.colours import GOOD, Badge, risk_class
from georepair.report.contract import quoted
from georepair.report.kind import TextTable
from georepair.report.kinds.plan.view import risk_keys
from georepair.report.kinds.sweep.charts import describe
from georepair.report.kinds.sweep.terms import (
    has_fines,
    has_limit,
    priority_names,
    size,
    with_caveats,
)
from georepair.report.money import money
from georepair.report.parts import Card, Cell, ColumnOf, KeyFigure, PageTable, Row, VerdictTag, grid
from georepair.report.phrases import named
from georepair.report.scene import Dot, Pin, Spotlight, View, position_of
from georepair.report.sketch import sketches
from georepair.results.sweep import BestService, Sweep

_MOST_MAPS = 12


def sentences(sweep: Sweep) -> list[str]:
    """Of the first scenario. The table has the others."""
    if not sweep.best_service:
        return []
    curve = [own for own in sweep.best_service if own.settings == sweep.best_service[0].settings]
    first, last = curve[0], curve[-1]
    said = (
        f"{size(first.max_depots, first.crews)} can reach {percent(first.on_time_share)} of calls"
    )
    said += " in time"
    if last is not first:
        most = size(last.max_depots, last.crews) if last.crews else f"{last.max_depots:,}"
        said += f", and {most} can reach {percent(last.on_time_share)}"
    if sweep.varied:
        said += f" ({describe(first.settings, sweep.varied).lower()})"
    if not has_limit(first) and not first.settings["on_time"]:
        return [f"{said}."]
    if (fewest := _fewest_that_keep(sweep, curve)) is None:
        return [f"{said}. That falls short of the promise."]
    if fewest > last.max_depots:
        return [f"{said}. That falls short of the promise, which {fewest:,} depots can keep."]
    return [f"{said}. The promise can be kept with {count(fewest, 'depot')}."]


def _fewest_that_keep(sweep: Sweep, curve: Sequence[BestService]) -> int | None:
    """In any plan that the sweep found for these settings, and not only of the sizes asked for."""
    settings = curve[0].settings
    sizes = [len(own.depots) for own in curve if own.score.meets_service]
    sizes += [
        len(own.depots)
        for own in sweep.scenarios
        if own.settings == settings and own.meets_service is not False
    ]
    sizes += [
        len(own.depots)
        for own in sweep.tightest
        if own.settings.items() <= settings.items()
        and (own.deadline or 0) <= (settings["deadline"] or 0)
    ]
    return min(filter(None, sizes), default=None)


def figures(sweep: Sweep) -> list[KeyFigure]:
    """The fewest depots that were tried, the fewest that keep the promise, and the most."""
    curve = sweep.best_service
    fewest = _fewest_that_keep(sweep, curve)
    enough = [own for own in curve if own.score.meets_service and own.max_depots == fewest]

    def figure(depots: int, share: float, plan: str, verdict: VerdictTag) -> KeyFigure:
        verdict = with_caveats(sweep, verdict)
        note = f"of calls on time{plan}; {verdict.text.lower()}"
        return KeyFigure(count(depots, "depot"), percent(share), note, verdict.tone)

    by_size = {
        own.max_depots: figure(own.max_depots, own.on_time_share, "", _verdict(own))
        for own in (curve[0], *enough, curve[-1])
    }
    for scenario in sweep.scenarios:
        if (
            len(scenario.depots) == fewest
            and fewest not in by_size
            and scenario.meets_service is not False
        ):
            depots, share = len(scenario.depots), scenario.on_time_share or 0
            kept = VerdictTag("Promise kept", "good")
            by_size[depots] = figure(depots, share, " in the cheapest plan", kept)
    return [by_size[depots] for depots in sorted(by_size)]


def table(sweep: Sweep) -> PageTable:
    def result(own: BestService) -> Cell:
        proof = "proven the best" if own.status == "optimal" else "not proven the best"
        verdict = with_caveats(sweep, _verdict(own))
        return Cell(verdict.text, note=proof, tone=verdict.tone)

    def on_time(number: int, name: str) -> ColumnOf[BestService]:
        return ColumnOf(
            f"{quoted(name)} on time", lambda s: chance_cell(s.priorities[number].on_time_share)
        )

    has_crews = any(own.crews for own in sweep.best_service)
    columns, cells = grid(
        sweep.best_service,
        [
            ColumnOf("Depots, at most", lambda own: number_cell(own.max_depots)),
            ColumnOf("Scenario", lambda own: Cell(describe(own.settings, sweep.varied)), False)
            if sweep.varied
            else None,
            ColumnOf("Crews", lambda own: number_cell(own.crews or 0)) if has_crews else None,
            ColumnOf("Cost", lambda own: Cell(money(sweep, own.cost), own.cost))
            if has_crews or has_fines(sweep)
            else None,
            ColumnOf("Calls on time", lambda own: chance_cell(own.on_time_share)),
            *(on_time(number, name) for number, name in enumerate(priority_names(sweep))),
            ColumnOf(
                "Late a year",
                lambda own: Cell(late_count(own.score.expected_late), own.score.expected_late),
            ),
            ColumnOf("Good year", lambda own: _good_year(own))
            if any(map(has_limit, sweep.best_service))
            else None,
            ColumnOf("Sites late too often", lambda own: number_cell(len(own.score.uncovered))),
            ColumnOf("Result", result, numeric=False),
        ],
    )
    return PageTable(
        key="service",
        title="The best service from so many depots",
        intro="The least late of the plans that cover every site or, if none does, of all. "
        + f"The first {_MOST_MAPS} are drawn." * (len(sweep.best_service) > _MOST_MAPS),
        columns=columns,
        rows=[Row(row, spotlight=f"service-{index}") for index, row in enumerate(cells)],
        shown=25,
    )


def text_table(sweep: Sweep) -> TextTable:
    """For a sweep of one scenario."""

    def row(own: BestService) -> list[tuple[str, str]]:
        return [
            ("Depots", f"{own.max_depots:,}"),
            *([("Crews", f"{own.crews:,}")] if own.crews else []),
            ("Calls on time", percent(own.on_time_share)),
            *((each.name, percent(each.on_time_share)) for each in own.priorities),
            *([("Good year", _good_year(own).text)] if has_limit(own) else []),
            ("Late too often", f"{len(own.score.uncovered):,}"),
            ("Status", own.status),
        ]

    rows = list(map(row, sweep.best_service))
    texts = [[text for _, text in own] for own in rows]
    return TextTable([label for label, _ in rows[0]], texts, text_columns=0)


def _good_year(own: BestService) -> Cell:
    if not has_limit(own):
        return Cell(NOTHING, 1)
    return year_cell(own.score.p_within_max_late, own.score.expected_late)


def views(sweep: Sweep) -> list[View]:
    return [_view(sweep, own) for own in sweep.best_service[:_MOST_MAPS]]


def spotlights(sweep: Sweep, first_view: int, plain_view: int) -> list[Spotlight]:
    """Each row opens its own map or, past those that are drawn, its depots alone."""
    return [
        Spotlight(
            id=f"service-{index}",
            title=f"The best service from {_title(sweep, own)}",
            facts=[("Calls on time", percent(own.on_time_share)), ("Cost", money(sweep, own.cost))],
            depots=[depot.id for depot in own.depots],
            view=first_view + index if index < _MOST_MAPS else plain_view,
        )
        for index, own in enumerate(sweep.best_service)
    ]


def cards(sweep: Sweep, drawn: list[View]) -> list[Card]:
    small = sketches({view.title: view for view in drawn}, sweep.geometry.roads)
    return [
        Card(
            badge=Badge(str(len(own.depots)), GOOD),
            title=view.title,
            verdict=_verdict(own),
            sketch=small.get(view.title),
            facts=[
                ("Calls on time", Cell(percent(own.on_time_share))),
                *([("Good year", _good_year(own))] if has_limit(own) else []),
                *([("Crews", number_cell(own.crews))] if own.crews else []),
                (
                    "Cost",
                    Cell(money(sweep, own.cost), note=series(list(map(named, own.depots)), 8)),
                ),
            ],
        )
        for own, view in zip(sweep.best_service, drawn, strict=False)
    ]


def _verdict(own: BestService) -> VerdictTag:
    is_kept = own.score.meets_service
    if is_kept and not has_limit(own) and not own.settings["on_time"]:
        return VerdictTag("No limit to keep", "good")
    return VerdictTag("Promise kept" if is_kept else "Promise broken", tone_of(is_kept))


def _title(sweep: Sweep, own: BestService) -> str:
    parts = [count(own.max_depots, "depot"), describe(own.settings, sweep.varied)]
    return ", ".join(filter(None, parts))


def _view(sweep: Sweep, own: BestService) -> View:
    on_time, uncovered = own.settings["on_time"] or 0.0, set(own.score.uncovered)
    return View(
        title=_title(sweep, own),
        pins=[
            Pin(**position_of(depot), badges=[Badge(str(number), GOOD)], facts=[])
            for number, depot in enumerate(sorted(own.depots, key=lambda d: -(d.lat or 0)), 1)
        ],
        dots=[
            Dot(
                **position_of(site),
                facts=[percent(p_late)],
                risk=risk_class(p_late, on_time),
                failed=site.id in uncovered,
            )
            for site, p_late in zip(sweep.sites, own.p_late, strict=True)
        ],
        dot_labels=("Chance late",),
        risks=risk_keys(on_time),
        failed_label="Not reached as promised",
    )
