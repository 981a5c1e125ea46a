"""Small pieces of English shared by messages, summaries and reports."""

import difflib
from collections.abc import Iterable, Sequence
from pathlib import PureWindowsPath

# A plan's breach that holds these words is a doubt of sampling, and the report heads it so.
TOO_CLOSE = "too close to call"
# The report knows these, too, by their words: a breach, and an assumption.
OVER_CAPACITY = "over capacity"
CREWS_ASSUMED = "Today's crews are assumed"


def listing(lines: Sequence[str], most: int = 50) -> str:
    """Indent one item a line, and count those that would flood a terminal."""
    shown = [f"  {line}" for line in lines[:most]]
    if len(lines) > most:
        shown.append(f"  ... and {len(lines) - most:,} more")
    return "\n".join(shown)


def count(number: int, noun: str) -> str:
    """'1 depot', '1,200 depots'."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def amount(value: float) -> str:
    """A cost or a rate without needless decimals: '7', '1,492.75', '0.003'."""
    if value != 0 and abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def late_count(value: float) -> str:
    """Expected late arrivals, to the few digits that are known: '0.44', '12.9', '129'."""
    if 0 < value < 0.005:
        return "under 0.01"
    decimals = 2 if value < 9.995 else 1 if value < 99.95 else 0
    return f"{value:,.{decimals}f}" if value else "0"


def percent(share: float) -> str:
    """A share as a percentage that never rounds a doubt into a certainty."""
    if 0.9999 < share < 1:
        return "over 99.99%"
    if 0 < share < 0.0001:
        return "under 0.01%"
    decimals = 2 if share > 0.98 or share < 0.02 else 1
    return f"{100 * share:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def distance(metres: float) -> str:
    """'12 m', '1.4 km', '8,930 km'."""
    if metres < 999.5:
        return f"{metres:.0f} m"
    return f"{metres / 1000:.1f} km" if metres < 100_000 else f"{metres / 1000:,.0f} km"


def label(name: str, identifier: str) -> str:
    """'Canal St (A34)', since names repeat, or the id alone where the name adds nothing."""
    return identifier if name in ("", identifier) else f"{name} ({identifier})"


def series(items: Sequence[str], most: int = 5) -> str:
    """'A, B and C', or 'A, B and 7 more'."""
    shown = list(items) if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def setting_name(name: str) -> str:
    """'max late' for max_late, 'CV' for cv."""
    return " ".join("CV" if word == "cv" else word for word in name.split("_"))


def file_name(path: str) -> str:
    """Without its folders, whichever system wrote it: a Windows path splits at either slash."""
    return PureWindowsPath(path).name or "."


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """'Did you mean "deadline"?' where a known word is close, and else `otherwise`."""
    close = difflib.get_close_matches(word, list(known), n=1, cutoff=0.7)
    return f'Did you mean "{close[0]}"?' if close else otherwise
