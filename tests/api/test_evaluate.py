import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import georepair
from georepair import InputError
from georepair._polyline import decode
from tests.oracle import Case, random_case
from tests.town import ROWS, WEST_BANK, numbers, position, tables, town_sites


def evaluated(case, depots):
    sites, options = tables(case)
    return georepair.evaluate(sites, depots=[f"d{depot}" for depot in depots], **options)


@pytest.mark.parametrize("seed", range(25))
def test_scores_and_the_best_addition_equal_brute_force(seed):
    case, depots = random_case(seed), [0, 1]
    plan = evaluated(case, depots)
    assert (plan.status, plan.lower_bound, plan.gap) == ("evaluated", None, None)
    assert plan.meets_service == case.can_hold(depots)
    assert bool(plan.breaches) != plan.meets_service

    def faults(chosen):
        uncovered = sum(not case.covering(chosen, site) for site in range(7))
        return uncovered, case.expected_late(case.best_assignment(chosen))

    assert (len(plan.uncovered), plan.expected_late) == pytest.approx(faults(depots))
    restoring = [extra for extra in range(2, 6) if case.can_hold([*depots, extra])]
    if restoring and not plan.meets_service:
        assert plan.best_addition.score.meets_service
        assert plan.best_addition.cost == case.cost[restoring].min()
    else:
        score = plan.best_addition.score if plan.best_addition else plan
        best = min(faults([*depots, extra]) for extra in range(2, 6))
        assert (len(score.uncovered), score.expected_late) == pytest.approx(best)


@pytest.mark.parametrize("rules", [{}, {"backup": True}, {"capacity": np.full(5, 30)}])
def test_whether_the_promise_survives_each_loss_equals_brute_force(rules):
    verdicts = []
    for seed in range(12):
        case = random_case(seed, 5, 5, deadline=30, **rules)
        for lost, depot in enumerate(evaluated(case, range(5)).depots):
            verdicts.append(case.can_hold([other for other in range(5) if other != lost]))
            assert depot.if_lost.meets_service == verdicts[-1]
    assert 5 < sum(verdicts) < len(verdicts) - 5


def test_sites_move_off_their_nearest_depot_to_fit_capacities():
    minutes = np.array([[1.0, 2, 3], [9, 9, 4]])
    case = Case(minutes, np.ones(2), np.ones(3), capacity=np.array([2, 2]))
    plan = evaluated(case, [0, 1])
    assert plan.meets_service
    assert numbers(site.depot for site in plan.sites) == [0, 0, 1]
    alone = evaluated(case, [0])
    assert alone.breaches == (
        "1 depot is over capacity: d0, with 3 calls a year on a capacity of 2.",
    )
    assert (alone.best_addition.id, alone.best_addition.score.meets_service) == ("d1", True)


def test_a_saved_plan_scores_as_planned_and_breaks_when_a_bridge_shuts(town, tmp_path):
    sites = town_sites().query("id in ('3-5', '4-5')")
    options = {"roads": town, "deadline": 6}
    plan = georepair.plan(sites, **options)
    plan.save(tmp_path)
    again = georepair.evaluate(sites, depots=tmp_path / "plan.json", **options)
    assert (len(again.depots), again.meets_service) == (1, True)
    assert again.expected_late == pytest.approx(plan.expected_late)

    river = shapely.box(*position(WEST_BANK + 0.4, 0), *position(WEST_BANK + 0.6, ROWS))
    flood = geopandas.GeoDataFrame(geometry=[river], crs="EPSG:4326")
    cut = georepair.evaluate(sites, depots=plan, closures=flood, **options)
    (stranded,) = (site for site in cut.sites if not site.covered)
    assert (stranded.depot, stranded.minutes, stranded.p_late) == (None, None, 1)
    assert cut.best_addition.id == stranded.id
    (outline,) = cut.geometry.closures
    assert shapely.Polygon(decode(outline)).bounds == pytest.approx(river.bounds)


def test_a_plan_file_may_be_edited_down_to_its_depots(town, tmp_path):
    path = tmp_path / "plan.json"
    path.write_text('{"format_version": 1, "depots": [{"id": "3-2", "cost": 5}]}')
    plan = georepair.evaluate(town_sites(), depots=path, roads=town)
    assert ([depot.name for depot in plan.depots], plan.cost) == (["Pump 3-2"], 5)
    path.write_text('{"format_version": 1, "depots": [{"id": "3-2", "cost": -5}]}')
    with pytest.raises(InputError, match=r"depots\[0\].cost"):
        georepair.evaluate(town_sites(), depots=path, roads=town)


def test_settings_that_do_not_carry_over_are_pointed_out(town):
    plan = georepair.plan(town_sites(), roads=town, deadline=20, slowdown=2)
    again = georepair.evaluate(town_sites(), depots=plan, roads=town, slowdown=3)
    (warning,) = again.provenance.warnings
    assert "chosen with deadline 20" in warning
    assert "slowdown" not in warning


def test_depots_elsewhere_keep_their_place_even_where_ids_clash():
    sites = pd.DataFrame({"id": ["1", "2"], "x_km": [0, 10], "y_km": 0})
    yard = pd.DataFrame({"id": ["1"], "x_km": [4], "y_km": [0], "cost": [7]})
    plan = georepair.evaluate(sites, depots=yard, straight_line=True, speed=60)
    assert ([site.minutes for site in plan.sites], plan.cost) == ([4, 6], 7)


def test_depots_may_be_given_by_name(town):
    names = pd.DataFrame({"name": ["pump 3-2"]})
    plan = georepair.evaluate(town_sites(), depots=names, roads=town)
    assert [depot.id for depot in plan.depots] == ["3-2"]


def test_a_matrix_may_hold_the_depots_rows_alone():
    times = pd.DataFrame([[5, 8]], ["yard"], ["a", "b"])
    plan = georepair.evaluate(pd.DataFrame({"id": ["a", "b"]}), depots=["yard"], times=times)
    assert ([site.minutes for site in plan.sites], plan.best_addition) == ([5, 8], None)


@pytest.mark.parametrize(
    ("depots", "message"),
    [([], "at least one depot"), (["9-9"], "9-9"), (["Pump"], "several places")],
)
def test_depots_that_cannot_be_found_are_refused(town, depots, message):
    with pytest.raises(InputError, match=message):
        georepair.evaluate(town_sites().assign(name="Pump"), depots=depots, roads=town)


def test_a_column_may_belong_to_the_depots_file_alone(tmp_path):
    (sites := tmp_path / "sites.csv").write_text("id,lon,lat\na,-8.60,41.15\nb,-8.61,41.16\n")
    (depots := tmp_path / "depots.csv").write_text("id,lon,lat,Renda\nx,-8.6,41.155,7\n")
    travel = {"straight_line": True, "speed": 30}
    plan = georepair.evaluate(sites, depots=depots, columns={"cost": "Renda"}, **travel)
    assert plan.cost == 7
    assert georepair.evaluate(like=plan, depots=["a"]).cost == 1
    for other in (depots, ["a"]):
        with pytest.raises(InputError, match='no column "Rneda"'):
            georepair.evaluate(sites, depots=other, columns={"cost": "Rneda"}, **travel)


def test_a_plans_folder_points_to_its_file(tmp_path):
    (tmp_path / "plan.json").touch()
    with pytest.raises(InputError, match=r"Name the file in it, as in .*plan\.json"):
        georepair.evaluate(like=tmp_path)
