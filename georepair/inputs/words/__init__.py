"""The words we know, in many languages. They are data: see the TOML files beside this one."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Any

# Letters that Unicode does not split into a base and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", "ħ": "h"}
)
# Accents only: the marks of kana and of Indic scripts tell words apart.
_ACCENTS_AND_APOSTROPHES = re.compile("[\u0300-\u036f'’ʼ`]")
REMARK = re.compile(r"[(\[（【].*?[)\]）】]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)")


@cache
def word_list(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))


def split_words(text: str) -> list[str]:
    """The words of `text` without case, accents or punctuation."""
    plain = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    plain = unicodedata.normalize("NFC", _ACCENTS_AND_APOSTROPHES.sub("", plain))
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain).split()


def header_words(header: str) -> list[str]:
    """As `split_words`, and 'StopLat2' is three words."""
    return split_words(_CAMEL_HUMP.sub(" ", header))


def fold(text: str) -> str:
    """What is left of `text` without case, accents, spaces or punctuation."""
    return "".join(split_words(text))


def phrases(listed: str) -> list[str]:
    """The entries of a comma-separated word list."""
    return [entry.strip() for entry in listed.split(",") if entry.strip()]


@cache
def meanings(group: str, file: str = "values") -> dict[str, str]:
    """Each folded word of one group of a word list, with what it means."""
    listed = word_list(file)[group]
    return {fold(word): meaning for meaning in listed for word in phrases(listed[meaning])}
