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
# What a cell of each kind of matrix holds, and what it holds where there is no route.
_CELLS = {
    "minutes": ("Mean minutes", "Blank"),
    "p_late": ("The chance of a late arrival", "Set to 1"),
    "covers": ("Coverage (1 if on time as often as promised, else 0)", "Set to 0"),
}


def _matrix_sentences(matrix: TravelMatrix) -> list[str]:
    origins, sites = count(len(matrix.candidates), "candidate"), count(len(matrix.sites), "site")
    no_route = int(np.isinf(matrix.minutes).sum())
    cell, without_route = _CELLS[matrix.of]
    lines = [f"{cell} from {origins} (rows) to {sites} (columns)."]
    if no_route:
        lines.append(f"{without_route}, for want of a route: {count(no_route, 'pair')}.")
    if matrix.of == "covers" and (missed := int((~matrix.values.any(axis=0)).sum())):
        lines.append(f"No candidate covers {count(missed, 'site')}.")
    return lines


def _write_matrix(matrix: TravelMatrix, path: Path) -> None:
    rows = (
        [origin, *(None if cell == np.inf else cell for cell in row.tolist())]
        for origin, row in zip(matrix.candidates, matrix.values, strict=True)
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
