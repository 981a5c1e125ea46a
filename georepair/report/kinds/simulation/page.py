"""The page of `simulate`."""

from dataclasses import replace

from georepair._text import count, late_count, percent
from georepair.report import priorities
from georepair.report.cells import (
    NOTHING,
    amounts,
    chance_cell,
    left_out_table,
    promise_terms,
    risk_cell,
    tone_of,
)
from georepair.report.charts import Axis, Bar, Chart, Point, Series, Swatch, Tick, round_axis
from georepair.report.colours import GOOD, INK, Badge, depot_badges, risk_class
from georepair.report.contract import has_fines, has_limit, priority_terms, promises, risks
from georepair.report.kinds.plan.charts import late_chart
from georepair.report.kinds.plan.view import plan_view
from georepair.report.kinds.simulation import replay
from georepair.report.kinds.simulation.match import page as match
from georepair.report.kinds.simulation.match.wording import verdict as match_verdict
from georepair.report.kinds.simulation.wording import (
    fines,
    forecast,
    model_test,
    other_breaches,
    promised,
)
from georepair.report.money import money
from georepair.report.parts import (
    Cell,
    ColumnOf,
    Content,
    KeyFigure,
    PageTable,
    Row,
    VerdictTag,
    grid,
    place_cell,
)
from georepair.report.phrases import good_year, late_too_often, named, yearly_limit
from georepair.report.scene import Dot, Pin, Scene, View
from georepair.results.simulation import SimulatedDepot, SimulatedSite, Simulation

_VERDICTS = {
    "kept": VerdictTag("Yearly promise kept", "good"),
    "broken": VerdictTag("Yearly promise broken", "bad"),
    "too_close_to_call": VerdictTag("Too close to call", "doubt"),
}
_NO_FAILURE = "no failure"
_MOST_DEPOTS_CHARTED = 12
# Beside the charts of observed arrivals, fewer weeks than these are not worth one.
_FEWEST_WEEKS = 4
_CREW_COLUMNS: tuple[ColumnOf[SimulatedDepot], ...] = (
    ColumnOf("Crews", lambda d: Cell(f"{d.crews:,}", d.crews)),
    ColumnOf("Busy", lambda d: Cell(percent(d.busy_share or 0), d.busy_share)),
)
_HELPED = ColumnOf[SimulatedDepot]("Calls a neighbour took", lambda d: chance_cell(d.helped_share))


def _view(simulation: Simulation) -> View:
    plan = simulation.plan
    view = plan_view(plan, "Simulated years")
    sites = {site.id: site for site in simulation.sites}
    depots = {depot.id: depot for depot in simulation.depots}
    below = set(simulation.sites_below_promise)

    def simulated_dot(dot: Dot) -> Dot:
        if dot.left_out:
            return dot
        share = sites[dot.id].late_share
        return replace(
            dot,
            facts=[_NO_FAILURE if share is None else percent(share), *dot.facts],
            risk=risk_class(share or 0, plan.service.on_time),
            failed=dot.id in below,
        )

    def simulated_pin(pin: Pin) -> Pin:
        facts = [
            ("Late a year, simulated", late_count(depots[pin.id].mean_late)),
            ("Calls that waited", percent(depots[pin.id].waited_share)),
        ]
        return replace(pin, facts=[*facts, *pin.facts])

    return replace(
        view,
        pins=[simulated_pin(pin) for pin in view.pins if not pin.suggested],
        dots=[simulated_dot(dot) for dot in view.dots],
        dot_labels=["Late, simulated", *view.dot_labels],
        risk_title="Calls late, simulated",
        opens_on="Risk",
    )


def content(simulation: Simulation) -> Content:
    plan, replayed, test = simulation.plan, simulation.replay, model_test(simulation)
    badges = depot_badges(plan)
    tables = [
        priorities.table(simulation.priorities),
        _depot_table(simulation, badges),
        _site_table(simulation, badges),
        left_out_table(plan),
    ]
    charts = [late_chart(plan, simulation.years_by_late), _depot_chart(simulation, badges)]
    if replayed:
        tables.insert(0, replay.priority_table(replayed))
    if replayed and (not replayed.match or len(replayed.late_by_week) >= _FEWEST_WEEKS):
        charts.append(replay.chart(replayed))
    if replayed and replayed.match:
        tables[:0] = match.tables(replayed.match, badges)
        charts[:0] = match.charts(plan, replayed.match)
    misses = match.views(plan, test, badges) if test else []
    return Content(
        title="Does the model match the log?" if test else "Simulation of a depot plan",
        verdict=_verdict(simulation),
        figures=_figures(simulation),
        scene=Scene(ground=plan.geometry, views=[*misses, _view(simulation)]),
        map_intro=match.MAP_INTRO
        if misses
        else "Sites are coloured by the share of their simulated calls that were late.",
        tables=tables,
        charts=charts,
        charts_first=bool(test),
        terms=promise_terms(plan),
    )


