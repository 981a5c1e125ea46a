"""Bytes to text. A legacy encoding often decodes without error as another, so each is judged."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from typing import NamedTuple

from georepair._text import listing
from georepair.errors import InputError
from georepair.inputs.tables.headers import is_known_header
from georepair.inputs.tables.table import quote
from georepair.inputs.words import fold, word_list

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAME_LANGUAGE = {"euc_jp": "cp932", "koi8_r": "cp1251", "cp866": "cp1251"}
_SAMPLE_LINES = 300
_LINE_SAMPLE_BYTES = 2000
_CELL = re.compile(r'[^,;\t|"\r\n]+')
_DECIMAL = re.compile(r"(?<![\d.])-?\d{1,3}(?:\.\d+|,\d{2,}(?![\d.]))")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_COMMON_SYMBOLS = frozenset("\xa0\u3000°–—‘’“”„«»€£¥·…№（）、，。・：－′″")
_LEAST_SOUNDNESS = 0.6
_CLEAR_LEAD = 0.08
_HOME_BONUS = 0.4
_MOST_CHANCE_CHARACTERS = 12
_ANY_ALPHABET = frozenset({"MODIFIER", "MASCULINE", "FEMININE", "MICRO"})


class Decoded(NamedTuple):
    text: str
    encoding: str
    doubt: str = ""


class _EncodingGuess(NamedTuple):
    encoding: str
    sample: str
    headers: int
    soundness: float


def decode(source: str, content: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else `encoding`, else UTF-8, else the evidence."""
    asked = encoding and check_encoding(encoding)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if name := marked or asked or _unmarked_utf16(content):
        return Decoded(_decode_as(source, content, name), name)
    if content.count(0, 0, 4096) > len(content[:4096]) // 4 or b"\x00\x01" in content[:4096]:
        raise InputError(f"{source} is not text, nor another format we read. Save it as CSV.")
    try:
        text = content.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_legacy(source, content)
    if _is_utf8_by_chance(text, len(content)):
        return _decode_legacy(source, content)
    return Decoded(text.rstrip("\x1a"), "utf-8")


def check_encoding(encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"--encoding {encoding!r} is not a known encoding. "
            "Try utf-8, cp1252, gb18030, big5, cp932 or cp949."
        ) from None


