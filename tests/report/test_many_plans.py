"""What sweeps and comparisons say of crews, priorities, fines, budgets and today's depots."""

from dataclasses import replace

import pytest

import georepair
from georepair.report.kinds import content_of, kind_of, summary
from georepair.results.comparison import Repair
from tests.report.test_contract import PLACES, PRIORITIES, SITES, late, rows_of, said, table_of
from tests.report.test_first_screen import with_provenance
from tests.town import river_town, town_sites

SHIFTS = [{"name": "day", "hours": "6-22"}, {"name": "night", "hours": "22-6", "cost": 14}]
CREWS = {"dispatch": "nearest", "repair_minutes": 90, "crew_cost": 10, "shifts": SHIFTS}


def swept(**options):
    return georepair.sweep(SITES, cv=0.3, workers=1, **PLACES, **options)


def staffed(result, **settings):
    return with_provenance(result, settings={**result.provenance.settings, **CREWS, **settings})


def test_a_sweep_splits_each_cost_into_depots_crews_and_fines(tmp_path):
    sweep = swept(priorities=PRIORITIES, deadline=[30, 40])
    crews = {"crews": 5, "shifts": {"day": 3, "night": 2}}
    scenarios = tuple(replace(own, cost=own.cost + 58, **crews) for own in sweep.scenarios)
    sweep = staffed(replace(sweep, scenarios=scenarios), survive_loss=True)
    row = table_of(sweep, "cost")[0]
    assert [row[k] for k in ('Crews on "night"', "Cost of depots", "Cost of crews")] == [
        "2",
        "150",
        "58",
    ]
    fines = 8 * (10 * late(5, 20) + 10 * late(10, 20) + 20 * late(16, 20)) / 4
    assert float(row["Expected fines"]) == pytest.approx(fines, abs=0.005)
    for words in (
        'That pays for 2 depots with 5 crews, 3 on "day" and 2 on "night".',
        "90 minutes of repair",
        "after losing any one depot and its crews",
        '"trapped" keeps its own deadline',
    ):
        assert words in said(sweep)
    assert "always free" not in said(sweep)
    sweep.save(tmp_path)
    exported = rows_of(tmp_path / "sweep.csv")[0]
    assert (exported["crews"], exported["crews_day"]) == ("5", "3")
    assert float(exported["on_time_share_for_trapped"]) == pytest.approx(1 - fines / 80)
    assert kind_of(type(sweep)).files[0].is_ours(tmp_path / "sweep.csv")


def test_a_sweep_under_a_budget_says_where_it_falls_short():
    sweep = swept(budget=100, deadline=[20, 120], today=["B"])
    assert summary(sweep)[0].startswith("Across 2 scenarios, a budget of 100 reaches")
    assert "That falls short of the promise in 1 of them: deadline 20." in said(sweep)
    assert "Today's depots keep the promise in 1 of 2 scenarios" in said(sweep)
    results = [row["Result"] for row in table_of(sweep, "scenarios")]
    assert results == ["Falls short of the promise", "Promise kept with crews always free"]
    assert "cheapest" not in repr(replace(content_of(sweep), scene=None))


def test_a_sweep_of_the_delay_spread_includes_a_fixed_delay():
    sweep = swept(delay=2, delay_cv=[0, 0.5], deadline=60)
    assert [row["Spread of the delay (CV)"] for row in table_of(sweep, "scenarios")] == ["0", "0.5"]
    assert sweep.to_frame()["delay_cv"].tolist() == [0, 0.5]


def test_a_sweep_of_fines_alone_has_no_limit_and_no_tightest_deadline():
    sweep = swept(fine=10, on_time=0, max_late="100%", max_depots=[1, 2])
    shown = said(sweep) + repr(replace(content_of(sweep), scene=None))
    for words in ("1,000,000", "Good year", "can be kept", "tightest deadline that"):
        assert words not in shown


@pytest.fixture(scope="module")
def compared():
    return georepair.compare(town_sites(), roads=river_town(), slowdown=2, deadline=15, budget=2)


def test_a_comparison_under_a_budget_heads_on_the_service(compared):
    shares = [f"{way.plan.on_time_share:.1%}" for way in compared.approaches.values()]
    assert summary(compared)[0] == (
        "With a cost of at most 2, the plan made on the roads reaches {} of calls in time, against "
        "{} for straight lines and {} with a fitted detour.".format(*shares)
    )
    assert "The cheapest repair, with the limits lifted, adds" in said(compared)


@pytest.mark.parametrize(
    ("depots", "crews", "cost", "words"),
    [
        (1, 3, 35, "adds 1 depot and 3 crews at a cost of 35."),
        (0, 1, 10, "adds 1 crew at a cost of 10."),
        (0, 0, 4, "moves crews between depots or shifts at a cost of 4."),
        (1, -2, -15, "adds 1 depot and has 2 crews fewer, which saves 15."),
    ],
)
def test_a_repair_counts_depots_and_crews(compared, depots, crews, cost, words):
    added = compared.network.plan.depots[:depots]
    repair = Repair(added=added, added_cost=cost, proven_cheapest=True, added_crews=crews)
    text = said(
        staffed(replace(compared, straight_line=replace(compared.straight_line, repair=repair)))
    )
    assert words in text
    assert "always free" not in text
