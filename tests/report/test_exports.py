"""The data files, read back as a spreadsheet, a GIS and this program read them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import geopandas
import pytest

import georepair
from tests.report import records


def rows_of(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_tables_hold_the_plan(tmp_path):
    records.broken_plan().save(tmp_path)
    (depot,) = rows_of(tmp_path / "depots.csv")
    assert (depot["id"], depot["site_count"], depot["capacity"], depot["map_label"]) == (
        "007",
        "3",
        "",
        "1",
    )
    assert [
        (row["name"], row["depot"], row["minutes"], row["covered"])
        for row in rows_of(tmp_path / "assignments.csv")
    ] == [
        ("Westgate", "007", "0.0", "True"),
        ("Canal St", "007", "4.5", "True"),
        ("Canal St", "007", "11.0", "False"),
        ("São Bento 人民广场", "", "", "False"),
    ]
    (left_out,) = rows_of(tmp_path / "left_out.csv")
    assert (left_out["id"], left_out["reason"]) == ("X", "3 km from a road")


def test_no_name_becomes_a_formula_and_all_read_back_unchanged(tmp_path):
    plan = records.awkward_plan()
    plan.save(tmp_path)
    for name in ("depots.csv", "assignments.csv"):
        cells = [cell for row in rows_of(tmp_path / name) for cell in row.values()]
        assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
        read = georepair.locate_sites(tmp_path / name).columns
        assert read["id"] == read["name"] == records.AWKWARD
        assert read["lon"] == tuple(site.lon for site in plan.sites)


def test_the_tables_feed_a_new_run(tmp_path):
    records.town_plan().save(tmp_path)
    again = georepair.evaluate(
        tmp_path / "assignments.csv", depots=tmp_path / "depots.csv", straight_line=True, speed=30
    )
    assert [(site.id, site.name, site.depot, site.deadline) for site in again.sites] == [
        (site.id, site.name, site.depot, site.deadline) for site in records.town_plan().sites
    ]


def test_the_geopackage_has_four_typed_layers(tmp_path):
    records.town_plan().save(tmp_path)
    path = tmp_path / "plan.gpkg"
    assert dict(geopandas.list_layers(path).to_numpy()) == {
        "depots": "Point",
        "sites": "Point",
        "routes": "LineString",
        "coverage": "MultiLineString",
    }
    depots, sites, routes = (
        geopandas.read_file(path, layer=name) for name in ("depots", "sites", "routes")
    )
    assert sites.crs == "EPSG:4326"
    assert list(zip(sites.geometry.x, sites.geometry.y, strict=True)) == list(records.SPOTS)
    assert (tuple(sites["id"]), tuple(sites["name"])) == (records.IDS, records.NAMES)
    assert (depots["capacity"].dtype.kind, depots["capacity"].isna().all()) == ("f", True)
    assert list(routes["site"]) == ["B", "D"]
    assert list(routes.geometry[0].coords) == [(8, 47), (8.01, 47), (8.01, 47.01)]
    assert list(routes["colour"]) == list(depots["colour"])


def test_the_geojson_holds_the_same_features(tmp_path):
    records.broken_plan().save(tmp_path)
    text = (tmp_path / "plan.geojson").read_text(encoding="utf-8")
    features = json.loads(text, parse_constant=pytest.fail)["features"]
    assert [one["properties"]["layer"] for one in features] == [
        "depots",
        *["sites"] * 4,
        "coverage",
    ]
    assert features[4]["properties"]["minutes"] is None
    assert features[4]["geometry"] == {"type": "Point", "coordinates": [8.05, 47.01]}
    assert len(geopandas.read_file(tmp_path / "plan.geojson")) == 6


def test_a_saved_plan_draws_the_same_report_again(tmp_path):
    records.broken_plan().save(tmp_path)
    again = georepair.write_report(
        georepair.load_plan(tmp_path / "plan.json"), tmp_path / "again.html"
    )
    assert again.read_bytes() == (tmp_path / "report.html").read_bytes()


def test_a_comparison_has_a_row_an_approach(tmp_path):
    records.town_comparison().save(tmp_path)
    rows = rows_of(tmp_path / "compare.csv")
    assert [
        (row["approach"], row["depot_ids"], row["uncovered_ids"], row["repair_depots"])
        for row in rows
    ] == [
        ("network", "007; C", "", ""),
        ("straight_line", "007", "C; D", "1"),
        ("straight_line_fitted", "", "", ""),
    ]


def test_a_sweep_has_its_scenarios_depots_and_deadlines(tmp_path):
    sweep = records.town_sweep()
    sweep.save(tmp_path)
    assert [(row["deadline"], row["depots"]) for row in rows_of(tmp_path / "sweep.csv")] == [
        ("5", ""),
        ("10", "2"),
        ("30", "1"),
    ]
    assert [row["share"] for row in rows_of(tmp_path / "recurring_depots.csv")] == ["1.0", "0.5"]
    assert [row["deadline"] for row in rows_of(tmp_path / "tightest_deadlines.csv")] == [
        "24.5",
        "9.75",
    ]
    replace(sweep, scenarios=(), recurring=(), tightest=(), interrupted=True).save(tmp_path)
    assert rows_of(tmp_path / "sweep.csv") == []


def test_the_manual_names_every_file_and_column(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "reports.md").read_text(encoding="utf-8")
    names = set()
    for make in records.KINDS.values():
        for path in make().save(tmp_path):
            names |= {path.name, *(rows_of(path)[0] if path.suffix == ".csv" else ())}
    assert {name for name in names if f"`{name}`" not in manual} == set()
