"""Rows that are not data: units under the header, totals, comments and footnotes."""

import math
import re

from georepair.inputs.tables.durations import parse_duration
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import InputTable, clean, quote
from georepair.inputs.tables.units import is_unit
from georepair.inputs.words import fold, meanings

_REMARK_LINE = re.compile(r"(?:#|\*+|//) |©|※|(?P<label>[^:：]{1,20})[:：]")
_RULE = re.compile(r"[-=:| ]*-[-=:| ]*")
_MOST_CLOSING_ROWS = 10


def without_asides(table: InputTable, labels: frozenset[str]) -> InputTable:
    """Every row left out is named in a note, and a unit moves into its column's header.

    A row that opens with one of a matrix's `labels` is data, whatever it looks like.
    """
    if len(table) < 2:
        return table
    skipped = {}

    def is_labelled(index: int) -> bool:
        return clean(table.record(index)[0], table.separator is not None).casefold() in labels

    if len(table.header) > 1:
        marked = (index for index, cell in enumerate(table.raw(1)) if not cell)
        skipped = {index: "a remark" for index in marked if _is_remark(table.record(index))}
    if _RULE.fullmatch("".join(table.record(0))) and all(table.record(0)[1:-1]):
        skipped[0] = "a rule under the header"
    elif not is_labelled(0) and _is_units(table):
        skipped[0] = "the units"
        table.header = list(map(_with_unit, table.header, table.record(0)))
    for index in range(max(len(table) - _MOST_CLOSING_ROWS, 2), len(table)):
        if _is_total(table, index):
            skipped[index] = "a total"
    skipped = {index: kind for index, kind in skipped.items() if not is_labelled(index)}
    if not skipped:
        return table
    for index in sorted(skipped)[:_MOST_CLOSING_ROWS]:
        text = " ".join(filter(None, map(clean, table.record(index))))
        table.captions += [text] * (skipped[index] == "a remark")
        table.note(f"skipped row {table.rows[index]}, {quote(text)}, as {skipped[index]}.")
    if len(skipped) > _MOST_CLOSING_ROWS:
        table.note(f"skipped {len(skipped) - _MOST_CLOSING_ROWS:,} more such rows.")
    return table.keep([index for index in range(len(table)) if index not in skipped])


def _is_remark(record: list[str]) -> bool:
    if "".join(record[1:]).strip() or not (match := _REMARK_LINE.match(record[0].strip())):
        return False
    return match["label"] is None or meanings("aside").get(fold(match["label"])) == "note"


def _is_units(table: InputTable) -> bool:
    """Whether the first row holds only known units, some of them above numbers."""
    pairs = [(clean(a), b) for a, b in zip(table.record(0), table.record(1), strict=True)]
    pairs = [(unit, below) for unit, below in pairs if unit not in ("", "-")]
    above_figures = any(readings(below) or parse_duration(below) for _, below in pairs)
    return above_figures and all(is_unit(unit) for unit, _ in pairs)


def _with_unit(header: str, unit: str) -> str:
    return f"{header} ({clean(unit).strip('()[]')})" if is_unit(clean(unit)) else header


def _is_total(table: InputTable, index: int) -> bool:
    """A filling station may be called Total too, so half of its numbers must be sums or counts."""
    record = table.record(index)
    if meanings("aside").get(fold(next(filter(clean, record), ""))) != "total":
        return False
    numbers = [(column, cell) for column, cell in enumerate(record) if any(readings(cell).values())]
    # A count of the rows stands alone, where a site called Total would have a position too.
    if len(numbers) == 1 and numbers[0][1].strip() == str(index) and sum(map(bool, record)) == 2:
        return any(not readings(cell) for cell in table.raw(numbers[0][0])[:index])
    sums = sum(_adds_up(table.raw(column)[:index], cell) for column, cell in numbers)
    return 2 * sums >= len(numbers) > 0


def _adds_up(cells: list[str], total: str) -> bool:
    return any(
        math.isclose(sum(readings(cell).get(mark, 0) for cell in cells), value, rel_tol=1e-4)
        for mark, value in readings(total).items()
    )
