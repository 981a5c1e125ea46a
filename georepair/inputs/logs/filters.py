"""Keep the rows of a log that `--where` asks for."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from georepair._text import did_you_mean
from georepair._types import Bools
from georepair.errors import InputError
from georepair.inputs.tables.table import InputTable, clean, quote, quote_some
from georepair.inputs.words import fold


def rows_where(tables: Sequence[InputTable], where: object) -> Bools:
    """Over all the tables, the rows that hold one of the wanted values in every named column."""
    kept = np.ones(sum(map(len, tables)), dtype=bool)
    if where is None:
        return kept
    if not isinstance(where, Mapping):
        raise InputError(f'where must map columns to values, as in {{"reason": "A,B"}}: {where!r}.')
    for name, wanted in where.items():
        cells = [cell for table in tables for cell in table.text(_column(table, str(name)))]
        seen, chosen, missing = Counter(cells), set(), []
        for value in _values(wanted, {cell.casefold() for cell in seen}):
            pattern = re.compile(".*".join(map(re.escape, value.casefold().split("*"))), re.DOTALL)
            found = {cell for cell in seen if pattern.fullmatch(cell.casefold())}
            chosen |= found
            missing += [value] * (not found)
        if missing or not chosen:
            commonest = quote_some([cell for cell, _ in seen.most_common()])
            fault = (
                f"no row has {quote_some(missing or [''])} in {quote(str(name))} (from --where)."
            )
            if not chosen:
                raise InputError(f"{tables[0].source}: {fault} Its values are {commonest}.")
            tables[0].warn(f"{fault} {did_you_mean(missing[0], seen)}".strip())
        kept &= np.array([cell in chosen for cell in cells])
    if not kept.any():
        raise InputError(f"{tables[0].source}: no row passes every --where at once. Loosen one.")
    return kept


def _values(wanted: object, seen: set[str]) -> list[str]:
    if isinstance(wanted, list | tuple | set):
        return [clean(str(value)) for value in wanted]
    whole = clean(str(wanted))
    parts = [whole] if whole.casefold() in seen else whole.split(",")
    return [part.strip().strip('"') for part in parts]


def _column(table: InputTable, name: str) -> int:
    for form in (str, fold):
        for column, header in enumerate(table.header):
            if form(header) == form(name) != "":
                return column
    raise InputError(
        f"{table.source} has no column {quote(name)} (from --where). "
        f"Its columns are {quote_some(table.header, 20)}."
    )
