"""A simulation in plain sentences."""

from dataclasses import replace

from georepair._text import count, late_count, percent, series
from georepair.report.conditions import FREE_CREWS, Condition, closures, hours, present, traffic
from georepair.report.kind import TextTable
from georepair.report.kinds.plan import cases
from georepair.report.kinds.plan.crews import at_work
from georepair.report.kinds.simulation import replay
from georepair.report.phrases import InFigures, good_year, named, yearly
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation

_WORTH_SAYING = 1e-4


def forecast(plan: Plan) -> str:
    """Where the plan's own figures come from."""
    return "the plan" if plan.staffing else "the formula"


def promised(plan: Plan) -> str:
    is_shared = all(site.on_time is None for site in plan.sites)
    return f"{percent(plan.service.on_time)} of the time" if is_shared else "promised"


def sentences(simulation: Simulation) -> list[str]:
    plan, (low, high) = simulation.plan, simulation.p_within_max_late_ci
    verdict = {"kept": "holds", "broken": "is broken", "too_close_to_call": "is too close to call"}
    lines, subject = [], "The yearly promise"
    if simulation.replay:
        lines = [replay.headline(simulation.replay, plan.service.max_late)]
        lines += replay.sentences(simulation)
        subject = "In years such as the plan expects, the promise"
    lines += [
        f"{subject} {verdict[simulation.promise]}: "
        f"{percent(simulation.p_within_max_late)} of {count(simulation.years, 'simulated year')} "
        f"have {yearly(plan.service.max_late)}, against the "
        f"{percent(plan.service.confidence)} promised.",
        InFigures(
            f"The 95% interval is {percent(low)} to {percent(high)}; {forecast(plan)} gives "
            f"{good_year(plan)}."
        ),
        InFigures(
            f"A year has {late_count(simulation.mean_late)} late arrivals on average; "
            f"{forecast(plan)} gives {late_count(plan.expected_late)}."
        ),
        f"Of all calls, {percent(plan._on_time_share(simulation.mean_late))} are on time.",
    ]
    if simulation.promise == "too_close_to_call":
        lines.append("More simulated years (--years) may settle whether the promise holds.")
    if below := set(simulation.sites_below_promise):
        names = series([named(site) for site in simulation.sites if site.id in below], 3)
        lines.append(f"On time less than {promised(plan)}: {count(len(below), 'site')} ({names}).")
    busiest = max(simulation.depots, key=lambda depot: depot.waited_share)
    if busiest.waited_share >= _WORTH_SAYING:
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
        cases.condition(simulation.plan),
        _bad_days(simulation),
    )


def _crews(simulation: Simulation) -> Condition:
    if simulation.dispatch is None:
        return replace(FREE_CREWS, text="Taken to be always free; --repair-minutes plays them.")
    total = sum(depot.crews or 0 for depot in simulation.depots)
    crews = (
        f"{count(simulation.crews, 'crew')} a depot" if simulation.crews else f"{total:,} in all"
    )
    work = at_work(simulation.dispatch, simulation.repair_minutes, simulation.repairs_vary)
    return Condition("Crews", f"{crews}. {work}")


def _bad_days(simulation: Simulation) -> Condition | None:
    if not simulation.correlation:
        return None
    return Condition("Bad days", f"A day's trips are correlated at {simulation.correlation:g}.")


def table(simulation: Simulation) -> TextTable:
    rows = []
    for played, planned in zip(simulation.depots, simulation.plan.depots, strict=True):
        late = [late_count(played.mean_late), late_count(planned.expected_late)]
        crews = (
            [f"{played.crews:,}", percent(played.busy_share or 0)] if simulation.dispatch else []
        )
        rows.append([named(played), *late, percent(played.waited_share), *crews])
    planned_as = "As planned" if simulation.plan.staffing else "By formula"
    busy = ["Crews", "Busy"] * bool(simulation.dispatch)
    return TextTable(["Depot", "Late a year", planned_as, "Calls that wait", *busy], rows)
