"""How well a header fits a role, by the word lists."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cache, lru_cache

from georepair.inputs.words import REMARK, fold, header_words, phrases, word_list

NUMBER_ROLES = ("rate", "deadline", "on_time", "cost", "capacity", "crews", "max_crews")
SITE_ROLES = (
    *("id", "name", "address", "house_number"),
    *("lon", "lat", "x", "y", "point", "x_km", "y_km"),
    *NUMBER_ROLES,
    "status",
)
MATRIX_ROLES = ("origin", "destination", "minutes")
LOG_ROLES = (
    *("site", "time", "date", "arrival", "end", "repair_minutes", "equipment"),
    *("call", "unit", "departure", "available", "priority", "position"),
)
TRIP_ROLES = (
    *("from_lon", "from_lat", "to_lon", "to_lat", "from_point", "to_point"),
    *("trace", "gaps", "odometer", "from_odometer", "to_odometer"),
    *("duration", "start", "end", "hour", "day", "trip"),
)

# A trip's role as an end of the trip, and the roles that say what is given for that end.
_END_ROLES = {
    "from_lon": ("from", "lon", "x"),
    "from_lat": ("from", "lat", "y"),
    "from_point": ("from", "point"),
    "from_odometer": ("from", "reading"),
    "to_odometer": ("to", "reading"),
    "start": ("from", "moment"),
    "to_lon": ("to", "lon", "x"),
    "to_lat": ("to", "lat", "y"),
    "to_point": ("to", "point"),
    "end": ("to", "moment"),
}
_LONGEST_HEADER = 80


class HeaderFit(IntEnum):
    NONE = 0
    HINT = 1
    PART = 2
    WEAK = 3
    LIKELY = 4
    SURE = 5


@lru_cache(maxsize=100_000)
def fit(header: str, role: str) -> HeaderFit:
    if len(header) > _LONGEST_HEADER:
        return HeaderFit.NONE
    if role in _END_ROLES:
        return (
            HeaderFit.SURE if fold(header) == fold(role) else _fit_at_end(header, *_END_ROLES[role])
        )
    role = "minutes" if role == "duration" else role
    spellings, words = _forms(header)
    for level in (HeaderFit.SURE, HeaderFit.LIKELY, HeaderFit.WEAK):
        if not spellings.isdisjoint(_listed(role, level.name.lower())):
            return level
    for level in (HeaderFit.PART, HeaderFit.HINT):
        if any(_without(words, word) is not None for word in _listed(role, level.name.lower())):
            return level
    return HeaderFit.NONE


def likeness(header: str, *roles: str) -> int:
    """How many first letters a word of the header shares with one of these roles' headers.

    Under four count for nothing, unless they are the whole word, such as the N of GPS_N.
    """
    listed = [known for role in roles for known in _listed(role, "sure")]
    shared = (
        sum(word[:n] == known[:n] for n in range(1, len(word) + 1))
        for word in header_words(header)
        for known in listed
        if word[:4] == known[:4] or (known in ("north", "east") and word == known[0])
    )
    return max(shared, default=0)


def is_known_header(text: str) -> bool:
    """Whether `text` as a whole is a header of any role."""
    return len(text) <= _LONGEST_HEADER and not _forms(text)[0].isdisjoint(_all_headers())


@lru_cache(maxsize=10_000)
def _forms(header: str) -> tuple[frozenset[str], tuple[str, ...]]:
    """The header folded with and without its remark, and its words."""
    return frozenset({fold(header), fold(REMARK.sub("", header))}), tuple(header_words(header))


@cache
def _listed(role: str, level: str) -> frozenset[str]:
    return frozenset(map(fold, phrases(word_list("headers")[role].get(level, ""))))


@cache
def _all_headers() -> frozenset[str]:
    roles = (*SITE_ROLES, *MATRIX_ROLES, "hour")
    return frozenset().union(*(_listed(r, x) for r in roles for x in ("sure", "likely", "weak")))


def _without(words: tuple[str, ...], phrase: str) -> tuple[str, ...] | None:
    """`words` less the folded `phrase`, or None if they do not hold it."""
    for i, word in enumerate(words):
        for length in (1, 2):
            if "".join(words[i : i + length]) == phrase:
                return words[:i] + words[i + length :]
        # East Asian scripts put no spaces between words.
        if phrase >= "\u3000" and phrase in word:
            return (*words[:i], *filter(None, word.split(phrase, 1)), *words[i + 1 :])
    return None


def _fit_at_end(header: str, end: str, *roles: str) -> HeaderFit:
    fits = (fit(rest, role) for rest in _beside_end(header, end) for role in roles)
    best = max(fits, default=HeaderFit.NONE)
    if best == HeaderFit.NONE and roles == ("moment",):
        # Such as tpep_pickup_datetime, or plain "departure".
        rests = [rest.split() for rest in _beside_end(header, end)]
        if any(not rest or fit(rest[-1], "moment") for rest in rests) and len(header) > 2:
            return HeaderFit.PART
    return best


def _beside_end(header: str, end: str) -> Iterator[str]:
    """What is left of the header once a word for this end of a trip is taken out."""
    words = tuple(header_words(REMARK.sub("", header)))
    for phrase in _listed("ends", end):
        if (rest := _without(words, phrase)) is not None:
            yield " ".join(rest)
        elif len(words) == 1 and len(phrase) > 1 and words[0].startswith(phrase):
            yield words[0].removeprefix(phrase)
