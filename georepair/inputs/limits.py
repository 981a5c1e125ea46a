"""How much input is accepted, checked before the slow work starts."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from georepair.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CONFIG_BYTES = 1_000_000
MAX_SITE_ROWS = 500_000
MAX_ROWS = 10_000_000
MAX_CELLS = 50_000_000
MAX_GEOCODER_REQUESTS = 1_000


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the failures of a disk or an archive into advice."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as e:
        raise InputError(f"{path.name} is damaged or cut short ({e}). Save it again.") from e
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error


def check_size(name: str, size: int, most: int, unpacked: bool = False) -> None:
    if size > most:
        raise InputError(
            f"{name} is larger than the limit of {most / 1e6:,g} MB"
            f"{' once unpacked' if unpacked else ''}. Keep only the rows and columns you need."
        )


def check_rows(name: str, rows: int, most: int) -> None:
    if rows > most:
        raise InputError(f"{name} has more than the limit of {most:,} rows. Keep those you need.")


def check_cells(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} has more than the limit of {MAX_CELLS:,} cells. "
            "Keep only the rows and columns you need; a larger matrix can come as .npy."
        )


def check_archive(name: str, members: list[zipfile.ZipInfo]) -> None:
    """Refuse members that are locked or unpack to too much."""
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{name} is protected by a password. Unpack it first.")
    check_size(name, sum(m.file_size for m in members), MAX_UNPACKED_BYTES, unpacked=True)


def read_bytes(path: Path, most: int) -> bytes:
    """The content of a file or pipe, unpacked if it is gzipped."""
    with reading(path):
        check_size(path.name, path.stat().st_size, most)
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = file.read(most + 1)
    check_size(path.name, len(content), most, unpacked=True)
    return content
