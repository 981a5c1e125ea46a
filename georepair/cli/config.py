"""Lay the typed options over those of a config file. See docs/file-formats.md."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from georepair._text import did_you_mean
from georepair.cli import terminal
from georepair.cli.flags import COMMANDS, CONFIG, LANGUAGE, Command
from georepair.cli.values import value_of
from georepair.errors import InputError
from georepair.inputs import read_config
from georepair.options.layers import ONLY_WITH_OF, held_back_warning, is_held_back, laid_over
from georepair.options.option import Option
from georepair.options.run import GROUPS
from georepair.options.tables import CASE_FILES

FORMAT_VERSION = 2
# At the top of a file of version 1, each of these serves one command and the others pass over it.
_SERVES_IN_VERSION_1 = {
    "max_depots": "sweep",
    "repair_minutes": "simulate",
    "crews": "simulate",
    "duration_unit": "calibrate",
}
# A file with one of these was not written for release 1.0.
_SINCE_VERSION_2 = {"crew_cost", "dispatch", "failures", "today", "max_new", "budget", "case"}


def with_config(command: Command, typed: Mapping[str, Any]) -> dict[str, Any]:
    """Top-level keys serve every command that takes them, and a [command] table that one alone."""
    path = Path(typed["config"])
    table = read_config(path)
    version = table.pop("format_version", None)
    if version not in (None, *range(1, FORMAT_VERSION + 1)):
        raise InputError(
            f"{path}: this georepair reads format_version up to {FORMAT_VERSION}. "
            "Upgrade georepair."
        )
    sections = {
        name: section
        for name, section in table.items()
        if name in COMMANDS and isinstance(section, dict)
    }
    own = _options(command, sections.get(command.name, {}), path, shared=False)
    top = {key: value for key, value in table.items() if key not in sections}
    if version != FORMAT_VERSION:
        top = _as_meant(command, top, {*own, *typed}, path, is_version_1=version == 1)
    shared = _options(command, top, path, shared=True)
    if command.name == "simulate" and "replay" not in {*shared, *own, *typed}:
        # With no log to read, these are there for the commands that plan.
        for name in (*GROUPS["logs"], *GROUPS["reading"]):
            shared.pop(name, None)
    if command.name in ("calibrate", "backtest") and "depots" not in {*own, *typed}:
        # At the top, these are there for `evaluate` and `failures`, unless the log is the same.
        for name in ("depots", "where", "span"):
            shared.pop(name, None)
    if command.name == "matrix" and "of" not in {*shared, *own, *typed}:
        shared = {name: value for name, value in shared.items() if name not in ONLY_WITH_OF}
    asked = {**own, **typed, "in_full": laid_over(laid_over(shared, own), typed).get("in_full")}
    if held_back := [name for name in shared if is_held_back(command.name, name, asked)]:
        terminal.warn(held_back_warning(command.name, held_back, f"{path}'s"))
    shared = {name: value for name, value in shared.items() if name not in held_back}
    return laid_over(laid_over(shared, own), typed)


def _as_meant(
    command: Command,
    top: Mapping[str, object],
    above: Collection[str],
    path: Path,
    *,
    is_version_1: bool,
) -> dict[str, object]:
    """The top-level keys, without those that a file from release 1.0 holds for another command.

    Where the file states no version and either reading works, the key serves and the run says so.
    """
    meant, named = dict(top), {*map(_normal, top), *above}
    for key, given in top.items():
        name = _normal(key)
        first = _SERVES_IN_VERSION_1.get(name, command.name)
        if first == command.name or name not in _keys(command):
            continue
        if name == "duration_unit" and "times" not in _keys(command):
            continue
        cannot_serve = (name == "max_depots" and isinstance(given, list)) or (
            name == "duration_unit" and "times" not in named
        )
        if is_version_1 or cannot_serve or name in above:
            del meant[key]
        elif _SINCE_VERSION_2.isdisjoint(map(_normal, top)):
            terminal.warn(
                f'{path}: `{command.name}` uses "{key}", which release 1.0 kept for `{first}`. '
                f"Move it under [{first}] or [{command.name}]."
            )
    return meant


def _keys(command: Command) -> dict[str, Option]:
    flags = [flag for flag in (command.subject, *command.flags) if flag and flag is not CONFIG]
    return {key: flag for flag in flags for key in (flag.name, _normal(flag.spelling))}


def _normal(key: str) -> str:
    return key.strip().removeprefix("--").lower().replace("-", "_").replace(" ", "_")


def _options(
    command: Command, table: Mapping[str, object], path: Path, *, shared: bool
) -> dict[str, Any]:
    usable = _keys(command)
    known = {key for other in COMMANDS.values() for key in _keys(other)} if shared else set(usable)
    options: dict[str, Any] = {}
    for key, given in table.items():
        if _normal(key) not in known:
            raise InputError(f"{path}: {_unknown(command, key, given, sorted(known))}")
        if (flag := usable.get(_normal(key))) is None:
            continue
        if flag.name in options:
            raise InputError(f'{path}: "{key}" is set twice, in two spellings. Keep one.')
        value = value_of(flag, given, f'{path}: "{key}"')
        if flag.name == "cases":
            value = [own | _case_files(flag, own, path.parent) for own in value]
        if flag.kind == "path" and isinstance(value, list):
            value = [_located(flag, item, path.parent) for item in value]
        elif flag.kind == "path" or (flag is LANGUAGE and value.lower().endswith(".po")):
            value = _located(flag, value, path.parent)
        options[flag.name] = value
    return options


def _case_files(flag: Option, case: Mapping[str, Any], folder: Path) -> dict[str, str]:
    named = [key for key in CASE_FILES if case.get(key) and isinstance(case[key], str)]
    return {key: _located(flag, os.path.expanduser(case[key]), folder) for key in named}  # noqa: PTH111


def _unknown(command: Command, key: str, given: object, known: list[str]) -> str:
    if hint := did_you_mean(_normal(key), known):
        return f'`{command.name}` has no option "{key}". {hint}'
    if isinstance(given, dict):
        return f"[{key}] is not a command. Remove that line, and keep its options at the top."
    return f'`{command.name}` has no option "{key}". See `georepair {command.name} --help`.'


def _located(flag: Option, value: str, folder: Path) -> str:
    """A path starts at the config's folder, unless it is an input found only from here."""
    if value.lower().startswith(("osm:", "grid:")):
        return value
    if os.sep != "\\" and not os.path.exists(folder / value):  # noqa: PTH110
        value = value.replace("\\", "/")
    # os.path, because pathlib raises on text that cannot be a file name.
    only_here = os.path.exists(value) and not os.path.exists(folder / value)  # noqa: PTH110
    return value if only_here and flag.name != "out" else str(folder / value)
