"""Where a result's files go, and writing them there."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from georepair._files import staged
from georepair._types import PathLike
from georepair.report import ownership
from georepair.report.formats import OutputFile, write_text
from georepair.report.kind import ResultKind
from georepair.report.kinds import kind_of
from georepair.report.ownership import Layout
from georepair.report.page import is_report, render
from georepair.results.base import Result


def save(result: Result, folder: PathLike, *, tiles: str | None = None) -> tuple[Path, ...]:
    """Write the report and the data files into `folder`, and return their paths."""
    return write_all(result, in_folder(kind_of(type(result)), Path(folder), tiles))


def write(result: Any, path: PathLike, *, tiles: str | None = None) -> tuple[Path, ...]:
    """Write the result to `path`, and any report beside it as NAME.report.html."""
    return write_all(result, as_file(kind_of(type(result)), Path(path), tiles))


def write_report(result: Result, path: PathLike, *, tiles: str | None = None) -> Path:
    """Write a result's report alone.

    Args:
        result: What `plan`, `load_plan`, `compare` or another analysis returned.
        path: The file to write.
        tiles: A URL template for a base map, in place of the city's own roads.

    Returns:
        The path written.

    Raises:
        InputError: `path` cannot be written, or holds anything but an earlier, unedited report.
    """
    return write_all(result, report_alone(kind_of(type(result)), Path(path), tiles))[0]


def in_folder(kind: ResultKind[Any], folder: Path, tiles: str | None) -> Layout:
    first, *others = kind.files
    is_guest = kind.rests_on is not None and ownership.exists(folder / kind.rests_on)
    page = _beside(folder / first.name) if is_guest else folder / "report.html"
    return {folder / first.name: first, page: _page(tiles)} | {folder / f.name: f for f in others}


def as_file(kind: ResultKind[Any], path: Path, tiles: str | None) -> Layout:
    return {path: kind.files[0]} | ({_beside(path): _page(tiles)} if kind.page else {})


def report_alone(kind: ResultKind[Any], path: Path, tiles: str | None) -> Layout:
    return {path: _page(tiles)}


def check_ahead(layout: Layout, inputs: Iterable[PathLike], options: Mapping[str, Any]) -> None:
    """Refuse, before any long work, a place that `write_all` would refuse after it."""
    due = [path for path, file in layout.items() if file.is_foreseen(options)]
    ownership.survey(layout, due, inputs)
    # Only trying shows every cause: a read-only disk, an access list, a name that is too long.
    with staged(due[0].parent) as scratch:
        for path in due:
            (scratch / path.name).write_bytes(b"?")
            (scratch / path.name).unlink()


def write_all(result: Any, layout: Layout) -> tuple[Path, ...]:
    """Write the files that this result has, and remove an earlier run's that it has not."""
    due = [path for path, file in layout.items() if file.is_wanted(result)]
    earlier = ownership.survey(layout, due, result.provenance._input_paths)
    with staged(due[0].parent, remove=earlier.stale) as scratch:
        for path in due:
            layout[path].write(result, scratch / path.name)
        # Before the move, so that a run killed halfway through it still knows its own files.
        ownership.record({path: layout[path] for path in due}, scratch, earlier)
    return tuple(due)


def _beside(path: Path) -> Path:
    return path.parent / f"{path.stem}.report.html"


def _page(tiles: str | None) -> OutputFile[Any]:
    def write_page(result: Result, path: Path) -> None:
        write_text(path, render(result, tiles=tiles))

    return OutputFile("report.html", write_page, is_report)
