import bz2
import gzip
import re
from itertools import pairwise

import osmium
import pytest

from georepair import InputError, load_roads
from tests.roads.maps import NO_ROUTE, about, both_ways, degrees, load, metres, seconds, snapped

WEST, EAST = (0, 0), (1000, 0)


def converted(path, name):
    target = path.with_name(name)
    with osmium.SimpleWriter(str(target)) as writer:
        osmium.apply(str(path), writer)
    return target


@pytest.mark.parametrize("name", ["copy.osm.pbf", "copy.osm.gz", "copy.osm.bz2"])
@pytest.mark.parametrize("misnamed", [False, True])
def test_each_format_is_known_by_its_content(ring, name, misnamed):
    path = converted(ring.write(), name)
    if misnamed:
        path = path.rename(path.with_name("città export.graphml"))
    assert seconds(load(path), WEST, EAST) == about(200)


def test_a_way_is_split_where_a_node_was_clipped(ring):
    ring.street(WEST, (300, 0), (500, 0), (700, 0), EAST)
    kept = [node for node in ring.nodes if f'id="{ring.ids[500, 0]}"' not in node]
    network = load(ring.write([*kept, *ring.ways]))
    assert seconds(network, (300, 0), (700, 0)) == about(260)


@pytest.mark.parametrize("oddity", ["negative ids", "ways first", "nodes reversed", "all twice"])
def test_ids_and_order_do_not_matter(ring, oddity):
    ring.way((-100, 550), (1100, 550), waterway="river")
    elements = [*ring.nodes, *ring.ways]
    path = ring.write(
        {
            "negative ids": [re.sub(r'(id|ref)="([135])"', r'\1="-\2"', e) for e in elements],
            "ways first": [*ring.ways, *ring.nodes],
            "nodes reversed": [*ring.nodes[::-1], *ring.ways],
            "all twice": elements * 2,
        }[oddity]
    )
    network = load(path, junction_delays=True, around=(*degrees(WEST), *degrees(EAST)))
    assert both_ways(network, WEST, EAST) == about((200, 200))
    assert "across water" in snapped(network, (500, 600)).cautions[0]


def test_ways_of_one_node_and_repeated_nodes_do_no_harm(ring):
    ring.street(WEST)
    ring.street(WEST, WEST)
    ring.street(WEST, (500, 0), (500, 0), EAST)
    assert seconds(ring.network(), WEST, EAST) == about(100)


def test_roads_that_cross_without_a_shared_node_do_not_meet(town):
    town.street(WEST, EAST)
    town.street((500, -500), (500, 500))
    assert seconds(town.network(), WEST, (500, 400)) == NO_ROUTE


def test_cropping_drops_far_roads_and_keeps_a_detour_in_the_margin(town):
    town.street(WEST, (0, 8000))
    town.street((0, 8000), (1000, 8000))
    town.street((1000, 8000), EAST)
    town.street((1000, 8000), (1000, 30_000))
    town.street((1000, 30_000), (1000, 90_000))
    around = (*degrees(WEST), *degrees(EAST))
    network = town.network(around=around)
    assert metres(network.bounds[2:]) == about([1000, 30_000])
    assert seconds(network, WEST, EAST) == about(1700)
    assert seconds(town.network(around=around, margin_metres=500), WEST, EAST) == NO_ROUTE


def test_sites_far_apart_get_a_wider_margin(town):
    corners = WEST, (0, 25_000), (60_000, 25_000), (60_000, 0)
    for ends in pairwise(corners):
        town.street(*ends)
    network = town.network(around=(*degrees(corners[0]), *degrees(corners[-1])))
    assert seconds(network, corners[0], corners[-1]) == pytest.approx(11_000, abs=1)


@pytest.mark.parametrize("around", [(1, 2, 3), (3, 0, 1, 1), "city"])
def test_a_bad_box_is_refused(ring, around):
    with pytest.raises(InputError, match="west, south, east, north"):
        ring.network(around=around)


@pytest.mark.parametrize("name", ["cut.osm", "cut.osm.pbf", "cut.osm.gz", "cut.osm.bz2"])
@pytest.mark.parametrize("share", [0.5, 0.99])
def test_a_truncated_extract_is_refused(town, name, share):
    for y in range(0, 20_000, 100):
        town.street((0, y), (100, y + 1), name=f"Street {y}")
    path = converted(town.write(), name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name} cannot be .* download it again"):
        load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"<!DOCTYPE html><html>404</html>", "is a web page"),
        (b"PK\x03\x04 roads", "is a zip archive"),
        (b"id,lon,lat\n1,2,3\n", "is not a road file"),
        (gzip.compress(b"id,lon,lat\n"), "is not a road file"),
        (bz2.compress(b'<osmChange version="0.6"/>'), "is not a road file"),
        (b'<osm version="0.6"><node id="1" lon="0" lat="0"/></osm>', "holds no road"),
        (b'<osm version="0.6"><node id="1" lon="x" lat="0"/></osm>', "cannot be read"),
        (b"\0\0\0\x0d\n\tOSMHeader" + bytes(50), "cannot be read"),
        (b"<graphml><graph", "cannot be read as GraphML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("around", [None, (0, 0, 1, 1)])
def test_a_wrong_file_is_named_with_its_fault(tmp_path, content, message, around):
    path = tmp_path / "roads.osm.pbf"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"roads.osm.pbf {message}"):
        load_roads(path, around=around)


def test_an_overpass_export_that_timed_out_is_refused(ring):
    remark = '<remark> runtime error: Query timed out in "query" at line 1. </remark>'
    with pytest.raises(InputError, match=r"town.osm is only part of a map.*timed out"):
        load(ring.write([*ring.nodes, *ring.ways, remark]))


def test_things_that_are_not_files_are_refused(tmp_path):
    for source, message in [
        (tmp_path, "is a folder"),
        (tmp_path / "absent.osm", "does not exist"),
        (7, "path of a file or an OSMnx graph, not int"),
    ]:
        with pytest.raises(InputError, match=message):
            load_roads(source)
