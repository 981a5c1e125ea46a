"""A user's own columns reach the end of every exported table, and survive a round trip."""

import geopandas
import pandas as pd
import pytest

import georepair
from tests.report.test_exports import rows_of
from tests.town import town_sites

LINES = {"straight_line": True, "speed": 20}
OWN = ["district", "zip", "floor", "your_Depot"]


@pytest.fixture
def sites():
    own = {"district": ["North", "=1+1", ""], "zip": ["00701", "10001", "10002"]}
    return town_sites()[:3].assign(**own, floor=[-2, 0, 3], Depot=["a", "b", "c"], empty="")


def test_they_end_each_table_and_plan_json_keeps_them(sites, tmp_path):
    georepair.plan(sites, require=["0-0"], **LINES).save(tmp_path / "first")
    georepair.load_plan(tmp_path / "first" / "plan.json").save(tmp_path)
    rows = rows_of(tmp_path / "assignments.csv")
    assert list(rows[0])[-5:] == ["p_late_today", *OWN]
    assert [[row[name] for name in OWN] for row in rows] == [
        ["North", "00701", "-2", "a"],
        ["'=1+1", "10001", "0", "b"],
        ["", "10002", "3", "c"],
    ]
    assert rows_of(tmp_path / "depots.csv")[0]["district"] == "North"
    layers = [geopandas.read_file(tmp_path / "plan.gpkg", layer="sites")]
    for table in (
        *layers,
        pd.read_excel(tmp_path / "plan.xlsx", "Assignments", dtype=object, engine="calamine"),
    ):
        assert list(table["zip"]) == ["00701", "10001", "10002"]
        assert list(table["floor"]) == [-2, 0, 3]
    assert "00701" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_export_read_again_brings_them_and_none_of_its_results(sites, tmp_path):
    sites = sites.assign(Y=sites["lat"], Latitude="unknown").drop(columns="lat")
    georepair.plan(sites, columns={"lat": "Y"}, **LINES).save(tmp_path)
    again = georepair.evaluate(
        tmp_path / "assignments.csv", depots=tmp_path / "depots.csv", **LINES
    )
    assert list(again.sites[0].own_columns) == [*OWN, "Latitude"]
    assert set(again.depots[0].own_columns) <= {*OWN, "Latitude", "Depot"}


def test_a_depot_keeps_the_columns_of_its_own_file(sites):
    yard = pd.DataFrame({"id": ["Y"], "lon": sites["lon"][:1], "lat": 47.0, "landlord": ["City"]})
    first = georepair.evaluate(sites, depots=yard, **LINES)
    again = georepair.evaluate(sites, depots=first, **LINES)
    assert first.depots[0].own_columns == again.depots[0].own_columns == {"landlord": "City"}


def test_the_checked_list_of_sites_keeps_them_to_be_fed_back(sites, tmp_path):
    for _ in range(2):
        path = georepair.locate_sites(sites).write(tmp_path / "checked.csv")
    assert list(rows_of(path)[0])[4:] == ["district", "zip", "floor", "Depot"]
    assert georepair.plan(path, **LINES).sites[0].own_columns["zip"] == "00701"
