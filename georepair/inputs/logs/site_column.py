"""The column in which a log names its sites, and the log that is mistaken for a list of them."""

from collections import Counter
from collections.abc import Mapping

from georepair.errors import InputError
from georepair.inputs.logs.headers import names, says
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.time_columns import TimeColumns
from georepair.inputs.tables.columns import ColumnRoles, check_overrides
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.words import fold

_SAMPLE_ROWS = 2000
_POSITIONS = ("lon", "lat", "x", "y", "x_km", "y_km")


def site_column(columns: ColumnRoles, roster: Roster | None) -> int:
    """The user's choice; else the column that names most listed sites; else the best header."""
    table = columns.table
    column = columns.find("site") if columns.is_chosen("site") else None
    if column is None:
        spare = [c for c in range(len(table.header)) if c not in columns.used.values()]
        likely = sorted((c for c in spare if _rank(table, c)), key=lambda c: -_rank(table, c))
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


def refuse_log(table: InputTable, overrides: Mapping[str, str] | None) -> None:
    """Raise if a list of places has a time on each row, and the same places again and again."""
    chosen = check_overrides(overrides, ("time", "rate"))
    headers = table.header
    timed = any(says(header, kind) for header in headers for kind in ("moment", "failure", "start"))
    has_rates = chosen.get("rate") or any(fit(h, "rate") >= HeaderFit.LIKELY for h in headers)
    if not timed or has_rates or chosen.get("time") == "":
        return
    try:
        when = TimeColumns(ColumnRoles(table, {})).failure()
    except InputError:
        return
    if when is None:
        return
    moments = list(zip(*(table.raw(column) for column in when if column is not None), strict=True))
    position = [
        c for c, h in enumerate(headers) if any(fit(h, r) >= HeaderFit.PART for r in _POSITIONS)
    ]
    labels = [c for c in range(len(headers)) if _rank(table, c) and c not in when]
    if table.geometry is not None:
        places: list[object] = list(table.geometry)
    elif keys := position or sorted(labels, key=lambda c: -_rank(table, c))[:1]:
        places = list(zip(*map(table.raw, keys), strict=True))
    else:
        return
    # Rows that repeat a place at the same time are a list's own repeats, such as interchanges.
    again = 1 - len(set(places)) / len(set(zip(places, moments, strict=True)))
    speaks_of_failures = any(says(header, "failure") for header in headers)
    if speaks_of_failures and labels:
        # A crew's phone gives each visit its own position.
        again = max(again, 0.5 - min(len(set(table.raw(c))) for c in labels) / len(table))
    if again >= (0.1 if speaks_of_failures else 0.4):
        name = table.source.partition(" (")[0]
        raise InputError(
            f"{table.source} looks like a log of failures, not a list of sites: its rows have a "
            f"time ({quote(headers[when.column])}), and name the same places again and again. "
            f"Fit it with `georepair failures {name} --sites SITES --out failures.json`, then plan "
            "SITES with --failures failures.json. If each row is a site, add --column time="
        )


def _rank(table: InputTable, column: int) -> int:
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
