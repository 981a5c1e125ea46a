import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import georepair
from georepair.inputs import read_matrix, read_sites, write_csv
from tests.inputs.city import at, spots

AWKWARD = [
    *("=1+1", "+49 30", "-A", "@SUM(A1)", "'=1", "''@", "'s-Hertogenbosch", '="007"', "＝1"),
    *("007", "1e5", "NA", "nan", "TRUE", "name", "lat", "id", "Total", "# 1", "Note: x", "min"),
    *(
        'say "hi"',
        '"',
        "a,b;c|d\te",
        "two\nlines",
        "{{7*7}}",
        "</script>",
        "人民广场",
        "👩‍🔧",
        "\\",
    ),
]
texts = st.sampled_from(AWKWARD) | st.text("aZé站 ,;\t\n\"'=+-@#.019", min_size=1).map(str.strip)
ids = st.lists(texts.filter(bool), min_size=1, max_size=8, unique=True)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trip")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.csv"


@given(ids, st.randoms(use_true_random=False), st.floats(0, 1e9))
@example(AWKWARD, np.random.default_rng(0), 1.234)
def test_written_sites_read_back_unchanged_and_hold_no_formula(scratch, ids, random, cost):
    out = scratch / "sites.csv"
    frame = pd.DataFrame({"id": ids, "name": ids[::-1], "cost": cost})
    frame["lon"], frame["lat"] = [-9 + random.random() for _ in ids], 38 + random.random()
    georepair.locate_sites(frame).write(out)
    sites = read_sites(out)
    assert (list(sites.ids), list(sites.names)) == (ids, ids[::-1])
    for column in ("lon", "lat", "cost"):
        assert getattr(sites, column).tolist() == frame[column].tolist()
    with out.open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell[0] in "=+-@" for row in csv.reader(file) for cell in row[:2])


@given(ids, ids, st.data())
def test_a_written_matrix_reads_back_unchanged(scratch, depots, sites, data):
    out = scratch / "times.csv"
    row = st.lists(st.floats(0, 1e6) | st.none(), min_size=len(sites), max_size=len(sites))
    rows = [data.draw(row) for _ in depots]
    write_csv(out, ["id", *sites], ([depot, *row] for depot, row in zip(depots, rows, strict=True)))
    expected = [[np.inf if minutes is None else minutes for minutes in row] for row in rows]
    assert read_matrix(out, depots, sites).minutes.tolist() == expected


@pytest.mark.parametrize("crs", ["gcj02", "EPSG:4230"])
def test_converted_sites_are_not_shifted_again_by_the_same_option(file, out, crs):
    table = georepair.locate_sites(file("name,lon,lat\nA,121.47,31.23\n"), crs=crs)
    for options in ({}, {"crs": crs}):
        sites = read_sites(table.write(out), **options)
        assert tuple(sites.lon) == table.columns["lon"] and not sites.warnings


def test_a_table_with_problems_is_corrected_and_fed_back(city, file, out):
    city.street("Ring", (0, 10), (2000, 10))
    city.station("Mercado", 100)
    city.house("Ring", "7", 1500)
    source = file("name,address,rate\nmercado,,2\nYard,Rign 7,3\n")
    table = georepair.locate_sites(source, roads=city.save())
    assert table.columns["lon"] == (at(100, 0)[0], None)
    assert table.columns["snap_metres"][0] == pytest.approx(10, abs=0.5)
    assert [line.split(":")[0] for line in table.problems] == ['sites.csv, row 3 ("Yard")']
    corrected = table.write(out).read_bytes().replace(b"Rign", b"Ring")
    sites = read_sites(file(corrected), osm=city.path)
    assert (spots(sites), sites.rate.tolist()) == ([(100, 0), (1500, 0)], [2, 3])


def test_a_matrix_needs_no_positions_but_depots_with_some_need_all(file):
    sites = file("id,lon,lat\na,10,50\nb,,\n")
    plan = georepair.plan(sites, times=[[0, 5], [5, 0]])
    assert [site.lon for site in plan.sites] == [10, None]
    with pytest.raises(georepair.InputError, match=r'row 3 \("b"\): it has no coordinates'):
        located = file("id,lon,lat\nc,10,50\n", "located.csv")
        georepair.evaluate(located, depots=sites, straight_line=True, speed=20)


def test_a_doubted_row_that_is_fed_back_unchanged_is_not_placed_in_silence(city, file, out):
    city.street("Ring", (0, 10), (2000, 10))
    city.station("A", 0)
    city.station("B", 900)
    city.node(1800, 0, name="C", shop="bakery")
    georepair.locate_sites(file("name\nA\nB\nC\n"), roads=city.save()).write(out)
    assert 'row 4 ("C"): place "C"' in read_sites(out, osm=city.path).warnings[0]
