"""The files that a result is saved as: how each is written, and how it is known again."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from georepair._csv import own_rows, write_csv
from georepair._files import sha256_of
from georepair._records import dump_record
from georepair.results.files import to_json
from georepair.results.named_columns import is_named_column

R = TypeVar("R")
Record = Mapping[str, Any]
Grid = tuple[list[str], list[list[Any]]]


@dataclass(frozen=True)
class OutputFile(Generic[R]):
    """One file of a result, under its name in a folder.

    `is_ours` tells by content alone whether some release wrote a file as this one; raising an
    error means no. The file is written only if `is_wanted`, which `is_foreseen` predicts from a
    command's options. A `fingerprint` changes when the user edits the file. A CSV file gives its
    `table`, a header and rows, to any workbook. `columns` are those of its headers that are ours.
    """

    name: str
    write: Callable[[R, Path], None]
    is_ours: Callable[[Path], bool]
    is_wanted: Callable[[R], bool] = lambda _: True
    is_foreseen: Callable[[Mapping[str, Any]], bool] = lambda _: True
    fingerprint: Callable[[Path], str] = sha256_of
    table: Callable[[R], Grid] | None = None
    columns: Sequence[str] = ()


def json_file(name: str, telltale: str) -> OutputFile[Any]:
    """The whole result. `telltale` is a key that no other kind's file has."""

    def is_ours(path: Path) -> bool:
        with path.open("rb") as file:
            if not file.read(32).startswith(b'{\n "format_version": '):
                return False
        text = path.read_bytes().decode()
        record = json.loads(text)
        is_marked = telltale in record and "georepair" in record["versions"]
        return is_marked and _encoded(dump_record(record, 1)) == text.encode()

    return OutputFile(name, lambda result, path: write_text(path, to_json(result)), is_ours)


def csv_file(
    name: str,
    columns: Sequence[str],
    records: Callable[[R], Iterable[Record]],
    *,
    optional: Sequence[str] = (),
    at_end: Callable[[R], Iterable[str]] = lambda _: (),
) -> OutputFile[R]:
    """A row a record. The `optional` ones among `columns` are left out where no record has them.

    A column that an earlier release lacked must be optional, so that its files are known. `at_end`
    names further columns that one result has.
    """

    def table(result: R) -> Grid:
        rows = list(records(result))
        header = [key for key in columns if key not in optional or any(key in r for r in rows)]
        header += at_end(result)
        return header, [[row.get(key) for key in header] for row in rows]

    def is_ours(path: Path) -> bool:
        header, *rows = own_rows(path)
        needed = set(columns) - set(optional) if rows else set()
        return needed <= {own for own in header if not is_named_column(own)} <= set(columns)

    return OutputFile(
        name,
        lambda result, path: write_csv(path, *table(result)),
        is_ours,
        table=table,
        columns=columns,
    )


def named_headers(records: Iterable[Record]) -> list[str]:
    """The columns that any of these records has for a shift or a priority."""
    return list(dict.fromkeys(key for row in records for key in row if is_named_column(key)))


def write_text(path: Path, text: str) -> None:
    path.write_bytes(_encoded(text))


def _encoded(text: str) -> bytes:
    # A file name in a legacy encoding reaches the page as surrogates, which UTF-8 cannot hold.
    return text.encode("utf-8", errors="backslashreplace")
