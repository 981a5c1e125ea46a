"""A comparison in plain sentences."""

from georepair._text import TOO_CLOSE, amount, count, late_count, percent, series
from georepair.report.cells import verdict_of, year_cell
from georepair.report.conditions import Condition, of_many_plans
from georepair.report.contract import fines_alone_decide, has_limit, quoted
from georepair.report.kind import TextTable
from georepair.report.kinds.plan.baselines import today_in_words
from georepair.report.kinds.plan.crews import with_crews
from georepair.report.money import money
from georepair.report.phrases import chance, fares, good_year_share, limits, named
from georepair.results.base import Geometry, Result
from georepair.results.comparison import (
    Approach,
    ApproachRow,
    Comparison,
    Repair,
    Trip,
    approach_rows,
)
from georepair.results.plan import Plan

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


def _gains(comparison: Comparison) -> str:
    """The headline where the plan on the roads keeps no promise: it has none, or falls short."""
    best = comparison.network.plan
    others = [way.plan for way in (comparison.straight_line, comparison.straight_line_fitted)]
    if best is None or not all(others) or (best.meets_service and not fines_alone_decide(best)):
        return ""
    plans = [best, *filter(None, others)]
    if best.late_bound is None:
        roads, plain, fitted = (money(plan, plan.cost) for plan in plans)
        opening = f"With its fines, the plan made on the roads costs {roads}"
    else:
        roads, plain, fitted = (percent(plan.on_time_share) for plan in plans)
        opening = (
            f"With {limits(best)}, the plan made on the roads reaches {roads} of calls in time"
        )
    return f"{opening}, against {plain} for straight lines and {fitted} with a fitted detour."


def _shares(comparison: Comparison) -> list[str]:
    plans = [way.plan for way in comparison.approaches.values() if way.plan]
    shares = series([percent(plan.on_time_share) for plan in plans])
    subject = "that plan reaches" if len(plans) == 1 else "these plans reach"
    by_priority = [
        f" Of {quoted(same[0].name)} calls: {series([percent(own.on_time_share) for own in same])}."
        for same in zip(*(plan.priorities for plan in plans), strict=True)
    ]
    return [f"On the roads, {subject} {shares} of all calls in time.{''.join(by_priority)}"]


def sentences(comparison: Comparison) -> list[str]:
    plain, fitted = comparison.straight_line, comparison.straight_line_fitted
    lines = [
        _gains(comparison) or _headline(outcome(plain), outcome(fitted)),
        _approach("Planned on the roads", comparison.network, comparison),
        _approach(
            f"Planned on straight lines at {comparison.speed_kph:.1f} km/h", plain, comparison
        ),
        _approach(
            f"With a fitted detour factor of {comparison.detour_factor:.2f}", fitted, comparison
        ),
    ]
    if (best := comparison.network.plan) and best.today:
        lines.append(today_in_words(best, best.today))
    lines += _shares(comparison)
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
    said = of_many_plans(comparison.provenance, plan.geometry if plan else Geometry())
    if plan and plan.limits:
        said.append(Condition("Limits", f"Each plan has {limits(plan)}."))
    return said


def table(comparison: Comparison) -> TextTable:
    best = comparison.network.plan
    year = "p_within_max_late" if best is None or has_limit(best) else "expected_late"
    columns = {
        "depots": "Depots",
        **({"crews": "Crews"} if best and best.staffing else {}),
        "cost": "Cost",
        f"believed_{year}": "Late, believed" if year == "expected_late" else "Believed",
        year: "On roads",
        "uncovered": "Late too often",
    }
    if best and fines_alone_decide(best):
        del columns["uncovered"]
    is_judged = "uncovered" in columns
    rows = [
        [
            comparison.approaches[key].label,
            *(figure_text(comparison, row, column) for column in columns),
            *([outcome(comparison.approaches[key])] if is_judged else []),
        ]
        for key, row in approach_rows(comparison).items()
    ]
    return TextTable(["Planned on", *columns.values(), *(["Promise"] if is_judged else [])], rows)


def figure_text(result: Result, row: ApproachRow, column: str) -> str:
    """One figure of an approach's row, or nothing where it has none."""
    if (value := getattr(row, column)) is None:
        return ""
    if column == "cost":
        return money(result, value)
    if column.endswith("expected_late"):
        return late_count(value)
    if column.endswith("p_within_max_late"):
        return year_cell(value, row.expected_late or 0).text
    return amount(value)


def unproven(comparison: Comparison) -> str:
    """What a search that did not finish leaves open."""
    best = comparison.network.plan
    is_least_late = best is not None and best.late_bound is not None
    return "not proven the best service" if is_least_late else "not proven cheapest"


def repair_in_words(repair: Repair) -> str:
    """'adds 2 depots and 1 crew'. Its cost is that of all the changes together."""
    change = repair.added_crews or 0
    added = [count(len(repair.added), "depot")] if repair.added else []
    if change > 0:
        added.append(count(change, "crew"))
    said = [f"adds {series(added)}"] if added else []
    if change < 0:
        said.append(f"has {count(-change, 'crew')} fewer")
    return series(said) or "moves crews between depots or shifts"


def _at_a_cost(plan: Plan, depots: int, cost: float) -> str:
    if cost == depots and not (plan.provenance.currency or plan.staffing):
        return ""
    return (
        f", which saves {money(plan, -cost)}" if cost < 0 else f" at a cost of {money(plan, cost)}"
    )


def _trip(trip: Trip) -> str:
    return f"from {named(trip.origin)} to {named(trip.destination)}: {trip.minutes:.1f} minutes"


def _approach(opening: str, approach: Approach, comparison: Comparison) -> str:
    plan = approach.plan
    if approach.solver_status == "undecided":
        return f"{opening}, the search ran out of time before it found a plan."
    if plan is None or approach.believed is None or approach.as_assigned is None:
        return f"{opening}, no plan seems to exist, although one does."
    proof = "" if approach.solver_status == "optimal" else f" ({unproven(comparison)})"
    text = f"{opening}: {count(len(plan.depots), 'depot')}{with_crews(plan)}"
    text += _at_a_cost(plan, len(plan.depots), plan.cost) + proof
    if plan.status != "evaluated":
        return f"{text}, with {fares(plan)}."
    late, best = approach.believed.expected_late, comparison.network.plan
    believed, gets = chance(good_year_share(approach.believed)), fares(plan)
    if best and best.late_bound is not None:
        believed = f"{percent(plan._on_time_share(late))} of calls on time"
        gets = f"{percent(plan.on_time_share)}, with {gets}"
    elif not has_limit(plan):
        believed = f"{late_count(late)} late arrivals a year"
    text += f". It believes in {believed}; on the roads it gets {gets}."
    if plan.meets_service and not approach.as_assigned.meets_service:
        text += " That takes moving sites to other depots: as it assigned them, it fails."
    if (repair := approach.repair) is not None:
        found = "" if repair.proven_cheapest else " found"
        if best and best.limits:
            found += ", with the limits lifted,"
        cost = _at_a_cost(plan, len(repair.added), repair.added_cost)
        text += f" The cheapest repair{found} {repair_in_words(repair)}{cost}."
    return text
