"""libosmium on Windows opens only ASCII paths, so that is all that it may be given."""

import os

import osmium
import pytest

from georepair.inputs import read_sites
from tests.roads.maps import Map, about, seconds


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
