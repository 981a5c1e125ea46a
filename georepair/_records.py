"""Versioned JSON files of dataclasses."""

import json
import math
import os
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import msgspec
import numpy as np

from georepair._types import PathLike
from georepair.errors import InputError

Record = TypeVar("Record")


def _builtin(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path):
        return str(value)
    raise NotImplementedError(type(value))


def plain(value: object) -> Any:
    """Dataclasses as dicts and lists."""
    return msgspec.to_builtins(value, enc_hook=_builtin)


def fields_of(record: Any) -> dict[str, Any]:
    """One level of a dataclass. `vars` would lack the fields that an older file left out."""
    return {own.name: getattr(record, own.name) for own in fields(record)}


def dump_record(record: dict[str, Any], version: int) -> str:
    versioned = {"format_version": version} | record
    last = ""
    if isinstance(versioned.get("trips"), dict):
        # On one line, since a line for each of a plan's many trips would double the file.
        last = f',\n "trips": {json.dumps(versioned.pop("trips"), separators=(",", ":"))}'
    # The same text as with `indent=1`, at which json gives up its compiled encoder.
    flat = json.dumps(versioned, ensure_ascii=False, allow_nan=False).encode(errors="surrogatepass")
    text = msgspec.json.format(flat, indent=1).decode(errors="surrogatepass")
    return text.removesuffix("\n}") + last + "\n}\n"


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number that it may hold")


def _finite(digits: str) -> float:
    return number if math.isfinite(number := float(digits)) else _refuse_constant(digits[:20])


def _whole(digits: str) -> int:
    """One that a float can hold too."""
    return int(digits) if len(digits) < 300 else _refuse_constant(f"{digits[:20]}...")


def read_record(
    path: PathLike, version: int, remedy: str, *, unversioned: bool = False
) -> dict[str, Any]:
    """Parse a file of `version` or older. With `unversioned`, it need not state its version."""
    try:
        # Bytes, so that json itself sees a byte-order mark or UTF-16 left by an editor.
        record = json.loads(
            Path(os.path.expanduser(path)).read_bytes(),  # noqa: PTH111
            parse_constant=_refuse_constant,
            parse_float=_finite,
            parse_int=_whole,
        )
    except OSError as error:
        if inside := sorted(Path(path).glob("*.json")):
            remedy = f"Name the file in it, as in {inside[0]}."
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). {remedy}") from error
    default = version if unversioned else None
    found = record.get("format_version", default) if isinstance(record, dict) else None
    if not isinstance(found, int) or found < 1:
        raise InputError(f"{path} has no format_version. {remedy}")
    if found > version:
        raise InputError(
            f"{path} has format version {found}, and this georepair reads up to {version}. "
            "Upgrade georepair."
        )
    return record


def structure(record: dict[str, Any], kind: type[Record], path: PathLike, remedy: str) -> Record:
    """Build the dataclass, naming the place of any value that does not fit."""
    try:
        return msgspec.convert(record, kind)
    except (msgspec.ValidationError, UnicodeError, OverflowError) as error:
        raise InputError(f"{path}: {error}. {remedy}") from error
