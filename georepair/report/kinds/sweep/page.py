"""The page of `sweep`."""

import math
from collections.abc import Callable
from functools import partial

from georepair._text import amount, count, late_count, percent
from georepair.report.cells import (
    NOTHING,
    chance_cell,
    number_cell,
)
from georepair.report.colours import INK, Badge
from georepair.report.kinds.comparison.cards import card_legend
from georepair.report.kinds.sweep import service
from georepair.report.kinds.sweep.charts import (
    SETTINGS,
    cost_charts,
    costs_are_counts,
    describe,
    service_chart,
    setting_text,
    tightest_chart,
)
from georepair.report.money import money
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
from georepair.report.phrases import named, none_cheaper_than
from georepair.report.scene import Dot, Key, Pin, Scene, Spotlight, View, position_of
from georepair.results.sweep import RecurringDepot, Scenario, Sweep

# The least share of scenarios in each class, its colour, and its line in the legend.
_RECURRENCE = (
    (0.75, "#08306b", "In three plans of four, or more"),
    (0.5, "#2171b5", "In half or more"),
    (0.25, "#86bcdc", "In a quarter or more"),
    (0.0, "#deebf7", "In fewer"),
)
_MOST_BADGES = 18
_OTHER = Badge("•", INK)


def _scene(sweep: Sweep, by_count: list[View]) -> Scene:
    plans = len(_feasible(sweep))
    pins = [
        Pin(
            **position_of(depot),
            badges=[_badge(depot)],
            facts=[("Opened in", f"{depot.scenarios:,} of {count(plans, 'plan')}")],
        )
        for depot in sweep.recurring
    ]
    recurring = {depot.id for depot in sweep.recurring}
    chosen = [*sweep._tightest_depots, *(d for own in sweep.best_service for d in own.depots)]
    others = {depot.id: depot for depot in chosen if depot.id not in recurring}
    pins += [Pin(**position_of(depot), badges=[_OTHER], facts=[]) for depot in others.values()]
    first_by_count, plain = (1, 0) if sweep.varied else (0, len(by_count))
    view = View(
        title="Recurring depots",
        pins=pins,
        on_demand=list(others),
        dots=[Dot(**position_of(site)) for site in sweep.sites],
        keys=[Key(badge=Badge("", colour), text=text) for _, colour, text in _RECURRENCE],
        most_badges=_commonest(sweep),
    )
    spotlights = [
        Spotlight(
            id=str(index),
            title=describe(scenario.settings, sweep.varied or ["deadline"]),
            facts=[("Depots", f"{len(scenario.depots):,}"), ("Cost", money(sweep, scenario.cost))],
            depots=scenario.depots,
            view=plain,
        )
        for index, scenario in enumerate(sweep.scenarios)
        if scenario.cost is not None
    ]
    spotlights += service.spotlights(sweep, first_by_count, plain)
    spotlights += [
        Spotlight(
            id=f"tightest-{index}",
            title=f"The tightest deadline of {count(answer.max_depots, 'depot')}",
            facts=[("Deadline", setting_text("deadline", answer.deadline))],
            depots=answer.depots,
            view=plain,
        )
        for index, answer in enumerate(sweep.tightest)
        if answer.depots
    ]
    return Scene(
        ground=sweep.geometry,
        views=[*by_count, view] if not sweep.varied else [view, *by_count],
        spotlights=spotlights,
    )


def content(sweep: Sweep) -> Content:
    by_count = service.views(sweep)
    charts = [service_chart(sweep), *cost_charts(sweep), tightest_chart(sweep)]
    settings = sweep.scenarios[0].settings if sweep.scenarios else {}
    fixed = [name for name in settings if name not in sweep.varied]
    return Content(
        title="Service against depots" if by_count else "Cost against the promise",
        verdict=VerdictTag("Stopped early", "doubt") if sweep.interrupted else None,
        figures=_figures(sweep) if sweep.varied or not by_count else service.figures(sweep),
        scene=_scene(sweep, by_count),
        cards=service.cards(sweep, by_count),
        card_legend=card_legend(by_count),
        map_intro="Choose a plan to see it. " * bool(by_count)
        + "Recurring depots are all that some scenario opens, each with its number of plans.",
        tables=[
            service.table(sweep),
            _scenario_table(sweep),
            _tightest_table(sweep),
            _recurring_table(sweep),
        ],
        charts=[chart for chart in charts if chart],
        terms=[(SETTINGS[name], setting_text(name, settings[name])) for name in fixed],
        terms_title="The same in every scenario",
        charts_first=True,
    )


def _feasible(sweep: Sweep) -> list[Scenario]:
    return [scenario for scenario in sweep.scenarios if scenario.cost is not None]


def _badge(depot: RecurringDepot) -> Badge:
    colour = next(colour for least, colour, _ in _RECURRENCE if depot.share >= least)
    return Badge(f"{depot.scenarios}×", colour)


def _commonest(sweep: Sweep) -> int:
    """How many depots get a badge: if it can be helped, not just some of a tie."""
    if len(sweep.recurring) <= _MOST_BADGES:
        return _MOST_BADGES
    first_without = sweep.recurring[_MOST_BADGES].scenarios
    return sum(depot.scenarios > first_without for depot in sweep.recurring) or _MOST_BADGES


