"""The user's own columns, such as a district, which pass through to the exported tables."""

from collections.abc import Mapping

from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import SITE_ROLES, fit
from georepair.inputs.tables.table import InputTable

# Columns that only georepair's tables have, and the other results that stand beside each.
_RESULTS_BESIDE = {
    "p_late": {"depot", "depot_name", "minutes", "cv", "covered", "backup", "p_late_today"},
    "expected_late": {
        *("required", "site_count", "load", "uncovered_if_lost", "meets_service_if_lost"),
        *("map_label", "busy_share", "helped_share", "change", "replaces", "rank"),
    },
    "snap_metres": {"matched", "problem"},
    "matched": {"problem"},
}
LATE_FOR = "p_late_for_"
"""Before a priority's name, it heads the chance that such a call is late."""
_MAP_STYLE = {"colour", "layer"}


def read_own_columns(columns: ColumnRoles) -> tuple[Mapping[str, str], ...] | None:
    """Each row's cells by header, in the columns that have no role and are no earlier result."""
    table = columns.table
    taken = {column for role, column in columns.used.items() if role != "address"}
    stale, kept = _earlier_results(table), {}
    for column, header in enumerate(table.header):
        if column in taken or column in table.hidden_columns or not header or header in stale:
            continue
        if any(cells := table.text(column)):
            while header in kept:
                header += "_"
            kept[header] = cells
    rows = zip(*kept.values(), strict=True)
    return tuple(dict(zip(kept, row, strict=True)) for row in rows) or None


def exported_roles(table: InputTable) -> dict[str, str]:
    """In a table of ours, the roles that one of the user's columns would otherwise contest."""
    if not _earlier_results(table):
        return {}
    return {
        role: role
        for role in SITE_ROLES
        if table.header.count(role) == 1
        and any(fit(other, role) >= fit(role, role) for other in table.header if other != role)
    }


def _earlier_results(table: InputTable) -> set[str]:
    found = [{own, *rest} for own, rest in _RESULTS_BESIDE.items() if own in table.header]
    if "p_late" in table.header:
        found.append({header for header in table.header if header.startswith(LATE_FOR)})
    is_layer = bool(found) and table.geometry is not None
    return set().union(*found, _MAP_STYLE if is_layer else ())
