"""A town with streets north of y = 500, and water drawn in many ways to the south of it."""

import json
from functools import reduce

import numpy as np
import osmnx as ox
import pytest
import shapely

from georepair import InputError, roads
from georepair.roads.basemap.water import flooded
from tests.roads.maps import degrees, load, metres
from tests.roads.reading.test_graphs import STREET, graph_of, two_way

FRAME = (*degrees((-1000, -1000)), *degrees((2000, 2000)))
SQUARE = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
ISLAND = [(100, 100), (200, 100), (200, 200), (100, 200), (100, 100)]


@pytest.fixture
def town(town):
    town.street((0, 600), (1000, 600), (1000, 900), (0, 900), (0, 600))
    return town


def drawn(network):
    """The wet area and the length of the lines, in metres."""
    rings, lines = roads.water(network, FRAME)
    areas = (shapely.Polygon(metres(ring)) for ring in rings)
    wet = reduce(shapely.symmetric_difference, areas, shapely.Polygon())
    return wet, round(sum(shapely.LineString(metres(line)).length for line in lines))


def is_like(shape, expected):
    return (shape ^ expected).area <= 1e-3 * expected.area


@pytest.mark.parametrize(
    ("tags", "is_drawn"),
    [
        ({"natural": "water"}, True),
        ({"natural": "water", "water": "pond"}, True),
        ({"waterway": "riverbank"}, True),
        ({"natural": "water", "covered": "yes"}, False),
        ({"natural": "wood"}, False),
    ],
    ids=str,
)
def test_a_lake_drawn_as_one_way(town, tags, is_drawn):
    town.way(*SQUARE, **tags)
    assert is_like(drawn(town.network())[0], shapely.Polygon(SQUARE if is_drawn else None))


def test_a_lake_in_pieces_keeps_its_island_and_survives_the_cache(town, cache):
    outer = [("way", town.way(*part), "outer") for part in (SQUARE[:3], SQUARE[2:][::-1])]
    town.relate([*outer, ("way", town.way(*ISLAND), "inner")], type="multipolygon", natural="water")
    for _ in range(2):
        assert is_like(drawn(town.network(cache=True))[0], shapely.Polygon(SQUARE, [ISLAND]))


def test_a_river_is_a_line_except_in_its_culvert(town):
    town.way((-5000, 0), (500, 0), waterway="river")
    town.way((500, 0), (900, 0), waterway="river", tunnel="culvert")
    assert drawn(town.network())[1] == 1500


def test_the_sea_is_closed_against_the_frame_and_leaves_islands_dry(town):
    town.way((-3000, 500), (500, 500), natural="coastline")
    town.way((500, 500), (3000, 500), natural="coastline")
    town.way(*ISLAND, natural="coastline")
    town.street((0, 600), (0, -900), bridge="yes")
    assert is_like(
        drawn(town.network())[0], shapely.box(-1000, -1000, 2000, 500) - shapely.Polygon(ISLAND)
    )


def test_no_sea_is_made_up_past_the_end_of_the_coast(town):
    town.way((-200, 500), (1500, 500), natural="coastline")
    assert is_like(drawn(town.network())[0], shapely.box(-200, -1000, 1500, 500))


def test_a_shore_with_streets_on_both_sides_stays_a_line(town):
    town.way((-3000, 500), (3000, 500), natural="coastline")
    town.street(*SQUARE)
    wet, length = drawn(town.network())
    assert (wet.area, length) == (0, 3000)


def test_a_river_that_the_extract_cuts_through_is_filled_between_its_banks(town):
    banks = [("way", town.way((-3000, y), (3000, y)), "outer") for y in (450, 550)]
    town.relate([*banks, ("way", 999, "outer")], type="multipolygon", natural="water")
    town.street(*SQUARE)
    assert is_like(drawn(town.network())[0], shapely.box(-500, 450, 1500, 550))


