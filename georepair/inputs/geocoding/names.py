"""The keys under which spellings of one name or address meet."""

import re
from functools import cache

from georepair.inputs.words import REMARK, meanings, phrases, split_words, word_list

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)$")
_JOINED_STREET = re.compile(r"(?:strasse|straat)$")
_DIGITS = re.compile(r"(\d+)")
# Commas and dashes, the space before a postcode, and the end of an East Asian district's name.
_ADDRESS_BREAK = re.compile(r"[,;\n，、]| [-–] | (?=\d{4})|(?<=[市区區县縣])")
_MOST_ADDRESS_PARTS = 12


def name_key(text: str) -> str:
    """`text` without case, accents, spaces, punctuation or the choice of abbreviations."""
    return _key(split_words(text))


def bare_key(text: str) -> str:
    """As `name_key`, and without the local word for "station"."""
    words = split_words(text)
    for phrase in _station_phrases("words"):
        if len(words) > len(phrase) and words[: len(phrase)] == phrase:
            words = words[len(phrase) :]
            break
        if len(words) > len(phrase) and words[-len(phrase) :] == phrase:
            words = words[: -len(phrase)]
            break
    # Dropped from every name alike, so that "Estação da Luz", "Da Luz" and "Luz" all meet.
    if len(words) > 1 and words[:1] in _station_phrases("links"):
        words = words[1:]
    key = _key(words)
    for (suffix,) in _station_phrases("suffixes"):
        if key.endswith(suffix) and key != suffix:
            key = key.removesuffix(suffix)
            break
    for (prefix,) in _station_phrases("prefixes"):
        key = key.removeprefix(prefix) or key
    return key


def spellings(name: str) -> set[str]:
    """A mapped name, also without its remark and as typed on a keyboard without umlauts."""
    return {name, REMARK.sub("", name), name.translate(_UMLAUTS)}


def without_remarks(name: str) -> str:
    """'Mercado' for 'Mercado (Linha 1), Porto Alegre'."""
    return re.split("[,，]", REMARK.sub("", name))[0].strip()


def house_keys(street: str, numbers: str) -> set[str]:
    """The keys of a mapped address, with the number before the street and after it."""
    return {
        address_key(text)
        for number in re.split("[;,]", numbers)
        for text in (f"{street} {number}", f"{number} {street}")
    }


def address_key(text: str) -> str:
    marks = _number_marks()
    return _key([piece for piece in _pieces(split_words(text)) if piece not in marks])


def address_readings(text: str) -> list[tuple[str, str]]:
    """Each stretch that may be the street and number, longest first, and the text around it."""
    parts = [part for part in _ADDRESS_BREAK.split(text) if part.strip()][:_MOST_ADDRESS_PARTS]
    return [
        (" ".join(parts[at : at + length]), " ".join(parts[:at] + parts[at + length :]))
        for length in (3, 2, 1)
        for at in range(len(parts) - length + 1)
    ]


def without_house_number(text: str) -> str:
    return re.sub(r"^\s*\d+\w?\b|(?<=\D)\d+\s?\w?\s*$", "", text)


def numbers_in(text: str) -> list[str]:
    return _DIGITS.findall(text)


def shares_proper_word(street: str, address: str) -> bool:
    """Whether the address holds a word of the street's name, other than one such as "road"."""
    short, whole = meanings("short", "places"), name_key(address)
    return any(_key([word]) in whole for word in split_words(street) if word not in short)


def _pieces(words: list[str]) -> list[str]:
    """The words, with each run of digits apart."""
    return [piece for word in words for piece in _DIGITS.split(_ORDINAL.sub("", word)) if piece]


def _key(words: list[str]) -> str:
    short = meanings("short", "places")
    key = ""
    for piece in _pieces(words):
        # 1 23rd Street is not 12 3rd Street.
        gap = " " if piece[0].isdecimal() and key[-1:].isdecimal() else ""
        key += gap + (short.get(piece) or _JOINED_STREET.sub("str", piece))
    return key


@cache
def _station_phrases(group: str) -> list[list[str]]:
    """The words of each entry, with the longest entries first."""
    entries = sorted(phrases(word_list("places")["station"][group]), key=len, reverse=True)
    return [split_words(entry) for entry in entries]


@cache
def _number_marks() -> frozenset[str]:
    return frozenset(phrases(word_list("places")["address"]["number_marks"]))
