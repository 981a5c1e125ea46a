"""Carry a saved plan's inputs and settings into another run."""

import json
import os
import shlex
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from georepair._files import bundled_city, sha256_of
from georepair._text import file_name
from georepair.errors import InputError
from georepair.options.layers import held_back_warning, is_held_back, laid_over
from georepair.options.run import OPTIONS
from georepair.options.tables import CASE_FILES, parse_cases
from georepair.results.files import SavedRun, load_run
from georepair.results.plan import Plan
from georepair.study.provenance import IN_MEMORY

# A fit describes what these assumed, so a new one takes their place.
_REPLACED_BY = {"traffic": ("slowdown", "cv"), "failures": ("rate",)}
_FOLDERS_UP = 3
_ADDED_UP = {"require", "forbid"}
_SINGLE = str | int | float
_NUMBER = (int | float, "a number")
_STORED_AS: dict[str, tuple[Any, str]] = {
    "text": (str, "a text"),
    "path": (str, "a path"),
    "number": _NUMBER,
    "whole": _NUMBER,
    "switch": (bool, "true or false"),
    "texts": (_SINGLE | list[_SINGLE], "a list of texts"),
    "text pairs": (dict[str, _SINGLE | list[_SINGLE]], "a table of texts"),
    "number pairs": (dict[str, int | float | None], "a table of numbers"),
    "tables": (list[dict[str, _SINGLE | list[_SINGLE] | None]], "a list of tables"),
}
# Python also takes ids for these, a sheet's number, and an EPSG code.
_ALSO_STORED_AS: dict[str, Any] = {"today": list[_SINGLE], "sheet": int, "crs": int}


@dataclass(frozen=True)
class Likeness:
    """Stands for `like` once it is applied: the options `carried`, and those `left_behind`."""

    source: Any
    run: SavedRun
    carried: frozenset[str]
    left_behind: tuple[str, ...]

    def warnings(self, command: str) -> list[str]:
        if not self.left_behind:
            return []
        return [held_back_warning(command, self.left_behind, "the plan's")]


def carried(arguments: Mapping[str, Any], taken: Collection[str], command: str) -> dict[str, Any]:
    """The arguments that were given, over those of the plan in `like` that the command takes."""
    given = {name: value for name, value in arguments.items() if value is not None}
    source = given["like"]
    if not isinstance(source, Plan | str | os.PathLike):
        raise InputError(f"like (--like) must be a plan or a plan.json, not {source!r}.")
    run = load_run(source)
    then = _chosen(run)
    for fit, assumed in _REPLACED_BY.items():
        if fit in given and fit not in then:
            then = {name: value for name, value in then.items() if name not in assumed}
    if "solver" in given:
        then.pop("paper", None)
    held_back = tuple(name for name in then if is_held_back(command, name, given))
    usable = {name: then[name] for name in then if name in taken and name not in held_back}
    replaced = given.keys() - _ADDED_UP
    _check_settings({name: usable[name] for name in usable if name not in replaced}, source)
    merged = laid_over(usable, given) | _statuses(usable, given)
    for name in (inherited := frozenset(merged.keys() - given.keys())):
        merged[name] = _located(name, merged[name], run, source)
    if "depots" in taken:
        merged.setdefault("depots", source)
    return merged | {"like": Likeness(source, run, inherited, held_back)}


def _chosen(run: SavedRun) -> dict[str, Any]:
    """What was given to the plan's run, as against the defaults that its settings also list."""
    try:
        words = shlex.split(run.command or "")
    except ValueError:  # an edit has left a quote open
        words = (run.command or "").split()
    chosen = {
        name: value
        for name, value in run.settings.items()
        if name in OPTIONS and name not in ("depots", "like") and value is not None
        if value != OPTIONS[name].default
        or OPTIONS[name].spelling in words
        or (name == "cv" and "traffic" in run.settings)
    }
    if "failures" in chosen and all(own.role != "sites" for own in run.inputs):
        return chosen  # its sites were the fit's own
    # Version 1 names its sites only in the command and among the inputs.
    named = [*words[2:3], *(own.name for own in run.inputs if own.role == "sites"), IN_MEMORY]
    return chosen | {"sites": run.subject or named[0]}


def _check_settings(settings: Mapping[str, Any], source: Any) -> None:
    """A plan.json may have been edited by hand, or by a script."""
    for name, value in settings.items():
        try:
            _check_setting(name, value)
        except InputError as error:
            plan = "The plan" if isinstance(source, Plan) else source
            raise InputError(f"{plan}, in its settings: {error} Correct it there.") from error


def _check_setting(name: str, value: Any) -> None:
    option = OPTIONS[name]
    if value == IN_MEMORY or option.kind not in _STORED_AS:
        return
    stored_as, wanted = _STORED_AS[option.kind]
    try:
        if not option.is_percentage(value):
            msgspec.convert(value, stored_as | _ALSO_STORED_AS.get(name, stored_as))
    except msgspec.ValidationError:
        raise InputError(f'"{name}" must be {wanted}, not {json.dumps(value)[:80]}.') from None
    option.checked(value)
    for case in parse_cases(value if name == "cases" else None):
        for key, own in case.settings.items():
            if own != "":
                _check_setting(key, own)


def _statuses(then: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, list[str]]:
    """Ids add up, since one landlord's refusal does not lift another's. The newer word wins."""

    def ids(options: Mapping[str, Any], name: str) -> list[str]:
        return [str(own) for own in np.atleast_1d(np.array(options.get(name, []), object))]

    return {
        name: list(
            dict.fromkeys(
                [own for own in ids(then, name) if own not in ids(given, other)] + ids(given, name)
            )
        )
        for name, other in (("require", "forbid"), ("forbid", "require"))
        if name in then
    }


def _located(name: str, value: Any, run: SavedRun, source: Any, role: str = "") -> Any:
    if name == "cases":
        return [
            case
            | {
                key: _located(key, case[key], run, source, f"{key} of {case['name']}")
                for key in CASE_FILES
                if case.get(key)
            }
            for case in value
        ]
    again = "SITES" if name == "sites" else OPTIONS["cases" if role else name].spelling
    if value == IN_MEMORY:
        raise InputError(
            f"The plan's {role or name} came from an object in memory, which it cannot carry. "
            f"Give {again} again."
        )
    is_path = name == "sites" or OPTIONS[name].kind == "path"
    if not (is_path and isinstance(value, str)) or value.lower().startswith(("osm:", "grid:")):
        return value
    found = list(dict.fromkeys(filter(os.path.exists, _places_for(value, source))))
    if not found:
        raise InputError(
            f"The plan's {role or name}, {value}, is neither there nor beside the plan. "
            f"Put it beside the plan, or give {again}."
        )
    hashes = {own.sha256 for own in run.inputs if own.role == (role or name)}
    if len(found) > 1:
        found.sort(key=lambda path: not (path.is_file() and sha256_of(path) in hashes))
    return found[0]


def _places_for(stored: str, source: Any) -> Iterator[Path]:
    """Where an input may be: where it was, or where it would have moved with the plan."""
    name = file_name(stored)
    known = source.provenance._input_paths if isinstance(source, Plan) else (Path(source),)
    yield from (path for path in known if path.name == name and isinstance(source, Plan))
    yield Path(stored)
    for path in known:
        for folder in path.absolute().parents[:_FOLDERS_UP]:
            yield from (folder / stored, folder / name)
    yield bundled_city() / name
