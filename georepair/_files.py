"""Atomic writes, content hashes and the cache folder."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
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


def refuse_inputs(targets: Iterable[PathLike], input_paths: Iterable[PathLike]) -> None:
    """Raise InputError where a target cannot be a file, or is one of the run's inputs."""
    inputs = [path for path in map(Path, input_paths) if path.exists()]
    for target in map(Path, targets):
        try:
            _refuse_input(target, inputs)
        except OSError as error:
            raise InputError(
                f"Cannot write {target}: {error.strerror}. Choose another output."
            ) from error


def _refuse_input(target: Path, inputs: list[Path]) -> None:
    # Resolved first, so that "new/../sites.csv" is seen for what it is once "new" is made.
    place = target.resolve()
    if blocker := next((parent for parent in place.parents if parent.is_file()), None):
        raise InputError(f"{blocker} is a file, not a folder. Choose another output.")
    if place.is_dir():
        raise InputError(f"{target} is a folder. Choose another output.")
    # The file system knows best what is one file: links, and letter case where it is ignored.
    if place.exists() and any(place.samefile(path) for path in inputs):
        raise InputError(
            f"{target} is an input of this run, and writing would replace it. "
            "Choose another output."
        )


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
            _move_all(written, folder, Path(tempfile.mkdtemp(dir=scratch)))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. "
            "Close any program that has its files open, or choose another place."
        ) from error


def _move_all(files: list[Path], folder: Path, spare: Path) -> None:
    """Put the earlier files back if one move fails, as it does while Excel holds a file open."""
    if len(files) == 1:
        files[0].replace(folder / files[0].name)
        return
    for file in files:
        if (earlier := folder / file.name).exists():
            shutil.copy2(earlier, spare / file.name)
    try:
        for file in files:
            file.replace(folder / file.name)
    except BaseException:
        for moved in (file.name for file in files if not file.exists()):
            if (spare / moved).exists():
                (spare / moved).replace(folder / moved)
            else:
                (folder / moved).unlink()
        raise


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    path = Path(path)
    with staged(path.parent) as scratch:
        yield scratch / path.name
