"""Where a result's files go, and writing them there."""

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from georepair._files import staged
from georepair._progress import Stage
from georepair._types import PathLike, Progress, silent
from georepair.errors import InputError
from georepair.report import ownership
from georepair.report.audience import for_audience
from georepair.report.brief import render_brief
from georepair.report.formats import OutputFile, write_text
from georepair.report.kind import ResultKind
from georepair.report.kinds import kind_of
from georepair.report.ownership import Layout
from georepair.report.page import is_report, render
from georepair.report.pdf import is_own_pdf, write_pdf
from georepair.report.picture.figure import is_own_figure, write_figure
from georepair.results.base import Result
from georepair.results.plan import Plan

# A name that promises one of these must not be given to a file of another format.
_FORMATS = (
    *(".pdf", ".xlsx", ".xls", ".ods", ".docx", ".odt", ".pptx", ".png", ".jpg", ".jpeg", ".svg"),
    *(".gpkg", ".geojson", ".shp", ".kml", ".parquet", ".npy", ".zip", ".gz"),
)
# The other formats take about as long to write as each other.
_EFFORT_OF_A_CSV = 0.1


def save(result: Result, folder: PathLike, *, tiles: str | None = None) -> tuple[Path, ...]:
    """Write the report and the data files into `folder`, and return their paths."""
    return write_all(result, in_folder(kind_of(type(result)), Path(folder), tiles))


def write(result: Any, path: PathLike, *, tiles: str | None = None) -> tuple[Path, ...]:
    """Write the result to `path`, and any report beside it as NAME.report.html."""
    return write_all(result, as_file(kind_of(type(result)), Path(path), tiles))


def write_report(
    result: Result,
    path: PathLike,
    *,
    tiles: str | None = None,
    brief: bool = False,
    currency: str | None = None,
    language: str | None = None,
) -> Path:
    """Write a result's report alone.

    Args:
        result: What `plan`, `load_plan`, `compare` or another analysis returned.
        path: The file to write: a PDF if its name ends in .pdf, a plan's workbook if in .xlsx,
            its map if in .png or .svg, and otherwise one HTML page.
        tiles: A URL template for a base map, in place of the city's own roads.
        brief: Write a plan's two pages for a board, as PDF or HTML, in place of the full report.
        currency: The code of the currency that the costs are in, such as "EUR".
        language: The brief's language, such as "pt-BR", or the path of a .po catalogue.

    Returns:
        The path written.

    Raises:
        InputError: `path` cannot be written, or holds anything but an earlier, unedited report;
            or a PDF is asked for, and no Chrome, Edge or Chromium can print it.
    """
    layout = report_alone(kind_of(type(result)), Path(path), tiles, brief=brief)
    return write_all(for_audience(result, currency, language), layout)[0]


def in_folder(kind: ResultKind[Any], folder: Path, tiles: str | None) -> Layout:
    folder, (first, *others) = _at_home(folder), kind.files
    if folder.suffix.lower() == ".pdf" and not ownership.exists(folder):
        raise InputError(
            f"{folder}: this result is a folder of files. For a PDF, name a folder, and then run "
            f"`georepair report FOLDER/plan.json --out {folder.name}`, or print its report.html."
        )
    is_guest = kind.rests_on is not None and ownership.exists(folder / kind.rests_on)
    page = _beside(folder / first.name) if is_guest else folder / "report.html"
    return {folder / first.name: first, page: _page(tiles)} | {folder / f.name: f for f in others}


def as_file(kind: ResultKind[Any], path: Path, tiles: str | None) -> Layout:
    path, own = _at_home(path), Path(kind.files[0].name).suffix
    if path.suffix.lower() in _FORMATS:
        raise InputError(f"{path}: this result is {own[1:].upper()}. End the name in {own}.")
    return {path: kind.files[0]} | ({_beside(path): _page(tiles)} if kind.page else {})


def report_alone(
    kind: ResultKind[Any], path: Path, tiles: str | None, *, brief: bool = False
) -> Layout:
    path, suffix = _at_home(path), path.suffix.lower()
    offered = {".html": _page(tiles, brief), ".pdf": _pdf(tiles, brief)}
    if brief and kind.record is not Plan:
        raise InputError("Only a plan has a brief. Give the result of `plan` or `evaluate`.")
    if brief and tiles:
        raise InputError("The brief draws the plan's own roads. Leave out --tiles.")
    if not brief:
        offered |= {Path(f.name).suffix: f for f in kind.files if f.name.endswith(".xlsx")}
    if kind.record is Plan and not brief:
        offered |= {
            end: OutputFile(f"map{end}", write_figure, is_own_figure) for end in (".png", ".svg")
        }
    if suffix in _FORMATS and suffix not in offered:
        what = "brief" if brief else "report"
        raise InputError(f"{path}: no {what} is of that format. Choose from {', '.join(offered)}.")
    return {path: offered.get(suffix, offered[".html"])}


def check_ahead(
    layout: Layout, inputs: Iterable[PathLike], options: Mapping[str, Any]
) -> list[Path]:
    """Refuse, before any long work, a place that `write_all` would refuse after it.

    Returns the files in the way that only their content shows to be an earlier run's.
    """
    due = [path for path, file in layout.items() if file.is_foreseen(options)]
    earlier = ownership.survey(layout, due, inputs)
    # Only trying shows every cause: a read-only disk, an access list, a name that is too long.
    with staged(due[0].parent) as scratch:
        for path in due:
            (scratch / path.name).write_bytes(b"?")
            (scratch / path.name).unlink()
            if sys.platform == "win32" and path.exists():
                path.open("r+b").close()  # fails while Excel has it open, as replacing it would
    return earlier.recognised


def write_all(result: Any, layout: Layout, progress: Progress = silent) -> tuple[Path, ...]:
    """Write the files that this result has, and remove an earlier run's that it has not."""
    due = [path for path, file in layout.items() if file.is_wanted(result)]
    earlier = ownership.survey(layout, due, result.provenance._input_paths)
    with staged(due[0].parent, remove=earlier.stale) as scratch:
        stage, efforts = Stage("Writing the results", progress), list(map(_effort, due))
        for number, path in enumerate(due):
            stage.done(sum(efforts[:number]) / sum(efforts))
            layout[path].write(result, scratch / path.name)
        # Before the move, so that a run killed halfway through it still knows its own files.
        ownership.record({path: layout[path] for path in due}, scratch, earlier)
    return tuple(due)


def _effort(path: Path) -> float:
    return _EFFORT_OF_A_CSV if path.suffix == ".csv" else 1.0


def _at_home(path: Path) -> Path:
    """No shell expands the ~ in `save("~/plans")` or `--out=~/plans`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def _beside(path: Path) -> Path:
    return path.parent / f"{path.stem}.report.html"


def _html(result: Any, tiles: str | None, is_brief: bool) -> str:
    return render_brief(result) if is_brief else render(result, tiles=tiles)


def _page(tiles: str | None, is_brief: bool = False) -> OutputFile[Any]:
    def write_page(result: Result, path: Path) -> None:
        write_text(path, _html(result, tiles, is_brief))

    return OutputFile("report.html", write_page, is_report)


def _pdf(tiles: str | None, is_brief: bool) -> OutputFile[Any]:
    def print_page(result: Result, path: Path) -> None:
        write_pdf(_html(result, tiles, is_brief), path, tiles)

    # Release 1.0 wrote HTML under this name.
    return OutputFile("report.pdf", print_page, lambda path: is_own_pdf(path) or is_report(path))