def _verdict(simulation: Simulation) -> VerdictTag | None:
    plan, below = simulation.plan, len(simulation.sites_below_promise)
    if test := model_test(simulation):
        return match_verdict(test)
    if simulation.replay:
        return replay.verdict(simulation.replay, plan)
    if not has_limit(plan):
        if not simulation.meets_service:
            return VerdictTag("Promise broken", "bad")
        return None if promises(plan) == {0} else VerdictTag("Promise kept", "good")
    verdict = _VERDICTS[simulation.promise]
    if simulation.promise != "kept":
        return verdict
    if below:
        return VerdictTag(f"{verdict.text}, but {late_too_often(below)}", "doubt")
    if other_breaches(simulation):
        return VerdictTag(f"{verdict.text}, but another rule is not", "doubt")
    if plan.left_out:
        return VerdictTag(
            f"{verdict.text}, but {count(len(plan.left_out), 'site')} left out", "doubt"
        )
    return verdict


def _figures(simulation: Simulation) -> list[KeyFigure]:
    plan, replayed = simulation.plan, simulation.replay
    if replayed and replayed.match:
        return [*match.figures(replayed, replayed.match), replay.figure(replayed, plan)]
    fewest, most = map(late_count, simulation.mean_late_ci)
    below = len(simulation.sites_below_promise)
    figures = _good_years(simulation) if has_limit(plan) else []
    if replayed:
        figures = [replay.figure(replayed, plan), *figures[:1]]
    figures.append(
        KeyFigure(
            "Late arrivals a year",
            late_count(simulation.mean_late),
            f"95% interval {fewest} to {most}; "
            f"{forecast(plan)} gives {late_count(plan.expected_late)}",
        )
    )
    if has_fines(plan) and not has_limit(plan):
        note = f"{forecast(plan)} gives {money(simulation, plan.expected_fines)}"
        figures.append(KeyFigure("Fines a year", money(simulation, fines(simulation)), note))
    if below or promises(plan) != {0}:
        figures.append(
            KeyFigure(
                "Sites late too often",
                f"{below:,} of {len(simulation.sites):,}",
                f"on time less than {promised(plan)}",
                tone_of(not below),
            )
        )
    return figures


def _good_years(simulation: Simulation) -> list[KeyFigure]:
    plan, (low, high) = simulation.plan, map(percent, simulation.p_within_max_late_ci)
    return [
        KeyFigure(
            "Good years, simulated",
            percent(simulation.p_within_max_late),
            f"95% interval {low} to {high}, from {count(simulation.years, 'year')}",
            _VERDICTS[simulation.promise].tone,
        ),
        KeyFigure(
            f"Good years, by {forecast(plan)}",
            good_year(plan),
            f"{yearly_limit(plan)}; {percent(plan.service.confidence)} promised",
        ),
    ]


def _depot_chart(simulation: Simulation, badges: dict[str, Badge]) -> Chart:
    expected = {depot.id: depot.expected_late for depot in simulation.plan.depots}
    worst = sorted(simulation.depots, key=lambda depot: -depot.mean_late)[:_MOST_DEPOTS_CHARTED]
    bars, points, ticks = [], [], []
    for at, depot in enumerate(worst):
        tip = f"{named(depot)}: {late_count(depot.mean_late)}"
        bars.append(Bar(at - 0.45, at + 0.45, depot.mean_late, GOOD, tip))
        formula = expected[depot.id]
        points.append(Point(at, formula, f"As planned: {late_count(formula)}"))
        ticks.append(Tick(at, badges[depot.id].text))
    highest = max(*(bar.height for bar in bars), *(point.y for point in points))
    which = "The depots" if len(worst) == len(expected) else f"The worst {len(worst)} depots"
    return Chart(
        title="Where the late arrivals fall",
        caption=f"{which}, numbered as in the table. A bar above its dot is lateness that "
        f"{forecast(simulation.plan)} does not foresee.",
        x=Axis("Depot", -0.5, len(worst) - 0.5, ticks),
        y=round_axis("Late arrivals a year", 0, 1.05 * highest),
        bars=bars,
        series=[Series(INK, points, line="none")],
        legend=[
            Swatch("Simulated", GOOD),
            Swatch(forecast(simulation.plan).capitalize(), INK, "dot"),
        ],
    )


