"""Call a command's public function, and write what it returns."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import georepair
from georepair import report
from georepair._files import existing_paths
from georepair._types import Progress
from georepair.cli import terminal
from georepair.cli.flags import Command
from georepair.errors import InfeasibleError, InputError
from georepair.options.run import paths_in
from georepair.report import output
from georepair.report.ownership import Layout, copy_of
from georepair.results.plan import Plan

# Every other command calls the public function of its own name.
_FUNCTIONS = {"matrix": "travel_matrix", "sites": "locate_sites", "report": "load_plan"}
# A folder of its own, so that a plan which fails never replaces one that passed.
_NEAREST = "nearest"


def run(
    command: Command, options: Mapping[str, Any], progress: Progress
) -> tuple[Any, tuple[Path, ...]]:
    """The result, and the files written."""
    given = dict(options)
    out, tiles = Path(given.pop("out", command.out)), given.pop("tiles", None)
    audience = given.pop("currency", None), given.pop("language", None)
    call: Callable[..., Any] = getattr(georepair, _FUNCTIONS.get(command.name, command.name))

    # Checked first, so that no long solve ends in an output that cannot be written.
    subject = [given.pop(command.subject.name, None)] if command.subject else []
    inputs = existing_paths(paths_in([subject, given.pop("config", None), given]))
    report.check_tiles(tiles)
    report.check_audience(*audience)
    arrange: Callable[..., Layout] = (
        output.as_file if Path(command.out).suffix else output.in_folder
    )
    if command.name == "report":
        arrange = partial(output.report_alone, brief=given.pop("brief", False))
    layout = arrange(report.kind_of(_result_type(call)), out, tiles)
    recognised = output.check_ahead(layout, inputs, given)

    if command.name != "report":
        call = partial(call, **given, progress=progress)
    try:
        result = call(*subject)
    except InfeasibleError as error:
        if error.nearest is not None:
            progress("Writing the nearest plan")
            nearest = report.for_audience(error.nearest, *audience)
            error.args = (f"{error}\n{_save_nearest(nearest, out / _NEAREST, tiles)}",)
        raise
    result = report.for_audience(result, *audience)
    written = output.write_all(result, layout, progress)
    # Content cannot show every edit, and a user's own table may look just like ours.
    if recognised and (copy := copy_of(recognised[0])).exists():
        if recognised == [out]:
            said = f"{out} looked like an earlier run's and was replaced. A copy is in {copy}."
        else:
            said = (
                f"The files in {recognised[0].parent} looked like an earlier run's, from another "
                f"computer or folder, and were replaced. Copies are in {copy.parent}."
            )
        terminal.warn(said)
    return result, written


def _save_nearest(nearest: Plan, folder: Path, tiles: str | None) -> str:
    """Say where it is, or why it is not."""
    try:
        saved, page, *_ = output.save(nearest, folder, tiles=tiles)
    except InputError as error:
        return f"The nearest plan could not be saved. {error}"
    return f"The nearest plan, which breaks the promise, is in {saved}. Its report is {page}."


def _result_type(function: Callable[..., Any]) -> type:
    returned = inspect.signature(function).return_annotation
    return getattr(georepair, returned) if isinstance(returned, str) else returned
