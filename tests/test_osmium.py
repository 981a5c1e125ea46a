"""libosmium must be given only ASCII paths, for Windows, and nothing that an editor deleted."""

import bz2
import gzip
import os

import osmium
import pytest

from georepair.inputs import read_sites
from tests.roads.maps import Map, about, load, seconds


def refuse(*_):
    raise PermissionError


@pytest.mark.parametrize(
    "missing", [[], ["os.symlink"], ["os.symlink", "os.link"], ["tempfile.mkdtemp"]], ids=str
)
def test_an_extract_is_read_from_a_path_in_any_script(tmp_path, monkeypatch, missing):
    (folder := tmp_path / "João 上海").mkdir()
    town = Map(folder / "Mônaco.osm")
    town.street((0, 0), (1000, 0))
    town.node((0, 0), railway="station", name="West")
    opened, real = [], osmium.io.File
    monkeypatch.setattr("tempfile.tempdir", str(folder))  # as under such a user's name
    monkeypatch.setattr(
        "osmium.io.File", type("File", (real,), {"__init__": _noting(opened, real)})
    )
    for name in missing:
        monkeypatch.setattr(name, refuse)
    assert seconds(town.network(), (0, 0), (1000, 0)) == about(100)
    assert read_sites("osm:railway=station", osm=town.path).names == ("West",)
    assert bool(opened) == ("tempfile.mkdtemp" not in missing)
    assert all(name.isascii() and not os.path.lexists(name) for name in opened)


def _noting(opened, real):
    def init(self, name, *rest):
        opened.append(name)
        real.__init__(self, name, *rest)

    return init


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress], ids=["osm", "gz", "bz2"])
@pytest.mark.parametrize(
    "mark", ['action="delete"', "user='a>b' action='delete'", 'visible="false"']
)
def test_what_an_editor_deleted_is_gone(tmp_path, pack, mark):
    town = Map(tmp_path / "edited.osm")
    first = town.street((0, 0), (500, 0))
    second = town.street((500, 0), (1000, 0))
    town.street((0, 0), (1000, 0), maxspeed="90")
    town.restrict(first, (500, 0), second, restriction="no_straight_on")
    town.node((0, 9), amenity="fire_station", name="Kept", note="not action='delete' yet")
    razed = town.node((9, 9), amenity="fire_station", name="Razed")
    text = town.write().read_text()
    for start in (f'<node id="{razed}"', '<way id="3"', '<relation id="1"'):
        text = text.replace(start, f"{start} {mark}")
    text = text.replace("\n", f'\n<node id="99" {mark}/>\n', 1)
    town.path.write_bytes(pack(text.encode()))
    assert seconds(load(town.path), (0, 0), (1000, 0)) == about(100)
    assert read_sites("osm:amenity=fire_station", osm=town.path).names == ("Kept",)