def _range(values: list[float], write: Callable[[float], str] = amount) -> str:
    low, high = write(min(values)), write(max(values))
    return low if low == high else f"{low} to {high}"


def _figures(sweep: Sweep) -> list[KeyFigure]:
    feasible = _feasible(sweep)
    proven = sum(scenario.status == "optimal" for scenario in feasible)
    note = f"{len(feasible):,} with a plan, {proven:,} proven cheapest"
    if undecided := sum(scenario.status == "undecided" for scenario in sweep.scenarios):
        note += f", {undecided:,} undecided"
    figures = [KeyFigure("Scenarios", f"{len(sweep.scenarios):,}", note)]
    if feasible:
        span = "from the easiest scenario to the hardest"
        figures.append(KeyFigure("Depots", _range([len(one.depots) for one in feasible]), span))
        if not costs_are_counts(sweep):
            costs = _range([one.cost or 0 for one in feasible], partial(money, sweep))
            figures.append(KeyFigure("Cost", costs, span))
    if sweep.recurring:
        best = max(sweep.recurring, key=lambda depot: depot.scenarios)
        value = f"{best.scenarios:,} of {len(feasible):,}"
        figures.append(KeyFigure("Most chosen depot", value, f"plans open {named(best)}"))
    return figures


def _setting_cell(name: str, value: float | None) -> Cell:
    return Cell(setting_text(name, value), value or 0)


def _outcome_cells(sweep: Sweep, scenario: Scenario, dearest: float) -> list[Cell]:
    if scenario.cost is None:
        blank = Cell(NOTHING, math.inf)
        if scenario.status == "undecided":
            return [*[blank] * 5, Cell("Undecided", note=scenario.note, tone="doubt")]
        return [*[blank] * 5, Cell("No plan", note=scenario.note, tone="bad")]
    late, chance = scenario.expected_late or 0, scenario.p_within_max_late or 0
    proof = "Not proven cheapest"
    if scenario.status == "optimal":
        proof = "Proven cheapest"
    elif scenario.lower_bound:
        proof += f", but {none_cheaper_than(sweep, scenario.lower_bound)}"
    return [
        number_cell(len(scenario.depots)),
        Cell(money(sweep, scenario.cost), scenario.cost, bar=scenario.cost / dearest),
        Cell(late_count(late), late),
        chance_cell(scenario.on_time_share or 0),
        chance_cell(chance),
        Cell(proof, note=scenario.note),
    ]


def _scenario_table(sweep: Sweep) -> PageTable:
    shown = sweep.varied or ("deadline",)
    dearest = max((scenario.cost or 0 for scenario in sweep.scenarios), default=0) or 1
    rows = [
        Row(
            [
                *(_setting_cell(name, scenario.settings[name]) for name in shown),
                *_outcome_cells(sweep, scenario, dearest),
            ],
            spotlight=None if scenario.cost is None else str(index),
        )
        for index, scenario in enumerate(sweep.scenarios)
    ]
    numbers = [
        *(SETTINGS[name] for name in shown),
        "Depots",
        "Cost",
        "Late a year",
        "Calls on time",
        "Good year",
    ]
    return PageTable(
        key="scenarios",
        title="Scenarios",
        intro="The cheapest plan found for each combination of settings.",
        columns=[*(Column(label, numeric=True) for label in numbers), Column("Result")],
        rows=rows,
        shown=25,
    )


def _tightest_table(sweep: Sweep) -> PageTable:
    shown = [name for name in sweep.varied if name != "deadline"]
    rows = [
        Row(
            [
                number_cell(answer.max_depots),
                *(_setting_cell(name, answer.settings[name]) for name in shown),
                Cell("none" if answer.proven else "none found", math.inf, tone="bad")
                if answer.deadline is None
                else Cell(f"{answer.deadline:,.2f} min", answer.deadline),
                Cell("Proven" if answer.proven else "Not proven: the search ran out of time"),
            ],
            spotlight=f"tightest-{index}" if answer.depots else None,
        )
        for index, answer in enumerate(sweep.tightest)
    ]
    numbers = ["Depots, at most", *(SETTINGS[name] for name in shown), "Tightest deadline"]
    return PageTable(
        key="tightest",
        title="The tightest deadline",
        intro="The least deadline that so many depots can keep.",
        columns=[*(Column(label, numeric=True) for label in numbers), Column("Result")],
        rows=rows,
    )


def _recurring_table(sweep: Sweep) -> PageTable:
    rows = [
        Row(
            [
                place_cell(depot, _badge(depot)),
                number_cell(depot.scenarios),
                Cell(percent(depot.share), depot.share, bar=depot.share),
            ],
            depot=depot.id,
        )
        for depot in sweep.recurring
    ]
    return PageTable(
        key="depots",
        title="Depots that recur",
        intro="A place that most scenarios choose is a safe one to commit to first.",
        columns=[Column("Depot"), Column("Plans", numeric=True), Column("Share", numeric=True)],
        rows=rows,
        shown=10,
        printed=20,
    )
