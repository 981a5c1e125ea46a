"""A log's calls: which site, when, and how long the repair took."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from georepair._text import count, percent, series
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.clock.moments import Moments
from georepair.inputs.clock.stamps import DAY_SECONDS
from georepair.inputs.logs.filters import rows_where
from georepair.inputs.logs.joining import earliest, first_rows
from georepair.inputs.logs.matching import match_all
from georepair.inputs.logs.roster import Roster, roster_of
from georepair.inputs.logs.rows import read_rows
from georepair.inputs.logs.span import covered_days, day_text, parse_span
from georepair.inputs.logs.spellings import Spelling, Unmatched, account_for
from georepair.inputs.logs.units import Units, units_of
from georepair.inputs.tables.columns import ColumnRoles, check_overrides
from georepair.inputs.tables.headers import LOG_ROLES
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import InputTable, Reading, quote_some
from georepair.inputs.words import fold
from georepair.inputs.words.logs import is_log_header, says
from georepair.options.groups import LogOptions, ReadingOptions

_MONDAY = 4  # 1970 began on a Thursday


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calls:
    """The calls of a log that are at a site of the `roster`, in order of time.

    `minutes` count from the midnight that begins `monday`, a day since 1970. They are on the local
    clock unless `is_utc`, and at midnight where a row lacks `has_hour`. `days` are those that the
    log covers, counted from the same Monday.
    `skipped` counts the rows left out before matching, by reason.
    """

    roster: Roster
    site: Ints
    minutes: Floats
    has_hour: Bools
    units: Units
    monday: int
    days: Ints
    is_utc: bool
    unmatched: tuple[Unmatched, ...]
    spellings: tuple[Spelling, ...]
    skipped: dict[str, int]
    source: str
    sha256: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.site)

    @property
    def repair_minutes(self) -> Floats:
        """The first unit's time on site."""
        return self.units.repair_minutes[self.units.is_first]


