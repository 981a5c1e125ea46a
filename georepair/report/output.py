"""Write a result's files: all of them or none, and never over an input."""

from collections.abc import Iterable
from pathlib import Path

from georepair._files import atomic, refuse_inputs, staged
from georepair._types import PathLike
from georepair.errors import InputError
from georepair.report.kinds.plan import gis, spreadsheets
from georepair.report.page import render
from georepair.results.base import Result
from georepair.results.calibration import Calibration
from georepair.results.comparison import Comparison
from georepair.results.files import to_json
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation
from georepair.results.sweep import Sweep

# The first name of each kind is always written, so it shows that a run has used the folder.
_FILES: dict[type, tuple[str, ...]] = {
    Plan: (
        "plan.json",
        "report.html",
        "depots.csv",
        "assignments.csv",
        "left_out.csv",
        "plan.gpkg",
        "plan.geojson",
    ),
    Comparison: ("compare.json", "report.html", "compare.csv"),
    Sweep: ("sweep.csv", "report.html", "recurring_depots.csv", "tightest_deadlines.csv"),
    Simulation: ("simulation.json", "report.html"),
    Calibration: ("traffic.json", "report.html"),
}
# QGIS leaves these beside an open GeoPackage, and SQLite would replay them into the new one.
_JOURNALS = ("plan.gpkg-wal", "plan.gpkg-shm")


def save(result: Result, folder: PathLike, *, tiles: str | None = None) -> tuple[Path, ...]:
    """Write the report and the data files into `folder`, and return their paths."""
    folder = Path(folder)
    names = _FILES[type(result)]
    check_destination(type(result), folder, result.provenance._input_paths)
    page = render(result, tiles=tiles)
    with staged(folder) as scratch:
        is_rerun = (folder / names[0]).is_file()
        _write_text(scratch / "report.html", page)
        _write_data(result, scratch)
        written = [name for name in names if (scratch / name).exists()]
    if is_rerun:
        journals = _JOURNALS if isinstance(result, Plan) else ()
        _remove(folder / name for name in (*names, *journals) if name not in written)
    return tuple(folder / name for name in written)


def write_report(result: Result, path: PathLike, *, tiles: str | None = None) -> Path:
    """Write the report alone, as one HTML file, and return its path."""
    path = Path(path)
    refuse_inputs([path], result.provenance._input_paths)
    page = render(result, tiles=tiles)
    with atomic(path) as scratch:
        _write_text(scratch, page)
    return path


def write_traffic(calibration: Calibration, path: PathLike) -> tuple[Path, Path]:
    """Write the fit to `path` and its page beside it as NAME.report.html. Return both paths."""
    path = Path(path)
    page = path.parent / f"{path.stem}.report.html"
    refuse_inputs([path, page], calibration.provenance._input_paths)
    with staged(path.parent) as scratch:
        _write_text(scratch / path.name, to_json(calibration))
        _write_text(scratch / page.name, render(calibration))
    return path, page


def check_destination(kind: type, folder: PathLike, input_paths: Iterable[PathLike]) -> None:
    """Refuse, before any long work, a folder in which this kind of result cannot be saved."""
    refuse_inputs([Path(folder) / name for name in _FILES[kind]], input_paths)


def _write_data(result: Result, folder: Path) -> None:
    if not isinstance(result, Sweep):
        _write_text(folder / _FILES[type(result)][0], to_json(result))
    if isinstance(result, Plan):
        spreadsheets.write_depots(result, folder / "depots.csv")
        spreadsheets.write_assignments(result, folder / "assignments.csv")
        if result.left_out:
            spreadsheets.write_left_out(result, folder / "left_out.csv")
        if layers := gis.layers_of(result):
            gis.write_geopackage(layers, folder / "plan.gpkg")
            _write_text(folder / "plan.geojson", gis.to_geojson(layers))
    elif isinstance(result, Comparison):
        spreadsheets.write_approaches(result, folder / "compare.csv")
    elif isinstance(result, Sweep):
        spreadsheets.write_scenarios(result, folder / "sweep.csv")
        spreadsheets.write_recurring(result, folder / "recurring_depots.csv")
        if result.tightest:
            spreadsheets.write_tightest(result, folder / "tightest_deadlines.csv")


def _write_text(path: Path, text: str) -> None:
    # A file name in a legacy encoding reaches the page as surrogates, which UTF-8 cannot hold.
    path.write_bytes(text.encode("utf-8", errors="backslashreplace"))


def _remove(stale: Iterable[Path]) -> None:
    for path in stale:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"The new files are written, but {path} is from an earlier run and cannot be "
                f"removed: {error.strerror}. Close any program that has it open, and delete it."
            ) from error
