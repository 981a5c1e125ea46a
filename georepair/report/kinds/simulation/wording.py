"""A simulation in plain sentences."""

from dataclasses import replace

from georepair._text import amount, count, percent, series
from georepair.report.conditions import FREE_CREWS, Condition, closures, hours, present, traffic
from georepair.report.kind import TextTable
from georepair.report.phrases import InFigures, named, yearly
from georepair.results.simulation import Simulation


def sentences(simulation: Simulation) -> list[str]:
    plan, (low, high) = simulation.plan, simulation.p_within_max_late_ci
    verdict = {"kept": "holds", "broken": "is broken", "too_close_to_call": "is too close to call"}
    lines = [
        f"The yearly promise {verdict[simulation.promise]}: "
        f"{percent(simulation.p_within_max_late)} of {count(simulation.years, 'simulated year')} "
        f"have {yearly(plan.service.max_late)}, against the "
        f"{percent(plan.service.confidence)} promised.",
        InFigures(
            f"The 95% interval is {percent(low)} to {percent(high)}; the formula gives "
            f"{percent(plan.p_within_max_late)}."
        ),
        InFigures(
            f"A year has {amount(simulation.mean_late)} late arrivals on average; the formula "
            f"gives {amount(plan.expected_late)}."
        ),
    ]
    if below := set(simulation.sites_below_promise):
        names = series([named(site) for site in simulation.sites if site.id in below], 3)
        lines.append(
            f"On time less than {percent(plan.service.on_time)} of the time: "
            f"{count(len(below), 'site')} ({names})."
        )
    busiest = max(simulation.depots, key=lambda depot: depot.waited_share)
    if busiest.waited_share:
        lines.append(
            f"Calls wait most at {named(busiest)}, where {percent(busiest.waited_share)} find no "
            "crew free."
        )
    return lines


def conditions(simulation: Simulation) -> list[Condition]:
    made = simulation.plan.provenance
    return present(
        traffic(made),
        hours(made),
        _crews(simulation),
        closures(made, simulation.plan.geometry),
        _bad_days(simulation),
    )


def _crews(simulation: Simulation) -> Condition:
    if simulation.crews is None:
        return replace(FREE_CREWS, text="Taken to be always free; --repair-minutes plays them.")
    return Condition(
        "Crews",
        f"{count(simulation.crews, 'crew')} a depot, busy for the round trip and "
        f"{amount(simulation.repair_minutes)} minutes of repair.",
    )


def _bad_days(simulation: Simulation) -> Condition | None:
    if not simulation.correlation:
        return None
    return Condition("Bad days", f"A day's trips are correlated at {simulation.correlation:g}.")


def table(simulation: Simulation) -> TextTable:
    rows = []
    for played, planned in zip(simulation.depots, simulation.plan.depots, strict=True):
        late = [f"{played.mean_late:.3f}", f"{planned.expected_late:.3f}"]
        rows.append([named(played), *late, percent(played.waited_share)])
    return TextTable(["Depot", "Late a year", "By formula", "Calls that wait"], rows)
