"""Atomic writes, content hashes and the cache folder."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from georepair._types import PathLike
from georepair.errors import InputError


def sha256_of(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cache_folder() -> Path:
    """Where networks, downloads and geocoder replies are kept. It may not exist yet."""
    return Path(os.environ.get("GEOREPAIR_CACHE") or user_cache_path("georepair"))


@contextmanager
def staged(folder: PathLike) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block succeeds."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Inside the target, so that the final move stays on one file system and is atomic.
        scratch = Path(tempfile.mkdtemp(prefix=".georepair-", dir=folder))
        try:
            yield scratch
            written = sorted(scratch.iterdir())
            for file in written:
                if (folder / file.name).is_dir():
                    raise InputError(f"{folder / file.name} is a folder. Choose another output.")
            for file in written:
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. "
            "Close any program that has its files open, or choose another place."
        ) from error


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    path = Path(path)
    with staged(path.parent) as scratch:
        yield scratch / path.name
