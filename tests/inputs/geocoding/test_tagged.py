import pytest
import shapely

import georepair
from georepair import InputError
from georepair.inputs import read_sites
from tests.inputs.city import at, spots


@pytest.fixture
def metro(city):
    city.street("High Street", (-4000, 20), (0, 20), (4000, 20))
    for name, east in (("West", -1500), ("East", 1500), ("Suburb", 3500)):
        city.station(name, east, station="subway")
    city.station("Mainline", 900)
    city.square(0, 100, name="Fire Station", amenity="fire_station")
    return city


@pytest.fixture
def place(metro, server):
    boundary = shapely.box(*at(-2000, -2000), *at(2000, 2000))
    west, south, east, north = map(str, boundary.bounds)
    area = {"display_name": "Testville", "osm_type": "relation", "osm_id": 1, "lon": 10, "lat": 0}
    area |= {"boundingbox": [south, north, west, east], "geojson": boundary.__geo_interface__}
    server.replies["Testville"], server.elements = [area], metro.elements
    return {"place": "Testville", "nominatim_url": server.url, "overpass_url": server.url}


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("osm:station=subway", "West East Suburb"),
        ("OSM: railway = station", "West East Suburb Mainline"),
        ("osm:station", "West East Suburb"),
        ("osm:station=*", "West East Suburb"),
    ],
)
def test_any_tag_selects_sites(metro, source, names):
    sites = read_sites(source, osm=metro.save())
    assert sites.names == tuple(names.split())
    assert sites.ids[0] == "node/5" and spots(sites)[0] == (-1500, 0)


def test_a_station_mapped_several_times_counts_once(city):
    city.station("Hub", 0, station="subway")
    city.square(20, 0, name="Hub Station", building="train_station", station="subway")
    city.node(150, 0, name="Exit B", railway="subway_entrance", station="subway")
    city.station("Hub", 2000, station="subway")
    sites = read_sites("osm:station=subway", osm=city.save())
    assert spots(sites) == [(0, 0), (2000, 0)]
    assert "left out 2 that map one of these a second time" in sites.notes[1]


def test_other_namesakes_stay_apart_but_for_a_point_in_its_outline(city):
    city.node(0, 0, name="Fuel", amenity="fuel")
    city.square(10, 0, name="Fuel", amenity="fuel")
    city.node(200, 0, name="Fuel", amenity="fuel")
    unnamed = city.square(900, 0, amenity="fuel")
    sites = read_sites("osm:amenity=fuel", osm=city.save())
    assert spots(sites) == [(0, 0), (200, 0), (900, 0)]
    assert sites.names[2] == f"way/{unnamed}"


def test_what_is_unbuilt_or_clipped_is_left_out_with_a_warning(city):
    city.station("Open", 0, station="subway")
    city.node(900, 0, name="Future", railway="construction", station="subway")
    city.relation(999, name="Beyond", station="subway")
    sites = read_sites("osm:station=subway", osm=city.save())
    assert sites.names == ("Open",)
    assert 'not in service: "Future"' in sites.warnings[0]
    assert 'clipped from the extract: "Beyond"' in sites.warnings[1]
    assert read_sites("osm:railway=construction", osm=city.path).names == ("Future",)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("osm:station=metro", 'values of "station" are "subway"'),
        ("osm:statoin=subway", 'no "statoin" tag at all'),
        ("osm:", "names no tag"),
    ],
)
def test_a_tag_that_finds_nothing_says_what_there_is(metro, source, message):
    with pytest.raises(InputError, match=message):
        read_sites(source, osm=metro.save())


def test_a_tag_needs_a_map():
    with pytest.raises(InputError, match="--roads FILE, or use --place"):
        georepair.plan("osm:station=subway", straight_line=True, speed=20)


def test_a_tag_and_a_place_are_a_whole_run(place, server):
    plan = georepair.plan("osm:station=subway", candidates="osm:amenity=fire_station", **place)
    assert [site.name for site in plan.sites] == ["West", "East"]
    assert [depot.name for depot in plan.depots] == ["Fire Station"]
    assert any("1 outside the place's boundary" in line for line in plan.provenance.assumptions)
    query = server.log[-1]["data"]
    assert '["station"="subway"]' in query and '["amenity"="fire_station"]' in query


def test_names_are_looked_up_in_a_downloaded_place_and_sent_nowhere(place, server, file):
    table = georepair.locate_sites(file("name\nmainline station\n"), **place)
    assert (table.columns["lon"], table.columns["snap_metres"]) == (
        (at(900, 0)[0],),
        (pytest.approx(20, abs=1),),
    )
    assert "mainline" not in str(server.log)


def test_a_faulty_file_is_refused_before_the_download(place, server, file):
    with pytest.raises(InputError, match="rate must be"):
        georepair.plan(file("name,rate\nWest,-1\n"), **place)
    assert server.log == []


@pytest.mark.parametrize("mode", ["subway", "train", "light_rail"])
def test_a_mode_of_transport_gives_each_station_once(city, mode):
    stop = {"public_transport": "stop_position", mode: "yes"}
    for east in (-20, 20, 100, 120):
        city.node(east, 0, name="Sé", **stop)
    city.square(0, 0, public_transport="platform", **{mode: "yes"})
    city.square(60, 0, name="Metro Sé", public_transport="platform", **{mode: "yes"})
    city.node(0, 90, name="Exit A", railway="subway_entrance", **{mode: "yes"})
    city.node(260, 0, name="Next Door", **stop)
    city.node(3000, 0, name="Sé", **stop)
    sites = read_sites(f"osm:{mode}=yes", osm=city.save())
    assert list(zip(sites.names, spots(sites), strict=True)) == [
        ("Sé", (56, 0)),
        ("Next Door", (260, 0)),
        ("Sé", (3000, 0)),
    ]


@pytest.mark.parametrize(
    ("tag", "merge", "count"),
    [
        *(("bus=yes", None, 2), ("bus=yes", True, 1)),
        *(("railway=subway_entrance", None, 2), ("railway=subway_entrance", True, 1)),
    ],
)
def test_stops_and_entrances_stay_apart_unless_merged(city, tag, merge, count):
    for north in (-10, 10):
        city.node(0, north, name="Market", public_transport="platform", bus="yes")
        city.node(0, north / 5, name="Market", public_transport="stop_position", bus="yes")
        city.node(80, north, name="Market", railway="subway_entrance")
    assert len(read_sites(f"osm:{tag}", osm=city.save(), merge=merge)) == count


def test_loaded_roads_serve_for_tags_and_names_as_their_file_does(metro, file, monkeypatch):
    monkeypatch.chdir(metro.save().parent)
    roads = georepair.load_roads(metro.path.name)
    monkeypatch.chdir("..")
    for sites in ("osm:station=subway", file("name\nMainline\n")):
        tables = (georepair.locate_sites(sites, roads=own) for own in (roads, metro.path))
        assert next(tables).columns == next(tables).columns
