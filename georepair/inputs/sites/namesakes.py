"""Columns that only share our name, and those that look meant for us but are not read."""

import re

from georepair._text import did_you_mean
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import parse_duration
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import quote, quote_some
from georepair.inputs.tables.units import (
    duration_unit,
    per_year,
    quantities,
    remark_of,
    unknown_words,
)
from georepair.inputs.words import fold, header_words, meanings, phrases, word_list

_MEANING = {
    "rate": "failures a year",
    "deadline": "minutes",
    "on_time": "a share of calls to reach in time",
    "cost": "the cost of a depot",
    "capacity": "failures a year",
    "crews": "a number of crews",
    "max_crews": "a number of crews",
}
_OWN_QUANTITY = {"cost": {"money"}, "on_time": {"share"}}
_DATE = re.compile(r"(?!1899-|1900-)\d{1,4} ?[-/.年년] ?(\d{1,2}|[^\W\d]{3,9}) ?[-/.月월] ?\d{1,4}")


def set_aside_namesakes(columns: ColumnRoles, role: str) -> None:
    """Pass over each column with this role's name whose unit or cells show another meaning."""
    table = columns.table
    for column in columns.fitting(role):
        header = table.header[column]
        cells = [cell for cell in table.text(column) if cell]
        if reason := _foreign_status(cells) if role == "status" else _foreign_unit(header, role):
            columns.set_aside(role, column, reason)
        elif role != "status" and (reason := _foreign_cells(cells, role)):
            columns.set_aside(role, column, reason, is_doubtful=True)
        elif role == "capacity" and unknown_words(remark_of(header)) and not per_year(header):
            reason = f"{quote(remark_of(header))} does not seem to mean {_MEANING[role]}"
            columns.set_aside(role, column, reason, is_doubtful=True)


def warn_of_unknown_unit(columns: ColumnRoles, role: str) -> None:
    header = columns.header(role)
    if role in ("rate", "capacity", "deadline") and unknown_words(remark_of(header)):
        is_converted = duration_unit(header) if role == "deadline" else per_year(header)
        if not columns.is_chosen(role) and (role == "capacity" or not is_converted):
            columns.table.warn(
                f"{quote(header)} was taken for the {role}, in {_MEANING[role]}. "
                f"If it means something else, add --column {role}="
            )


def _foreign_unit(header: str, role: str) -> str | None:
    remark = remark_of(header)
    if role == "deadline" and duration_unit(header) and "date" not in quantities(remark):
        return None
    foreign = quantities(remark) - _OWN_QUANTITY.get(role, set())
    if role == "cost":
        # Costs may be in any one unit, even tonnes of CO2, but a price per unit is no cost.
        per = re.split(r"(?i)/|\b(?:per|pro|par|por)\b|每", remark)[1:]
        foreign = set().union(foreign & {"share"}, *map(quantities, per)) - {"money"}
        foreign |= {"time"} if duration_unit(" ".join(per)) in ("hours", "minutes") else set()
    elif role == "rate" and "/" in remark and unknown_words(remark) and not per_year(remark):
        foreign = {"measure"}
    return f"{quote(remark)} does not mean {_MEANING[role]}" if foreign else None


def _foreign_cells(cells: list[str], role: str) -> str | None:
    """One odd cell may be a slip, but not a column of dates, of words or of kilowatts."""
    distinct = list(dict.fromkeys(cells))
    if role == "on_time" and set(distinct) in ({"0", "1"}, {"1"}):
        return "it holds only 1 or 0, as for yes or no"
    for cell in distinct:
        if readings(cell) or (role == "deadline" and parse_duration(cell)):
            return None
        is_word = not any(map(str.isdecimal, cell)) and not cell.startswith(("#", "="))
        is_measure = quantities(cell) - _OWN_QUANTITY.get(role, set())
        is_label = role in ("crews", "max_crews") and cell[0].isalpha()
        if not (_DATE.match(cell) or is_measure or ((is_word or is_label) and len(cells) > 1)):
            return None
    return f"it holds {quote_some(distinct, 3)}, not {_MEANING[role]}" if cells else None


def _foreign_status(cells: list[str]) -> str | None:
    distinct = list(dict.fromkeys(cells))
    if not cells or any(map(_is_our_status, distinct)):
        return None
    return f"it holds {quote_some(distinct, 3)}, not required or forbidden"


def _is_our_status(cell: str) -> bool:
    """Spelt right, or with one slip: 'requried' and 'forbid' are, but not 'retired'."""
    word = fold(cell)
    return word in meanings("status") or any(
        _is_slip(word, ours) or (len(word) > 2 and ours.startswith(word))
        for ours in meanings("status")
        if len(ours) > 6
    )


def _is_slip(word: str, ours: str) -> bool:
    from rapidfuzz.distance import OSA

    # A short word is one letter away from many others, as "rate" is from "date".
    return OSA.distance(word, ours) == 1 and (len(ours) > 6 or set(word) == set(ours))


def name_unread_columns(columns: ColumnRoles) -> None:
    """Warn of each column left over that a user may expect to count."""
    table = columns.table
    for column in columns.spare():
        header = table.header[column]
        if not "".join(table.raw(column)).strip():
            continue
        if advice := _advice(columns, header):
            table.warn(f"the column {quote(header)} is not used. {advice}")


def _advice(columns: ColumnRoles, header: str) -> str | None:
    name = fold(re.sub(r"[(\[（].*", "", header))
    for role in (*_MEANING, "status"):
        level, choice = fit(header, role), f"--column {role}={quote(header)}"
        if columns.is_ignored(role):
            continue
        if role in columns.used:
            if level >= HeaderFit.LIKELY and not columns.is_chosen(role):
                return f"The {role} is from {quote(columns.header(role))}; {choice} changes that."
        elif level == HeaderFit.HINT:
            return f"If it is the {role}, add {choice}."
        elif _is_slip(name, fold(role)):
            return f"{did_you_mean(name, [role])} If so, add {choice}.".lstrip()
    words = {name, *header_words(header)[-1:]}
    for entry in word_list("headers")["unread"].values():
        if words & set(map(fold, phrases(entry["headers"]))):
            return None if entry.get("role") in columns.used else str(entry["advice"])
    return None
