"""An edited plan.json is either refused by name, or works. It never gives a traceback."""

import json
import random
from contextlib import suppress
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

import georepair
from georepair.results.files import to_json
from tests.town import town_sites

STORED = Path(__file__).parents[1] / "formats"
GONE = object()
ODD = (None, GONE, -1, 0, 1e308, 1e200, 10**400, 1e-320, "", "x", "\ud800", True, [], {}, [None])


def stored(name="plan-1.json"):
    return json.loads((STORED / name).read_bytes())


def edited(record, place, value, path):
    record = deepcopy(record)
    parent = reduce(getitem, place[:-1], record)
    if value is GONE:
        del parent[place[-1]]
    else:
        parent[place[-1]] = value
    path.write_text(json.dumps(record))
    return path


def places(value, place=()):
    """Every key, and the first and last item of every list."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else {0, len(value) - 1} if value else ():
            yield (*place, key)
            yield from places(value[key], (*place, key))


def use(path):
    with suppress(georepair.InputError):
        georepair.evaluate(town_sites(), depots=path, straight_line=True, speed=30).to_html()
    with suppress(georepair.InputError):
        plan = georepair.load_plan(path)
        plan.to_html()
        georepair.simulate(plan, years=3).to_html()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("sites", 1, "lat"), None, r"sites\[1\]\.lat is null"),
        (("depots", 0, "lat"), 91, r"depots\[0\]\.lat is 91"),
        (("expected_late",), -1, "expected_late is -1"),
        (("expected_late",), 0.25, "expected_late is 0.25, but"),
        (("p_within_max_late",), 0.5, "p_within_max_late is 0.5, but"),
        (("depots", 0, "cost"), 1234, "cost is .*, but"),
        (("depots", 0), GONE, "a depot that the plan does not list"),
        (("depots", 0, "if_lost", "expected_late"), -2, r"if_lost\.expected_late is -2"),
        (("sites", 0, "minutes"), None, "but not both"),
        (("sites", 0, "covered"), False, "meets_service is true"),
        (("service", "max_late"), 50, "late_budget is"),
        (("lower_bound",), 0, "status is optimal"),
        (("lower_bound",), 1e9, "above the cost"),
        (("settings", "slowdown"), "fast", "slowdown"),
        (("settings", "deadline"), 10**200, "deadline"),
        (("geometry", "closures"), ["~~~"], "map lines are damaged"),
    ],
)
def test_a_plan_that_contradicts_itself_is_refused_by_field(tmp_path, place, value, message):
    with pytest.raises(georepair.InputError, match=rf"plan\.json: .*{message}"):
        georepair.load_plan(edited(stored(), place, value, tmp_path / "plan.json"))


def test_a_name_may_be_edited(tmp_path):
    path = edited(stored(), ("depots", 0, "name"), "North yard", tmp_path / "plan.json")
    assert georepair.load_plan(path).depots[0].name == "North yard"


@pytest.mark.parametrize("name", ["plan-1.json", "evaluated-1.json"])
def test_random_edits_give_no_traceback(tmp_path, name):
    record, chance = stored(name), random.Random(name)
    for place in chance.sample(list(places(record)), 25):
        use(edited(record, place, chance.choice(ODD), tmp_path / "plan.json"))


@pytest.mark.parametrize(
    "options",
    [
        {"cv": 0, "rate": 0, "cost": 0},
        {"cost": 1e100, "max_late": 10**17},
        {"cost": 0.1, "rate": 5e6, "max_late": "3%"},
        {"on_time": 0, "max_late": 30, "slowdown": 3},
        {"delay": 4, "backup": True, "capacity": 17},
        {"deadline": 1e100, "slowdown": 1e90},
        {"solver": "paper", "max_iterations": 3},
        {"traffic": STORED / "traffic-1.json", "deadline": 30},
    ],
    ids=lambda options: ",".join(options),
)
def test_no_plan_of_our_own_is_refused(tmp_path, options):
    given = {"straight_line": True, "speed": 30, "deadline": 12} | options
    search = {
        "solver": given.pop("solver", "mip"),
        "max_iterations": given.pop("max_iterations", None),
    }
    chosen = georepair.plan(town_sites(), **given, **search)
    scored = georepair.evaluate(town_sites(), depots=[chosen.depots[0].id], **given)
    for plan in (chosen, scored):
        (path := tmp_path / "plan.json").write_text(to_json(plan), encoding="utf-8")
        assert georepair.load_plan(path).depots == plan.depots
