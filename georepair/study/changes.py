"""How a run differs from the saved plan that it started from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from georepair._text import amount, file_name, series, setting_name
from georepair.options.run import GROUPS, OPTIONS
from georepair.results.base import InputFile
from georepair.results.files import SavedRun

_COMPARED = ("travel", "traffic", "promise", "depots", "failures", "crews", "questions", "contract")
_OF_ROADS = ("closures", "road_speeds")
# These steer the choice of depots, and so say nothing about depots that are only scored.
_OF_CHOICE = ("max_depots", "budget", "max_new", "require", "forbid", "today", "candidates")


def changed_settings(
    then: SavedRun, settings: Mapping[str, Any], inputs: Sequence[InputFile], command: str
) -> Iterator[str]:
    """Each difference, as in 'slowdown 3, not 2'. A file differs by its content, not its path."""
    names = ["sites", *(name for group in _COMPARED for name in GROUPS[group]), *_OF_ROADS]
    if command not in ("plan", "evaluate"):
        # The others take only some of a plan's settings.
        names = [name for name in names if name == "sites" or name in settings]
    skipped = ("like", "in_full", "depots", *(_OF_CHOICE if command == "evaluate" else ()))
    for name in dict.fromkeys(name for name in names if name not in skipped):
        before, now = (_file(name, files) for files in (then.inputs, inputs))
        if before and now and before.sha256 and now.sha256:
            if before.sha256 != now.sha256 and before.name != now.name:
                yield f"{name} {now.name}, not {before.name}"
            elif before.sha256 != now.sha256:
                yield f"an edited {now.name}"
        elif name in OPTIONS:
            yield from _difference(name, then.settings, settings)


def edited_inputs(then: SavedRun, inputs: Sequence[InputFile]) -> list[str]:
    """The files that bear the name of one of the plan's, but not its content."""
    return [
        now.name
        for now in inputs
        if now.role not in ("like", "depots") and (before := _file(now.role, then.inputs))
        if before.name == now.name and before.sha256 and now.sha256 not in (None, before.sha256)
    ]


def _file(role: str, inputs: Sequence[InputFile]) -> InputFile | None:
    return next((own for own in inputs if own.role == role), None)


def _difference(name: str, then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    before, after = (_text(name, own.get(name, OPTIONS[name].default)) for own in (then, now))
    if before == after or (name == "cv" and not after):
        return
    if OPTIONS[name].kind == "tables":
        # They are listed in full beside this.
        yield f"other {name}" if before and after else f"{name} added" if after else f"no {name}"
        return
    label = "today's depots" if name == "today" else setting_name(name)
    if OPTIONS[name].kind == "switch":
        yield label if after else f"no {label}"
    elif not after:
        yield f"no {label} (it had {before})"
    else:
        yield f"{label} {after}, not {before}" if before else f"{label} {after}"


def _text(name: str, value: Any) -> str:
    if value is None or value is False:
        return ""
    if isinstance(value, list):
        return series([_text(name, item) for item in value], 20)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(key, item)}" for key, item in value.items())
    if isinstance(value, int | float):
        return f"{value:g}" if abs(value) < 1e5 else amount(value)
    is_path = name in OPTIONS and OPTIONS[name].kind == "path"
    return file_name(value) if is_path else str(value)
