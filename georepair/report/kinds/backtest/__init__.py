"""A traffic fit, scored on other trips."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from georepair._csv import write_csv
from georepair.report.formats import csv_file, json_file
from georepair.report.kind import ResultKind
from georepair.report.kinds.backtest import page, wording
from georepair.results.backtest import TRIP_COLUMNS, Backtest


def _rows(test: Backtest) -> Iterator[tuple[Any, ...]]:
    columns = (test._trips[name] for name in TRIP_COLUMNS)
    return zip(*((c.round(4) if c.dtype == float else c).tolist() for c in columns), strict=True)


def _write_trips(test: Backtest, path: Path) -> None:
    """Row by row, since there may be a million."""
    write_csv(path, TRIP_COLUMNS, _rows(test))


KIND = ResultKind(
    record=Backtest,
    sentences=wording.sentences,
    table=wording.table,
    page=page.content,
    files=(
        json_file("backtest.json", "pinball_95"),
        replace(csv_file("trips.csv", TRIP_COLUMNS, lambda _: ()), write=_write_trips, table=None),
    ),
)
