"""Headlines, verdicts and figures say what is so, in words that cannot be misread."""

import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import georepair
from georepair.cli import main
from georepair.model.solution import Step
from georepair.report.kinds import content_of
from georepair.results.plan import Place, Substitute
from georepair.results.simulation import Replay
from georepair.results.staffing import Staffing
from georepair.results.sweep import BestService, Scenario
from tests.report import records
from tests.report.test_first_screen import opening, with_provenance
from tests.report.test_pages import text_of
from tests.town import town_sites


def verdict_on(result):
    return re.search(r'class="verdict (\w+)">(.*?)<', result.to_html()).groups()


def displayed(cell):
    """As a spreadsheet shows a number, for the few formats that the workbook uses."""
    value, pattern = cell.value, cell.number_format
    if clause := re.fullmatch(r'\[(<|>=)([\d.]+)\]"(.*?)";(.*)', pattern):
        if (value < float(clause[2])) == (clause[1] == "<"):
            return clause[3]
        pattern = clause[4]
    if pattern == "General":
        return f"{value:.10g}"
    unit, commas, zeros, share = re.fullmatch(r'(?:"(.*)")?(#,##)?0\.?(0*)(%?)', pattern).groups("")
    return unit + format(value, f"{',' if commas else ''}.{len(zeros)}{share or 'f'}")


def test_the_workbook_displays_what_it_stores(tmp_path):
    plan = records.town_plan()
    depots = [replace(d, cost=180_000.0, load=22.5, crews=2, busy_share=0.17) for d in plan.depots]
    west, *others = plan.sites
    west = replace(west, deadline=22.5, rate=0.0004, on_time=0.975, p_late=1e-7)
    plan = replace(plan, depots=tuple(depots), sites=(west, *others), p_within_max_late=0.999999)
    plan.save(tmp_path, currency="eur")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    depot, site = (
        {head.value: cell for head, cell in zip(book[title][1], book[title][2], strict=True)}
        for title in ("Depots", "Assignments")
    )
    shown = [displayed(depot[name]) for name in ("busy_share", "load", "cost", "crews")]
    assert shown == ["17.00%", "22.5", "EUR 180,000", "2"]
    shown = [displayed(site[name]) for name in ("deadline", "rate", "on_time", "p_late", "cv")]
    assert shown == ["22.5", "0.0004", "97.50%", "under 0.01%", "0.3"]
    summary = {title.value: cell for title, cell in book["Summary"].rows if title.value}
    assert displayed(summary["Chance of staying within that"]) == "over 99.99%"
    assert summary["Verdict"].value == "Promise kept on empty roads, with crews always free"
    assert not any("_" in title for title in summary)
    for sheet in book:
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (
            1,
            0,
        )
    assert book["Assignments"].print_title_rows == "$1:$1"


def replayed(late_by_week, late_range):
    replay = Replay(
        calls=500,
        mean_late=sum(late_by_week),
        late_range=late_range,
        runs=100,
        start="2024-01-01",
        end="2024-12-29",
        days=7 * len(late_by_week),
        unmatched_rows=0,
        helped_share=0,
        waited_share=0,
        first_monday="2024-01-01",
        late_by_week=tuple(late_by_week),
        late_by_site=(0, 0, 0, sum(late_by_week)),
    )
    return replace(records.town_simulation(), promise="kept", sites_below_promise=(), replay=replay)


@pytest.mark.parametrize(
    ("late_by_week", "late_range", "tone", "verdict"),
    [
        ([29] + [0] * 51, (22, 37), "bad", "Yearly promise broken in the replay"),
        ([2.4] + [0] * 51, (0, 5), "bad", "Yearly promise probably broken"),
        ([1.4] + [0] * 51, (0, 3), "doubt", "Yearly promise probably kept"),
        ([0.1] + [0] * 51, (0, 1), "doubt", "Yearly promise kept in the replay"),
        ([1.5] + [0] * 12, (1, 2), "bad", "On course to break"),
        ([0.1] + [0] * 12, (0, 1), "doubt", "Yearly promise kept so far"),
        ([1 / 52] * 156, (3, 3), "doubt", "Yearly promise kept in the replay"),
        ([0] * 155 + [3], (3, 3), "bad", "Yearly promise broken in the replay"),
    ],
)
def test_a_replay_is_judged_by_its_own_calls(late_by_week, late_range, tone, verdict):
    simulation = replayed(late_by_week, late_range)
    assert str(simulation).startswith(verdict)
    assert verdict_on(simulation)[0] == tone
    assert verdict_on(simulation)[1].startswith(verdict)


