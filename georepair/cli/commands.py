"""Call a command's public function, and write what it returns."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import georepair
from georepair import report
from georepair._files import refuse_inputs
from georepair._types import Progress
from georepair.cli.flags import Command
from georepair.errors import InputError

# A command's function and, where it fills a folder, its kind of result.
_CALLS = {
    "demo": ("demo", "Plan"),
    "plan": ("plan", "Plan"),
    "evaluate": ("evaluate", "Plan"),
    "compare": ("compare", "Comparison"),
    "sweep": ("sweep", "Sweep"),
    "simulate": ("simulate", "Simulation"),
    "calibrate": ("calibrate", None),
    "matrix": ("travel_matrix", None),
    "sites": ("locate_sites", None),
    "report": ("load_plan", None),
}


def run(
    command: Command, options: Mapping[str, Any], progress: Progress
) -> tuple[Any, tuple[Path, ...]]:
    """The result, and the files written."""
    given = dict(options)
    out, tiles = Path(given.pop("out", command.out)), given.pop("tiles", None)
    function, kind = _CALLS[command.name]
    if command.name == "evaluate" and "depots" not in given:
        raise InputError("Give the depots to score: --depots FILE, a table or a plan.json.")

    # Checked first, so that no long solve ends in an output that cannot be written.
    paths = [
        flag.name for flag in (command.subject, *command.flags) if flag and flag.kind == "path"
    ]
    inputs = [given[name] for name in paths if name in given]
    report.check_tiles(tiles)
    if kind is None:
        refuse_inputs([out], inputs)
    else:
        report.check_destination(getattr(georepair, kind), out, inputs)

    given.pop("config", None)
    subject = [given.pop(command.subject.name)] if command.subject else []
    call: Callable[..., Any] = getattr(georepair, function)
    result = (
        call(*subject) if command.name == "report" else call(*subject, **given, progress=progress)
    )
    progress("Writing the results")
    match command.name:
        case "report":
            return result, (georepair.write_report(result, out, tiles=tiles),)
        case "calibrate":
            return result, tuple(report.write_traffic(result, out))
        case "matrix" | "sites":
            return result, (result.write(out),)
    return result, result.save(out, tiles=tiles)
