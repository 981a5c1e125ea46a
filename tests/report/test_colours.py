import itertools
from dataclasses import replace

import numpy as np
import pytest

from georepair.report.colours import (
    BAD,
    GOOD,
    PALETTE,
    RISK_COLOURS,
    Badge,
    depot_badges,
    risk_class,
    risk_labels,
)
from georepair.results.base import Geometry
from tests.report import records

# Linear RGB as seen with each kind of colour blindness: Machado, Oliveira and Fernandes, 2009.
VISIONS = {
    "full": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def xyz(colour, vision="full"):
    digits = colour[1:] if len(colour) == 7 else "".join(2 * digit for digit in colour[1:])
    rgb = np.array(list(bytes.fromhex(digits))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    return TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / TO_XYZ.sum(axis=1)


def lab(colour, vision):
    x, y, z = np.cbrt(xyz(colour, vision))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_and_risk_keeps_its_order(vision):
    for one, other in [*itertools.combinations(PALETTE, 2), (GOOD, BAD)]:
        assert np.linalg.norm(lab(one, vision) - lab(other, vision)) > 15, (one, other)
    assert np.diff([lab(colour, vision)[0] for colour in RISK_COLOURS]).max() < -7


@pytest.mark.parametrize("colour", PALETTE)
def test_a_badges_number_can_be_read(colour):
    dark, light = sorted(xyz(shade)[1] + 0.05 for shade in (colour, Badge("1", colour).ink))
    assert light / dark > 4


def test_neighbouring_territories_differ_in_colour():
    colour = {key: badge.colour for key, badge in depot_badges(records.grid_plan(18, 3)).items()}
    assert len(colour) == 36
    for along, across in itertools.product(range(0, 15, 3), range(0, 18, 3)):
        assert colour[f"{along}-{across}"] != colour[f"{along + 3}-{across}"]
        assert colour[f"{across}-{along}"] != colour[f"{across}-{along + 3}"]


def test_territories_that_meet_only_on_roads_differ_too():
    sites = [records.site(str(n), "", (8 + n % 2 / 1000, 47 + n / 100), str(n)) for n in range(15)]
    plan = records.plan_of(sites)
    for other in map(str, range(1, 15)):
        streets = {
            "0": (records.line((9, 47.07), (9, 48)),),
            other: (records.line((9.001, 47.07), (9, 48)),),
        }
        badges = depot_badges(replace(plan, geometry=Geometry(coverage=streets)))
        assert badges["0"].colour != badges[other].colour


def test_depots_along_one_line_are_numbered_from_the_north():
    sites = [records.site(str(n), "", (8, 47 + n / 100), str(n)) for n in range(12)]
    badges = depot_badges(records.plan_of(sites))
    assert [badges[site.id].text for site in sites] == [str(n) for n in range(12, 0, -1)]
    assert all(one.colour != other.colour for one, other in itertools.pairwise(badges.values()))


def test_risk_classes_are_shares_of_the_lateness_allowed():
    assert risk_labels(0.9)[-2:] == ["up to 10%", "over 10%"]
    assert [risk_class(p_late, 0.9) for p_late in (0, 0.004, 0.09, 0.11)] == [0, 1, 4, 5]
