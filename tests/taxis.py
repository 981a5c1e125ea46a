"""Trips drawn in the river town, from traffic that the tests know."""

import numpy as np
import pandas as pd

import georepair
from tests.town import BLOCK_DEGREES, COLUMNS, ROWS, position

SIGMA = 0.2


def corners(columns=range(COLUMNS)):
    """The middle of each north-south block."""
    places = [position(column, row + 0.5) for column in columns for row in range(ROWS - 1)]
    return pd.DataFrame(places, columns=["lon", "lat"]).rename_axis("id").reset_index()


def slow_zone(tmp_path, slowdown=2.5):
    """A closures file that slows the town's north-west."""
    import geopandas
    import shapely

    west, south = position(-1, 2.9)
    box = shapely.box(west, south, west + 3.5 * BLOCK_DEGREES, 1)
    path = tmp_path / "zone.geojson"
    geopandas.GeoDataFrame({"slowdown": [slowdown]}, geometry=[box], crs=4326).to_file(path)
    return path


def rush(hour, weekday):
    return np.where((hour >= 8) & (hour < 19) & (weekday < 5), 2.2, 1.4)


def taxi_log(town, size, seed, *, closures=None, columns=range(COLUMNS), first="2024-01-01"):
    """Lognormal about `rush` times the routed time, over four weeks. `truth` is the median."""
    places, random = corners(columns), np.random.default_rng(seed)
    routed = georepair.travel_matrix(places, roads=town, closures=closures).minutes
    start = random.integers(0, len(places), size)
    end = (start + random.integers(1, len(places), size)) % len(places)
    when = pd.Timestamp(first) + pd.to_timedelta(random.integers(0, 28 * 86_400, size), "s")
    truth = routed[start, end] * rush(when.hour, when.day_of_week)
    lon, lat = places["lon"].to_numpy(), places["lat"].to_numpy()
    ends = {"from_lon": lon[start], "from_lat": lat[start], "to_lon": lon[end], "to_lat": lat[end]}
    minutes = truth * random.lognormal(0, SIGMA, size)
    return pd.DataFrame(ends | {"start_time": when, "minutes": minutes, "truth": truth})
