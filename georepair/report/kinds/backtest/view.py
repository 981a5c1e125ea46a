"""The map of a backtest: where traffic is slow, and where the fit misses."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from georepair._text import percent
from georepair.report.colours import INK, MISS_COLOURS, RISK_COLOURS, Badge
from georepair.report.scene import Dot, Key, Pin, Scene, View, position_of
from georepair.results.backtest import AreaCheck, Backtest

_LABELS = ("Trips", "Time over empty roads", "Past the 95th percentile", "Median over predicted")
_MISS_ENDS = (0.02, 0.035, 0.065, 0.1)


def scene(test: Backtest) -> Scene:
    if not test.squares:
        return Scene()
    slowdowns = [square.slowdown for square in test.squares]
    ends = np.unique(np.quantile(slowdowns, [0.15, 0.4, 0.65, 0.88]).round(1)).tolist()
    slow = _view(
        test,
        "Slow traffic",
        _LABELS[1],
        lambda square: int(np.searchsorted(ends, square.slowdown)),
        _keys([f"{end:.1f}×" for end in ends], RISK_COLOURS),
    )
    missed = _view(
        test,
        "The fit's misses",
        "Past the 95th percentile (5% is right)",
        lambda square: int(np.searchsorted(_MISS_ENDS, square.check.late_share)),
        _keys([percent(end) for end in _MISS_ENDS], MISS_COLOURS),
    )
    return Scene(ground=test.geometry, views=[slow, missed])


def _keys(ends: list[str], colours: Sequence[str]) -> list[Key]:
    between = (f"{low} to {high}" for low, high in pairwise(ends))
    labels = [f"up to {ends[0]}", *between, f"over {ends[-1]}"]
    return [Key(badge=Badge("", c), text=text) for text, c in zip(labels, colours, strict=False)]


def _facts(area: AreaCheck) -> list[str]:
    check = area.check
    shown = f"{area.slowdown:.2f}×", percent(check.late_share), f"{check.median_ratio:.2f}×"
    return [f"{check.trips:,}", *shown]


def _view(
    test: Backtest, title: str, measure: str, rank: Callable[[AreaCheck], int], keys: list[Key]
) -> View:
    pins = [
        Pin(
            **position_of(area),
            badges=[Badge(area.id, INK)],
            facts=list(zip(_LABELS, _facts(area), strict=True)),
        )
        for area in test.by_area
    ]
    return View(
        title=title,
        pins=pins if len(pins) > 1 else [],
        dots=[Dot(**position_of(s), facts=_facts(s), risk=rank(s)) for s in test.squares],
        dot_labels=_LABELS,
        risks=keys,
        risk_title=measure,
        opens_on="Risk",
        pins_are_areas=True,
        square_metres=test.square_metres,
    )
