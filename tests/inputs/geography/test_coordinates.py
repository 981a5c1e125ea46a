import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from georepair.inputs.geography import china
from georepair.inputs.geography.notation import parse_angle
from tests.inputs.city import metres


@pytest.mark.parametrize(
    "table",
    [
        "lat;lon\n40°30′00″N;73°45'W",
        "lat;lon\nN 40 30.0;-73:45:00",
        "纬度;经度\n北纬40度30分;西经73度45分",
        "x;y\n-73,75;40,5",
        "location\n(40.5, -73.75)",
        "coordinates;zone\n40,5 -73,75;1",
        "coordinates;zone\n[-73.75, 40.5];1",
        "lon/lat;zone\n-73.75, 40.5;1",
        "position;zone\n73.75W 40.5N;1",
        "outline;zone\nPOINT Z (-73.75 40.5 12);1",
        "wkt;zone\nPOLYGON ((-74 40, -73.5 40, -73.5 41, -74 41, -74 40));1",
        'geom\tzone\n{"type": "Point", "coordinates": [-73.75, 40.5]}\t1',
        "geom\tzone\nSRID=3857;POINT (-8209812.446 4938869.1758)\t1",
    ],
)
def test_every_notation_gives_the_same_point(read, table):
    sites = read(table)
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((-73.75, 40.5), abs=1e-7)


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 599), st.sampled_from("EW"))
def test_degrees_minutes_and_seconds_add_up(degrees, minutes, tenths, side):
    angle = parse_angle(f"{degrees}° {minutes}' {tenths / 10}\" {side}")
    assert angle.degrees * (-1 if side == "W" else 1) * 36_000 == pytest.approx(
        degrees * 36_000 + minutes * 600 + tenths
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,31.2,121.4", "lon and lat look swapped"),
        ("A,40.5N,73.7W", "lon and lat look swapped"),
        ("A,16.3,48.2\nB,16.4,48.1\nC,16.2,48.3\nD,48.2,16.3", 'row 5 ("D"): 4,'),
        ("A,539081,183352", "--crs EPSG:27700"),
        ("A,16°75'E,48.2", "not a number of degrees"),
        ("A,inf,48.2", "not finite"),
    ],
)
def test_impossible_coordinates_are_refused(refusal, rows, cause):
    assert cause in refusal(f"name,lon,lat\n{rows}\n")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,40.7,-73.9", "near a pole"),
        ("A,-73.9,40.7\nB,73.8,40.6\nC,-73.7,40.6", "row 3, (73.8, 40.6)"),
    ],
)
def test_unlikely_coordinates_are_warned_of(read, rows, cause):
    assert cause in read(f"name,lon,lat\n{rows}\n").warnings[0]


def test_projected_coordinates_need_their_system(read, refusal):
    # A UTM zone's false origin lies on its central meridian, at the equator.
    table = "name,easting,northing\nA,500000,0\n"
    sites = read(table, crs="EPSG:32633")
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((15, 0), abs=1e-9)
    assert "which are not degrees" in refusal(table)
    assert "not a known system" in refusal(table, crs="EPSG:999999")
    assert "outside the area" in refusal("name,x,y\nA,5400000,500000\n", crs=32633)
    assert read(table, need_coordinates=False).lon is None


def test_a_plane_needs_no_system(read):
    sites = read("id,x_km,y_km\na,0,0\nb,250.5,3\n")
    assert sites.lon is None and sites.x_km.tolist() == [0, 250.5]


@pytest.mark.parametrize(
    ("position", "options", "warned"),
    [
        ("121.47,31.23", {}, True),
        ("114.06,22.54", {}, True),
        ("121.47,31.23", {"crs": "wgs84"}, False),
        ("114.16,22.28", {}, False),
        ("121.56,25.03", {}, False),
        ("126.98,37.57", {}, False),
    ],
)
def test_mainland_china_alone_gets_the_warning(read, position, options, warned):
    assert ("gcj02" in "".join(read(f"lon,lat\n{position}\n", **options).warnings)) == warned


@pytest.mark.parametrize(("crs", "shift"), [("GCJ-02", 490), ("bd09ll", 1140)])
def test_chinese_systems_shift_shanghai_by_the_known_distance(read, crs, shift):
    sites = read("lon,lat\n121.47,31.23\n", crs=crs)
    assert metres(sites.lon, sites.lat, 121.47, 31.23) == pytest.approx([shift], rel=0.04)


@given(st.floats(76, 134), st.floats(18, 53))
def test_the_chinese_shifts_are_undone_to_a_millimetre(lon, lat):
    shifted = china.gcj02_to_bd09(*china.wgs84_to_gcj02(np.array([lon]), np.array([lat])))
    assert metres(*china.bd09_to_wgs84(*shifted), lon, lat) < 0.001