def test_every_kept_promise_carries_what_flatters_it():
    simulation = replace(records.town_simulation(), promise="kept")
    assert verdict_on(simulation)[1] == (
        "Yearly promise kept on empty roads, with crews always free, but 1 site late too often"
    )
    assert "Promise kept on empty roads" in text_of(records.town_comparison())


def test_a_comparison_sets_each_site_against_its_own_promise():
    comparison = records.town_comparison()
    plan = comparison.network.plan
    sites = (*plan.sites[:3], replace(plan.sites[3], on_time=0.5))
    network = replace(comparison.network, plan=replace(plan, sites=sites))
    content = content_of(replace(comparison, network=network))
    (row,) = (row for row in content.tables[1].rows if row.site == "D")
    assert row.cells[1].bar == pytest.approx(0.04 / 0.5)
    chart = content.charts[1]
    assert (chart.series[0].points[0].y, chart.rules[0].value) == pytest.approx((8, 100))
    assert "5%" not in chart.caption + content.tables[1].intro


def test_lines_that_gave_no_plan_broke_no_promise():
    comparison = records.town_comparison()
    assert "a plan that breaks the promise; a fitted detour gives no plan" in repr(comparison)
    neither = replace(comparison, straight_line=comparison.straight_line_fitted)
    assert "no plan at all" in repr(neither)
    assert "break" not in str(neither)


def sweep_of_sizes():
    """Its cheapest plan has two depots, and it was asked about one and four."""
    sweep = records.town_sweep()
    curve = [
        BestService(
            max_depots=len(depots),
            settings=records.settings(10),
            status="optimal",
            depots=depots,
            cost=len(depots),
            score=records.score(*["D"][len(depots) - 1 :]),
            on_time_share=0.9,
            p_late=(0, 0, 0, 0),
        )
        for depots in (sweep.sites[:1], sweep.sites)
    ]
    scenario = replace(sweep.scenarios[1], on_time_share=0.98)
    return replace(sweep, varied=(), scenarios=(scenario,), best_service=tuple(curve))


def test_a_sweep_names_the_fewest_depots_that_it_knows_to_be_enough():
    sweep = sweep_of_sizes()
    assert "can be kept with 2 depots" in repr(sweep)
    assert [tile.label for tile in content_of(sweep).figures] == ["1 depot", "2 depots", "4 depots"]
    assert "which 2 depots can keep" in repr(replace(sweep, best_service=sweep.best_service[:1]))


def test_a_depots_share_is_of_the_scenarios_that_have_a_plan(monkeypatch):
    def run_chain(job, chain):
        found = Scenario(settings=records.settings(9), status="feasible", depots=("0-0",), cost=1)
        return [found, Scenario(settings=records.settings(8), status="undecided")]

    monkeypatch.setattr("georepair.api.sweep.run_chain", run_chain)
    sweep = georepair.sweep(town_sites(), straight_line=True, speed=20, deadline=[9, 8], workers=1)
    assert [depot.share for depot in sweep.recurring] == [1]


@pytest.mark.parametrize("crews", [{}, {"repair_minutes": 10, "confidence": 0.9}])
def test_a_site_that_fails_in_several_cases_is_counted_once(crews):
    cases = [{"name": name, "share": 0.5, "slowdown": 2} for name in ("rain", "snow")]
    sites, times = pd.DataFrame({"id": list("abcdef")}), np.array([[0.0] + [50] * 5] * 6)
    plan = georepair.evaluate(sites, depots=["a"], times=times, cases=cases, **crews)
    assert re.fullmatch(r"5 sites are not reached .* and 2 more\.", plan.breaches[0])


