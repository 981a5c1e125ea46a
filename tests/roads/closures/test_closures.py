"""Short Cut takes 100 s from west to east, and Long Way 200 s."""

import json
import re

import geopandas as gpd
import pytest
import shapely

import georepair
from georepair import InputError, roads
from tests.roads.maps import NO_ROUTE, about, both_ways, degrees, seconds, snapped

WEST, EAST = (0, 0), (1000, 0)


def line(*points):
    return shapely.LineString(map(degrees, points))


def box(west, south, east, north):
    return shapely.box(*degrees((west, south)), *degrees((east, north)))


def closures(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


ACROSS, ALONG = line((500, -20), (500, 20)), line((200, 6), (600, -6))
FLOOD = box(400, -50, 700, 50)


@pytest.fixture
def city(ring):
    ring.street(WEST, EAST, name="Short Cut")
    return ring


@pytest.mark.parametrize(
    ("shape", "slowdown", "expected", "note"),
    [
        (ACROSS, None, 200, "blocks Short Cut."),
        (ALONG, None, 200, "closes 40[01] m of Short Cut."),
        (FLOOD, None, 200, "closes 300 m of Short Cut."),
        (FLOOD, 3, 160, "slows 300 m of Short Cut 3×."),
        (FLOOD, "1,5", 115, "slows 300 m of Short Cut 1.5×."),
        (ALONG, 2, 140, "slows 40[01] m of Short Cut 2×."),
        (ACROSS, 1.5, 150, "slows (1.0 km|1000 m) of Short Cut 1.5×."),
        (box(300, -90, 800, 90) - FLOOD, 2, 120, "slows 200 m of Short Cut 2×."),
    ],
)
def test_a_shape_closes_or_slows_and_says_what_it_met(city, shape, slowdown, expected, note):
    network = city.network(closures=closures(shape, Slowdown=[slowdown], name=["Works"]))
    assert both_ways(network, WEST, EAST) == pytest.approx((expected, expected), abs=0.2)
    assert re.fullmatch(rf'closures, row 1 \("Works"\): {note}', network.notes[0])


def test_the_street_stays_open_up_to_the_block_and_the_first_network_is_untouched(city):
    before = city.network()
    after = roads.apply_closures(before, closures(ACROSS))
    assert both_ways(after, (400, 0), (600, 0)) == about((280, 280))
    assert both_ways(before, (400, 0), (600, 0)) == about((20, 20))


def test_a_network_carries_the_outlines_of_all_its_closures(city):
    network = roads.apply_closures(city.network(closures=closures(ACROSS)), closures(FLOOD))
    assert [rows.tolist() for rows in network._closure_outlines] == [
        shapely.get_coordinates(shape).tolist() for shape in (ACROSS, FLOOD)
    ]


def test_where_slowdowns_overlap_the_worst_holds(city):
    network = city.network(closures=closures(FLOOD, box(600, -9, 800, 9), slowdown=[2, 3]))
    assert seconds(network, WEST, EAST) == about(40 + 2 * 20 + 3 * 20 + 20)


def test_a_slowed_street_keeps_its_direction_its_signal_and_its_turn_restriction(ring):
    cut = ring.street(WEST, (500, 0), EAST, oneway="yes")
    ring.node((500, 0), highway="traffic_signals")
    ring.street(EAST, (1300, 0))
    ring.restrict(cut, EAST, ring.street(EAST, (1000, -300)), restriction="no_right_turn")
    flood = closures(box(400, -9, 900, 9), slowdown=[1.5])
    timed = ring.network(closures=flood, junction_delays=True)
    assert both_ways(timed, WEST, EAST) == about((127, 200))
    assert seconds(ring.network(closures=flood), (950, 0), (1000, -100)) == about(5 + 60 + 10)


@pytest.mark.parametrize(
    ("shape", "level", "over", "under"),
    [
        (line((100, 0), (900, 0)), None, 200, 70),
        (FLOOD, None, 200, NO_ROUTE),
        (FLOOD, "ground", 100, NO_ROUTE),
        (FLOOD, "Bridge", 200, 70),
    ],
)
def test_a_bridge_and_the_street_below_it_are_told_apart(ring, shape, level, over, under):
    ring.street(WEST, EAST, bridge="yes")
    ring.street((500, -1000), (500, 1000))
    network = ring.network(closures=closures(shape, level=[level]))
    assert seconds(network, WEST, EAST) == about(over)
    assert seconds(network, (500, -400), (500, 300)) == about(under)


def test_a_site_in_a_flood_or_behind_a_block_is_cut_off(city):
    city.street(EAST, (1400, 0))
    network = city.network(closures=closures(FLOOD, line((1050, -9), (1050, 9))))
    snaps = snapped(network, (420, 0), (1300, 0), (1100, 0), (300, 0))
    assert snaps.faults[0].startswith("cut off: it lies in or behind a closed area.")
    assert snaps.faults[1].startswith("cut off by a closure")
    assert "cut off by a closure, so it is served from another, 51 m away" in snaps.cautions[2]
    assert snaps.faults[2:] == ("", "")


def test_closing_every_road_leaves_every_site_at_fault(city):
    network = city.network(closures=closures(box(-9, -9, 1009, 509)))
    assert "closed area" in snapped(network, WEST).faults[0]
    assert "no open road" in snapped(network, (5000, 0)).faults[0]


def test_closures_that_change_nothing_are_warned_of(city):
    assert "meets no road" in city.network(closures=closures(box(400, 90, 700, 99))).warnings[0]
    assert "every road stays open" in city.network(closures=closures()).warnings[0]


@pytest.mark.parametrize(
    ("name", "crs"), [("a.geojson", 4326), ("a.gpkg", 32636), ("a.shp", 3857), ("a.kml", 4326)]
)
def test_a_file_of_closures_reaches_the_travel_matrix(city, tmp_path, name, crs):
    closures(FLOOD, slowdown=[3]).to_crs(crs).to_file(tmp_path / name)
    sites = gpd.GeoDataFrame(geometry=shapely.points([degrees(WEST), degrees(EAST)]), crs=4326)
    matrix = georepair.travel_matrix(sites, roads=city.write(), closures=tmp_path / name)
    assert matrix.minutes[0, 1] * 60 == about(160)


def test_every_bad_row_is_reported(city):
    shapes = shapely.Point(degrees(WEST)), None, FLOOD, FLOOD, FLOOD, shapely.box(0, 0, 500, 500)
    frame = closures(
        *shapes, slowdown=["", "", "0.5", "lots", "", ""], level=["", "", "", "", "sky", ""]
    )
    with pytest.raises(InputError, match="6 closures cannot be used") as caught:
        city.network(closures=frame)
    causes = "a point", "no geometry", "'0.5'", "'lots'", "'sky'", "not lon and lat"
    for row, cause in enumerate(causes, start=1):
        assert re.search(f"row {row}: .*{cause}", str(caught.value))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("absent.geojson", None, "does not exist"),
        ("cut.geojson", '{"type": "FeatureCollection", "features": [{', "cannot be read"),
        ("table.csv", "street,slowdown\nHigh St,2\n", "holds no geometry"),
    ],
)
def test_a_wrong_file_is_refused(city, tmp_path, name, text, message):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name} {message}"):
        city.network(closures=tmp_path / name)


