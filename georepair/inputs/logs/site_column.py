"""The column in which a log names its sites, chosen by its header and checked by its cells."""

from collections import Counter
from enum import IntEnum

from georepair.errors import InputError
from georepair.inputs.geography.notation import parse_pair
from georepair.inputs.logs.roster import Roster
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import InputTable, quote, quote_some
from georepair.inputs.words import fold
from georepair.inputs.words.logs import is_placeholder, names, says, words_beside

_SAMPLE_ROWS = 2000
_FEWEST_TO_JUDGE = 5
_PLACE_WORDS = ("site", "equipment", "address")


class _Likeness(IntEnum):
    """Of a header to a site's: "Pump hours", then "Park facility", then "Affected station"."""

    WEAK = 0
    FAIR = 1
    CLEAR = 2


def site_column(columns: ColumnRoles, roster: Roster | None, has_positions: bool) -> int | None:
    """The user's choice; else the column that names most listed sites; else the best header.

    None where the log's positions are the better guide.
    """
    table, column = columns.table, columns.chosen("site")
    if column is None and not (has_positions and columns.is_ignored("site")):
        likely = [c for c in columns.spare() if site_rank(table, c) and _names_places(table, c)]
        likely.sort(key=lambda c: -site_rank(table, c))
        fair = [c for c in likely if _likeness(table.header[c]) >= _Likeness.FAIR]
        if roster is not None:
            # Under a header that says nothing, numbers may match the ids by chance.
            worded = [c for c in columns.spare() if c not in fair and not _is_numeric(table, c)]
            shares = {c: _share_matched(table, c, roster) for c in fair + worded}
            least = {c: 0 if c in fair and not has_positions else 0.5 for c in shares}
            column = max(
                (c for c in shares if shares[c] > least[c]), key=shares.__getitem__, default=None
            )
        if column is None and (roster is None or not has_positions):
            column = _by_header(columns, fair, is_optional=has_positions)
    if column is not None:
        columns.used["site"] = column
    return column


def site_rank(table: InputTable, column: int) -> int:
    """How surely the header names a site: 0 is not at all."""
    header = table.header[column]
    is_id = fit(header, "id") >= HeaderFit.PART
    if fold(header) == "site":
        return 9
    if names(header, "site") and not names(header, "equipment"):
        if says(header, "vague"):
            return 5
        return 6 + is_id + (is_id or fit(header, "name") >= HeaderFit.WEAK)
    if names(header, "equipment"):
        return 3 + is_id
    if names(header, "address"):
        return 2
    # An id that never repeats is the work order's.
    is_plain = fold(header) in ("id", "name")
    return int(is_plain and len(set(table.raw(column))) < len(table))


def _by_header(columns: ColumnRoles, fitting: list[int], is_optional: bool) -> int | None:
    table = columns.table
    if fitting:
        header, cells = table.header[fitting[0]], _sample(table, fitting[0])
        # Systems stamp every order with the code of the company's plant, which is no site.
        is_constant = len(cells) == 1 and len(table) >= _FEWEST_TO_JUDGE
        is_code = says(header, "vague") and (says(header, "code") or _is_numeric(table, fitting[0]))
        rivals = [c for c in fitting[1:] if len(_sample(table, c)) != len(cells)]
        if _likeness(header) == _Likeness.CLEAR:
            # One station may well have several lifts.
            is_station = fit(header, "name") >= HeaderFit.WEAK
            rivals = [c for c in rivals if not is_station or says(table.header[c], "site")]
            is_sure = not (is_constant and rivals)
        else:
            is_sure = not (rivals or is_constant or is_code)
        if is_sure:
            return fitting[0]
    if is_optional:
        return None
    headers = [table.header[column] for column in fitting]
    raise InputError(
        f"{table.source} does not show where its failures were. "
        + (
            f"It may be in {quote_some(headers)}. Choose, as in --column site={quote(headers[0])}."
            if headers
            else "Name the column with --column site=HEADER."
        )
        + f" Its columns are {columns.listed()}."
    )


def _likeness(header: str) -> _Likeness:
    if not words_beside(header, *_PLACE_WORDS, "code", "number", "failure", "filler"):
        return _Likeness.FAIR if says(header, "vague") else _Likeness.CLEAR
    # The last noun counts: a pumping station is a station, and a station area is not.
    *_, last = "", *words_beside(header, "code", "number", "filler")
    return _Likeness.FAIR if any(says(last, kind) for kind in _PLACE_WORDS) else _Likeness.WEAK


def _names_places(table: InputTable, column: int) -> bool:
    """Whether most cells are neither empty of meaning nor coordinates."""
    if fold(table.header[column]) == "site":
        return True
    cells = _sample(table, column)
    # Under a clear header, blanks are rows that match no site, unless nearly all are.
    if _likeness(table.header[column]) == _Likeness.CLEAR and cells[""] < 0.9 * cells.total():
        del cells[""]
    empty = sum(rows for cell, rows in cells.items() if is_placeholder(cell))
    some = sample(table, column)
    return 2 * empty <= cells.total() and 2 * sum(
        "." in c and bool(parse_pair(c)) for c in some
    ) <= len(some)


def _sample(table: InputTable, column: int) -> Counter[str]:
    return Counter(cell.strip() for cell in table.raw(column)[:: len(table) // _SAMPLE_ROWS + 1])


def _is_numeric(table: InputTable, column: int) -> bool:
    return not any(character.isalpha() for cell in _sample(table, column) for character in cell)


def _share_matched(table: InputTable, column: int, roster: Roster) -> float:
    cells = _sample(table, column)
    matched = (rows for cell, rows in cells.items() if roster.pairing(cell[:200]).site is not None)
    return sum(matched) / cells.total()
