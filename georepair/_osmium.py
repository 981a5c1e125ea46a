"""Hand a file to libosmium, which keeps what an editor deleted, and on Windows needs ASCII."""

import bz2
import gzip
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import osmium

_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_CHUNK_BYTES, _OVERLAP_BYTES = 1 << 22, 64
_DELETIONS = (
    re.compile(rb"""action\s*=\s*["']delete["']"""),
    re.compile(rb"""visible\s*=\s*["']false["']"""),
)
_OBJECT = re.compile(
    rb"""<(node|way|relation)(?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*(?:/>|>.*?</\1\s*>)""",
    re.DOTALL,
)


@contextmanager
def osmium_file(path: Path, file_format: str) -> Iterator[Any]:
    """What an osmium reader opens, for as long as the block lasts. The format is like "osm.gz".

    Other letters in a path are avoided on every system, so that there is one behaviour to test.
    """
    # Absolute, because osmium hands anything that looks like a URL to curl.
    path = path.resolve()
    with ExitStack() as cleanup:
        if file_format in _OPENERS and _has_deletions(path, file_format, path.stat().st_mtime_ns):
            yield osmium.io.FileBuffer(content := _without_deletions(path, file_format), "osm")
        elif name := _ascii_name(path) or _ascii_alias(path, cleanup):
            yield osmium.io.File(name, file_format)
        else:  # the last resort, since osmium then holds the whole file in memory
            yield osmium.io.FileBuffer(content := path.read_bytes(), file_format)
            del content  # osmium does not keep it alive


@lru_cache(maxsize=8)
def _has_deletions(path: Path, file_format: str, _changed: int) -> bool:
    """JOSM saves what its user deleted, marked so. Damage is left for osmium to report."""
    with suppress(OSError, EOFError, zlib.error), _OPENERS[file_format](path, "rb") as file:
        text = b""
        while chunk := file.read(_CHUNK_BYTES):
            text = text[-_OVERLAP_BYTES:] + chunk
            if any(mark.search(text) for mark in _DELETIONS):
                return True
    return False


def _without_deletions(path: Path, file_format: str) -> bytes:
    try:
        with _OPENERS[file_format](path, "rb") as file:
            text = file.read()
    except (OSError, EOFError, zlib.error) as error:
        raise RuntimeError(error) from error  # as osmium does
    kept, done = [], 0
    for mark in sorted(found.start() for kind in _DELETIONS for found in kind.finditer(text)):
        if mark > done and (deleted := _OBJECT.match(text, text.rfind(b"<", 0, mark))):
            kept.append(text[done : deleted.start()])
            done = deleted.end()
    return b"".join([*kept, text[done:]])


@contextmanager
def osmium_output(path: Path, file_format: str) -> Iterator[Any]:
    """What an osmium writer opens. `path` holds what was written once the block has ended."""
    with ExitStack() as cleanup:
        folder = _ascii_name(path.parent.resolve()) or _ascii_scratch(cleanup) or path.parent
        written = Path(folder, f"georepair-{os.getpid()}.part")
        yield osmium.io.File(str(written), file_format)
        shutil.move(written, path, shutil.copyfile)


def _ascii_name(path: Path) -> str | None:
    """The path itself, or the short name that most Windows drives also keep for it."""
    name = str(path)
    if sys.platform == "win32" and not name.isascii():
        import ctypes

        short = ctypes.create_unicode_buffer(32_768)
        with suppress(AttributeError, OSError):
            ctypes.windll.kernel32.GetShortPathNameW(name, short, len(short))
        name = short.value or name
    return name if name.isascii() else None


def _ascii_alias(path: Path, cleanup: ExitStack) -> str | None:
    """A link to the file in a scratch folder, or failing that a copy."""
    if folder := _ascii_scratch(cleanup):
        alias = Path(folder, "extract")
        for make in (os.symlink, os.link, shutil.copyfile):
            with suppress(OSError):
                make(path, alias)
                return str(alias)
    return None


def _ascii_scratch(cleanup: ExitStack) -> str | None:
    for parent in filter(None, map(_ascii_name, _scratch_parents())):
        with suppress(OSError):
            scratch = tempfile.TemporaryDirectory(
                prefix="georepair-", dir=parent, ignore_cleanup_errors=True
            )
            return cleanup.enter_context(scratch)
    return None


def _scratch_parents() -> list[Path]:
    """The user's own temporary folder has the user's name in it, so shared ones follow."""
    shared = [os.environ.get(name) for name in ("PUBLIC", "PROGRAMDATA")]
    system = "/tmp" if os.name == "posix" else None
    return [Path(folder) for folder in (tempfile.gettempdir(), *shared, system) if folder]
