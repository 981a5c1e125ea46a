"""The page of `simulate`."""

from dataclasses import replace

from georepair._text import amount, count, percent
from georepair.report.cells import (
    NOTHING,
    amounts,
    chance_cell,
    late_count,
    left_out_table,
    promise_terms,
    risk_cell,
    tone_of,
)
from georepair.report.charts import Axis, Bar, Chart, Point, Series, Swatch, Tick, round_axis
from georepair.report.colours import GOOD, INK, Badge, depot_badges, risk_class
from georepair.report.kinds.plan.charts import late_chart
from georepair.report.kinds.plan.view import plan_view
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
from georepair.report.phrases import named, yearly
from georepair.report.scene import Dot, Pin, Scene
from georepair.results.simulation import SimulatedSite, Simulation

_VERDICTS = {
    "kept": VerdictTag("Yearly promise kept", "good"),
    "broken": VerdictTag("Yearly promise broken", "bad"),
    "too_close_to_call": VerdictTag("Too close to call", "doubt"),
}
_NO_FAILURE = "no failure"
_MOST_DEPOTS_CHARTED = 12


def _scene(simulation: Simulation) -> Scene:
    plan = simulation.plan
    view = plan_view(plan)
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

    simulated = replace(
        view,
        pins=[simulated_pin(pin) for pin in view.pins if not pin.suggested],
        dots=[simulated_dot(dot) for dot in view.dots],
        dot_labels=["Late, simulated", *view.dot_labels],
        risk_title="Calls late, simulated",
        opens_on="Risk",
    )
    return Scene(ground=plan.geometry, views=[simulated])


def content(simulation: Simulation) -> Content:
    plan = simulation.plan
    badges = depot_badges(plan)
    return Content(
        title="Simulation of a depot plan",
        verdict=_VERDICTS[simulation.promise],
        figures=_figures(simulation),
        scene=_scene(simulation),
        map_intro="Sites are coloured by the share of their simulated calls that were late.",
        tables=[
            _depot_table(simulation, badges),
            _site_table(simulation, badges),
            left_out_table(plan),
        ],
        charts=[late_chart(plan, simulation.years_by_late), _depot_chart(simulation, badges)],
        terms=promise_terms(plan),
    )


def _figures(simulation: Simulation) -> list[KeyFigure]:
    plan = simulation.plan
    low, high = map(percent, simulation.p_within_max_late_ci)
    fewest, most = map(amount, simulation.mean_late_ci)
    below = len(simulation.sites_below_promise)
    return [
        KeyFigure(
            "Good years, simulated",
            percent(simulation.p_within_max_late),
            f"95% interval {low} to {high}, from {count(simulation.years, 'year')}",
            _VERDICTS[simulation.promise].tone,
        ),
        KeyFigure(
            "Good years, by the formula",
            percent(plan.p_within_max_late),
            f"{yearly(plan.service.max_late)}; {percent(plan.service.confidence)} promised",
        ),
        KeyFigure(
            "Late arrivals a year",
            amount(simulation.mean_late),
            f"95% interval {fewest} to {most}; the formula gives {amount(plan.expected_late)}",
        ),
        KeyFigure(
            "Sites late too often",
            f"{below:,} of {len(simulation.sites):,}",
            f"on time for less than {percent(plan.service.on_time)} of calls",
            tone_of(not below),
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
        points.append(Point(at, formula, f"By the formula: {late_count(formula)}"))
        ticks.append(Tick(at, badges[depot.id].text))
    highest = max(*(bar.height for bar in bars), *(point.y for point in points))
    which = "The depots" if len(worst) == len(expected) else f"The worst {len(worst)} depots"
    return Chart(
        title="Where the late arrivals fall",
        caption=f"{which}, numbered as in the table. A bar above its dot is lateness that the "
        "formula does not foresee.",
        x=Axis("Depot", -0.5, len(worst) - 0.5, ticks),
        y=round_axis("Late arrivals a year", 0, 1.05 * highest),
        bars=bars,
        series=[Series(INK, points, line="none")],
        legend=[Swatch("Simulated", GOOD), Swatch("The formula", INK, "dot")],
    )


def _depot_table(simulation: Simulation, badges: dict[str, Badge]) -> PageTable:
    planned = {depot.id: depot for depot in simulation.plan.depots}
    simulated = {depot.id: depot for depot in simulation.depots}
    most_late = max((depot.mean_late for depot in simulation.depots), default=0) or 1
    load = amounts(depot.load for depot in planned.values())
    rows = []
    for key, badge in badges.items():
        depot, played = planned[key], simulated[key]
        cells = [
            place_cell(depot, badge),
            Cell(load(depot.load), depot.load),
            chance_cell(played.waited_share),
            Cell(late_count(played.mean_late), played.mean_late, bar=played.mean_late / most_late),
            Cell(late_count(depot.expected_late), depot.expected_late),
        ]
        rows.append(Row(cells, depot=key))
    numbers = ("Calls a year", "Calls that waited", "Late a year, simulated", "By the formula")
    return PageTable(
        key="depots",
        title="Depots",
        intro="Crews are never busy here, so no call waits."
        if simulation.crews is None
        else f"Each depot has {count(simulation.crews, 'crew')}, and a repair takes "
        f"{amount(simulation.repair_minutes)} minutes. A call waits when every crew is out.",
        columns=[Column("Depot"), *(Column(label, numeric=True) for label in numbers)],
        rows=rows,
        shown=25,
    )


def _site_table(simulation: Simulation, badges: dict[str, Badge]) -> PageTable:
    plan = simulation.plan
    depots: dict[str | None, Cell] = {
        depot.id: place_cell(depot, badges[depot.id]) for depot in plan.depots
    }
    p_late = {site.id: site.p_late for site in plan.sites}
    below = set(simulation.sites_below_promise)

    def row(site: SimulatedSite) -> Row:
        cells = [
            place_cell(site),
            Cell(_NO_FAILURE, -1)
            if site.late_share is None
            else risk_cell(site.late_share, plan.service.on_time, site.id not in below),
            chance_cell(p_late[site.id]),
            Cell(f"{site.failures:,}", site.failures),
            depots.get(site.depot, Cell(NOTHING)),
        ]
        return Row(cells, site=site.id)

    numbers = ("Late, simulated", "By the formula", "Calls simulated")
    return PageTable(
        key="sites",
        title="Sites",
        intro=f"Riskiest first. A full bar is the {percent(1 - plan.service.on_time)} of late "
        "arrivals that a site is allowed.",
        columns=[Column("Site"), *(Column(n, numeric=True) for n in numbers), Column("Depot")],
        rows=[row(site) for site in sorted(simulation.sites, key=lambda s: -(s.late_share or 0))],
        shown=10,
        printed=20,
    )
