"""A plan's JSON and CSV files. The GIS layers and the workbook carry the same columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from georepair._csv import cell_text, own_rows
from georepair._records import fields_of
from georepair.inputs.sites.own_columns import LATE_FOR
from georepair.report.colours import depot_badges
from georepair.report.formats import OutputFile, Record, csv_file, json_file
from georepair.report.kinds.plan.baselines import change_of
from georepair.results.files import load_plan
from georepair.results.own_columns import distinct_headers, own_table
from georepair.results.plan import Plan, Substitute
from georepair.study.opening.crews import is_shift_column, shift_column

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
    "crews": float,  # a whole number, but it may be missing
    "busy_share": float,
    "helped_share": float,
    "change": str,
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
    "on_time": float,
    "p_late_today": float,
}
SUBSTITUTE_COLUMNS = ["replaces", "rank", *(column.name for column in fields(Substitute))]
LEFT_OUT_COLUMNS = ["id", "name", "lon", "lat", "reason"]
_OWN, _NAMED = "own_columns", "named_columns"


def further_columns(records: Sequence[Record]) -> dict[str, type]:
    """Those of each shift or priority, and then the user's, with the type that holds each."""
    first = records[0] if records else {}
    own = {
        name: str if any(isinstance(row[name], str) for row in records) else float
        for name in first.get(_OWN, ())
    }
    return {**dict.fromkeys(first.get(_NAMED, ()), float), **own}


def _with_named_columns(
    records: list[dict[str, Any]], field: str, header_of: Callable[[str], str]
) -> list[str]:
    """Give each key of that field a column in the `records`, and return their headers."""
    headers = distinct_headers(map(header_of, records[0][field] or ()))
    for row in records:
        row |= dict(zip(headers, (row[field] or {}).values(), strict=True)) | {_NAMED: headers}
    return headers


def _with_own_columns(records: list[dict[str, Any]], ours: Iterable[str]) -> list[Record]:
    own = own_table([row[_OWN] for row in records], ours)
    return [
        row | {name: cells[index] for name, cells in own.items()} | {_OWN: list(own)}
        for index, row in enumerate(records)
    ]


def depot_records(plan: Plan) -> list[Record]:
    badges = depot_badges(plan)
    records = [
        {
            **fields_of(depot),
            "uncovered_if_lost": len(depot.if_lost.uncovered),
            "meets_service_if_lost": depot.if_lost.meets_service,
            "change": change_of(plan, depot) or None,
            "map_label": int(badges[depot.id].text),
        }
        for depot in plan.depots
    ]
    ours = [*DEPOT_COLUMNS, *_with_named_columns(records, "shifts", shift_column)]
    if plan.staffing:  # or the file would be read back with a shift that the plan lacks
        ours += [own for depot in plan.depots for own in depot.own_columns if is_shift_column(own)]
    return _with_own_columns(records, ours)


def site_records(plan: Plan) -> list[Record]:
    names: dict[str | None, str] = {depot.id: depot.name for depot in plan.depots}
    today = plan.today.p_late if plan.today else [None] * len(plan.sites)
    records = [
        {**fields_of(site), "depot_name": names.get(site.depot), "p_late_today": was}
        for site, was in zip(plan.sites, today, strict=True)
    ]
    by_priority = _with_named_columns(records, "p_late_by_priority", lambda own: LATE_FOR + own)
    return _with_own_columns(records, [*SITE_COLUMNS, *by_priority])


def substitute_records(plan: Plan) -> list[Record]:
    return [
        {**fields_of(place), "replaces": depot.id, "rank": rank}
        for depot in plan.depots
        for rank, place in enumerate(depot.substitutes or (), 1)
    ]


def left_out_records(plan: Plan) -> list[Record]:
    return _with_own_columns([fields_of(site) for site in plan.left_out], LEFT_OUT_COLUMNS)


def plan_beside(path: Path) -> Plan:
    """The plan that an earlier export must agree with, if nobody has edited either."""
    return load_plan(path.with_name(_JSON.name))


def _export(
    name: str, columns: Sequence[str], records: Callable[[Plan], list[Record]]
) -> OutputFile[Plan]:
    def is_ours(path: Path) -> bool:
        header, *rows = own_rows(path)
        expected = [[cell_text(row[key]) for key in header] for row in records(plan_beside(path))]
        # An earlier release may have written fewer columns, but it began with the same.
        return rows == expected and header[:5] == list(columns[:5])

    file = csv_file(name, columns, records, at_end=lambda plan: further_columns(records(plan)))
    return replace(file, is_ours=is_ours)


_JSON = json_file("plan.json", "late_budget")
FILES: tuple[OutputFile[Plan], ...] = (
    replace(_JSON, is_ours=lambda path: _JSON.is_ours(path) and bool(load_plan(path))),
    _export("depots.csv", list(DEPOT_COLUMNS), depot_records),
    _export("assignments.csv", list(SITE_COLUMNS), site_records),
    replace(
        _export("substitutes.csv", SUBSTITUTE_COLUMNS, substitute_records),
        is_wanted=lambda plan: any(depot.substitutes for depot in plan.depots),
    ),
    replace(
        _export("left_out.csv", LEFT_OUT_COLUMNS, left_out_records),
        is_wanted=lambda plan: bool(plan.left_out),
        is_foreseen=lambda options: bool(options.get("drop_outside")),
    ),
)
