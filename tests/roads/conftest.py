import pytest

from georepair.roads.routing import shortest_paths as search
from tests.roads.maps import Map


@pytest.fixture
def town(tmp_path):
    return Map(tmp_path / "town.osm")


@pytest.fixture
def ring(town):
    """From (0, 0) to (1000, 0) in 200 s, the long way round. Each test adds its own short cut."""
    town.street((0, 0), (0, 500), (1000, 500), (1000, 0), name="Long Way")
    return town


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOREPAIR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(params=["scipy", "compiled"])
def each_search(request, monkeypatch):
    monkeypatch.setattr(search, "COMPILE_ABOVE", 0 if request.param == "compiled" else 10**18)