@pytest.mark.parametrize("seed", range(10))
def test_flooding_recovers_a_random_sea_from_its_shores(seed):
    random = np.random.default_rng(seed)
    blobs = shapely.buffer(
        shapely.points(random.uniform(-2, 12, (25, 2))), random.uniform(0.3, 2, 25)
    )
    sea, frame = shapely.union_all(blobs), shapely.box(0, 0, 10, 10)
    points = random.uniform(0, 10, (200, 2))
    shore = sea.boundary & frame.buffer(0.5)
    found = flooded(shore, frame.bounds, points[~shapely.contains_xy(sea, *points.T)])
    assert is_like(found, sea & frame)


def test_a_long_shore_is_thinned_to_fit_the_page(town, monkeypatch):
    monkeypatch.setattr("georepair.roads.basemap.water._MOST_POINTS", 50)
    town.way(*((x, 20 * (x % 20 == 0)) for x in range(-1100, 2100, 10)), natural="coastline")
    (ring,), _ = roads.water(town.network(), FRAME)
    assert len(ring) <= 50
    assert shapely.Polygon(metres(ring)).area == pytest.approx(3e6, rel=0.03)


def test_a_graph_takes_water_and_districts_from_the_file_beside_it(tmp_path):
    graph = graph_of(*two_way(STREET | {"osmid": 1}))
    ox.save_graphml(graph, path := tmp_path / "city.graphml")
    assert drawn(load(path))[0].is_empty
    shapes = [
        (shapely.Polygon(map(degrees, SQUARE)), None),
        (shapely.Point(30, 0), {"name": "Soho"}),
    ]
    features = [{"geometry": shape.__geo_interface__, "properties": tags} for shape, tags in shapes]
    (beside := tmp_path / "city.landmarks.geojson").write_text(json.dumps({"features": features}))
    assert is_like(drawn(load(path))[0], shapely.Polygon(SQUARE))
    assert list(roads.district_names(load(path), FRAME)["district"]) == ["Soho"]
    beside.write_text("[]")
    with pytest.raises(InputError, match=r"city\.landmarks\.geojson cannot be read"):
        load(path)


def ring(west, south, east, north):
    return list(shapely.box(west, south, east, north).exterior.coords)


TOUCHING = {
    "along an edge": [ISLAND, ring(200, 100, 300, 200)],
    "along part of an edge": [ISLAND, ring(200, 150, 300, 250)],
    "at a corner": [ISLAND, ring(200, 200, 300, 300)],
    "three in a row": [ring(x, 100, x + 100, 200) for x in (50, 150, 250)],
    "round a pond": [ring(x, y, x + 80, y + 80) for x, y in ((80, 160), (160, 80), (240, 160))]
    + [ring(160, 240, 240, 320)],
    "the bank": [ring(0, 100, 100, 200), ISLAND],
}


@pytest.mark.parametrize("islands", TOUCHING.values(), ids=TOUCHING)
@pytest.mark.parametrize("water", ["lake", "lake with a tagged bank", "sea"])
def test_islands_that_touch_stay_dry(town, islands, water):
    if water == "sea":
        town.way((-3000, 500), (3000, 500), natural="coastline")
        whole = shapely.box(-1000, -1000, 2000, 500)
        for island in islands:
            town.way(*island, natural="coastline")
    else:
        bank = town.way(*SQUARE, natural=None if water == "lake" else "water")
        inner = [("way", town.way(*island), "inner") for island in islands]
        town.relate([("way", bank, "outer"), *inner], type="multipolygon", natural="water")
        whole = shapely.Polygon(SQUARE)
    land = shapely.union_all(list(map(shapely.Polygon, islands)))
    assert is_like(drawn(town.network())[0], whole - land)


def test_a_way_between_two_islands_may_be_listed_for_each(town):
    top, bottom = (200, 200), (200, 100)
    sides = [town.way(top, (x, 200), (x, 100), bottom) for x in (100, 300)]
    inner = [("way", way, "inner") for way in (*sides, *[town.way(top, bottom)] * 2)]
    town.relate([("way", town.way(*SQUARE), "outer"), *inner], natural="water")
    assert is_like(drawn(town.network())[0], shapely.Polygon(SQUARE, [ring(100, 100, 300, 200)]))