def _decode_as(source: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, "replace")
        lines = re.split(r"\r\n?|\n", before)
        raise InputError(
            f"{source}, line {len(lines)}: the text after {quote(lines[-1][-30:])} is not valid "
            f"{encoding}. Retype that character and save the file as UTF-8, or name its "
            "encoding with --encoding."
        ) from None


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:4096:2], content[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 and low.count(0) < high.count(0) / 8:
            return name
    return None


def _is_utf8_by_chance(text: str, size: int) -> bool:
    """A few Chinese or Korean characters can be valid UTF-8, as a jumble of alphabets."""
    if not 0 < size - len(text) <= _MOST_CHANCE_CHARACTERS or max(text) >= "\u0800":
        return False
    for run in re.findall(r"[^\x00-\x7f]{2,}", text):
        letters = (c for c in run if c.isalpha() or not unicodedata.name(c, ""))
        if len({unicodedata.name(c, "?").split()[0] for c in letters} - _ANY_ALPHABET) > 1:
            return True
    return False


def _decode_legacy(source: str, content: bytes) -> Decoded:
    telling = (line for line in content.splitlines() if not line.isascii())
    lines = [_window(line) for line in islice(telling, _SAMPLE_LINES)]
    if _is_damaged_utf8(lines):
        _decode_as(source, content, "utf-8")
    ranked = sorted(_candidates(content, lines), key=lambda c: (-c.headers, -c.soundness))
    best = ranked[0]
    rivals = [
        other
        for other in ranked
        if other.headers == best.headers
        and other.soundness > best.soundness - _CLEAR_LEAD
        and other.sample != best.sample
    ]
    # Western pages differ in an accent at most, which a warning can show. Other scripts do not.
    undecided = any(not (_is_latin(best) and _is_latin(other)) for other in rivals)
    if not best.headers and (undecided or best.soundness < _LEAST_SOUNDNESS):
        options = [f"--encoding {c.encoding} reads {_example(c)}" for c in ranked[:5]]
        raise InputError(
            f"{source} is not UTF-8, and its text does not settle its encoding. "
            f"Save it as UTF-8, or choose:\n{listing(options)}"
        )
    others = {_example(other): other.encoding for other in reversed(rivals)}
    others.pop(_example(best), None)
    doubt = (
        f"not UTF-8, so read as {best.encoding}, which gives {_example(best)}. "
        "If that is garbled, use --encoding"
        + "".join(f"; {name} gives {example}" for example, name in list(others.items())[-3:])
        + "."
    )
    sure = best.headers and not rivals
    return Decoded(_decode_as(source, content, best.encoding), best.encoding, "" if sure else doubt)


def _window(line: bytes) -> bytes:
    """The part of a line around its first byte beyond ASCII, which may follow a long polygon."""
    first = len(line) - len(line.lstrip(bytes(range(128))))
    return line[max(first - _LINE_SAMPLE_BYTES // 2, 0) :][:_LINE_SAMPLE_BYTES]


def _is_damaged_utf8(lines: list[bytes]) -> bool:
    """Whether words of sound UTF-8, which chance rarely gives, stand beside the faulty bytes."""
    runs = re.findall(rb"[\x80-\xff]+", b" ".join(lines))
    texts = [run.decode("utf-8", "replace") for run in runs]
    sound = sum(bool(re.fullmatch("[\xa0-\u017f\u0800-\ufffc]+|[Ά-ӿ]{3,}", t)) for t in texts)
    return 2 * sound >= len(runs)


def _candidates(content: bytes, lines: list[bytes]) -> Iterator[_EncodingGuess]:
    scripts = word_list("scripts")
    numbers = _DECIMAL.findall(lines[-1].decode("latin-1"))
    points = list(pairwise(float(number.replace(",", ".")) for number in numbers))
    for encoding in [*scripts["alphabets"], *scripts["everyday"]]:
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        texts = [line.decode(encoding, "ignore") for line in lines]
        titles = (text for text in texts[:10] if not _DECIMAL.search(text))
        cells = {cell for text in titles for cell in _CELL.findall(text) if not cell.isascii()}
        sample = "\n".join(texts)
        soundness = _soundness(sample, encoding)
        if _is_at_home(points, encoding):
            soundness += _HOME_BONUS
        headers = sum(_is_sound_header(cell, encoding) for cell in cells)
        yield _EncodingGuess(encoding, sample, headers, soundness)


def _is_sound_header(cell: str, encoding: str) -> bool:
    """Folding forgives accents and symbols, so garbage easily comes out as "y" or "id"."""
    is_short = fold(cell).isascii() and len(fold(cell)) < 4
    return not is_short and is_known_header(cell) and _soundness(cell, encoding) >= 0.5


def _is_at_home(points: list[tuple[float, float]], encoding: str) -> bool:
    """Whether two neighbouring numbers, in either order, lie where this encoding is used."""
    boxes = word_list("scripts")["homes"].get(encoding, ())
    return any(
        west < lon < east and south < lat < north
        for point in points
        for lon, lat in (point, point[::-1])
        for west, south, east, north in boxes
    )


def _soundness(text: str, encoding: str) -> float:
    """The share of characters beyond ASCII that look like writing, plus a bonus for common ones."""
    scripts = word_list("scripts")
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    beyond = [c for word in words for c in word if not c.isascii()]
    if not beyond:
        return 0
    if encoding in scripts["everyday"]:
        sound = sum(_sound_ideographs(word, encoding) for word in words)
    else:
        # A currency sign that runs into a word is a misread letter.
        spaced = re.sub(r"[€£¥](?=[^\W\d])", "?", " ".join(words))
        pieces = "".join(" " if c in _COMMON_SYMBOLS else c for c in spaced).split()
        alphabets = scripts["alphabets"][encoding]
        sound = sum(c in _COMMON_SYMBOLS for c in spaced)
        # A list of names may mix languages, but one language throughout is better evidence.
        counts = [[_sound_letters(piece, letters) for piece in pieces] for letters in alphabets]
        sound += 0.8 * sum(map(max, zip(*counts, strict=True))) + 0.2 * max(map(sum, counts))
    frequent = scripts["frequent"].get(_SAME_LANGUAGE.get(encoding, encoding), "")
    share = sum(c.lower() in frequent for c in beyond) / len(beyond)
    weight = 0.6 if encoding in scripts["everyday"] else 0.2
    return sound / len(beyond) + weight * share


def _sound_letters(word: str, alphabet: str) -> float:
    beyond = [c for c in word if not c.isascii()]
    if not all(c in alphabet or c.lower() in alphabet for c in beyond):
        return 0
    if not (word.islower() or word.replace("ß", "").isupper() or word.istitle() or len(word) == 1):
        return 0
    if "LATIN" in unicodedata.name(alphabet[0]):
        return (
            0 if len(beyond) == len(word) > 1 or len(beyond) > 0.75 * len(word) > 2 else len(beyond)
        )
    if len(beyond) < len(word):
        return 0
    # Two-byte text read as Cyrillic or Greek comes out in capitals more often than names do.
    return len(word) * (1 if word.istitle() or (word.islower() and len(word) > 1) else 0.7)


def _sound_ideographs(word: str, encoding: str) -> float:
    sound = 0.0
    for i, character in enumerate(word):
        if character.isascii():
            continue
        touches_latin = any(c.isascii() and c.islower() for c in word[max(i - 1, 0) : i + 2])
        if character in _COMMON_SYMBOLS:
            sound += 1
        elif "LATIN SMALL" in unicodedata.name(character, ""):
            sound += 0.9 * touches_latin  # these encodings hold a few accented letters
        elif not touches_latin:
            sound += _familiarity(character, encoding)
    return sound


@cache
def _familiarity(character: str, encoding: str) -> float:
    everyday = word_list("scripts")["everyday"][encoding]
    code = int.from_bytes(character.encode(everyday["standard"], "ignore"))
    if any(low <= code <= high for low, high in everyday["codes"]):
        return 1
    return 0.3 if code and encoding != "cp949" and "一" <= character <= "鿿" else 0


def _is_latin(candidate: _EncodingGuess) -> bool:
    return not any(c.isalpha() and c >= "\u0370" for c in candidate.sample)


def _example(candidate: _EncodingGuess) -> str:
    return quote(next(c for c in _CELL.findall(candidate.sample) if not c.isascii()).strip())
