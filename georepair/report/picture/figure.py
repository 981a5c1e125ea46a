"""A plan's picture, drawn by matplotlib on axes of longitude and latitude."""

import importlib.util
from collections.abc import Iterable
from functools import cache
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from georepair.errors import InputError
from georepair.report.frame import Frame
from georepair.report.picture.layout import MARGIN, mapped_positions, picture_of
from georepair.report.picture.shapes import LAND, MUTED, WATER, Picture, Symbol
from georepair.results.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_AN_INCH, _DOTS_AN_INCH = 72, 200
_LONGEST_SIDE, _SHORTEST_SIDE = 600, 420
_MARKERS = {"dot": "o", "square": "s"}
_USUAL_FONT = "DejaVu Sans"  # matplotlib brings it
_MAKER = "georepair map"
_HEAD_BYTES = 2048


def plot(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    _check(plan)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=_inches(plan)).add_axes((0.01, 0.06, 0.98, 0.93))
    box = ax.get_window_extent()
    width, height = (side * _POINTS_AN_INCH / ax.figure.dpi for side in (box.width, box.height))
    names = [place.name for place in (*plan.depots, *(plan.today.depots if plan.today else ()))]
    fonts, missing = _fonts_for(
        [*names, *(n for own in plan.geometry.districts.values() for n in own)]
    )
    picture = picture_of(plan, width, height, missing.isdisjoint)
    _draw(ax, picture, fonts)
    _explain(ax, picture, plan)
    return ax


def write_figure(plan: Plan, path: Path) -> None:
    """As PNG or SVG, by the suffix. No window is opened, and the user's style is not used."""
    _check(plan)
    from matplotlib import style
    from matplotlib.figure import Figure

    is_svg = path.suffix.lower() == ".svg"
    # Text stays text, and the same plan gives the same file.
    with style.context(["default", {"svg.fonttype": "none", "svg.hashsalt": _MAKER}]):
        figure = Figure(figsize=_inches(plan))
        plot(plan, figure.add_axes((0, 0, 1, 1)))
        made = {"Creator": _MAKER, "Date": None} if is_svg else {"Software": _MAKER}
        figure.savefig(path, dpi=_DOTS_AN_INCH, bbox_inches="tight", metadata=made)


def is_own_figure(path: Path) -> bool:
    with path.open("rb") as file:
        return _MAKER.encode() in file.read(_HEAD_BYTES)


def _check(plan: Plan) -> None:
    if not len(mapped_positions(plan)):
        raise InputError("This plan has no map, since its sites have no longitude and latitude.")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError('A figure needs matplotlib. Run pip install "georepair[plot]".')


def _inches(plan: Plan) -> tuple[float, float]:
    frame = Frame.around(mapped_positions(plan), _LONGEST_SIDE, _LONGEST_SIDE, MARGIN)
    width, height = np.maximum(frame.size, _SHORTEST_SIDE) / _POINTS_AN_INCH
    return width, height


def _draw(ax: "Axes", picture: Picture, fonts: list[str]) -> None:
    from matplotlib import patheffects
    from matplotlib.collections import LineCollection
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    frame = picture.frame
    if picture.water:
        rings = [Outline(frame.unproject(ring), closed=True) for ring in picture.water]
        ax.add_patch(PathPatch(Outline.make_compound_path(*rings), fc=WATER, lw=0, zorder=0))
    for stroke in picture.strokes:
        look: dict[str, Any] = {"lw": stroke.width, "ls": "--" if stroke.is_dashed else "-"}
        lines = [frame.unproject(line) for line in stroke.lines]
        ax.add_collection(LineCollection(lines, colors=stroke.colour, zorder=0.5, **look))
    centred: dict[str, Any] = {"va": "center_baseline", "parse_math": False, "family": fonts}
    # Each symbol with its text, so that one depot hides another whole.
    for number, (symbol, points) in enumerate(picture.marks):
        lon, lat = frame.unproject(points).T
        look = {"zorder": 2 + number / len(picture.marks), "clip_on": True}
        ax.plot(lon, lat, **_marker(symbol), **look)
        look |= {"color": symbol.ink, "size": symbol.text_size, "weight": "bold", "ha": "center"}
        for x, y in zip(lon, lat, strict=True) if symbol.text else ():
            ax.text(x, y, symbol.text, **centred, **look)
    # The halo is drawn apart, since an SVG holds text with an effect only as outlines.
    halo = [patheffects.Stroke(linewidth=2, foreground="white")]
    for label, effects in product(picture.labels, (halo, [])):
        ax.annotate(
            label.text,
            tuple(frame.unproject(label.at)),
            (label.shift[0], -label.shift[1]),
            textcoords="offset points",
            ha=label.anchor,
            size=label.size,
            color=label.colour,
            weight="bold" if label.is_bold and fonts == [_USUAL_FONT] else "normal",
            path_effects=effects,
            **centred,
        )
    (west, north), (east, south) = frame.unproject(np.array([[0, 0], frame.size]))
    ax.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], facecolor=LAND)
    ax.set_aspect(-frame.scale[1] / frame.scale[0])
    ax.spines[:].set_color("#dde1e6")


def _explain(ax: "Axes", picture: Picture, plan: Plan) -> None:
    from matplotlib.lines import Line2D

    def key(symbol: Symbol) -> tuple[Line2D, ...]:
        body = Line2D([], [], **_marker(symbol))
        cross = Line2D([], [], ls="none", marker="x", ms=symbol.size / 2.5, color=symbol.ink)
        return (body, cross) if symbol.text else (body,)

    symbols, texts = zip(*picture.legend, strict=True)
    under: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, 0), "ncols": 3}
    ax.legend(list(map(key, symbols)), texts, frameon=False, fontsize=8, handletextpad=0.2, **under)
    if any("OpenStreetMap" in credit for credit in plan.provenance.credits):
        corner: dict[str, Any] = {"transform": ax.transAxes, "ha": "right", "va": "bottom"}
        ax.text(0.995, 0.005, "© OpenStreetMap contributors", size=6, color=MUTED, **corner)


def _marker(symbol: Symbol) -> dict[str, Any]:
    return {
        "linestyle": "none",
        "marker": _MARKERS[symbol.shape],
        "markersize": symbol.size,
        "markerfacecolor": symbol.fill,
        "markeredgecolor": symbol.edge,
        "markeredgewidth": symbol.edge_width,
    }


def _fonts_for(names: Iterable[str]) -> tuple[list[str], set[str]]:
    """Installed fonts that have these names' letters between them, and the letters in none."""
    from matplotlib.font_manager import fontManager

    fonts, missing = [], set("".join(names)) | {"…"}
    plain = [font for font in fontManager.ttflist if font.style == "normal" and font.weight == 400]
    # The font of last resort draws every letter as a box.
    usable = [font for font in plain if not font.name.startswith("Last Resort")]
    for font in sorted(usable, key=lambda font: (font.name != _USUAL_FONT, font.name)):
        if missing and (found := missing & _letters_of(font.fname)):
            fonts.append(font.name)
            missing -= found
    return fonts, missing


@cache
def _letters_of(file: str) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(map(chr, font.get_charmap()) if font.scalable else ())
