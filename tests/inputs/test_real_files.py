import numpy as np
import pandas as pd
import pytest

import georepair
from georepair import InputError
from georepair.inputs import read_sites, read_trips
from tests.inputs.city import metres

SHANGHAI, NEW_YORK, PORTO_ALEGRE = (121.45, 31.22), (-73.94, 40.72), (-51.18, -30.05)


@pytest.mark.parametrize(
    ("name", "rows", "first", "centre"),
    [
        ("stations/shanghai_wgs84_zh_headers.csv", 343, "莘庄", SHANGHAI),
        ("stations/shanghai_gcj02_zh_headers_bom.csv", 423, "莘庄", SHANGHAI),
        ("stations/shanghai_gcj02_zh_headers.xlsx", 423, "莘庄", SHANGHAI),
        ("stations/taipei_exits_big5.csv", 387, "頂埔站出口1", (121.53, 25.04)),
        ("stations/vienna_semicolon_bom.csv", 1699, "Absberggasse", (16.37, 48.21)),
        ("stations/london_osgb_and_latlon.csv", 652, "Abbey Road", (-0.12, 51.51)),
        ("stations/nyc_doitt_wkt_the_geom.csv", 470, "W 4th St - Washington Sq (Lower)", NEW_YORK),
        ("stations/nyc_stations.geojson", 473, "Astor Pl", NEW_YORK),
        ("stations/buenos_aires_gtfs_stops_entrances.txt", 108, "San Pedrito", (-58.41, -34.61)),
        ("cities/sao_paulo_gtfs.zip", 654, "Clínicas", (-46.64, -23.55)),
        ("cities/porto_alegre_bus_gtfs.zip", 3986, "SARANDI TOLEDO PIZA", PORTO_ALEGRE),
        ("cities/porto_alegre_trensurb_gtfs.zip", 24, "ESTACAO MERCADO", (-51.17, -29.9)),
    ],
)
def test_published_lists_are_read_as_saved(shared_data, name, rows, first, centre):
    sites = read_sites(shared_data / name)
    assert (len(sites), len(set(sites.ids)), sites.names[0]) == (rows, rows, first)
    assert (np.median(sites.lon), np.median(sites.lat)) == pytest.approx(centre, abs=0.06)


@pytest.mark.parametrize("ending", ["_bom.csv", ".xlsx"])
def test_gcj02_lands_on_an_independent_survey(shared_data, ending):
    survey = pd.read_csv(shared_data / "stations/shanghai_wgs84_zh_headers.csv", index_col="站点")

    def median_gap(**options):
        path = shared_data / f"stations/shanghai_gcj02_zh_headers{ending}"
        sites = read_sites(path, **options)
        true = survey.reindex(sites.names)
        return np.nanmedian(metres(sites.lon, sites.lat, true.lon, true.lat))

    assert median_gap() == pytest.approx(487, abs=10)
    # A quarter of the CSV's rows lie far from the workbook's, which lifts its median.
    assert median_gap(crs="gcj02") < 35


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("london_osgb_and_latlon.csv", {"crs": "EPSG:27700"}),
        ("nyc_doitt_wkt_the_geom.csv", {"columns": {"point": "the_geom"}}),
        ("nyc_doitt_wkt_the_geom.csv", {"columns": {"point": "latitude&longitude"}}),
    ],
)
def test_a_files_other_coordinates_agree_with_its_degrees(shared_data, name, options):
    path = shared_data / "stations" / name
    plain, other = read_sites(path), read_sites(path, **options)
    assert "lon from" in " ".join(plain.notes) and "lon from" not in " ".join(other.notes)
    assert np.percentile(metres(plain.lon, plain.lat, other.lon, other.lat), 95) < 5


def test_a_diagram_is_not_taken_for_a_map_and_its_names_can_be_looked_up(shared_data, city):
    path = shared_data / "stations/shanghai_gbk_schematic_xy.csv"
    with pytest.raises(InputError, match="positions on a diagram, add --column x= "):
        read_sites(path)
    city.station("莘庄站", 0)
    sites = read_sites(path, columns={"x": ""}, osm=city.save(), keep_unlocated=True)
    assert (sites.names[0], sites.lon[0]) == ("莘庄", 10)


def test_metro_stations_are_found_by_name_where_their_operator_puts_them(shared_data, file):
    feed = read_sites(shared_data / "cities/porto_alegre_trensurb_gtfs.zip")
    extract = shared_data / "cities/porto_alegre.osm.pbf"
    for names in (feed.names[:3], ("mercado", "Rodoviária Station", "SAO PEDRO")):
        sites = read_sites(file("\n".join(["name", *names])), osm=extract)
        assert metres(sites.lon, sites.lat, feed.lon[:3], feed.lat[:3]).max() < 100
    tagged = georepair.locate_sites("osm:station=subway", roads=extract).columns
    assert sorted(tagged["lon"]) == sorted(sites.lon) and max(tagged["snap_metres"]) < 100


def test_no_name_of_a_feed_is_put_in_the_wrong_place(shared_data):
    feed = read_sites(shared_data / "cities/sao_paulo_gtfs.zip")
    extract = shared_data / "cities/sao_paulo.osm.pbf"
    sites = read_sites(pd.DataFrame({"name": feed.names}), osm=extract, keep_unlocated=True)
    gaps = metres(sites.lon, sites.lat, feed.lon, feed.lat)
    assert np.isfinite(gaps).sum() >= 40 and np.nanmax(gaps) < 300


def test_taxi_trips_without_a_duration_are_skipped(shared_data):
    trips = read_trips(shared_data / "trips/nyc_taxi_10k.csv", duration_unit="seconds")
    assert (len(trips), trips.skipped_by_reason) == (10_000, {"no usable duration": 2000})
    assert (trips.minutes[0], trips.hour[0]) == pytest.approx((1183 / 60, 10))


def test_portos_traces_have_their_minutes_and_local_hours(shared_data):
    trips = read_trips(shared_data / "trips/porto_polylines.csv", timezone="Europe/Lisbon")
    # The first has 23 fixes, from 00:00:58 UTC on a summer's night.
    assert (len(trips), trips.minutes[0], trips.hour[0]) == pytest.approx(
        (1500, 5.5, 1 + 58 / 3600)
    )
