"""Columns that only share our name: "Capacity (kW)", or a Status that is "In Service"."""

import re
from math import inf

from georepair.inputs.sites.unread import MEANING, OWN_QUANTITY, is_slip, unread_entry
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import parse_duration
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import quote, quote_some
from georepair.inputs.tables.units import (
    duration_unit,
    per_year,
    quantities,
    remark_of,
    unknown_words,
)
from georepair.inputs.words import (
    REMARK,
    fold,
    meanings,
    split_words,
)

_DATE = re.compile(
    r"(?i)(?!1899-|1900-)\d{1,4} ?[-/.年년] ?(\d{1,2}|[^\W\d]{3,9}) ?[-/.月월] ?\d{1,4}"
    r"|(?=.*[^\W\d]).*\b20\d\d$|q[1-4]\b|[\d:.]+ ?[ap]\.?m\b"
)
_PER = re.compile(r"(?i)/|\b(?:per|pro|par|por)\b|每")
_YEARS = re.compile(r"\b(?:19|20)\d\d ?(?:[-–]|to) ?(?:19|20)?\d\d\b")
_BARE_RATES = frozenset({"rate", "taux", "tasa", "taxa", "tasso"})
_MOST_FAILURES_A_YEAR = 3650


def set_aside_namesakes(columns: ColumnRoles, role: str) -> None:
    """Pass over each column with this role's name whose unit or cells show another meaning."""
    table = columns.table
    for column in columns.fitting(role):
        header = table.header[column]
        cells = [cell for cell in table.text(column) if cell]
        if role == "status":
            if reason := _foreign_status(cells):
                is_doubtful = any(unread_entry(cell).get("role") == role for cell in set(cells))
                columns.set_aside(role, column, reason, is_doubtful)
        elif reason := _foreign_unit(remark_of(header), role):
            columns.set_aside(role, column, reason, role == "rate" and _names_failures(header))
        elif reason := _foreign_cells(cells, role) or _unlikely_unit(header, cells, role):
            columns.set_aside(role, column, reason, is_doubtful=True)


def warn_of_unknown_unit(columns: ColumnRoles, role: str) -> None:
    header, warn = columns.header(role), columns.table.warn
    is_converted = duration_unit(header) if role == "deadline" else per_year(header)
    if role not in ("rate", "capacity", "deadline") or is_converted:
        return
    if role == "rate" and _YEARS.search(header):
        warn(
            f"{quote(header)} was read as failures a year. If it is a sum over the years, "
            'give their number in the header, as in "failures (5 years)".'
        )
    elif unknown_words(remark_of(header)) and not columns.is_chosen(role):
        warn(
            f"{quote(header)} was taken for the {role}, in {MEANING[role]}. "
            f"If it means something else, add --column {role}="
        )


def _foreign_unit(remark: str, role: str) -> str | None:
    """Why a unit that we know rules the role out."""
    foreign = quantities(remark) - OWN_QUANTITY.get(role, set())
    unit, per = duration_unit(f"time ({remark})"), _PER.split(remark)[1:]
    if role == "deadline":
        is_long = fold(remark) in meanings("period")
        is_foreign = "date" in foreign or (not unit and bool(foreign or is_long))
    elif role == "cost":
        # Costs may be in any one unit, even tonnes of CO2, but a price per unit is no cost.
        foreign = set().union(foreign & {"share"}, *map(quantities, per)) - {"money"}
        is_foreign = bool(foreign) or duration_unit(" ".join(per)) in ("hours", "minutes")
    else:
        is_length = unit not in (None, "days") and not per and len(split_words(remark)) == 1
        is_foreign = bool(foreign) or is_length
    return f"{quote(remark)} does not mean {MEANING[role]}" if is_foreign else None


def _unlikely_unit(header: str, cells: list[str], role: str) -> str | None:
    """Why a remark that we do not know, such as 'cfs' or 'meals/day', is taken for a unit."""
    remark = remark_of(header)
    counted, *per = _PER.split(remark)
    if role == "rate" and _names_failures(header):
        return None
    if role == "rate" and not unknown_words(remark) and (span := per_year(header)):
        least = min((min(readings(cell).values(), default=inf) for cell in set(cells)), default=0)
        is_unit = span[0] > 1 and inf > least * span[0] > _MOST_FAILURES_A_YEAR
    elif role == "rate":
        is_unit = bool(unknown_words(remark)) and (bool(per) or len(counted) <= 4)
    elif role == "capacity":
        is_unit = bool(unknown_words(remark))
    else:
        is_unit = role == "cost" and bool(unknown_words(" ".join(per)))
    return f"{quote(remark)} does not seem to mean {MEANING[role]}" if is_unit else None


def _names_failures(header: str) -> bool:
    """A "Failure rate" is meant for us whatever follows, unlike a bare "Rate"."""
    return fold(REMARK.sub("", header)) not in _BARE_RATES


def _foreign_cells(cells: list[str], role: str) -> str | None:
    """One odd cell may be a slip, but not a column of dates, of words or of kilowatts."""
    distinct = list(dict.fromkeys(cells))
    if role == "on_time" and set(distinct) in ({"0", "1"}, {"1"}):
        return "it holds only 1 or 0, as for yes or no"
    for cell in distinct:
        if role == "deadline" and parse_duration(cell):
            return None
        is_word = not any(map(str.isdecimal, cell)) and not cell.startswith(("#", "="))
        is_measure = quantities(cell) - OWN_QUANTITY.get(role, set())
        is_label = role in ("crews", "max_crews") and cell[0].isalpha()
        is_date = _DATE.match(cell) and not readings(cell)
        if not (is_date or is_measure or ((is_word or is_label) and len(cells) > 1)):
            return None
    return f"it holds {quote_some(distinct, 3)}, not {MEANING[role]}" if cells else None


def _foreign_status(cells: list[str]) -> str | None:
    distinct = list(dict.fromkeys(cells))
    if not cells or any(map(_is_our_status, distinct)):
        return None
    return f"it holds {quote_some(distinct, 3)}, not required or forbidden"


def _is_our_status(cell: str) -> bool:
    """Spelt right, with a slip or cut short: 'requried' and 'reqd' are, but not 'retired'."""
    word = fold(cell)
    return word in meanings("status") or any(
        is_slip(word, ours) or _is_shortened(word, ours)
        for ours in meanings("status")
        if len(ours) > 6
    )


def _is_shortened(word: str, ours: str) -> bool:
    if len(word) < 4:
        return len(word) == 3 and ours.startswith(word)
    # Other languages' words are long enough to hide an English one.
    return ours in ("required", "forbidden") and bool(re.match(".*".join(word), ours))
