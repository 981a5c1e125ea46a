"""The unit that a header names: one of ours, which is converted, or another quantity's."""

import re
import unicodedata
from functools import cache

from georepair.errors import InputError
from georepair.inputs.words import REMARK, fold, header_words, meanings, split_words

MINUTES_IN = {
    "milliseconds": 1 / 60_000,
    "seconds": 1 / 60,
    "minutes": 1.0,
    "hours": 60.0,
    "days": 1440.0,
}
PERIODS_A_YEAR = {
    "hour": 365.25 * 24,
    "day": 365.25,
    "week": 365.25 / 7,
    "month": 12.0,
    "quarter": 4.0,
    "year": 1.0,
}
_CLOCK_PATTERN = re.compile(r"(?i)(?<![a-z])(?:(?P<hours>\[?hh?\]?:mm?)|\[?mm?\]?:ss?)\b")
_BUSY_HOUR = re.compile(r"(?i)(?:peak|rush|off|out.of|after)[ _-]?h(?:ou)?rs?")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|([%$€£¥])')
_SYMBOLS = {"%": "share", "‰": "share", "°": "measure"}


def check_duration_unit(unit: str | None) -> str | None:
    if unit is not None and fold(str(unit)) not in duration_words():
        raise InputError(f"--duration-unit must be seconds, minutes or hours, not {unit!r}.")
    return None if unit is None else duration_words()[fold(unit)]


def duration_unit(header: str) -> str | None:
    """The unit in 'duration (s)' or 'trip_days', or that of the first part of 'mm:ss'."""
    header = _BUSY_HOUR.sub("", header)
    if clock := _CLOCK_PATTERN.search(header):
        return "hours" if clock["hours"] else "minutes"
    remark = meanings("counted_time_unit").get(fold(remark_of(header)))
    if remark and fold(header) != fold(remark_of(header)):
        return remark
    known = duration_words()
    # The d of o_d_time is no day.
    known = known if fold(remark_of(header)) == "d" else {**known, "d": "", "day": ""}
    return next((known[word] for word in reversed(header_words(header)) if known.get(word)), None)


def unit_in_caption(caption: str) -> str | None:
    """As `duration_unit`, for free text: 'Depot(s)', 'S/D' and 'peak hour' name no unit."""
    if _CLOCK_PATTERN.search(caption) or fold(caption) in duration_words():
        return duration_unit(caption)
    for remark in REMARK.finditer(caption):
        is_plural = remark[0] == "(s)" and not re.search(
            r"(?i)(\W|time|duration)$", caption[: remark.start()]
        )
        if fold(remark[0]) in duration_words() and not is_plural:
            return duration_unit(remark[0])
    words = header_words(caption)
    for before, word in reversed(list(zip(["", *words], words, strict=False))):
        unit = meanings("time_unit").get(word)
        is_announced = meanings("caption").get(before) == "unit_follows"
        is_plain = unit != "hours" and word != "second" and (len(word) > 2 or word >= "\u3000")
        if unit and (is_announced or is_plain) and not before.isdecimal():
            return unit
    return None


@cache
def duration_words() -> dict[str, str]:
    return meanings("time_unit") | meanings("rare_time_unit")


def remark_of(header: str) -> str:
    """What a header adds to its name: the '$/kWh' of 'Rate ($/kWh)', the '%' of 'Rate %'."""
    header = unicodedata.normalize("NFKC", header)
    symbols = [c for c in REMARK.sub("", header) if _symbol(c)]
    return " ".join([*(remark[1:-1] for remark in REMARK.findall(header)), *symbols]).strip()


def quantities(text: str) -> set[str]:
    """What the units in `text` measure: money, share, distance, measure, things or date."""
    known = meanings("quantity")
    named = {known.get(word.lstrip("0123456789")) for word in split_words(text)}
    return {kind for kind in (*named, *map(_symbol, text)) if kind}


def unknown_words(text: str) -> list[str]:
    """The words of a remark that are neither units nor harmless."""
    groups = ("quantity", "period", "remark", "time_unit", "rare_time_unit", "counted_time_unit")
    words = split_words(_CLOCK_PATTERN.sub("", text))
    bare = (word.lstrip("0123456789") for word in words if not word.isdecimal())
    return [word for word in bare if not any(word in meanings(group) for group in groups)]


def per_year(header: str) -> tuple[float, str] | None:
    """The factor to a yearly figure from 'rate (per month)' or '(in 5 years)', and that span."""
    known = meanings("period")
    words = split_words(re.sub(r"(?<=\d)[ ,.](?=\d{3}\b)", "", header).replace(".", "point"))
    words = re.findall(r"\d+(?:point\d+)?|[^\d ]+", " ".join(words))
    words = [word.removesuffix("point") for word in words]
    for at in reversed(range(len(words))):
        if span := known.get(words[at]):
            before = words[at - 1].replace("point", ".") if at else ""
            number = float(before) if before[:1].isdecimal() else 1
            # The 2023 of "2023年" and the 24 of "24 h" service are no counts of periods.
            if 1900 < number < 2100 or number == 0:
                number = 1
            if span == "hour" and number == 24:
                continue
            one = "an hour" if span == "hour" else f"a {span}"
            return PERIODS_A_YEAR[span] / number, one if number == 1 else f"{before} {span}s"
    return None


def unit_in_format(code: str) -> str:
    """What a spreadsheet's number format shows beside the figure, as the kW of 0.0 "kW"."""
    code = re.sub(r"[_*].|\[(?!\$)[^]]*]", "", code.split(";")[0])
    if re.search("[0#]", _LITERAL.sub("", code)) is None:
        return ""
    shown = "".join("".join(parts) for parts in _LITERAL.findall(code)).strip()
    return shown if is_unit(shown) else ""


def is_unit(cell: str) -> bool:
    """Whether a cell holds only a unit, as in the row under a header."""
    has_unit = any(map(str.isalpha, cell)) or bool(quantities(cell))
    is_figure = cell[:1].isdecimal() and not cell.startswith("1/")
    return has_unit and not is_figure and not unknown_words(cell)


def _symbol(character: str) -> str | None:
    return "money" if unicodedata.category(character) == "Sc" else _SYMBOLS.get(character)
