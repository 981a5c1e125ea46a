"""What a sweep was asked, and what its scenarios spend."""

import math

from georepair._text import count
from georepair.options.tables import parse_priorities, parse_shifts
from georepair.report.conditions import caveats, of_many_plans, qualified
from georepair.report.contract import is_limited
from georepair.report.parts import VerdictTag
from georepair.report.phrases import by_shift
from georepair.results.sweep import BestService, Scenario, Sweep


def with_plans(sweep: Sweep) -> list[Scenario]:
    return [scenario for scenario in sweep.scenarios if scenario.cost is not None]


def budget(sweep: Sweep) -> float | None:
    """Under one, each plan is the least late and not the cheapest."""
    return sweep.provenance.settings.get("budget")


def plan_sought(sweep: Sweep) -> str:
    if budget(sweep) is not None:
        return "the least late plan found within the budget"
    return "the cheapest plan found" + (" (counting fines)" if has_fines(sweep) else "")


def has_fines(sweep: Sweep) -> bool:
    settings = sweep.provenance.settings
    usual, priorities = settings.get("fine"), parse_priorities(settings.get("priorities"))
    return any([own.settings.get("fine", usual) for own in priorities] or [usual])


def has_limit(plan: Scenario | BestService) -> bool:
    return is_limited(plan.settings["max_late"], plan.priorities)


def priority_names(sweep: Sweep) -> list[str]:
    return [own.name for own in parse_priorities(sweep.provenance.settings.get("priorities"))]


def with_caveats(sweep: Sweep, verdict: VerdictTag) -> VerdictTag:
    return qualified(verdict, caveats(of_many_plans(sweep.provenance, sweep.geometry)))


def size(depots: int, crews: int | None) -> str:
    """'3 depots with 7 crews'."""
    return count(depots, "depot") + ("" if crews is None else f" with {count(crews, 'crew')}")


def size_in_full(scenario: Scenario) -> str:
    said = size(len(scenario.depots), scenario.crews)
    return f"{said}, {by_shift(scenario.shifts)}" if scenario.shifts else said


def cost_parts(sweep: Sweep, scenario: Scenario) -> tuple[float, float, float]:
    """For depots, for crews, and in fines."""
    crews, fines = _crew_cost(sweep, scenario), scenario.expected_fines or 0.0
    return abs(round((scenario.cost or 0) - crews - fines, 6)), crews, fines


def _crew_cost(sweep: Sweep, scenario: Scenario) -> float:
    if scenario.crews is None:
        return 0.0
    settings = sweep.provenance.settings
    usual: float = settings["crew_cost"]
    if not scenario.shifts:
        return usual * scenario.crews
    return math.fsum(
        scenario.shifts[shift.name] * (usual if shift.cost is None else shift.cost)
        for shift in parse_shifts(settings["shifts"])
    )
