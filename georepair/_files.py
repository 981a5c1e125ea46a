"""Atomic writes, content hashes and the cache folder."""

import hashlib
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from georepair._types import PathLike
from georepair.errors import InputError

_SCRATCH = ".georepair-partial-"
_SCRATCH_OF_1_0 = re.compile(r"\.georepair-[a-z0-9_]{8}")
_SUFFIXES_OF_1_0 = (".json", ".html", ".csv", ".geojson", ".gpkg", "-journal", "-wal", "-shm")
_TURN_WAIT_SECONDS = 5
_ABANDONED_AFTER_SECONDS = 24 * 3600


def sha256_of(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def existing_paths(names: Iterable[PathLike]) -> tuple[Path, ...]:
    """Those that exist, from any working folder. A link gives both itself and its target."""
    # os.path, because pathlib raises on text that cannot be a file name.
    found = [Path(path) for path in map(os.path.expanduser, names) if os.path.exists(path)]  # noqa: PTH110
    both = ((path.resolve(), path.parent.resolve() / path.name) for path in found)
    return tuple(dict.fromkeys(path for pair in both for path in pair))


def bundled_city() -> Path:
    """A wheel carries Manhattan's files inside the package; a checkout keeps them beside it."""
    inside = Path(__file__).with_name("_manhattan")
    return inside if inside.is_dir() else Path(__file__).parents[1] / "data" / "manhattan"


def cache_folder() -> Path:
    """Where networks, downloads and geocoder replies are kept. It may not exist yet."""
    return Path(os.environ.get("GEOREPAIR_CACHE") or user_cache_path("georepair"))


@contextmanager
def staged(folder: PathLike, *, remove: Sequence[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block succeeds.

    The files of `folder` in `remove` go at the same time. Each move is atomic, and an error or an
    interrupt among them undoes the rest.
    """
    folder = Path(folder)
    try:
        with _made(folder) as place, _scratch_in(place) as scratch:
            yield scratch
            written = sorted(scratch.iterdir())
            for file in written:
                if (place / file.name).is_dir():
                    raise InputError(f"{folder / file.name} is a folder. Choose another output.")
            with _locked(place, _TURN_WAIT_SECONDS):
                _move_all(scratch, [file.name for file in (*written, *remove)], place)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. "
            "Close any program that has its files open, or choose another place."
        ) from error


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """Make a folder, and take it away again if nothing is put in it."""
    new = [one for one in (folder, *folder.parents) if not os.path.lexists(one)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield folder.resolve()
    finally:
        with suppress(OSError):
            for one in new:
                one.rmdir()


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A folder that is locked while in use, which tells it from what a killed run left."""
    # Inside the target, so that the moves stay on one file system. Not from mkdtemp, whose
    # owner-only access would pass to the files on Windows.
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(6)}"
    with ExitStack() as in_use:
        in_use.callback(shutil.rmtree, scratch, ignore_errors=True)
        # In turn, so that no run sees another's folder between its making and its locking.
        with _locked(folder, _TURN_WAIT_SECONDS) as is_our_turn:
            if is_our_turn is not False:
                _clear_abandoned(folder)
            scratch.mkdir(parents=True)
            in_use.enter_context(_locked(scratch))
        yield scratch


def _clear_abandoned(folder: Path) -> None:
    for scratch in folder.glob(".georepair-*"):
        with suppress(OSError):
            if not _is_scratch(scratch):
                continue
            with _locked(scratch) as is_free:
                if is_free is None:
                    is_free = time.time() - scratch.stat().st_mtime > _ABANDONED_AFTER_SECONDS
                if is_free:
                    shutil.rmtree(scratch)


def _is_scratch(path: Path) -> bool:
    if path.is_symlink() or not path.is_dir():
        return False
    if _SCRATCH_OF_1_0.fullmatch(path.name):
        return all(one.is_dir() or one.name.endswith(_SUFFIXES_OF_1_0) for one in path.rglob("*"))
    return path.name.startswith(_SCRATCH)


@contextmanager
def _locked(folder: Path, wait_seconds: float = 0) -> Iterator[bool | None]:
    """Hold an advisory lock, which dies with its process. Yield whether it was had.

    None means that folders cannot be locked here, as on Windows and some network drives.
    """
    if sys.platform == "win32":
        yield None
        return
    import fcntl

    with ExitStack() as held:
        is_held: bool | None = False
        give_up = time.monotonic() + wait_seconds
        try:
            handle = os.open(folder, os.O_RDONLY)
            held.callback(os.close, handle)
            while True:
                with suppress(BlockingIOError):
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    is_held = True
                if is_held or time.monotonic() >= give_up:
                    break
                time.sleep(0.02)
        except OSError:
            is_held = None
        yield is_held


def _move_all(scratch: Path, names: list[str], folder: Path) -> None:
    """Give `folder` each of these files, or take it away where `scratch` lacks it.

    The earlier files are put back if one move fails, as it does while Excel holds a file open.
    """
    spare = scratch / secrets.token_hex(6)
    spare.mkdir()
    for name in names:
        if (folder / name).exists():
            if len(names) > 1:
                shutil.copy2(folder / name, spare / name)
            # Whoever narrowed or widened a file's permissions meant it for the next one too.
            with suppress(OSError):
                shutil.copymode(folder / name, scratch / name)
    new = {name for name in names if (scratch / name).exists()}
    try:
        for name in names:
            if name in new:
                (scratch / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except BaseException:
        for name in names if len(names) > 1 else ():
            if ((scratch if name in new else folder) / name).exists():
                continue
            if (spare / name).exists():
                (spare / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        raise


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    path = Path(path)
    with staged(path.parent) as scratch:
        yield scratch / path.name
