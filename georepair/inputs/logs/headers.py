"""What a log's headers say of their columns."""

from functools import cache, lru_cache

from georepair.inputs.words import REMARK, fold, header_words, phrases, word_list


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
