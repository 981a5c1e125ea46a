"""What the traffic benchmarks share: New York's taxi trips, a file a month."""

from pathlib import Path

import georepair
from benchmarks.common import DATA
from georepair.options.run import parse_options
from georepair.study.observed import Observed, observe
from georepair.study.opening.reader import Reader

CITY = georepair.manhattan()


def months() -> list[Path]:
    return sorted((DATA / "trips" / "nyc_monthly").glob("*.parquet"))


def routed(trips: object, roads: georepair.RoadNetwork) -> Observed:
    """On empty roads, with the junk marked."""
    options = parse_options("calibrate", {"trips": trips, "roads": roads}, subject="trips")
    return observe(Reader(options), 1, "the benchmark")
