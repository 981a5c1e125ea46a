"""What the pages say, read without a browser."""

import html
import re
from dataclasses import replace

import pytest
from scipy import stats

import georepair
from georepair.report import sentences
from georepair.report.cells import amounts
from georepair.report.kinds import content_of
from georepair.report.kinds.plan.charts import bounds_chart, late_chart, times_chart
from georepair.report.phrases import InFigures, fares
from georepair.results.plan import Score
from tests.report import records
from tests.town import river_town, town_sites


def markup_of(result):
    return re.sub(r"<(script|style)>.*?</\1>", "", result.to_html(), flags=re.DOTALL)


def text_of(result):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup_of(result))).split())


def figures_of(result):
    return {figure.label: (figure.value, figure.tone) for figure in content_of(result).figures}


def test_a_plan_reads_from_the_answer_to_the_command():
    parts = re.findall(
        r'<h1|id="(?:map|depots|sites|charts|assumptions|warnings|credits|reproduce)"',
        markup_of(records.town_plan()),
    )
    assert " ".join(parts).replace("id=", "").replace('"', "") == (
        "<h1 warnings map depots sites charts assumptions credits reproduce"
    )


@pytest.mark.parametrize("kind", records.KINDS)
def test_each_page_holds_its_sentences_a_table_a_picture_and_its_provenance(kind):
    result = records.KINDS[kind]()
    made, text = result.provenance, text_of(result)
    said = [
        *(line for line in sentences(result) if not isinstance(line, InFigures)),
        made.command,
        *made.assumptions,
        *made.warnings,
        *made.credits,
    ]
    assert [line for line in said if line.replace(" ", "") not in text.replace(" ", "")] == []
    assert "`" not in text
    assert "<table>" in markup_of(result)
    assert '<figure class="chart">' in markup_of(result)
    assert result.to_html() == result.to_html()


@pytest.mark.parametrize(("late", "words"), [(0.0, "a 100% chance"), (0.01, "a near-certain")])
def test_only_a_plan_that_is_never_late_is_certain_of_a_good_year(late, words):
    score = Score(meets_service=True, expected_late=late, p_within_max_late=1.0, uncovered=())
    assert fares(records.town_plan(), score).startswith(words)


def test_key_figures_tell_a_kept_promise_from_a_broken_one():
    kept, broken = figures_of(records.town_plan()), figures_of(records.broken_plan())
    assert (kept["Sites covered"], kept["Headroom"]) == (("4 of 4", "good"), ("8%", ""))
    assert (broken["Sites covered"], broken["Headroom"]) == (("2 of 4", "bad"), ("None", "bad"))
    assert broken["Chance of a good year"][1] == "bad"


@pytest.mark.parametrize(("max_late", "mean"), [(2, 0.4), (0, 0.01), (5, 9.7), (100, 80), (3, 900)])
def test_the_good_years_in_the_chart_add_up_to_the_promised_chance(max_late, mean):
    service = replace(records.SERVICE, max_late=max_late)
    bars = late_chart(replace(records.town_plan(), service=service, expected_late=mean)).bars
    good = [bar.height for bar in bars if bar.right <= max_late + 0.5]
    assert sum(good) == pytest.approx(100 * service.p_within_max_late(mean), abs=1e-9)
    assert sum(bar.height for bar in bars) == pytest.approx(100, abs=0.05)
    assert len(bars) <= 31


def test_a_plan_that_left_sites_out_does_not_claim_a_clean_result():
    plan = replace(records.town_plan(), left_out=records.broken_plan().left_out)
    assert "always free, but 1 site left out" in text_of(plan)
    assert figures_of(plan)["Sites covered"] == ("4 of 4", "doubt")


def test_simulated_years_are_charted_as_they_fell():
    chart = content_of(records.town_simulation()).charts[0]
    assert [bar.height for bar in chart.bars] == pytest.approx([45, 35, 15, 4, 1, 0])


def test_the_bounds_end_at_the_cost_and_the_proof():
    plan = replace(records.town_plan(), status="feasible", lower_bound=1.5)
    assert [series.points[-1].y for series in bounds_chart(plan).series] == [2, 1.5]
    assert bounds_chart(records.broken_plan()) is None


def test_the_times_chart_takes_the_delay_off_the_deadline():
    plan = replace(records.town_plan(), service=replace(records.SERVICE, delay=3))
    chart = times_chart(plan)
    assert [rule.value for rule in chart.rules] == [7]
    assert sum(bar.height for bar in chart.bars) == 4


