import shutil

import geopandas as gpd
import pytest
import shapely

from georepair import InputError
from georepair.inputs import read_sites
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import Reading


def write(base, layer):
    points = shapely.points([(-0.12, 51.5), (-0.1, 51.52)])
    frame = gpd.GeoDataFrame({"id": ["007", "8"], "name": ["Sé", layer]}, geometry=points, crs=4326)
    frame.to_crs(27700).to_file(base, driver="OpenFileGDB", layer=layer)


@pytest.fixture
def base(tmp_path):
    (tmp_path / "export").mkdir()
    write(path := tmp_path / "export" / "City.gdb", "stations")
    (path / "_gdb.HOST.1234.sr.lock").touch()
    return path


def zipped(folder):
    return shutil.make_archive(folder.parent / "download", "zip", folder)


@pytest.mark.parametrize(
    "given",
    [
        lambda base: base,
        lambda base: f"{base}/",
        lambda base: base.parent,
        lambda base: base / "gdb",
        lambda base: base.rename(base.with_name("renamed")),
        zipped,
        lambda base: zipped(base.parent),
    ],
)
def test_a_geodatabase_is_read_however_it_is_given(base, given):
    sites = read_sites(source := given(base))
    assert (sites.ids, sites.names) == (("007", "8"), ("Sé", "stations"))
    assert [*sites.lon, *sites.lat] == pytest.approx([-0.12, -0.1, 51.5, 51.52], abs=1e-5)
    assert sites.sha256
    assert list(map(len, read_tables(source, Reading(lambda _: True, 100)))) == [2]


def test_a_layer_must_be_chosen_among_several(base):
    write(base, "depots")
    with pytest.raises(InputError, match=r'City\.gdb has the layers "stations", "depots"'):
        read_sites(base)
    assert read_sites(base, sheet="Depots").names[1] == "depots"


def test_a_damaged_one_is_named(base):
    (base / "a00000001.gdbtable").write_bytes(b"cut")
    with pytest.raises(InputError, match=r"City\.gdb cannot be read"):
        read_sites(base)
