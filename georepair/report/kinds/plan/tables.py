"""A plan's JSON and CSV files. The GIS layers and the workbook carry the same columns."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

from georepair._csv import cell_text, own_rows
from georepair._records import fields_of
from georepair.report.colours import depot_badges
from georepair.report.formats import OutputFile, Record, csv_file, json_file
from georepair.report.kinds.plan.baselines import change_of
from georepair.results.files import load_plan
from georepair.results.plan import LeftOut, Plan, Substitute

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
LEFT_OUT_COLUMNS = [column.name for column in fields(LeftOut)]


def depot_records(plan: Plan) -> list[Record]:
    badges = depot_badges(plan)
    return [
        {
            **fields_of(depot),
            "uncovered_if_lost": len(depot.if_lost.uncovered),
            "meets_service_if_lost": depot.if_lost.meets_service,
            "change": change_of(plan, depot) or None,
            "map_label": int(badges[depot.id].text),
        }
        for depot in plan.depots
    ]


def site_records(plan: Plan) -> list[Record]:
    names: dict[str | None, str] = {depot.id: depot.name for depot in plan.depots}
    today = plan.today.p_late if plan.today else [None] * len(plan.sites)
    return [
        {**fields_of(site), "depot_name": names.get(site.depot), "p_late_today": was}
        for site, was in zip(plan.sites, today, strict=True)
    ]


def substitute_records(plan: Plan) -> list[Record]:
    return [
        {**fields_of(place), "replaces": depot.id, "rank": rank}
        for depot in plan.depots
        for rank, place in enumerate(depot.substitutes or (), 1)
    ]


def left_out_records(plan: Plan) -> list[Record]:
    return [asdict(site) for site in plan.left_out]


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

    return replace(csv_file(name, columns, records), is_ours=is_ours)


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
