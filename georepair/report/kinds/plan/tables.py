"""The rows of the CSV exports. The GIS layers carry the same columns."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from georepair._csv import write_csv
from georepair.report.colours import depot_badges
from georepair.results.comparison import Approach, Comparison
from georepair.results.plan import LeftOut, Plan
from georepair.results.sweep import RecurringDepot, Sweep, scenario_row

Record = dict[str, Any]

# Typed, so that a GIS column is a number or a text even when every value in it is missing.
DEPOT_COLUMNS: dict[str, type] = {
    "id": str,
    "name": str,
    "lon": float,
    "lat": float,
    "cost": float,
    "capacity": float,
    "required": bool,
    "site_count": int,
    "load": float,
    "expected_late": float,
    "uncovered_if_lost": int,
    "meets_service_if_lost": bool,
    "map_label": int,
}
SITE_COLUMNS: dict[str, type] = {
    "id": str,
    "name": str,
    "lon": float,
    "lat": float,
    "rate": float,
    "deadline": float,
    "depot": str,
    "depot_name": str,
    "minutes": float,
    "cv": float,
    "p_late": float,
    "covered": bool,
    "backup": str,
}
_APPROACH_COLUMNS = (
    "approach",
    "solver_status",
    "depots",
    "cost",
    "meets_service",
    "uncovered",
    "expected_late",
    "p_within_max_late",
    "believed_expected_late",
    "believed_p_within_max_late",
    "as_assigned_uncovered",
    "as_assigned_expected_late",
    "repair_depots",
    "repair_cost",
    "depot_ids",
    "uncovered_ids",
)


def depot_records(plan: Plan) -> list[Record]:
    badges = depot_badges(plan)
    return [
        {
            **vars(depot),
            "uncovered_if_lost": len(depot.if_lost.uncovered),
            "meets_service_if_lost": depot.if_lost.meets_service,
            "map_label": int(badges[depot.id].text),
        }
        for depot in plan.depots
    ]


def site_records(plan: Plan) -> list[Record]:
    names: dict[str | None, str] = {depot.id: depot.name for depot in plan.depots}
    return [{**vars(site), "depot_name": names.get(site.depot)} for site in plan.sites]


def write_depots(plan: Plan, path: Path) -> None:
    _write(path, list(DEPOT_COLUMNS), depot_records(plan))


def write_assignments(plan: Plan, path: Path) -> None:
    _write(path, list(SITE_COLUMNS), site_records(plan))


def write_left_out(plan: Plan, path: Path) -> None:
    _write_records(path, LeftOut, plan.left_out)


def write_approaches(comparison: Comparison, path: Path) -> None:
    records = [_approach_record(*item) for item in comparison.approaches.items()]
    _write(path, _APPROACH_COLUMNS, records)


def write_scenarios(sweep: Sweep, path: Path) -> None:
    records = [scenario_row(scenario) for scenario in sweep.scenarios]
    # A sweep that is interrupted at once has no scenario to take its header from.
    _write(path, list(records[0]) if records else [*sweep.varied, "status"], records)


def write_recurring(sweep: Sweep, path: Path) -> None:
    _write_records(path, RecurringDepot, sweep.recurring)


def write_tightest(sweep: Sweep, path: Path) -> None:
    records = [
        {
            "max_depots": answer.max_depots,
            **answer.settings,
            "deadline": answer.deadline,
            "proven": answer.proven,
            "depot_ids": "; ".join(answer.depots),
        }
        for answer in sweep.tightest
    ]
    _write(path, list(records[0]), records)


def _approach_record(key: str, approach: Approach) -> Record:
    record: Record = {"approach": key, "solver_status": approach.solver_status}
    if plan := approach.plan:
        record |= {
            "depots": len(plan.depots),
            "cost": plan.cost,
            "meets_service": plan.meets_service,
            "uncovered": len(plan.uncovered),
            "expected_late": plan.expected_late,
            "p_within_max_late": plan.p_within_max_late,
            "depot_ids": "; ".join(depot.id for depot in plan.depots),
            "uncovered_ids": "; ".join(plan.uncovered),
        }
    if believed := approach.believed:
        record["believed_expected_late"] = believed.expected_late
        record["believed_p_within_max_late"] = believed.p_within_max_late
    if as_assigned := approach.as_assigned:
        record["as_assigned_uncovered"] = len(as_assigned.uncovered)
        record["as_assigned_expected_late"] = as_assigned.expected_late
    if repair := approach.repair:
        record["repair_depots"] = len(repair.added)
        record["repair_cost"] = repair.added_cost
    return record


def _write_records(path: Path, kind: type, records: Sequence[Any]) -> None:
    _write(path, [column.name for column in fields(kind)], [asdict(record) for record in records])


def _write(path: Path, header: Sequence[str], records: list[Record]) -> None:
    write_csv(path, header, ([record.get(name) for name in header] for record in records))
