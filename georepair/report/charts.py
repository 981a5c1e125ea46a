"""Charts as marks on two axes. templates/chart.html draws them as inline SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from georepair._text import amount

# In percent of a chart's height.
_VISIBLE_RISE = 1


class Tick(NamedTuple):
    value: float
    text: str


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[Tick]

    def share(self, value: float) -> float:
        """How far along the axis a value lies, in percent. Charts stretch to any width by it."""
        return round(100 * (value - self.low) / (self.high - self.low), 2)


class Bar(NamedTuple):
    left: float
    right: float
    height: float
    colour: str
    tip: str
    label: str = ""


class Point(NamedTuple):
    x: float
    y: float
    tip: str = ""
    label: str = ""


@dataclass(frozen=True)
class Series:
    """Points that have a tip are drawn as dots."""

    colour: str
    points: Sequence[Point]
    line: Literal["solid", "dashed", "none"] = "solid"


class Rule(NamedTuple):
    """A limit, drawn across the chart at a value of one axis."""

    axis: Literal["x", "y"]
    value: float
    text: str


class Swatch(NamedTuple):
    text: str
    colour: str
    shape: Literal["box", "solid", "dashed", "dot", "hollow"] = "box"


class Panel(NamedTuple):
    y: Axis
    bars: Sequence[Bar]


@dataclass(frozen=True, kw_only=True)
class Chart:
    """`caption` says in words what the chart shows, for those who cannot see it too.

    Further `panels` stand below it on the same x axis, which `dividers` cut into stretches.
    """

    title: str
    caption: str
    x: Axis
    y: Axis
    bars: Sequence[Bar] = ()
    series: Sequence[Series] = ()
    rules: Sequence[Rule] = ()
    legend: Sequence[Swatch] = ()
    panels: Sequence[Panel] = ()
    dividers: Sequence[float] = ()

    @property
    def is_flat(self) -> bool:
        """Whether it has nothing but level lines, which a sentence says better."""
        heights = [[self.y.share(point.y) for point in own.points] for own in self.series]
        is_level = all(max(own) - min(own) < _VISIBLE_RISE for own in heights if own)
        return is_level and not self.bars and all(own.line != "none" for own in self.series)


def round_step(span: float, parts: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that cuts `span` into at most `parts`."""
    rough = (span or 1) / parts
    power = 10.0 ** math.floor(math.log10(rough))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))


def round_axis(
    title: str, low: float, high: float, *, whole: bool = False, unit: str = "", parts: int = 5
) -> Axis:
    """An axis that holds `low` to `high`, and starts and ends on round numbers."""
    step = round_step(high - low, parts)
    step = max(step, 1) if whole else step
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    ticks = [Tick(n * step, _short(n * step) + unit) for n in range(first, last + 1)]
    return Axis(title, first * step, last * step, ticks)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return amount(value)
