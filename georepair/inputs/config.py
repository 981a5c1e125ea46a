"""Option files in TOML, as Windows and people save them."""

import re
import tomllib
import unicodedata
from pathlib import Path

from georepair._types import PathLike
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.decoding import decode
from georepair.inputs.tables.delimited import without_code_fence
from georepair.inputs.tables.table import quote

_PIECE = re.compile(
    r"""(?P<kept>"{3}.*?"{3}|'{3}.*?'{3}|'[^'\n]*')"""
    r"""|(?P<comment>\#[^\n]*)"""
    r"""|"(?P<path>(?:[A-Za-z]:|\.\.?)\\(?!\\)[^"\n]*)"(?=[ \t]*(?:[,\]}\#\n]|$))"""
    r"""|(?P<string>"(?:[^"\\\n]|\\.)*")"""
    r"""|[“„”](?P<curly>[^“”"\n]*)[”“"]|‘(?P<single>[^\n]*?)’(?!\w)"""
    r"""|(?P<space>[\xa0\u202f\u3000])""",
    re.DOTALL,
)
_ESCAPE = re.compile(r"""\\(?:[\\"]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})""")


def read_config(path: PathLike) -> dict[str, object]:
    """The file's keys and values. Curly quotes and backslashes in paths mean what they show."""
    path = Path(path).expanduser()
    content = limits.read_bytes(path, limits.MAX_CONFIG_BYTES)
    text = re.sub(r"\r\n?", "\n", _decode(path.name, content))
    text = _PIECE.sub(_as_toml, without_code_fence(text))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = str(error).split(" (at ")[0]
        lines = text.rstrip().split("\n")
        at = re.search(r"line (\d+)", str(error))
        line = min(int(at[1]), len(lines)) if at else len(lines)
        raise InputError(
            f"{path.name}, line {line}: {quote(lines[line - 1].strip())} is not valid TOML "
            f'({cause}). Write one option a line, as in cv = 0.3 or roads = "city.osm.pbf".'
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name} has a value too long or too deep for an option.") from None


def _decode(source: str, content: bytes) -> str:
    try:
        return decode(source, content).text
    except InputError as error:
        # A comment need not be readable, but a value must be.
        bare = re.sub(rb"(?m)^([^\"'#\r\n]*|[ -~]*[\"'\]] *)#[^\r\n]*", rb"\1", content)
        try:
            return decode(source, bare).text
        except InputError:
            lines = enumerate(bare.splitlines(), 1)
            line = next((number for number, text in lines if not text.isascii()), 1)
            raise InputError(
                f"{source}, line {line}: the text is not UTF-8. Save the file as UTF-8."
            ) from error


def _as_toml(piece: re.Match[str]) -> str:
    """One string, comment or odd space, written so that TOML reads what the user meant."""
    kind = piece.lastgroup or ""
    text = piece[kind]
    if kind == "space":
        return " "
    if kind == "comment":
        return ""
    # No option holds a tab or a line break, so the \t of "maps\town.pbf" is part of a path.
    if kind == "kept" or (kind == "string" and "\\" not in _ESCAPE.sub("", text)):
        return text
    literal = text[1:-1] if kind == "string" else text
    return '"' + unicodedata.normalize("NFC", literal).replace("\\", "\\\\") + '"'
