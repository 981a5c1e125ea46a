"""Parquet and GeoParquet, through pyarrow."""

import io
from typing import Any

from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.frames import frame_table
from georepair.inputs.tables.table import InputTable, Reading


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
        file = parquet.ParquetFile(io.BytesIO(content))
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


def _frame(file: Any, content: bytes) -> Any:
    # Whole numbers beside a null would become floats, which round long ids.
    whole = {"integer_object_nulls": True}
    if b"geo" not in (file.metadata.metadata or {}):
        return file.read().to_pandas(**whole)
    import geopandas

    return geopandas.read_parquet(io.BytesIO(content), to_pandas_kwargs=whole)
