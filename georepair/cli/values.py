"""Turn what was typed, in a flag or a config file, into an option's value."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from georepair.errors import InputError
from georepair.options.option import Option


def value_of(flag: Option, given: object, where: str) -> Any:
    """`where` names the flag, or the file and key, in errors. Ranges are checked later."""
    match flag.kind:
        case "switch":
            return _switch(given, where)
        case "number" | "whole":
            return given if flag.is_percentage(given) else _number(given, where)
        case "numbers":
            items = given.split(",") if isinstance(given, str) else given
            return [value_of(replace(flag, kind="number"), one, where) for one in _as_list(items)]
        case "tables":
            return [_table(item, where) for item in _as_list(given)]
        case "texts":
            return [_text(item, where) for item in _as_list(given)]
        case "text pairs":
            # An empty header means "read no column for this field".
            return {
                key: "" if item == "" else _text(item, where)
                for key, item in _pairs(flag, given, where)
            }
        case "number pairs":
            return {key: _number(item, where) for key, item in _pairs(flag, given, where)}
        case "path" if flag.takes_several and isinstance(given, list):
            paths = [_with_home(_text(item, where)) for item in given]
            return paths[0] if len(paths) == 1 else paths
        case "path":
            return _with_home(_text(given, where))
        case "text":
            return _text(given, where)


def _as_list(given: object) -> list[object]:
    return given if isinstance(given, list) else [given]


def _switch(given: object, where: str) -> bool:
    word = str(given).strip().lower()
    if word not in ("true", "false"):
        raise InputError(f"{where} must be true or false, not {given!r}.")
    return word == "true"


def _number(given: object, where: str) -> float:
    if isinstance(given, int | float | str) and not isinstance(given, bool):
        # Whole numbers first, so that a long seed keeps all its digits.
        for convert in (int, float):
            try:
                number = convert(str(given))
                float(number)
            except (ValueError, OverflowError):
                continue
            return number
    hint = ""
    if isinstance(given, list) or "," in str(given):
        hint = " Write decimals with a point. Only `georepair sweep` takes lists."
    elif str(given).endswith("%"):
        hint = " Write a share, such as 0.95 for 95%."
    raise InputError(f"{where} must be a number, not {given!r}.{hint}")


def _text(given: object, where: str) -> str:
    if not isinstance(given, str | int) or isinstance(given, bool):
        raise InputError(f"{where} must be text in quotes, not {given!r}.")
    if not given and given != 0:
        raise InputError(f"{where} is empty. Give a value, or leave it out.")
    return str(given)


def _table(given: object, where: str) -> dict[str, Any]:
    """A config's table, or the same on one line."""
    try:
        return given if isinstance(given, dict) else tomllib.loads(f"own = {{{given}}}")["own"]
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"""{where} takes settings as in 'name="rush", share=0.3, slowdown=3', not {given!r}."""
        ) from None


def _with_home(path: str) -> str:
    """Neither a config file nor Windows has a shell to expand the tilde."""
    return str(Path.home() / path[2:]) if path[:2] in ("~/", "~\\") else path


def _pairs(flag: Option, given: object, where: str) -> list[tuple[str, object]]:
    if isinstance(given, dict):
        return list(given.items())
    pairs: dict[str, object] = {}
    for item in _as_list(given):
        key, equals, value = str(item).partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{where} takes {flag.placeholder}, not {item!r}.")
        if pairs.setdefault(key.strip(), value) != value:
            raise InputError(f"{where} sets {key.strip()} twice. Keep one.")
    return list(pairs.items())
