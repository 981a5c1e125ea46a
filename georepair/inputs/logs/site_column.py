"""The column in which a log names its sites."""

from collections import Counter

from georepair.errors import InputError
from georepair.inputs.logs.headers import names
from georepair.inputs.logs.roster import Roster
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import InputTable
from georepair.inputs.words import fold

_SAMPLE_ROWS = 2000


def site_column(columns: ColumnRoles, roster: Roster | None) -> int:
    """The user's choice; else the column that names most listed sites; else the best header."""
    table = columns.table
    column = columns.find("site") if columns.is_chosen("site") else None
    if column is None:
        spare = [c for c in range(len(table.header)) if c not in columns.used.values()]
        likely = sorted(
            (c for c in spare if site_rank(table, c)), key=lambda c: -site_rank(table, c)
        )
        column = next(iter(likely), None)
        if roster is not None:
            # Under a header that says nothing, numbers may match the ids by chance.
            worded = [c for c in spare if c not in likely and not _is_numeric(table, c)]
            shares = {c: _share_matched(table, c, roster) for c in likely + worded}
            fitting = [c for c in shares if shares[c] > (0 if c in likely else 0.5)]
            column = max(fitting, key=shares.__getitem__, default=column)
    if column is None:
        raise InputError(
            f"{table.source} does not show where its failures were. Name the column with "
            f"--column site=HEADER. Its columns are {columns.listed()}."
        )
    columns.used["site"] = column
    return column


def site_rank(table: InputTable, column: int) -> int:
    """How surely the header names a site: 0 is not at all."""
    header = table.header[column]
    is_id = fit(header, "id") >= HeaderFit.PART
    if fold(header) == "site":
        return 7
    if names(header, "site") and not names(header, "equipment"):
        return 4 + is_id + (is_id or fit(header, "name") >= HeaderFit.WEAK)
    if names(header, "equipment"):
        return 2 + is_id
    # An id that never repeats is the work order's.
    is_plain = fold(header) in ("id", "name")
    return int(is_plain and len(set(table.raw(column))) < len(table))


def _sample(table: InputTable, column: int) -> Counter[str]:
    return Counter(cell.strip() for cell in table.raw(column)[:: len(table) // _SAMPLE_ROWS + 1])


def _is_numeric(table: InputTable, column: int) -> bool:
    return not any(character.isalpha() for cell in _sample(table, column) for character in cell)


def _share_matched(table: InputTable, column: int, roster: Roster) -> float:
    cells = _sample(table, column)
    matched = (rows for cell, rows in cells.items() if roster.pairing(cell[:200]).site is not None)
    return sum(matched) / cells.total()
