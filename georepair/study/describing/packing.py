"""A matrix of minutes in two or three bits a pair. report/assets/what_if_data.js reads it.

Fastest routes merge. So if candidate a is near b, and site x near y, then a to x takes almost
exactly (b to x) + (a to y) - (b to y), and only the error of that forecast need be stored.
"""

import base64
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats, Ints

_LANDMARKS = 96
_BLOCK, _WINDOW = 256, 2500


def pack(numbers: ArrayLike) -> str:
    """Elias gamma codes of 0, 1, -1, 2, -2, ... as 1, 2, 3, 4, 5, ..., in base 64."""
    signed = np.asarray(numbers, dtype=np.int64)
    codes = 2 * np.abs(signed) + (signed <= 0)
    ends = np.cumsum(2 * np.frexp(codes)[1] - 1, dtype=np.int64)
    # A code's ones lie in the 32-bit word where it ends, and in the word before.
    word, shifted = (ends + 31) // 32, codes << (-ends % 32)
    words = np.bincount(np.append(word, word - 1), np.append(shifted % 2**32, shifted >> 32))
    packed = words[1:].astype(">u4").tobytes()[: (ends.max(initial=0) + 7) // 8]
    return base64.b64encode(packed).decode("ascii")


def likest_earlier(minutes: Floats) -> Ints:
    """For each row, the earlier one that differs from it most nearly by a constant; else -1."""
    sample = minutes[:, :: max(1, minutes.shape[1] // _LANDMARKS)]
    sample = np.minimum(sample, 2 * sample[np.isfinite(sample)].max(initial=0) + 1)
    sample -= sample.mean(axis=1, keepdims=True)
    half_norms, found = np.square(sample).sum(axis=1) / 2, np.empty(len(sample), dtype=np.intp)
    for start in range(0, len(sample), _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, len(sample)))
        others = np.arange(max(0, start - _WINDOW), rows[-1] + 1)
        apart = half_norms[others] - sample[rows] @ sample[others].T
        apart[others >= rows[:, None]] = np.inf
        found[rows] = others[apart.argmin(axis=1)]
    found[0] = -1
    return found


def level_minutes(knots: Floats, parts: Ints) -> Floats:
    """The minutes of each level. The last stands for "no route".

    The page repeats this arithmetic operation for operation, so its forecasts are ours to the bit.
    """
    span = np.repeat(np.arange(len(parts)), parts)
    part = np.arange(len(span)) - (np.cumsum(parts) - parts)[span]
    between = knots[span] + np.diff(knots)[span] * part / parts[span]
    return np.append(between, [knots[-1], 2 * knots[-1] + 1])


def packed_rows(minutes: Floats, levels: Floats, like_row: Ints, like_site: Ints) -> Iterator[str]:
    """Each row's nearest levels, less their forecasts."""
    borders = (levels[:-1] + levels[1:]) / 2
    # Between neighbouring floats the mean may round up, which would move a knot down a level.
    borders = np.where(borders < levels[1:], borders, levels[:-1])
    # Index -1, for the first row and the first site, reads zero minutes.
    rounded = np.zeros((len(minutes) + 1, minutes.shape[1] + 1))
    for row, like in enumerate(like_row):
        level = np.searchsorted(borders, minutes[row])
        own, other = rounded[row], rounded[like]
        own[:-1] = levels[level]
        forecast = other[:-1] + own[like_site] - other[like_site]
        yield pack(level - np.searchsorted(borders, forecast))
