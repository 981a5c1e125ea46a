import sys
from decimal import Decimal

import geopandas
import pandas as pd
import pyarrow
import pytest
from pyarrow import parquet

from georepair import InputError
from georepair.inputs import limits, read_sites
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import Reading


@pytest.fixture
def path(tmp_path):
    columns = {
        "id": [2**60 + 1, None],
        "name": ["São".encode(), b"B"],
        "lon": [10.5, 10.25],
        "lat": [50.5, 50.25],
        "cost": [Decimal("1.234"), None],
    }
    parquet.write_table(pyarrow.table(columns), tmp_path / "sites.dat")
    return tmp_path / "sites.dat"


def test_parquet_is_known_by_its_content_and_keeps_its_types(path):
    sites = read_sites(path, decimal=",")
    assert (sites.ids[0], sites.names, sites.cost[0]) == (str(2**60 + 1), ("São", "B"), 1.234)


def test_geoparquet_is_converted_from_its_own_system(tmp_path):
    points = geopandas.points_from_xy([-0.125], [51.5], crs=4326)
    frame = geopandas.GeoDataFrame({"id": ["007"]}, geometry=points).to_crs(27700)
    frame.to_parquet(tmp_path / "sites.parquet")
    sites = read_sites(tmp_path / "sites.parquet")
    assert (sites.lon[0], sites.lat[0]) == pytest.approx((-0.125, 51.5))


def test_timestamps_keep_their_fractions_and_zones(tmp_path):
    moment = pd.to_datetime(["2024-03-01 08:00:01.250"])
    zoned = {zone: moment.tz_localize(zone) for zone in ("UTC", "Europe/Paris")}
    pd.DataFrame({"local": moment, **zoned}).to_parquet(tmp_path / "log.parquet")
    cells = read_table(tmp_path / "log.parquet", Reading(bool, 10)).cells
    assert cells == [f"2024-03-01 08:00:01.250000{zone}" for zone in ("", "Z", "+01:00")]


def test_what_cannot_be_read_gets_its_remedy(path, file, monkeypatch):
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_sites(file(path.read_bytes()[:-20]))
    monkeypatch.setattr(limits, "MAX_SITE_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read_sites(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"georepair\[parquet\]"):
        read_sites(path)
