"""Parquet and GeoParquet, through pyarrow."""

import hashlib
import io
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.frames import frame_table
from georepair.inputs.tables.table import InputTable, Reading

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(source: str, content: bytes, reading: Reading) -> InputTable:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{source} is a Parquet file, which needs pyarrow. Install it with "
            'pip install "georepair[parquet]", or save the table as CSV.'
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content), coerce_int96_timestamp_unit="us")
        # Parquet packs so well that a small file can hold too much.
        about = file.metadata
        limits.check_rows(source, about.num_rows, reading.max_rows)
        limits.check_cells(source, about.num_rows * about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_size(source, unpacked, limits.MAX_UNPACKED_BYTES, unpacked=True)
        frame = _frame(file, content)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError) as error:
        cause = str(error).split(". ")[0].strip(".\n")
        raise InputError(f"{source} cannot be read as Parquet ({cause}). Save it again.") from error
    return frame_table(frame, source, reading)


def partitions(folder: Path) -> list[Path]:
    """The Parquet files in folders such as year=2024/month=3, as Spark and pandas write them."""
    found = (file.relative_to(folder) for file in folder.glob("*=*/**/*") if file.is_file())
    parts = [file for file in found if not any(name.startswith(("_", ".")) for name in file.parts)]
    return sorted(
        folder / file for file in parts if file.suffix.lower() in (".parquet", ".parq", "")
    )


def read_partitioned(folder: Path, reading: Reading) -> InputTable:
    """One table, in which the folders' names are columns again."""
    parts, digest, rows = [], hashlib.sha256(), 0
    for file in partitions(folder):
        content, name = limits.read_bytes(file, limits.MAX_FILE_BYTES), file.relative_to(folder)
        digest.update(name.as_posix().encode() + content)
        table = read_parquet(f"{folder.name}/{name.as_posix()}", content, reading)
        cells = {header: table.raw(column) for column, header in enumerate(table.header)}
        for key, _, value in (unquote(part).partition("=") for part in name.parent.parts):
            cells.setdefault(key, ["" if value == _NO_VALUE else value] * len(table))
        parts.append((len(table), cells))
        limits.check_rows(folder.name, rows := rows + len(table), reading.max_rows)
        limits.check_cells(folder.name, rows * len(cells))
    header = list(dict.fromkeys(key for _, cells in parts for key in cells))
    flat: list[str] = []
    for length, cells in parts:
        flat += chain(*zip(*(cells.get(key, [""] * length) for key in header), strict=True))
    return InputTable(folder.name, header, flat, range(1, rows + 1), digest.hexdigest())


def _frame(file: Any, content: bytes) -> Any:
    # Whole numbers beside a null would become floats, which round long ids.
    whole = {"integer_object_nulls": True}
    if b"geo" not in (file.metadata.metadata or {}):
        frame = file.read().to_pandas(**whole)
        # Spark and Hive store instants as INT96, in UTC, and name no zone.
        for name in (column.path for column in file.schema if column.physical_type == "INT96"):
            if name in frame and frame[name].dt.tz is None:
                frame[name] = frame[name].dt.tz_localize("UTC")
        return frame
    import geopandas

    return geopandas.read_parquet(io.BytesIO(content), to_pandas_kwargs=whole)
