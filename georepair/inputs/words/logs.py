"""What a log's headers say of their columns."""

from functools import cache, lru_cache

from georepair.inputs.tables.units import duration_unit
from georepair.inputs.words import REMARK, fold, header_words, phrases, word_list

_NO_DATES = ("1900-01-01", "1970-01-01", "0001-01-01", "0000-00-00")
# A header with words of several kinds is of the first.
_EVENTS = (
    *("other", "departure", "arrival", "available", "end", "sent"),
    *("failure", "start", "moment"),
)


@cache
def log_words(group: str, kind: str) -> frozenset[str]:
    return frozenset(map(fold, phrases(word_list("logs")[group][kind])))


@lru_cache(maxsize=10_000)
def says(header: str, kind: str) -> bool:
    """Whether the header holds one of the words of this kind."""
    words, known = header_words(header[:80]), log_words("header", kind)
    runs = {"".join(words[at : at + n]) for at in range(len(words)) for n in (1, 2, 3)}
    # East Asian scripts put no spaces between words.
    joined = (word for word in known if word >= "\u3000" and word in "".join(words))
    return not known.isdisjoint(runs) or any(joined)


def event_of(header: str) -> str:
    """What a column of times is the time of, or "" if its header does not say."""
    return next((kind for kind in _EVENTS if says(header, kind)), "")


def is_number_header(header: str) -> bool:
    """Whether it reads like "Ticket", "Work order no." or "Ref"."""
    return says(header, "number") or "#" in header or is_just(header, "call")


def words_beside(header: str, *kinds: str) -> list[str]:
    """The header's words that are of none of these kinds."""
    known = frozenset().union(*(log_words("header", kind) for kind in kinds))
    text = REMARK.sub("", header[:80])
    for word in sorted((word for word in known if word >= "\u3000"), key=len, reverse=True):
        text = text.replace(word, " ")
    words, left = [word for word in header_words(text) if not word.isdecimal()], []
    while words:
        run = next((n for n in (3, 2, 1) if "".join(words[:n]) in known), 0)
        left += [] if run else words[:1]
        words = words[run or 1 :]
    return left


def is_just(header: str, kind: str, *allowed: str) -> bool:
    """Whether the header is a word of this kind, with no more than "id", "name" or the like."""
    rest = ("number", "filler") if kind == "call" else ("number", "code", "filler", "call")
    return says(header, kind) and not words_beside(header, kind, *rest, *allowed)


def is_repair_length(header: str) -> bool:
    """Whether it reads like "Time to repair" or "Labour hours"."""
    is_length = says(header, "repair") and bool(says(header, "length") or duration_unit(header))
    is_event = event_of(header) not in ("", "moment", "failure") or says(header, "other_length")
    return is_length and not is_event


def is_placeholder(cell: str) -> bool:
    """Whether a cell says nothing, as "Unspecified" and "N/A" do."""
    if any(map(str.isdecimal, cell[-3:])):
        return cell.startswith(_NO_DATES) and not cell[10:].strip("0:.TZ ")
    return not (plain := fold(cell)) or plain in log_words("cell", "nothing")


def names(header: str, kind: str) -> bool:
    """Whether the header's cells would name a site, or a piece of equipment."""
    return says(header, kind) and not says(header, "trait") and not says(header, "arrival")


def is_plain_moment(header: str) -> bool:
    """Whether the header is just "time", "date" or the like."""
    words = set(header_words(REMARK.sub("", header[:80]))) - log_words("header", "utc")
    return bool(words) and words <= log_words("header", "moment")


def is_log_header(cell: str) -> bool:
    kinds = ("site", "equipment", "moment", "failure", "start", "end", "repair")
    is_short = len(header_words(cell[:80])) <= 3 and not {",", ";", "\t", "|"} & set(cell)
    return is_short and not any(map(str.isdecimal, cell)) and any(says(cell, k) for k in kinds)
