"""Water and place names on the map, as Chromium draws them from a saved plan."""

import itertools

import pandas as pd
import pytest
import shapely
from shapely.affinity import rotate

import georepair
from tests.roads.maps import Map, degrees

HOSTILE = "<img src=x onerror=alert(1)></script>{{7*7}}${x}"
LINES = range(0, 2001, 100)
# Each name's centre, size and angle, and the same for whatever else is written on the map.
SHAPES = """(selector) => [...document.querySelectorAll(selector)].map((node) => {
  const { x, y, width, height } = node.getBoundingClientRect();
  const { a, b } = new DOMMatrix(getComputedStyle(node).transform);
  return [x + width / 2, y + height / 2, node.offsetWidth, node.offsetHeight, Math.atan2(b, a)];
})"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("places")
    town = Map(folder / "town.osm")
    for line in LINES:
        tags = (
            {"name": HOSTILE, "highway": "primary"} if line == 1000 else {"name": f"Street {line}"}
        )
        town.street(*((line + y // 4, y) for y in LINES), name=f"Avenue {line}")
        town.street(*((x + line // 4, line) for x in LINES), **tags)
    town.node((1010, 1510), place="suburb", name="<b>Uptown</b>")
    town.way((-9000, -50), (9000, -50), natural="coastline")
    spots = itertools.product((600, 1250, 1900), (0, 900, 2000))
    sites = pd.DataFrame(map(degrees, spots), columns=["lon", "lat"])
    georepair.plan(sites, roads=town.write(), deadline=3, cv=0).save(folder / "out")
    town.path.unlink()
    return georepair.load_plan(folder / "out" / "plan.json")


def zoom_to(page, level):
    page.evaluate("(level) => void map_report.setZoom(level, { animate: false })", level)
    return page.locator(".map-place").all_text_contents()


def shapes(page, selector):
    return [
        rotate(shapely.box(x - w / 2, y - h / 2, x + w / 2, y + h / 2), angle, use_radians=True)
        for x, y, w, h, angle in page.evaluate(SHAPES, selector)
    ]


def test_districts_come_first_and_streets_closer_in_and_both_stay_text(show, plan):
    page = show(plan)
    assert set(zoom_to(page, 14)) - {HOSTILE} == {"<b>Uptown</b>"}
    assert {HOSTILE, "Avenue 700"} <= set(zoom_to(page, 17))
    assert page.locator(".map-place *").count() == 0
    page.get_by_label("Places").uncheck()
    assert zoom_to(page, 16) == []


@pytest.mark.parametrize("device", [{}, {"width": 390, "phone": True}], ids=["desk", "phone"])
def test_no_name_touches_another_or_a_depot(show, plan, device):
    page = show(plan, **device)
    for level in (15.3, 16, 17):
        assert len(zoom_to(page, level)) >= 3
        names = shapes(page, ".map-place")
        others = shapes(page, '.map-badges, .map-label:not([data-side="none"]), .leaflet-control')
        for one, other in (*itertools.combinations(names, 2), *itertools.product(names, others)):
            assert (one & other).area < 0.02 * one.area


def test_the_sea_is_painted_south_of_the_coast_only(show, plan):
    page = show(plan)
    zoom_to(page, 14)
    is_wet = """([lon, lat]) => {
      const canvas = document.querySelector(".leaflet-water-pane canvas");
      const at = map_report.latLngToLayerPoint([lat, lon]).subtract(L.DomUtil.getPosition(canvas));
      return canvas.getContext("2d").getImageData(at.x, at.y, 1, 1).data[3] > 0;
    }"""
    assert [page.evaluate(is_wet, degrees((1000, y))) for y in (-150, 50)] == [True, False]