def lanes(*states):
    return [{"type": "general", "status": state} for state in states] + [
        {"type": "shoulder", "status": "open"}
    ]


@pytest.mark.parametrize(
    ("fields", "expected", "warning"),
    [
        ({"vehicle_impact": "all-lanes-open"}, 100, "no road is closed for 1 row (1)"),
        ({"vehicle_impact": "some-lanes-closed-merge-left"}, 100, "no road"),
        ({"vehicle_im": "alternating-one-way"}, 100, "no road"),
        ({"vehicle_impact": "flagging", "slowdown": 2}, 140, None),
        ({"vehicle_impact": "all-lanes-closed"}, 200, None),
        ({"vehicle_impact": "all-lanes-closed", "event_status": "cancelled"}, 100, "no road"),
        ({"vehicle_impact": "unknown"}, 200, "taken as closed"),
        ({"vehicle_impact": "unknown", "lanes": lanes("open", "closed")}, 100, "no road"),
        ({"vehicle_impact": "unknown", "lanes": lanes("closed", "closed")}, 200, None),
        ({"core_details": {"event_type": "detour"}}, 100, "no road"),
        ({"roads": [{"state": "SINGLE_LANE_ALTERNATING"}]}, 100, "no road"),
        ({"is_full_closure": False}, 100, "no road"),
        ({"status": "open", "lanes": 2}, 200, None),
    ],
    ids=str,
)
def test_road_works_close_a_road_only_if_no_lane_is_open(city, tmp_path, fields, expected, warning):
    feature = {"type": "Feature", "properties": fields, "geometry": ALONG.__geo_interface__}
    (feed := tmp_path / "works.geojson").write_text(json.dumps(feature))
    network = city.network(closures=feed)
    assert seconds(network, WEST, EAST) == pytest.approx(expected, abs=0.5)
    assert [warning in said for said in network.warnings] == ([True] if warning else [])


def test_closures_may_be_in_a_geodatabase(city, tmp_path):
    closures(ALONG).to_file(base := tmp_path / "works.gdb", driver="OpenFileGDB")
    assert seconds(city.network(closures=base), WEST, EAST) == about(200)
