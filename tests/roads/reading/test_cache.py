import os
import pickle
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from georepair.roads.reading import cache as road_cache
from georepair.roads.reading import osm
from tests.roads.maps import about, degrees, load, seconds, snapped

WEST, EAST = (0, 0), (1000, 0)


@pytest.fixture
def reads(monkeypatch, cache):
    """The names of the extracts that were read, rather than found in the cache."""
    names, read = [], osm.read_extract

    def noting(path, *arguments):
        names.append(path.name)
        return read(path, *arguments)

    monkeypatch.setattr(osm, "read_extract", noting)
    return names


def trip(path, **options):
    return seconds(load(path, cache=True, **options), WEST, EAST)


def entries(cache):
    return sorted((cache / "roads").iterdir())


def test_an_entry_keeps_restrictions_and_water(ring, reads):
    first, last = ring.street(WEST, (500, 0)), ring.street((500, 0), EAST)
    ring.restrict(first, (500, 0), last, restriction="no_straight_on")
    ring.way((-500, 530), (1500, 530), waterway="river")
    for _ in range(2):
        network = ring.network(cache=True)
        assert [seconds(network, WEST, EAST), seconds(network, EAST, WEST)] == about([200, 100])
        assert "across water" in snapped(network, (500, 560)).cautions[0]
    assert reads == ["town.osm"]


def test_the_key_is_the_content_and_not_the_name_or_the_date(ring, reads):
    path = ring.write()
    assert trip(path) == about(200)
    renamed = load(shutil.copy(path, path.with_name("other.osm")), cache=True)
    assert (renamed.source, reads) == ("other.osm", ["town.osm"])

    stat = path.stat()
    path.write_text(path.read_text().replace('v="45"', 'v="90"'))
    os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert trip(path) == about(100)


def test_settings_are_part_of_the_key(town, cache):
    town.way(WEST, (500, 0), EAST, highway="residential")
    town.node((500, 0), highway="traffic_signals")
    town.street((0, 50_000), (100, 50_000))
    path = town.write()
    assert trip(path, around=degrees(WEST) * 2) == about(144)
    assert load(path, cache=True).bounds[3] == pytest.approx(degrees((0, 50_000))[1])
    assert trip(path, speeds_kph={"residential": 36}) == about(100)
    assert trip(path, junction_delays=True) == about(146)


def flip_a_speed(entry):
    with np.load(entry) as arrays:
        stored = arrays["seconds"].tobytes()
    entry.write_bytes(entry.read_bytes().replace(stored, np.ones(len(stored) // 8).tobytes()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda entry: entry.write_bytes(b""),
        lambda entry: entry.write_bytes(entry.read_bytes()[:-100]),
        lambda entry: np.savez(entry, other=np.zeros(3)),
        flip_a_speed,
    ],
    ids=["empty", "cut short", "other arrays", "changed bytes"],
)
def test_a_damaged_entry_is_rebuilt_once(ring, cache, reads, damage):
    path = ring.write()
    trip(path)
    damage(*entries(cache))
    assert [trip(path), trip(path)] == about([200, 200])
    assert len(reads) == 2


class LeavesAMark:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("inside_an_archive", [False, True])
def test_nothing_is_unpickled(ring, cache, tmp_path, inside_an_archive):
    path, mark = ring.write(), tmp_path / "mark"
    trip(path)
    (entry,) = entries(cache)
    if inside_an_archive:
        np.savez(entry, text=np.array([LeavesAMark(mark)]))
    else:
        entry.write_bytes(pickle.dumps(LeavesAMark(mark)))
    assert trip(path) == about(200)
    assert not mark.exists()


def test_runs_that_write_at_once_leave_one_whole_entry(ring, cache, reads, monkeypatch):
    path, together, save = ring.write(), threading.Barrier(4, timeout=60), np.savez

    def in_step(*arguments, **arrays):
        together.wait()
        save(*arguments, **arrays)
        together.wait()

    monkeypatch.setattr(np, "savez", in_step)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(trip, [path] * 4)) == about([200] * 4)
    assert trip(path) == about(200)
    assert (len(entries(cache)), len(reads)) == (1, 4)


def test_a_cache_that_cannot_be_written_only_costs_time(ring, cache):
    cache.write_text("a file where the folder should be")
    assert trip(ring.write()) == about(200)


def test_the_entry_unused_for_longest_makes_room(ring, cache, reads, monkeypatch):
    monkeypatch.setattr(road_cache, "_MOST_ENTRIES", 2)
    path = ring.write()
    for kph in (10, 20, 10, 30, 10):
        trip(path, speeds_kph={"primary": kph})
        for entry in entries(cache):
            os.utime(entry, (0, entry.stat().st_mtime - 60))
    assert (len(entries(cache)), len(reads)) == (2, 3)
