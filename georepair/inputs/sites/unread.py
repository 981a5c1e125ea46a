"""Columns that look meant for us, such as "priority" or "dealine", but are not read."""

from georepair._text import did_you_mean
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import quote, quote_some
from georepair.inputs.tables.units import quantities, remark_of
from georepair.inputs.words import REMARK, fold, header_words, meanings, phrases, word_list

MEANING = {
    "rate": "failures a year",
    "deadline": "minutes",
    "on_time": "a share of calls to reach in time",
    "cost": "the cost of a depot",
    "capacity": "failures a year",
    "crews": "a number of crews",
    "max_crews": "a number of crews",
}
OWN_QUANTITY = {"cost": {"money"}, "on_time": {"share"}}
_GRADES = frozenset({"level", "class", "score", "rank", "rating", "code", "index", "flag"})
# Only a plan's own depots.csv and assignments.csv have these.
_OWN_RESULTS = frozenset({"expected_late", "p_late"})
# `georepair sites` adds this.
_OWN_CHECKS = frozenset({"snap_metres"})
_SAMPLE = 1000


def name_unread_columns(columns: ColumnRoles) -> None:
    """Warn of each column left over that a user may expect to count, and list other figures."""
    table = columns.table
    if not _OWN_RESULTS.isdisjoint(table.header):
        return
    figures = []
    for column in columns.spare():
        header = table.header[column]
        if not "".join(table.raw(column)).strip():
            continue
        if advice := _advice(columns, header) or _advice_by_content(columns, column):
            table.warn(f"the column {quote(header)} is not used. {advice}")
        elif header and header not in _OWN_CHECKS and _holds_figures(table.raw(column)):
            figures.append(header)
    if figures:
        table.note(
            f"the figures under {quote_some(figures)} are not used. "
            "To use a column, name its role, as in --column on_time=HEADER."
        )


def _holds_figures(cells: list[str]) -> bool:
    filled = [cell.rstrip("% ") for cell in cells[:_SAMPLE] if cell]
    return bool(filled) and all(map(readings, filled))


def _advice(columns: ColumnRoles, header: str) -> str | None:
    if header.casefold().startswith("crews_"):  # a shift's crews, which the study reads
        return None
    name = fold(REMARK.sub("", header))
    for role in (*MEANING, "status"):
        level, choice = fit(header, role), f"--column {role}={quote(header)}"
        if columns.is_ignored(role):
            continue
        if role in columns.used:
            if level >= HeaderFit.LIKELY and not columns.is_chosen(role):
                return f"The {role} is from {quote(columns.header(role))}; {choice} changes that."
        elif level == HeaderFit.HINT:
            if role != "status" and quantities(header) - OWN_QUANTITY.get(role, set()):
                return f"It does not seem to mean {MEANING[role]}; if it does, add {choice}."
            return f"If it is the {role}, add {choice}."
        elif is_slip(name, fold(role)):
            return f"{did_you_mean(name, [role])} If so, add {choice}.".lstrip()
    entry = unread_entry(header)
    is_measure = entry.get("role") != "deadline" and "measure" in quantities(remark_of(header))
    return None if entry.get("role") in columns.used or is_measure else entry.get("advice")


def _advice_by_content(columns: ColumnRoles, column: int) -> str | None:
    cells = set(columns.table.raw(column)) - {""}
    if len(cells) > 4 or "status" in columns.used or columns.is_ignored("status"):
        return None
    if any(fold(cell) not in meanings("status") for cell in cells):
        return None
    return f"If it is the status, add --column status={quote(columns.table.header[column])}."


def unread_entry(header: str) -> dict[str, str]:
    """What the word list says of a header such as 'Site priority' or 'Priority level'."""
    name = REMARK.sub("", header)
    words = [word for word in header_words(name) if word not in _GRADES]
    for entry in word_list("headers")["unread"].values():
        if {fold(name), *words[-1:]} & set(map(fold, phrases(entry["headers"]))):
            return entry
    return {}


def is_slip(word: str, ours: str) -> bool:
    from rapidfuzz.distance import OSA

    # A short word is one letter away from many others, as "rate" is from "date".
    return OSA.distance(word, ours) == 1 and (len(ours) > 6 or set(word) == set(ours))