def test_too_close_to_call_is_not_headed_broken():
    terms = dict.fromkeys(("late_from_afar", "late_waiting", "helped_share", "waited_share"), 0)
    staffing = Staffing(
        repair_minutes=60,
        repairs_vary=False,
        crew_cost=1,
        dispatch="nearest",
        years=1000,
        p_within_max_late_ci=(0.985, 0.996),
        years_by_late=(900, 70, 22, 8),
        late_driving=0.168,
        **terms,
    )
    plan = records.town_plan()
    plan = replace(
        plan,
        status="evaluated",
        meets_service=False,
        staffing=staffing,
        depots=tuple(replace(depot, crews=1, busy_share=0.1) for depot in plan.depots),
        breaches=("The yearly promise is too close to call: 0.17 late arrivals are expected.",),
    )
    assert verdict_on(plan) == ("doubt", "Too close to call")
    assert "broken" not in opening(plan) + str(plan)
    assert "bad" not in [tile.tone for tile in content_of(plan).figures]
    overworked = replace(plan, breaches=(*plan.breaches, "The crews of C get more work."))
    assert verdict_on(overworked) == ("bad", "Promise broken")


def test_a_wide_gap_is_told_as_a_cost():
    plan = replace(records.town_plan(), status="feasible", cost=1875, lower_bound=1000.9, gap=0.87)
    tile = content_of(with_provenance(plan, currency="USD")).figures[0]
    assert (tile.label, tile.value) == ("Cost", "$1,875")
    assert tile.note.endswith("not proven the least, but no plan can cost less than $1,000")


def test_the_opening_has_few_findings_and_the_page_keeps_the_rest():
    plan = replace(records.broken_plan(), breaches=tuple(f"Fault {n}." for n in range(6)))
    top, rest = plan.to_html().split('id="more-findings"')
    assert top.partition('class="findings"')[2].partition("</ul>")[0].count("<li>") == 4
    assert "Fault 5." in rest


def test_a_chart_of_level_lines_is_left_out():
    plan = records.town_plan()
    at_once = replace(plan, history=(Step(0.001, 1, 0.5, 9), Step(0.002, 2, 2, 2)))
    assert "Could it be cheaper?" in text_of(plan)
    assert "Could it be cheaper?" not in text_of(at_once)


def test_a_cap_on_substitutes_is_not_shown_as_a_count():
    plan = records.town_plan()
    spot = records.place_of(Place(id="s", name="s", lon=8, lat=47))
    places = (Substitute(**spot, cost=1, expected_late=0.1),) * 50
    west, east = plan.depots
    depots = (replace(west, substitutes=places), replace(east, substitutes=places[:3]))
    rows = next(
        t for t in content_of(replace(plan, depots=depots)).tables if t.key == "depots"
    ).rows
    assert [row.cells[-1].text for row in rows] == ["at least 50", "3"]


@pytest.mark.parametrize("kind", ["plan", "evaluate", "compare", "sweep"])
def test_every_cost_is_in_the_currency(kind):
    text = text_of(georepair.report.for_audience(records.KINDS[kind](), "brl"))
    assert "R$" in text
    assert re.findall(r"(?i)cost(?:s| is| of| runs from)? \d", text) == []


def test_a_plan_keeps_its_currency_for_later_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    town_sites()[:3].to_csv("sites.csv", index=False)
    asked = [
        "plan",
        "sites.csv",
        "--straight-line",
        "--speed",
        "40",
        "--cost",
        "180000",
        "--out",
        "a",
        "--currency",
    ]
    assert main([*asked, "euro"]) == 2
    assert "three-letter code" in capsys.readouterr().err
    assert main([*asked, "EUR"]) == 0
    assert "The cost is €180,000" in capsys.readouterr().out
    assert "€180,000" in text_of(georepair.evaluate(like="a/plan.json"))
    assert main(["report", "a/plan.json", "--currency", "JPY", "--out", "a.html"]) == 0
    assert "¥180,000" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_a_good_year_is_never_certain_while_arrivals_can_be_late():
    plan = replace(records.town_plan(), p_within_max_late=1.0)
    assert content_of(plan).figures[2].value == "over 99.99%"
    assert "100%" not in str(plan)
