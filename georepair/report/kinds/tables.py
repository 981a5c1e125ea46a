"""The results that are one CSV file and have no report: a matrix, and a list of sites."""

from pathlib import Path

import numpy as np

from georepair._csv import are_own_numbers, own_rows, write_csv
from georepair._text import count
from georepair.report.formats import OutputFile
from georepair.report.kind import ResultKind
from georepair.results.tables import SiteTable, TravelMatrix

_SITE_START = ["id", "name", "lon", "lat"]
_SITE_TEXTS = {"id", "name", "status", "address", "matched", "crs", "problem"}
_SITE_NUMBERS = {
    *("lon", "lat", "x_km", "y_km", "snap_metres"),
    *("rate", "deadline", "on_time", "cost", "capacity", "crews", "max_crews"),
}


def _matrix_sentences(matrix: TravelMatrix) -> list[str]:
    origins, sites = count(len(matrix.candidates), "candidate"), count(len(matrix.sites), "site")
    no_route = int(np.isinf(matrix.minutes).sum())
    blanks = [f"Blank, for want of a route: {count(no_route, 'pair')}."] * bool(no_route)
    return [f"Mean minutes from {origins} (rows) to {sites} (columns).", *blanks]


def _write_matrix(matrix: TravelMatrix, path: Path) -> None:
    rows = (
        [origin, *np.where(np.isinf(row), np.nan, row).tolist()]
        for origin, row in zip(matrix.candidates, matrix.minutes, strict=True)
    )
    write_csv(path, ["id", *matrix.sites], rows)


def _is_matrix(path: Path) -> bool:
    rows = own_rows(path)
    corner, *sites = next(rows)
    is_headed = corner == "id" and bool(sites) and not set(sites) & (_SITE_NUMBERS | _SITE_TEXTS)
    return is_headed and all(are_own_numbers(row[1:]) for row in rows)


def _located(table: SiteTable) -> int:
    return sum(x is not None for x in table.columns.get("x_km", table.columns["lon"]))


def _site_sentences(table: SiteTable) -> list[str]:
    located = "all" if _located(table) == len(table) else f"{_located(table):,}"
    return [f"Read {count(len(table), 'site')}, {located} with a position."]


def _write_sites(table: SiteTable, path: Path) -> None:
    write_csv(path, list(table.columns), zip(*table.columns.values(), strict=True))


def _is_site_list(path: Path) -> bool:
    header, *rows = own_rows(path)
    numbers = [at for at, name in enumerate(header) if name in _SITE_NUMBERS]
    is_headed = header[:4] == _SITE_START and set(header) <= _SITE_NUMBERS | _SITE_TEXTS
    return is_headed and are_own_numbers(row[at] for row in rows for at in numbers)


MATRIX = ResultKind(
    record=TravelMatrix,
    sentences=_matrix_sentences,
    files=(OutputFile("matrix.csv", _write_matrix, _is_matrix),),
)
SITES = ResultKind(
    record=SiteTable,
    sentences=_site_sentences,
    files=(OutputFile("sites.csv", _write_sites, _is_site_list),),
    outcome=lambda table: "done" if _located(table) == len(table) else "incomplete",
    problems=lambda table: table.problems,
)
