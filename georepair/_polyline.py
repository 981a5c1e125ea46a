"""Lines as encoded polylines: five decimals (about a metre) in some four bytes a point."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from georepair._ragged import offsets_of, spans
from georepair._types import Floats, Ints

_SCALE = 1e5
_SHIFTS = np.arange(0, 35, 5, dtype=np.int32)
_LINES_A_BATCH = 2000


def encode(lines: Sequence[Floats]) -> tuple[str, ...]:
    """Encode arrays of (lon, lat) rows. The text holds latitude first, as the format demands."""
    firsts = range(0, len(lines), _LINES_A_BATCH)
    return tuple(text for at in firsts for text in _encoded(lines[at : at + _LINES_A_BATCH]))


def _encoded(lines: Sequence[Floats]) -> list[str]:
    points = np.rint(np.concatenate(lines, axis=None).reshape(-1, 2) * _SCALE)
    points = points.astype(np.int32)[:, ::-1]
    edges = np.cumsum([0, *map(len, lines)])
    steps = np.diff(points, axis=0, prepend=np.zeros((1, 2), np.int32))
    firsts = edges[:-1][np.diff(edges) > 0]
    steps[firsts] = points[firsts]
    numbers = np.where(steps < 0, ~(steps << 1), steps << 1).ravel()
    counts = np.searchsorted(1 << _SHIFTS[1:], numbers, side="right") + 1
    number, place = spans(np.zeros_like(counts), counts)
    remaining = numbers[number] >> _SHIFTS[place]
    letters = (remaining & 31) + 32 * (remaining > 31) + 63
    text = letters.astype(np.uint8).tobytes().decode("ascii")
    return [text[start:end] for start, end in pairwise(offsets_of(counts)[2 * edges].tolist())]


def decode_all(texts: Sequence[str]) -> tuple[Floats, Ints]:
    """The (lon, lat) rows of many lines, and where each line begins and the last one ends."""
    letters = np.frombuffer("".join(texts).encode("ascii"), np.uint8).astype(np.int32) - 63
    edges = np.append(0, np.flatnonzero(letters < 32) + 1)
    place = np.arange(len(letters)) - np.repeat(edges[:-1], np.diff(edges))
    numbers = np.diff(offsets_of((letters & 31) << (5 * place))[edges])
    totals = np.cumsum(np.where(numbers & 1, ~(numbers >> 1), numbers >> 1).reshape(-1, 2), axis=0)
    offsets = np.searchsorted(edges, offsets_of(np.fromiter(map(len, texts), np.int64))) // 2
    before = np.vstack([[0, 0], totals])[offsets[:-1]]
    return (totals - np.repeat(before, np.diff(offsets), axis=0))[:, ::-1] / _SCALE, offsets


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
