"""What a picture is made of. Lengths are in points, from the top left."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from georepair._types import Floats
from georepair.report.frame import Frame

LAND, WATER, MUTED = "#f7f8f9", "#c6deef", "#566270"


class Stroke(NamedTuple):
    lines: Sequence[Floats]
    colour: str
    width: float
    is_dashed: bool = False


class Symbol(NamedTuple):
    """`size` is its width. It may bear a `text`, in `ink`."""

    shape: Literal["dot", "square"]
    size: float
    fill: str
    edge: str = "#ffffff"
    edge_width: float = 0.6
    text: str = ""
    ink: str = "#ffffff"

    @property
    def text_size(self) -> float:
        return self.size * {1: 0.72, 2: 0.6}.get(len(self.text), 0.44)


class Label(NamedTuple):
    """Text whose `anchor` lies `shift` away from the point `at`."""

    text: str
    at: Floats
    shift: tuple[float, float]
    anchor: Literal["left", "center", "right"]
    size: float
    colour: str
    is_bold: bool = False


@dataclass(frozen=True, kw_only=True)
class Picture:
    """In the order of drawing. The rings of `water` wind against those of its islands."""

    frame: Frame
    water: Sequence[Floats]
    strokes: Sequence[Stroke]
    marks: Sequence[tuple[Symbol, Floats]]
    labels: Sequence[Label]
    legend: Sequence[tuple[Symbol, str]]