def test_a_calibration_charts_its_tail_and_only_the_hours_that_it_saw():
    fit = records.town_calibration()
    tail, hours = content_of(fit).charts
    assert [bar.height for bar in tail.bars] == pytest.approx([1, 2.5])
    (every_day,) = hours.series
    assert [int(dot.x) for dot in every_day.points] == [hour for hour in range(24) if hour != 3]
    assert content_of(fit).verdict.text == "Tail too thin"
    all_day = replace(fit, traffic=replace(fit.traffic, levels=()))
    assert "Hour by hour" not in text_of(all_day)


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ([4, 1200], ["4", "1,200"]),
        ([26, 27.7, 22.48], ["26.0", "27.7", "22.5"]),
        ([3, 0.004], ["3", "0.004"]),
    ],
)
def test_a_column_of_amounts_lines_up_and_hides_nothing_small(values, written):
    assert list(map(amounts(values), values)) == written


@pytest.mark.parametrize(
    "options",
    [
        {"cv": 0},
        {"rate": 0},
        {"cost": 0},
        {"cost": 1e9},
        {"max_late": 0},
        {"rate": 5000, "max_late": 4000},
        {"deadline": 0.01},
        {"deadline": 1e5},
        {"delay": 4, "backup": True},
    ],
    ids=str,
)
def test_extreme_settings_give_a_page_without_holes(options):
    settings = {"straight_line": True, "speed": 30, "deadline": 12, "solver": "mip"} | options
    plan = georepair.plan(town_sites(), **settings)
    for result in (plan, georepair.simulate(plan, years=20)):
        assert (
            re.findall(
                r'\b(?:nan|inf)\b|height="-|width="-', markup_of(result).replace('order="inf"', "")
            )
            == []
        )


def test_a_real_comparison_draws_a_sketch_for_each_plan_over_one_copy_of_the_roads():
    result = georepair.compare(town_sites(), roads=river_town(), deadline=8, solver="mip")
    markup = markup_of(result)
    assert (markup.count('class="sketch"'), markup.count('id="sketch-roads"')) == (3, 1)
    assert markup.count('<rect class="depot"') == result.to_frame()["depots"].sum()
    assert markup.count('<g class="failed"') == result.to_frame()["uncovered"].sum() > 0


def test_a_sweep_that_found_nothing_still_has_a_page():
    sweep = records.town_sweep()
    for scenarios in ((), sweep.scenarios[:1]):
        stopped = replace(sweep, scenarios=scenarios, recurring=(), tightest=(), interrupted=True)
        assert "Stopped early" in text_of(stopped)


@pytest.mark.parametrize(
    "tiles",
    [
        "OpenStreetMap",
        "tiles/{z}/{x}/{y}.png",
        "http://127.0.0.1/{z}/{x}",
        "http://127.0.0.1/{z}/{x}/{y}?k={key}",
    ],
)
def test_a_tile_address_that_could_only_give_a_blank_map_is_refused(tiles):
    with pytest.raises(georepair.InputError, match="Give an http or https address"):
        records.town_plan().to_html(tiles=tiles)


def test_there_is_no_folium_map_without_coordinates():
    with pytest.raises(georepair.InputError, match="no longitude and latitude"):
        records.unplaced(records.town_plan()).to_map()


def test_manhattans_report_is_under_two_megabytes():
    page = georepair.demo().to_html()
    assert len(page.encode()) < 2e6
    assert str(georepair.manhattan().sites.parent) not in page


def test_porto_alegres_report_is_under_eight_megabytes(shared_data):
    stops = shared_data / "cities" / "porto_alegre_stops.csv"
    some = georepair.locate_sites(stops).to_frame()[["id"]].iloc[::90]
    roads = shared_data / "cities" / "porto_alegre.osm.pbf"
    plan = georepair.evaluate(stops, depots=some, roads=roads, slowdown=2, deadline=15, rate=1)
    assert len(plan.geometry.routes) == 2221
    assert len(plan.to_html().encode()) < 8e6


@pytest.mark.parametrize("year_cv", [0.2, 0.75, 2])
def test_the_chart_shows_years_as_uneven_as_the_promise_takes_them(year_cv):
    service = replace(records.SERVICE, max_late=5, year_cv=year_cv)
    bars = late_chart(replace(records.town_plan(), service=service, expected_late=2.5)).bars
    years = stats.nbinom(year_cv**-2, 1 / (1 + 2.5 * year_cv**2))
    assert [bar.height for bar in bars] == pytest.approx(100 * years.pmf(range(len(bars))))
