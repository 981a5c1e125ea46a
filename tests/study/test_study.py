import geopandas
import numpy as np
import pytest
import shapely

import georepair
from georepair import roads
from georepair.model.deployment import Deployment
from georepair.options.run import parse_options
from georepair.solvers import SolverOptions
from georepair.study.judging import assess, score_of
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.questions.answer import solve
from tests.town import position, river_town, town_sites


@pytest.fixture(scope="module")
def town():
    return georepair.load_roads(river_town())


@pytest.fixture
def routings(monkeypatch):
    calls, times = [], roads.times
    monkeypatch.setattr(roads, "times", lambda *a, **k: calls.append(len(a[1])) or times(*a, **k))
    return calls


def opened(**options):
    return open_study(Reader(parse_options("plan", {"sites": town_sites(), **options})))


def test_a_varied_study_answers_as_a_new_one_would_without_routing_again(town, routings):
    study = opened(roads=town, deadline=30)
    study.pairs(np.inf)
    found = [solve(study.vary(deadline=12, slowdown=x), SolverOptions()).solution for x in (1, 2)]
    score = score_of(study, assess(study.vary(deadline=9), Deployment(found[0].depots)))
    assert len(routings) == 1
    for slowdown, solution in zip((1, 2), found, strict=True):
        fresh = georepair.plan(town_sites(), roads=town, deadline=12, slowdown=slowdown)
        assert solution.cost == fresh.cost
    depots = [study.candidates.ids[depot] for depot in found[0].depots]
    fresh = georepair.evaluate(town_sites(), roads=town, deadline=9, depots=depots)
    assert (score.expected_late, score.uncovered) == (fresh.expected_late, fresh.uncovered)


def test_closing_roads_in_a_study_equals_opening_it_with_them_closed(town):
    bridge = geopandas.GeoSeries([shapely.box(*position(3.3, 4.8), *position(3.7, 5.2))], crs=4326)
    open_roads = opened(roads=town)
    before, varied = open_roads.pairs(np.inf), open_roads.with_closures(bridge, 500).pairs(np.inf)
    assert varied.minutes == pytest.approx(
        opened(roads=town, closures=bridge).pairs(np.inf).minutes
    )
    assert varied.minutes.sum() > before.minutes.sum()


def test_a_misspelt_parameter_is_not_ignored(town):
    with pytest.raises(TypeError, match="dedline"):
        opened(roads=town).vary(dedline=3)


def test_compare_and_sweep_route_once(town, routings):
    georepair.compare(town_sites(), roads=town, deadline=12)
    assert routings.count(12) == 1
    assert max(routings[1:], default=0) <= 3, "only a plan's depots look farther, for remote sites"
    routings.clear()
    georepair.sweep(town_sites(), roads=town, deadline=[10, 12], max_depots=3, workers=1)
    assert routings == [12]
