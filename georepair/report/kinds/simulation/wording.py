"""A simulation in plain sentences."""

from dataclasses import replace

from georepair._text import count, late_count, percent
from georepair.report import priorities
from georepair.report.conditions import (
    FREE_CREWS,
    Condition,
    closures,
    far_trips,
    hours,
    present,
    traffic,
)
from georepair.report.contract import has_fines, has_limit, priority_terms, promises
from georepair.report.kind import TextTable
from georepair.report.kinds.plan import cases
from georepair.report.kinds.plan.crews import at_work, shifts_condition
from georepair.report.kinds.simulation import replay
from georepair.report.kinds.simulation.match import wording as match
from georepair.report.money import money
from georepair.report.phrases import InFigures, good_year, named, yearly_limit
from georepair.results.match import Match
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation

_WORTH_SAYING = 1e-4


def forecast(plan: Plan) -> str:
    """Where the plan's own figures come from."""
    return "the plan" if plan.staffing else "the formula"


def promised(plan: Plan) -> str:
    shares = promises(plan)
    return f"{percent(shares.pop())} of the time" if len(shares) == 1 else "promised"


def model_test(simulation: Simulation) -> Match | None:
    """The comparison with observed arrivals, where it tests the model and so leads the report."""
    found = simulation.replay.match if simulation.replay else None
    return None if found is None or found.is_other_fleet else found


def other_breaches(simulation: Simulation) -> list[str]:
    """The yearly promise has sentences of its own."""
    return [line for line in simulation.breaches if not line.startswith("The yearly promise is")]


def fines(simulation: Simulation) -> float:
    """A year's, on average."""
    if simulation.priorities:
        return sum(own.fine * own.expected_late for own in simulation.priorities)
    return priority_terms(simulation.plan)[0].fine * simulation.mean_late


def sentences(simulation: Simulation) -> list[str]:
    plan, replayed = simulation.plan, simulation.replay
    if replayed is None:
        return _of_the_years(simulation)
    lines = [replay.headline(replayed, plan), *replay.sentences(simulation, replayed)]
    if replayed.match is None:
        return lines + _of_the_years(simulation)
    compared = match.sentences(plan, replayed, replayed.match)
    if model_test(simulation):
        lines = [match.headline(replayed, replayed.match), *compared, *lines]
    else:
        lines[1:1] = compared
    return lines + _of_the_years(simulation)


def _of_the_years(simulation: Simulation) -> list[str]:
    plan, years = simulation.plan, count(simulation.years, "simulated year")
    late = (
        f"{late_count(simulation.mean_late)} late arrivals on average; {forecast(plan)} gives "
        f"{late_count(plan.expected_late)}."
    )
    lines = [f"Late arrivals have no yearly limit. The {years} have {late}"]
    if has_limit(plan):
        lines = [*_of_the_promise(simulation), InFigures(f"A year has {late}")]
    lines += other_breaches(simulation)
    if has_fines(plan):
        lines.append(
            f"Fines come to {money(simulation, fines(simulation))} a year; {forecast(plan)} gives "
            f"{money(simulation, plan.expected_fines)}."
        )
    # Beside a replay's own figures, these must say which calls they are of.
    whose = "the simulated years'" if simulation.replay else "all"
    lines.append(
        f"Of {whose} calls, {percent(plan._on_time_share(simulation.mean_late))} are on time."
    )
    if simulation.replay is None:
        lines += priorities.sentences(simulation.priorities)
        lines += priorities.response_in_words(simulation.mean_response, simulation.p90_response)
    busiest = max(simulation.depots, key=lambda depot: depot.waited_share)
    if busiest.waited_share >= _WORTH_SAYING:
        lines.append(
            f"Calls wait most at {named(busiest)}, where {percent(busiest.waited_share)} find no "
            "crew free."
        )
    return lines


def _of_the_promise(simulation: Simulation) -> list[str]:
    plan, (low, high) = simulation.plan, simulation.p_within_max_late_ci
    verdict = {"kept": "holds", "broken": "is broken", "too_close_to_call": "is too close to call"}
    subject = "The yearly promise"
    if simulation.replay:
        subject = "In years such as the plan expects, the promise"
    lines = [
        f"{subject} {verdict[simulation.promise]}: "
        f"{percent(simulation.p_within_max_late)} of {count(simulation.years, 'simulated year')} "
        f"have {yearly_limit(plan)}, against the {percent(plan.service.confidence)} promised.",
        InFigures(
            f"The 95% interval is {percent(low)} to {percent(high)}; {forecast(plan)} gives "
            f"{good_year(plan)}."
        ),
    ]
    if simulation.promise == "too_close_to_call":
        lines.append("More simulated years (--years) may settle whether the promise holds.")
    return lines


def conditions(simulation: Simulation) -> list[Condition]:
    made = simulation.plan.provenance
    return present(
        traffic(made),
        far_trips(simulation.plan.far_trips),
        hours(made),
        _crews(simulation),
        shifts_condition(simulation.plan),
        closures(made, simulation.plan.geometry),
        cases.condition(simulation.plan),
        _bad_days(simulation),
    )


def _crews(simulation: Simulation) -> Condition:
    if simulation.dispatch is None:
        return replace(FREE_CREWS, text="Taken to be always free; --repair-minutes plays them.")
    total = sum(depot.crews or 0 for depot in simulation.depots)
    plan, crews = simulation.plan, f"{total:,} in all"
    if simulation.crews:
        each = " on each shift" if shifts_condition(plan) else ""
        crews = f"{count(simulation.crews, 'crew')} a depot{each}"
    work = at_work(simulation.dispatch, simulation.repair_minutes, simulation.repairs_vary, plan)
    return Condition("Crews", f"{crews}. {work}")


def _bad_days(simulation: Simulation) -> Condition | None:
    if not simulation.correlation:
        return None
    return Condition("Bad days", f"A day's trips are correlated at {simulation.correlation:g}.")


def table(simulation: Simulation) -> TextTable:
    if simulation.replay and (test := model_test(simulation)):
        return match.text_table(simulation.replay, test)
    rows = []
    for played, planned in zip(simulation.depots, simulation.plan.depots, strict=True):
        late = [late_count(played.mean_late), late_count(planned.expected_late)]
        crews = (
            [f"{played.crews:,}", percent(played.busy_share or 0)] if simulation.dispatch else []
        )
        rows.append([named(played), *late, percent(played.waited_share), *crews])
    planned_as = "As planned" if simulation.plan.staffing else "By formula"
    busy = ["Crews", "Busy"] if simulation.dispatch else []
    return TextTable(["Depot", "Late a year", planned_as, "Calls that wait", *busy], rows)
