"""Vans drive east along the equator at 10 m/s, and stand between their trips."""

import numpy as np
import pandas as pd
import pytest

from georepair import InputError
from georepair.inputs import read_trips
from tests.roads.maps import METRES_PER_DEGREE, metres

START = pd.Timestamp("2024-03-15 08:00:07")
# Minutes, and metres a second. The short halt is a red light.
DAY = ((10, 0), (6, 10), (30, 0), (4, 10), (2, 0), (4, 10), (8, 0))


def track(every=10, wander=0, day=DAY, seed=0):
    speed = np.repeat([speed for _, speed in day], [60 * minutes for minutes, _ in day])
    east, random = np.append(0, speed.cumsum())[::every], np.random.default_rng(seed)
    off = random.normal(0, wander, (2, len(east)))
    return pd.DataFrame(
        {
            "timestamp": START + pd.to_timedelta(every * np.arange(len(east)), "s"),
            "lon": 30 + (east + off[0]) / METRES_PER_DEGREE,
            "lat": off[1] / METRES_PER_DEGREE,
        }
    )


def found(trips):
    """Each trip's minutes, and its kilometres from end to end."""
    apart = (metres(trips.ends) - metres(trips.starts))[:, 0] / 1000
    return np.column_stack([trips.minutes, apart])[trips.skipped == ""]


BOTH = pytest.approx(np.array([[6, 3.6], [10, 4.8]]), rel=0.05)


@pytest.mark.parametrize(("every", "wander"), [(1, 0), (1, 5), (10, 8), (60, 5)])
def test_a_days_track_is_cut_at_its_stops_but_not_at_a_red_light(every, wander):
    assert found(read_trips(track(every, wander))) == BOTH


def test_a_tracker_that_sleeps_while_parked():
    fixes = track()
    is_moving = fixes.lon.diff().gt(0) | fixes.lon.diff(-1).lt(0)
    assert found(read_trips(fixes[is_moving])) == BOTH


@pytest.mark.parametrize("header", ["Vehicle ID", "device_id", "IMEI", "id"])
def test_vehicles_are_told_apart_in_any_order(header):
    vans = [track().assign(**{header: f"V{n}"}, lat=n / 10) for n in range(2)]
    trips = read_trips(mixed := pd.concat(vans).sample(frac=1, random_state=0))
    assert sorted(trips.minutes) == [6, 6, 10, 10]
    assert mixed.timestamp.iloc[trips.row].dt.minute.isin([10, 46]).all()
    assert len(read_trips(mixed, where={header: "V1"})) == 2
    with pytest.raises(InputError, match=r"several vehicles were mixed.*--column unit="):
        read_trips(mixed.drop(columns=header))


def test_a_trip_id_is_trusted_through_a_long_halt():
    fixes = track(day=((1, 0), (4, 10), (9, 0), (4, 10), (3, 0)))
    assert read_trips(fixes).minutes.tolist() == [4, 4]
    assert read_trips(fixes.assign(trip_id=7)).minutes.tolist() == [18]


def test_a_stray_fix_is_dropped_and_a_lasting_jump_is_junk():
    fixes = track().assign(journey=np.repeat(["a", "b"], [150, 235]))
    fixes.loc[75, "lat"] = 0.5
    fixes.loc[285:, "lat"] = 0.5
    trips = read_trips(fixes)
    assert trips.skipped.tolist() == ["", "a gap or a jump in its trace"]
    assert (trips.minutes[0], trips.traced_metres[0]) == pytest.approx((6, 3600), rel=1e-3)


def test_a_gpx_track(tmp_path):
    points = "".join(
        f'<trkpt lat="{fix.lat}" lon="{fix.lon}"><time>{fix.timestamp.isoformat()}Z</time></trkpt>'
        for fix in track().itertuples()
    )
    (path := tmp_path / "van.gpx").write_text(
        f'<?xml version="1.0"?><gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )
    trips = read_trips(path, timezone="Europe/Paris")
    assert found(trips) == BOTH
    assert trips.hour.astype(int).tolist() == [9, 9]


def test_a_van_that_never_moves_makes_no_trip():
    with pytest.raises(InputError, match="join into no trip"):
        read_trips(track(wander=5, day=((30, 0),)))
