"""The map as a PNG, an SVG or on matplotlib's axes."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imread

import georepair
from georepair.report.colours import BAD, depot_badges
from georepair.report.picture.shapes import LAND, WATER
from tests.report import records


def drawn(plan):
    """The axes, and the colour at a position."""
    canvas = FigureCanvasAgg(Figure(figsize=(7, 5)))
    ax = canvas.figure.subplots()
    assert plan.plot(ax) is ax
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255

    def colour_at(lon, lat, right=0):
        x, y = ax.transData.transform((lon, lat))
        return to_hex(pixels[int(y), int(x) + right])

    return ax, colour_at


def square(lon, lat, half):
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    return records.line(*((lon + half * x, lat + half * y) for x, y in corners))


def test_places_lie_at_their_longitude_and_latitude_in_their_depots_colour():
    plan = records.town_plan()
    ax, colour_at = drawn(plan)
    for site in plan.sites[1::2]:
        assert colour_at(site.lon, site.lat) == depot_badges(plan)[site.depot].colour
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(47)), rel=1e-3)
    _, colour_at = drawn(records.broken_plan())
    assert colour_at(*records.SPOTS[3], right=3) == BAD


def test_an_island_is_dry():
    plan = records.town_plan()
    rings = (square(8.028, 47.005, 0.004), square(8.028, 47.005, 0.002))
    _, colour_at = drawn(replace(plan, geometry=replace(plan.geometry, water=rings)))
    assert [colour_at(lon, 47.005) for lon in (8.028, 8.031, 8.034)] == [LAND, WATER, LAND]


def test_a_city_across_the_date_line_and_a_single_site_are_framed():
    spots = ((179.99, -17), (-179.99, -17.01))
    ax, _ = drawn(records.plan_of([records.site(f"{s}", "", s, f"{spots[0]}") for s in spots]))
    assert np.ptp(ax.get_xlim()) < 0.1
    ax, _ = drawn(records.plan_of([records.site("a", "a", (8, 47), "a")]))
    assert 0.005 < np.ptp(ax.get_xlim()) < 0.1


def test_a_figure_is_written_again_the_same_and_names_stay_text(tmp_path):
    plan = records.town_plan(names=("$x^{$ <b>", "", "محطة 人民 🚇", ""))
    for name in ("map.svg", "map.PNG"):
        first = georepair.write_report(plan, tmp_path / name).read_bytes()
        assert georepair.write_report(plan, tmp_path / name).read_bytes() == first
    assert "$x^{$ <b>" in ElementTree.parse(tmp_path / "map.svg").getroot().itertext()
    assert min(imread(tmp_path / "map.PNG").shape[:2]) > 1000
    (tmp_path / "mine.svg").write_text("<svg/>")
    with pytest.raises(georepair.InputError, match="exists"):
        georepair.write_report(plan, tmp_path / "mine.svg")


def test_without_positions_or_matplotlib_it_says_so(tmp_path, monkeypatch):
    with pytest.raises(georepair.InputError, match="no longitude and latitude"):
        georepair.write_report(records.unplaced(records.town_plan()), tmp_path / "map.png")
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(georepair.InputError, match=r"georepair\[plot\]"):
        records.town_plan().plot()
    assert list(tmp_path.iterdir()) == []