def _depot_table(simulation: Simulation, badges: dict[str, Badge]) -> PageTable:
    planned = {depot.id: depot for depot in simulation.plan.depots}
    simulated = {depot.id: depot for depot in simulation.depots}
    most_late = max((depot.mean_late for depot in simulation.depots), default=0) or 1
    load = amounts(depot.load for depot in planned.values())
    is_busy = simulation.dispatch is not None
    columns, cells = grid(
        [simulated[key] for key in badges],
        [
            ColumnOf("Depot", lambda d: place_cell(d, badges[d.id]), numeric=False),
            ColumnOf("Calls a year", lambda d: Cell(load(planned[d.id].load), planned[d.id].load)),
            *(_CREW_COLUMNS if is_busy else ()),
            _HELPED if simulation.dispatch == "nearest" else None,
            ColumnOf("Calls that waited", lambda d: chance_cell(d.waited_share)),
            ColumnOf("Late a year, simulated", lambda d: _late(d.mean_late, most_late)),
            ColumnOf(
                f"By {forecast(simulation.plan)}", lambda d: _late(planned[d.id].expected_late)
            ),
        ],
    )
    return PageTable(
        key="depots",
        title="Depots",
        intro="Calls and late arrivals are those of a depot's own sites, whoever goes."
        if is_busy
        else "Crews are never busy here, so no call waits.",
        columns=columns,
        rows=[Row(row, depot=key) for key, row in zip(badges, cells, strict=True)],
        shown=25,
    )


def _late(late: float, full_bar: float | None = None) -> Cell:
    return Cell(late_count(late), late, bar=full_bar and late / full_bar)


def _site_table(simulation: Simulation, badges: dict[str, Badge]) -> PageTable:
    plan = simulation.plan
    depots: dict[str | None, Cell] = {
        depot.id: place_cell(depot, badges[depot.id]) for depot in plan.depots
    }
    planned, below = {site.id: site for site in plan.sites}, set(simulation.sites_below_promise)
    in_replay = (
        dict(zip(planned, simulation.replay.late_by_site, strict=True)) if simulation.replay else {}
    )

    def late_share(site: SimulatedSite) -> Cell:
        if site.late_share is None:
            return Cell(_NO_FAILURE, -1)
        # The share is of all priorities, so what they are allowed is pooled too.
        pairs = zip(risks(plan, planned[site.id]), priority_terms(plan), strict=True)
        on_time = sum(risk.on_time * own.share for risk, own in pairs)
        return risk_cell(site.late_share, on_time, site.id not in below)

    riskiest_first = sorted(simulation.sites, key=lambda site: -(site.late_share or 0))
    shown: list[ColumnOf[SimulatedSite] | None] = [
        ColumnOf("Site", place_cell, numeric=False),
        ColumnOf("Late, simulated", late_share),
        ColumnOf(f"By {forecast(plan)}", lambda s: chance_cell(planned[s.id].p_late)),
        ColumnOf("Calls simulated", lambda s: Cell(f"{s.failures:,}", s.failures)),
        ColumnOf("Late in the replay", lambda s: _late(in_replay[s.id])) if in_replay else None,
        ColumnOf("Depot", lambda s: depots.get(s.depot, Cell(NOTHING)), numeric=False),
    ]
    columns, cells = grid(riskiest_first, shown)
    return PageTable(
        key="sites",
        title="Sites",
        intro="Riskiest first. A full bar is the share of late arrivals that a site is allowed.",
        columns=columns,
        rows=[Row(row, site=site.id) for site, row in zip(riskiest_first, cells, strict=True)],
        shown=10,
        printed=20,
    )
