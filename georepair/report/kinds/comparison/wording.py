"""A comparison in plain sentences."""

from georepair._text import TOO_CLOSE, amount, count, percent, series
from georepair.report.cells import verdict_of
from georepair.report.conditions import Condition, with_free_crews
from georepair.report.kind import TextTable
from georepair.report.money import money
from georepair.report.phrases import chance, fares, named
from georepair.results.base import Geometry, Result
from georepair.results.comparison import Approach, ApproachRow, Comparison, Trip, approach_rows

_HEADLINES = {
    (
        "broken",
        "broken",
    ): "Planning on straight lines breaks the promise, even with a fitted detour.",
    ("broken", "kept"): "Plain straight lines break the promise; with a fitted detour it holds.",
    (
        "kept",
        "broken",
    ): "Plain straight lines happen to keep the promise; a fitted detour does not.",
    ("kept", "kept"): "Here, plans made on straight lines keep the promise on the roads too.",
    ("no plan", "no plan"): "Straight lines give no plan at all, although the roads allow one.",
}
_OUTCOMES = {
    "kept": "a plan that keeps the promise",
    "broken": "a plan that breaks the promise",
    TOO_CLOSE: f"a plan that is {TOO_CLOSE}",
    "no plan": "no plan",
}


def outcome(approach: Approach) -> str:
    """A key of `_OUTCOMES`, or "undecided"."""
    if approach.plan is None:
        return "undecided" if approach.solver_status == "undecided" else "no plan"
    return verdict_of(approach.plan).text.removeprefix("Promise ").lower()


def _headline(plain: str, fitted: str) -> str:
    if "undecided" in (plain, fitted):
        return "The comparison is incomplete: a search on straight lines ran out of time."
    return _HEADLINES.get(
        (plain, fitted),
        f"Plain straight lines give {_OUTCOMES[plain]}; a fitted detour gives {_OUTCOMES[fitted]}.",
    )


def sentences(comparison: Comparison) -> list[str]:
    plain, fitted = comparison.straight_line, comparison.straight_line_fitted
    lines = [
        _headline(outcome(plain), outcome(fitted)),
        _approach("Planned on the roads", comparison.network),
        _approach(f"Planned on straight lines at {comparison.speed_kph:.1f} km/h", plain),
        _approach(f"With a fitted detour factor of {comparison.detour_factor:.2f}", fitted),
    ]
    plans = [way.plan for way in comparison.approaches.values() if way.plan]
    shares = series([percent(plan.on_time_share) for plan in plans])
    subject = "that plan reaches" if len(plans) == 1 else "these plans reach"
    lines.append(f"On the roads, {subject} {shares} of all calls in time.")
    if comparison.worst_detours:
        trip = comparison.worst_detours[0]
        lines.append(
            f"The worst detour is {_trip(trip)}, where a straight line says "
            f"{trip.straight_minutes:.1f}."
        )
    if comparison.worst_asymmetries:
        trip = comparison.worst_asymmetries[0]
        back = "no way" if trip.minutes_back is None else f"{trip.minutes_back:.1f}"
        lines.append(f"One-way streets matter most {_trip(trip)} there, and {back} back.")
    return lines


def conditions(comparison: Comparison) -> list[Condition]:
    plan = comparison.network.plan
    return with_free_crews(comparison.provenance, plan.geometry if plan else Geometry())


def table(comparison: Comparison) -> TextTable:
    columns = {
        "depots": "Depots",
        "cost": "Cost",
        "believed_p_within_max_late": "Believed",
        "p_within_max_late": "On roads",
        "uncovered": "Late too often",
    }
    rows = [
        [
            comparison.approaches[key].label,
            *(figure_text(comparison, row, column) for column in columns),
            outcome(comparison.approaches[key]),
        ]
        for key, row in approach_rows(comparison).items()
    ]
    return TextTable(["Planned on", *columns.values(), "Promise"], rows)


def figure_text(result: Result, row: ApproachRow, column: str) -> str:
    """One figure of an approach's row, or nothing where it has none."""
    if (value := getattr(row, column)) is None:
        return ""
    if column == "cost":
        return money(result, value)
    return percent(value) if column.endswith("p_within_max_late") else amount(value)


def _priced(result: Result, depots: int, cost: float) -> str:
    if cost == depots and not result.provenance.currency:
        return count(depots, "depot")
    return f"{count(depots, 'depot')} at a cost of {money(result, cost)}"


def _trip(trip: Trip) -> str:
    return f"from {named(trip.origin)} to {named(trip.destination)}: {trip.minutes:.1f} minutes"


def _approach(opening: str, approach: Approach) -> str:
    plan = approach.plan
    if approach.solver_status == "undecided":
        return f"{opening}, the search ran out of time before it found a plan."
    if plan is None or approach.believed is None or approach.as_assigned is None:
        return f"{opening}, no plan seems to exist, although one does."
    proof = "" if approach.solver_status == "optimal" else " (not proven cheapest)"
    text = f"{opening}: {_priced(plan, len(plan.depots), plan.cost)}{proof}"
    if plan.status != "evaluated":
        return f"{text}, with {fares(plan)}."
    believed = chance(approach.believed.p_within_max_late)
    text += f". It believes in {believed}; on the roads it gets {fares(plan)}."
    if plan.meets_service and not approach.as_assigned.meets_service:
        text += " That takes moving sites to other depots: as it assigned them, it fails."
    if (repair := approach.repair) is not None:
        text += (
            f" The cheapest repair{'' if repair.proven_cheapest else ' found'} adds "
            f"{_priced(plan, len(repair.added), repair.added_cost)}."
        )
    return text
