"""An id for every row, and the rows that share one."""

import re
from collections import defaultdict
from collections.abc import Sequence

from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.table import BadRows, quote

_ROUNDED_BY_EXCEL = re.compile(r"\d[.,]\d+E\+\d\d")


def use_id_column(columns: ColumnRoles) -> int | None:
    """A header such as "code" or "no" is taken for the id only if its cells could be ids."""
    table = columns.table
    return columns.use("id", lambda column: _are_distinct(table.text(column)))


def read_ids(columns: ColumnRoles, names: list[str]) -> list[str]:
    """The id column, or else the names if they differ, or else the row numbers."""
    table = columns.table
    numbered = [f"row{row}" for row in table.rows]
    if "id" not in columns.used:
        return names if _are_distinct(names) else numbered
    given = table.text(columns.used["id"])
    if blank := [own for cell, own in zip(given, numbered, strict=True) if not cell]:
        table.warn(f"{len(blank):,} of its ids are blank, and were made up, as in {blank[0]}.")
    if rounded := next(filter(_ROUNDED_BY_EXCEL.fullmatch, given), None):
        table.warn(
            f"a spreadsheet seems to have rounded ids such as {rounded}. Store them as text."
        )
    return [cell or own for cell, own in zip(given, numbered, strict=True)]


def reject_duplicate_ids(
    columns: ColumnRoles, ids: Sequence[str], spots: list[list[int]], merge: bool, bad: BadRows
) -> None:
    """`spots` are the groups of rows at one position, of which `merge` keeps the first."""
    leader = {index: group[0] for group in spots for index in group}
    rows_by_id = defaultdict(list)
    for index, own in enumerate(ids):
        if not merge or leader.get(index, index) == index:
            rows_by_id[own].append(index)
    for own, (first, *others) in rows_by_id.items():
        for index in others:
            duplicate = f"duplicate id {quote(own)}, as in row {columns.table.rows[first]}"
            if leader.get(index, index) == leader.get(first, first):
                bad.add(index, f"{duplicate}, at the same spot", "--merge keeps one row a spot.")
            else:
                bad.add(
                    index,
                    duplicate,
                    f"Give each site its own {quote(columns.header('id'))}, name another column "
                    "with --column id=HEADER, or have ids made up with --column id=",
                )


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells) - {""}) == len(cells)
