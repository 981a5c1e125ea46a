"""What a run read, assumed and doubted, gathered into its provenance."""

import json
import os
import platform
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from georepair._files import existing_paths, sha256_of
from georepair._records import plain
from georepair._version import __version__
from georepair.options.run import OPTIONS, Options, paths_in
from georepair.results.base import InputFile, Provenance
from georepair.results.files import SavedRun
from georepair.solvers import PaperParameters
from georepair.study.changes import changed_settings, edited_inputs

OSM_CREDIT = "Road data © OpenStreetMap contributors, under the Open Database License."
IN_MEMORY = "(an object in memory)"
_ON_LOGS = ("calibrate", "backtest", "failures")
_LIBRARIES = ("numpy", "scipy", "highspy", "numba")


@dataclass
class RunLog:
    inputs: list[InputFile] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    earlier: SavedRun | None = None

    def record(
        self,
        role: str,
        name: str,
        sha256: str | None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> None:
        self.inputs.append(InputFile(role=role, name=name, sha256=sha256))
        self.assumptions += notes
        self.warnings += warnings

    def record_file(self, role: str, source: object) -> None:
        if isinstance(source, str | os.PathLike) and Path(source).is_file():
            self.record(role, Path(source).name, sha256_of(source))

    def provenance(self, options: Options, resolved: Mapping[str, Any]) -> Provenance:
        """`resolved` holds the settings in force, defaults included."""
        # What a saved plan lent is among the settings, so the result stands without that plan.
        given = {name: value for name, value in options.given.items() if name != "like"}
        settings, subject = _storable(given), _storable(options.subject)
        in_force, warnings = settings | _storable(resolved), list(self.warnings)
        changes: list[str] = []
        if self.earlier is not None:
            changes += changed_settings(self.earlier, in_force, self.inputs, options.command)
            warnings += [
                f"{name} has changed since the saved plan was made from it."
                for name in edited_inputs(self.earlier, self.inputs)
            ]
        like = options.questions.like
        return Provenance(
            command=_command_line(options.command, subject, settings),
            settings=in_force,
            subject=subject if isinstance(subject, str) else None,
            changes=tuple(changes),
            currency=self.earlier.currency if self.earlier else None,
            language=self.earlier.language if self.earlier else None,
            versions={"georepair": __version__, "python": platform.python_version()}
            | {library: version(library) for library in _LIBRARIES},
            inputs=tuple(dict.fromkeys(self.inputs)),
            assumptions=tuple(dict.fromkeys(self.assumptions)),
            warnings=tuple(dict.fromkeys(warnings)),
            credits=tuple(dict.fromkeys(self.credits)),
            _input_paths=existing_paths(paths_in([options.subject, given, like and like.source])),
        )


def _is_existing_path(value: Any) -> bool:
    # os.path, because pathlib raises on text that cannot be a file name.
    return isinstance(value, str | os.PathLike) and os.path.exists(value)  # noqa: PTH110


def _storable(value: Any) -> Any:
    """An option as JSON can hold it. A path under the working folder becomes relative."""
    if _is_existing_path(value):
        path = Path(value)
        return (
            path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        ).as_posix()
    if isinstance(value, str | bool | int | float | np.generic | None):
        return value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Mapping):
        return {str(key): _storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple) and all(map(_is_listable, value)):
        return [_storable(item) for item in value]
    return plain(value) if isinstance(value, PaperParameters) else IN_MEMORY


def _is_listable(value: Any) -> bool:
    is_table = isinstance(value, Mapping) and "name" in value and not {"lon", "lat"} & value.keys()
    return is_table or np.isscalar(value) or _is_existing_path(value)


def _word(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_word, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _command_line(command: str, subject: Any, settings: Mapping[str, Any]) -> str | None:
    has_ids = any(isinstance(settings.get(name), list) for name in ("depots", "today"))
    files = subject if isinstance(subject, list) and command in _ON_LOGS else [subject]
    files = [] if subject is None else files
    if (
        has_ids
        or not all(isinstance(file, str) for file in files)
        or IN_MEMORY in str([subject, settings])
    ):
        return None
    words = ["georepair", command, *files]
    for name, value in settings.items():
        flag = OPTIONS[name].spelling
        if isinstance(value, dict):
            for key, item in value.items():
                words += [flag, f"{key}={_word(item)}"]
        elif OPTIONS[name].kind == "tables":
            for table in value:
                pairs = (
                    f"{k}={json.dumps(v, ensure_ascii=False)}"
                    for k, v in table.items()
                    if v is not None
                )
                words += [flag, ", ".join(pairs)]
        elif OPTIONS[name].kind == "texts":
            words += [word for item in np.atleast_1d(value) for word in (flag, str(item))]
        elif isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        else:
            words += [flag, _word(value)]
    return shlex.join(words)
