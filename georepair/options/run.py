"""One run's options, parsed once."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from georepair._text import did_you_mean
from georepair.errors import InputError
from georepair.options import groups
from georepair.options.option import options_of


@dataclass(frozen=True, eq=False)
class Options:
    """A call of `command` on `subject`, its positional argument. `given` is what the caller set."""

    command: str
    subject: Any
    given: Mapping[str, Any]
    progress: Callable[[str], None]
    travel: groups.TravelOptions
    traffic: groups.TrafficOptions
    promise: groups.PromiseOptions
    depots: groups.DepotOptions
    questions: groups.QuestionOptions
    contract: groups.ContractOptions
    failures: groups.FailureOptions
    crews: groups.CrewOptions
    roads: groups.RoadOptions
    search: groups.SearchOptions
    reading: groups.ReadingOptions
    logs: groups.LogOptions
    simulation: groups.SimulationOptions
    sweep: groups.SweepOptions


_KINDS: dict[str, Any] = {own.name: own.type for own in fields(Options) if is_dataclass(own.type)}
GROUPS = {title: options_of(kind) for title, kind in _KINDS.items()}
OPTIONS = {name: option for group in GROUPS.values() for name, option in group.items()}


def parse_options(command: str, arguments: Mapping[str, Any], subject: str = "sites") -> Options:
    """Check and group a public function's `locals()`. None stands for an option's default."""
    given = {
        name: value
        for name, value in arguments.items()
        if name in OPTIONS and name != subject and value is not None
    }
    checked = {name: OPTIONS[name].checked(value) for name, value in given.items()}
    grouped = {
        title: kind(**{name: checked[name] for name in GROUPS[title] if name in checked})
        for title, kind in _KINDS.items()
    }
    progress = arguments.get("progress") or (lambda _line: None)
    return Options(command, arguments.get(subject), given, progress, **grouped)


def paths_in(value: object) -> Iterator[str]:
    """The paths in a list, and those of the options in a mapping, at any depth."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            if name in OPTIONS and OPTIONS[name].kind in ("path", "tables"):
                yield from paths_in(item)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from paths_in(item)
    elif isinstance(value, str | os.PathLike):
        yield os.fsdecode(value)


def refuse_unknown(names: Collection[str], known: Collection[str], noun: str) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(str(name), known, f"Choose from {', '.join(known)}.")
            raise InputError(f'There is no {noun} "{name}". {hint}')
