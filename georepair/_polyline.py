"""Lines as encoded polylines: five decimals (about a metre) in some four bytes a point."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from georepair._types import Floats

_SCALE = 1e5
_SHIFTS = np.arange(0, 35, 5)


def encode(lines: Sequence[Floats]) -> tuple[str, ...]:
    """Encode arrays of (lon, lat) rows. The text holds latitude first, as the format demands."""
    if not lines:
        return ()
    points = np.rint(np.concatenate([np.reshape(line, (-1, 2)) for line in lines]) * _SCALE)
    points = points.astype(np.int64)[:, ::-1]
    edges = np.cumsum([0, *map(len, lines)])
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    firsts = edges[:-1][np.diff(edges) > 0]
    steps[firsts] = points[firsts]
    remaining = np.where(steps < 0, ~(steps << 1), steps << 1).reshape(-1, 1) >> _SHIFTS
    used = (remaining > 0) | (_SHIFTS == 0)
    letters = (remaining & 31) + 32 * (remaining > 31) + 63
    text = letters[used].astype(np.uint8).tobytes().decode("ascii")
    cuts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])[2 * edges]
    return tuple(text[start:end] for start, end in pairwise(cuts))


def decode(text: str) -> list[list[float]]:
    """The [lon, lat] points of one line. Most lines are too short for numpy to pay."""
    numbers = []
    value = shift = 0
    for letter in text.encode("ascii"):
        value |= ((letter - 63) & 31) << shift
        shift += 5
        if letter - 63 < 32:
            numbers.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    points = zip(accumulate(numbers[1::2]), accumulate(numbers[::2]), strict=True)
    return [[lon / _SCALE, lat / _SCALE] for lon, lat in points]
