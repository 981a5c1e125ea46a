"""The page of `sweep`."""

import math
from functools import partial

from georepair._text import count, percent, setting_name
from georepair.options.tables import parse_priorities
from georepair.report.cells import (
    number_cell,
)
from georepair.report.colours import INK, Badge
from georepair.report.contract import quoted
from georepair.report.kinds.comparison.cards import card_legend
from georepair.report.kinds.sweep import scenarios, service
from georepair.report.kinds.sweep.charts import (
    SETTINGS,
    cost_charts,
    costs_are_counts,
    describe,
    service_chart,
    setting_text,
    tightest_chart,
)
from georepair.report.kinds.sweep.terms import budget, has_fines, has_limit, with_plans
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
from georepair.report.phrases import by_shift, named, span
from georepair.report.scene import Dot, Facts, Key, Pin, Scene, Spotlight, View, position_of
from georepair.results.sweep import RecurringDepot, Scenario, Sweep

# The least share of scenarios in each class, its colour, and its line in the legend.
_RECURRENCE = (
    (0.75, "#08306b", "In three plans of four, or more"),
    (0.5, "#2171b5", "In half or more"),
    (0.25, "#86bcdc", "In a quarter or more"),
    (0.0, "#deebf7", "In fewer"),
)
_MOST_BADGES = 18
_MOST_FIGURES = 4
_OTHER = Badge("•", INK)


def _scene(sweep: Sweep, by_count: list[View]) -> Scene:
    plans = len(with_plans(sweep))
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
            facts=[
                ("Depots", f"{len(scenario.depots):,}"),
                *_crew_facts(scenario),
                ("Cost", money(sweep, scenario.cost)),
            ],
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


def _crew_facts(scenario: Scenario) -> Facts:
    if scenario.crews is None:
        return []
    return [("Crews", by_shift(scenario.shifts) if scenario.shifts else f"{scenario.crews:,}")]


def _fixed_terms(sweep: Sweep) -> list[tuple[str, str]]:
    """A setting that every priority replaces with its own is left out."""
    made, settings = sweep.provenance, sweep.scenarios[0].settings if sweep.scenarios else {}
    priorities = parse_priorities(made.settings.get("priorities"))
    stated = {name: setting_text(name, own) for name, own in settings.items()}
    if priorities:  # the scenario holds the sum of their limits
        asked = made.settings.get("max_late")
        stated["max_late"] = f"{asked[0] if isinstance(asked, list) else asked} for each priority"
    if "delay" not in made.settings and "failures" in made.settings:
        stated["delay"] = "as in the log"
    if not any(map(has_limit, sweep.scenarios)):
        stated.pop("max_late", None)
        stated.pop("confidence", None)
    terms = [
        (SETTINGS[name], text)
        for name, text in stated.items()
        if name not in sweep.varied
        and not (priorities and all(name in own.settings for own in priorities))
    ]
    for name, title in (("fine", "Fine for a late arrival"), ("budget", "Budget")):
        if made.settings.get(name):
            terms.append((title, money(sweep, made.settings[name])))
    for own in priorities:
        said = [
            f"{setting_name(name)} {_stated(sweep, name, value)}"
            for name, value in own.settings.items()
        ]
        terms.append((f"Priority {quoted(own.name)}", ", ".join(said) or "as above"))
    return terms


def _stated(sweep: Sweep, name: str, value: float | str) -> str:
    if isinstance(value, str):
        return value
    return money(sweep, value) if name == "fine" else setting_text(name, value)


def content(sweep: Sweep) -> Content:
    by_count = service.views(sweep)
    title = "Cost against the promise" if budget(sweep) is None else "Service for a budget"
    charts = [service_chart(sweep), *cost_charts(sweep), tightest_chart(sweep)]
    return Content(
        title="Service against depots" if by_count else title,
        verdict=VerdictTag("Stopped early", "doubt") if sweep.interrupted else None,
        figures=_figures(sweep) if sweep.varied or not by_count else service.figures(sweep),
        scene=_scene(sweep, by_count),
        cards=service.cards(sweep, by_count),
        card_legend=card_legend(by_count),
        map_intro="Choose a plan to see it. " * bool(by_count)
        + "Recurring depots are all that some scenario opens, each with its number of plans.",
        tables=[
            service.table(sweep),
            scenarios.table(sweep),
            *filter(None, [scenarios.cost_table(sweep)]),
            _tightest_table(sweep),
            _recurring_table(sweep),
        ],
        charts=[chart for chart in charts if chart],
        terms=_fixed_terms(sweep),
        terms_title="The same in every scenario",
        charts_first=True,
    )


def _badge(depot: RecurringDepot) -> Badge:
    colour = next(colour for least, colour, _ in _RECURRENCE if depot.share >= least)
    return Badge(f"{depot.scenarios}×", colour)


def _commonest(sweep: Sweep) -> int:
    """How many depots get a badge: if it can be helped, not just some of a tie."""
    if len(sweep.recurring) <= _MOST_BADGES:
        return _MOST_BADGES
    first_without = sweep.recurring[_MOST_BADGES].scenarios
    return sum(depot.scenarios > first_without for depot in sweep.recurring) or _MOST_BADGES


def _figures(sweep: Sweep) -> list[KeyFigure]:
    feasible = with_plans(sweep)
    proven = sum(scenario.status == "optimal" for scenario in feasible)
    note = f"{len(feasible):,} with a plan, {proven:,} proven cheapest"
    if budget(sweep) is not None:
        kept = sum(bool(scenario.meets_service) for scenario in feasible)
        note = f"{kept:,} with the promise kept, {proven:,} proven the best service"
    if undecided := sum(scenario.status == "undecided" for scenario in sweep.scenarios):
        note += f", {undecided:,} undecided"
    figures = [KeyFigure("Scenarios", f"{len(sweep.scenarios):,}", note)]
    if feasible:
        note = "over the scenarios with a plan"
        figures.append(KeyFigure("Depots", span([len(one.depots) for one in feasible]), note))
        if feasible[0].crews is not None:
            figures.append(KeyFigure("Crews", span([one.crews or 0 for one in feasible]), note))
        if not costs_are_counts(sweep):
            costs = span([one.cost or 0 for one in feasible], partial(money, sweep))
            figures.append(
                KeyFigure("Cost with fines" if has_fines(sweep) else "Cost", costs, note)
            )
    if sweep.recurring and len(figures) < _MOST_FIGURES:
        best = max(sweep.recurring, key=lambda depot: depot.scenarios)
        value = f"{best.scenarios:,} of {len(feasible):,}"
        figures.append(KeyFigure("Most chosen depot", value, f"plans open {named(best)}"))
    return figures


def _tightest_table(sweep: Sweep) -> PageTable:
    shown = [name for name in sweep.varied if name != "deadline"]
    rows = [
        Row(
            [
                number_cell(answer.max_depots),
                *(scenarios.setting_cell(answer.settings, name) for name in shown),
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
