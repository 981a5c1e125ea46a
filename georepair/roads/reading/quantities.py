"""Lengths, weights and durations, as mappers spell them."""

import re

_NUMBER = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_FOOT, _INCH, _POUND = 0.3048, 0.0254, 0.00045359237
_FEET = re.compile(
    rf"{_NUMBER}\s*(?:['’′]|ft|feet|foot)[\s-]*(?:{_NUMBER}\s*(?:[\"”″]|''|in\w*)?)?"
)
_AMOUNT = re.compile(rf"[<~≤]?\s*{_NUMBER}(?:\s*-\s*[\d.,]+)?\s*(\D*)")
_METRES_PER = {
    **dict.fromkeys(["", "m", "meter", "metre"], 1),
    **dict.fromkeys(["in", "inch", "inche", '"'], _INCH),
    "cm": 0.01,
    "mm": 0.001,
}
_TONNES_PER = {
    **dict.fromkeys(["", "t", "ton", "tonne"], 1),
    "kg": 0.001,
    "lb": _POUND,
    "cwt": 112 * _POUND,
    "st": 2000 * _POUND,
    "lt": 2240 * _POUND,
}
_SECONDS_PER = {
    **dict.fromkeys(["d", "day"], 86_400),
    **dict.fromkeys(["h", "hr", "hour", "hora", "heure", "ora", "ore", "std", "stunde"], 3600),
    **dict.fromkeys(["stunden", "ч", "час", "часа", "小时", "時間"], 3600),
    **dict.fromkeys(["m", "mn", "'", "мин", "минут", "分", "分钟"], 60),
    **dict.fromkeys(["s", "sec", "second", "sek", '"'], 1),
}
_CLOCK = re.compile(r"(\d+):(\d+)(?::(\d+))?")
_ISO_CLOCK = re.compile(r"\bp(?:0000-00-00)?t(\d\d):?(\d\d):?(\d\d)\b")
_TERM = re.compile(rf"{_NUMBER}\s*([^\W\d]+|['\"])?")


def metres(text: str) -> float | None:
    """The least length that a value states. "default" and "none" state none."""
    return min(filter(None, map(_one_length, _parts(text))), default=None)


def tonnes(text: str) -> float | None:
    # In kilograms and pounds, a separator before three digits marks the thousands.
    text = re.sub(r"(?<=\d)[,. ](?=\d{3}\s*(?:kg|lb))", "", text.lower())
    return min(filter(None, (_amount(part, _TONNES_PER) for part in _parts(text))), default=None)


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.lower().split(";")]


def _one_length(text: str) -> float:
    if feet := _FEET.fullmatch(text):
        return _FOOT * _float(feet[1]) + _INCH * _float(feet[2] or "0")
    return _amount(text, _METRES_PER)


def _amount(text: str, per: dict[str, float]) -> float:
    found = _AMOUNT.fullmatch(text)
    return _float(found[1]) * per.get(found[2].rstrip("s."), 0) if found else 0


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def duration_seconds(text: str) -> float | None:
    """Minutes, h:mm, h:mm:ss, ISO 8601 or units in words. Of a list or a range, the longest."""
    text = _ISO_CLOCK.sub(r"\1:\2:\3", text.lower())
    text = re.sub(r"(?<=\dd)t(?=\d)", "", text)  # the T of P1DT2H
    parts = re.split(r"[;/|–~-]|,\s|,(?=\d+:)|\b(?:to|or)\b", text)
    # "1-2 h" names its unit once.
    last_unit = next((unit for _, unit in _TERM.findall(parts[-1]) if unit), "")
    return max(_one_duration(part, last_unit or "m") for part in parts) or None


def _one_duration(text: str, bare_unit: str) -> float:
    if clock := _CLOCK.search(text):
        hours, minutes, seconds = map(float, clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    total, unit_seconds = 0.0, 0.0
    for number, unit in _TERM.findall(text):
        # The bare number in "1h30" is in the next smaller unit.
        unit_seconds = unit_seconds / 60 if total and not unit else _unit(unit or bare_unit)
        if not unit_seconds:
            return 0
        total += _float(number) * unit_seconds
    return total


def _unit(word: str) -> float:
    if word.startswith("min"):
        return 60
    return _SECONDS_PER.get(word) or _SECONDS_PER.get(word.removesuffix("s"), 0)
