"""Provenance as a report shows it: with the names of files, and none of the user's folders."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from georepair._files import cache_folder
from georepair._text import file_name
from georepair.results.base import Provenance

# The folders before a data file's name, in a sentence. A URL is no match.
_FOLDERS = re.compile(
    r"""(?<![^\s"'(=])(?!\w+://)(?:[^\s"'(=]*[\\/])(?=[^\s\\/"']+\."""
    r"(?:csv|tsv|txt|json|geojson|toml|xlsx?|ods|parquet|npy|npz|zip|gz|bz2|pbf|osm|graphml"
    r"|gpkg|shp|prj|kml|kmz)\b)",
    re.IGNORECASE,
)
_ABSOLUTE = re.compile(r"(?:[A-Za-z]:|~|\.\.?)?[\\/].*[^\\/].*", re.DOTALL)


def without_folders(provenance: Provenance) -> Provenance:
    known = [*provenance._typed_paths(), *map(str, provenance._input_paths)]
    names = {path: file_name(path) for path in sorted(known, key=len, reverse=True)}
    names = {path: name for path, name in names.items() if path != name}

    def sentence(text: str) -> str:
        for path, name in names.items():
            text = text.replace(path, name)
        return _FOLDERS.sub("", text.replace(str(cache_folder()), "cache"))

    def setting(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: setting(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [setting(item) for item in value]
        if not isinstance(value, str):
            return value
        return file_name(value) if _ABSOLUTE.fullmatch(value) else sentence(value)

    words = provenance._command_words()
    command = shlex.join(setting(words)) if setting(words) != words else provenance.command
    return replace(
        provenance,
        command=command and sentence(command),
        settings=setting(provenance.settings),
        inputs=tuple(replace(one, name=setting(one.name)) for one in provenance.inputs),
        assumptions=tuple(map(sentence, provenance.assumptions)),
        changes=tuple(map(sentence, provenance.changes)),
        warnings=tuple(map(sentence, provenance.warnings)),
        credits=tuple(map(sentence, provenance.credits)),
    )