def read_calls(
    source: Any,
    roster: Roster | None,
    options: ReadingOptions,
    logs: LogOptions,
) -> Calls:
    """Read a file, a folder, a DataFrame or a list of them. Without a `roster`, it makes one."""
    overrides, days = check_overrides(options.columns, LOG_ROLES), parse_span(logs.span)
    overrides.pop("equipment", None)
    chosen = set(map(fold, overrides.values())) - {""}
    reading = Reading(
        lambda cell: fold(cell[:200]) in chosen or is_log_header(cell),
        limits.MAX_ROWS,
        options.encoding,
        options.sheet,
    )
    tables = read_tables(source, reading)
    # It holds no rows, but what is to be said of all the tables together.
    whole = InputTable(tables[0].source if len(tables) == 1 else _name_of_all(tables), [], [], [])
    columns = [ColumnRoles(table, overrides) for table in tables]
    with whole.explaining(), tables[0].explaining():
        rows = read_rows(columns, roster, options, logs)
        times, texts, first = rows.times, rows.site, first_rows(columns, rows, whole)
        for own in columns:
            own.report()
        skipped: dict[str, int] = {}
        kept = _dated(tables, whole, times, skipped)
        row_days = np.nan_to_num(times.clock[first] // DAY_SECONDS).astype(int)
        if days is None:
            days = covered_days(row_days[kept], whole)
        else:
            _check_span(days, row_days[kept], whole)
            kept = _without(kept, ~np.isin(row_days, days), "outside --span", skipped)
        kept = _without(kept, ~rows_where(tables, logs.where), "left out by --where", skipped)
        if not kept.any():
            raise InputError(f"{whole.source}: --where keeps no row of those days. Loosen it.")

        # A call is placed by its first row that names a site.
        is_blank = np.array([not text for text in texts])
        leads = kept & (earliest(np.where(kept, first, -1), is_blank * 1.0) == np.arange(len(kept)))
        named = Counter(texts[row] for row in np.flatnonzero(leads))
        roster = roster or roster_of(Counter(texts))
        found = match_all(roster, Counter(texts), _lines(tables))
        unmatched, spellings = account_for(roster, found, named, _first_rows(tables, texts, leads))
        site = np.array([-1 if found[text].site is None else found[text].site for text in texts])
        _check_matches(whole, unmatched, int(leads.sum()), roster)

    lead = np.flatnonzero(leads & (site >= 0))
    lead = lead[np.argsort(times.clock[first[lead]], kind="stable")]
    order, call = first[lead], np.full(len(kept), -1)
    call[order] = np.arange(len(order))
    sent = np.flatnonzero(kept & (call[first] >= 0))
    units = units_of(rows, sent, call[first[sent]], first[sent], whole)
    start = int(min(days[0], row_days[order[0]]))
    monday = start - (start - _MONDAY) % 7
    if is_utc := bool(times.is_utc[order].any()):
        whole.warn(
            "its times are in UTC, so its hours are not the local ones. Add --timezone ZONE."
        )
    return Calls(
        roster=roster,
        site=site[lead],
        minutes=(times.clock[order] - monday * DAY_SECONDS) / 60,
        has_hour=times.has_hour[order],
        units=units,
        monday=monday,
        days=days - monday,
        is_utc=is_utc,
        unmatched=unmatched,
        spellings=spellings,
        skipped=skipped,
        source=whole.source,
        sha256=_hash_of_all(tables),
        notes=(*_once_each(tables, [table.notes for table in tables]), *whole.notes),
        warnings=(*_once_each(tables, [table.warnings for table in tables]), *whole.warnings),
    )


def _dated(
    tables: list[InputTable], whole: InputTable, times: Moments, skipped: dict[str, int]
) -> Bools:
    """The rows that have a date, and that no earlier table holds too."""
    undated = np.isnan(times.clock)
    if undated.any():
        fault = f"no date can be read in {count(int(undated.sum()), 'row')}, such as"
        fault += f" {_place(tables, int(undated.argmax()))}"
        if undated.mean() > 0.5:
            raise InputError(f"{whole.source}: {fault}. Write times as 2024-12-31 23:59.")
        whole.warn(f"{fault}. They are left out, so any failures in them go uncounted.")
    kept = _without(np.ones(len(undated), dtype=bool), undated, "no readable date", skipped)
    earlier: set[tuple[str, ...]] = set()
    is_repeat: list[bool] = []
    for table in tables if len(tables) > 1 else ():
        records = [tuple(table.record(index)) for index in range(len(table))]
        is_repeat += [record in earlier for record in records]
        earlier.update(records)
    return _without(
        kept, np.array(is_repeat or False), "repeated from an earlier file or sheet", skipped
    )


def _without(kept: Bools, dropped: Bools, reason: str, skipped: dict[str, int]) -> Bools:
    if number := int((kept & dropped).sum()):
        skipped[reason] = number
    return kept & ~dropped


def _check_span(days: Ints, row_days: Ints, table: InputTable) -> None:
    inside = row_days[np.isin(row_days, days)]
    run = f"its rows run from {day_text(row_days.min())} to {day_text(row_days.max())}"
    if not len(inside):
        raise InputError(f"{table.source} has no row within --span: {run}.")
    if np.ptp(inside) < 0.8 * len(days) and len(inside) >= 50:
        table.warn(f"{run}, and the rest of --span counts as days with no failure.")


def _check_matches(
    table: InputTable, unmatched: Sequence[Unmatched], rows: int, roster: Roster
) -> None:
    lost, texts = sum(own.rows for own in unmatched), [own.text for own in unmatched]
    if lost == rows:
        raise InputError(
            f"{table.source}: no row matches a site. The log has {quote_some(texts, 3)}, and the "
            f"sites are {quote_some(roster.ids, 3) or 'blank'}. Name the log's column with "
            "--column site=HEADER, or the list's equipment with --column equipment=HEADER."
        )
    if lost:
        table.warn(
            f"{count(lost, 'row')} ({percent(lost / rows)}) matched no site and went uncounted: "
            f"{quote_some(texts, 3)}. To count one, put it in an alias column of the --sites list."
        )


def _lines(tables: list[InputTable]) -> set[str]:
    columns = ((t, c) for t in tables for c, header in enumerate(t.header) if says(header, "line"))
    return {cell for table, column in columns for cell in table.raw(column)}


def _place(tables: list[InputTable], index: int) -> str:
    for table in tables:
        if index < len(table):
            break
        index -= len(table)
    return f"row {table.rows[index]}" + f" of {table.source}" * (len(tables) > 1)


def _first_rows(tables: list[InputTable], texts: list[str], kept: Bools) -> dict[str, str]:
    firsts = {texts[index]: index for index in np.flatnonzero(kept)[::-1].tolist()}
    return {text: _place(tables, index) for text, index in firsts.items()}


def _name_of_all(tables: list[InputTable]) -> str:
    return series(list(dict.fromkeys(table.source.partition(" (")[0] for table in tables)), 3)


def _hash_of_all(tables: list[InputTable]) -> str | None:
    hashes = list(dict.fromkeys(table.sha256 for table in tables))
    if len(hashes) == 1 or None in hashes:
        return hashes[0] if len(hashes) == 1 else None
    return hashlib.sha256("".join(map(str, hashes)).encode()).hexdigest()


def _once_each(tables: list[InputTable], lines: list[list[str]]) -> tuple[str, ...]:
    """Twelve monthly sheets that are read alike get one note, not twelve."""
    said: dict[str, str] = {}
    for table, own in zip(tables, lines, strict=True):
        for line in own:
            said.setdefault(line.removeprefix(table.source), line)
    return tuple(said.values())
