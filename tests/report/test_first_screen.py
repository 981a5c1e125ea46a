"""The headline comes with its conditions and warnings, and with none of the user's folders."""

from dataclasses import replace
from pathlib import Path

import pytest

import georepair
from georepair.report.privacy import without_folders
from georepair.results.base import Geometry
from tests.report import records
from tests.report.test_pages import text_of
from tests.town import town_sites


def with_provenance(plan=None, **changes):
    plan = plan or records.town_plan()
    return replace(plan, provenance=replace(plan.provenance, **changes))


def opening(result):
    return text_of(result).partition("Click a depot")[0]


@pytest.mark.parametrize(
    ("settings", "condition", "verdict"),
    [
        ({}, "the roads are empty", "on empty roads, with"),
        ({"slowdown": 0.8}, "empty, with a slowdown of 0.8", "on empty roads, with"),
        ({"slowdown": 2.5}, "2.5 times as slow as empty roads", "with"),
        ({"straight_line": True, "speed": 30}, "lines at 30 km/h", "on straight lines, with"),
        ({"times": "a/osrm.csv"}, "your own travel times (osrm.csv)", "with"),
        ({"traffic": "a/fit.json"}, "Fitted to observed trips (fit.json)", "with"),
        ({"traffic": "fit.json", "hours": "mon-fri 8-19"}, "mon-fri 8-19 only", "with"),
        ({"slowdown": 2, "cases": [{"closures": "f.kml"}]}, "Only those of the cases", "with"),
        ({"slowdown": 2, "closures": "a/flood.geojson"}, "slowed (flood.geojson)", "with"),
    ],
)
def test_a_kept_promise_says_on_what_conditions(settings, condition, verdict):
    plan = with_provenance(settings=settings)
    assert condition in opening(plan)
    assert f"Promise kept {verdict} crews always free" in opening(plan)
    assert condition in "\n".join(str(plan).splitlines()[1:6])


def test_a_plan_without_repair_times_says_so_in_its_first_lines():
    first_lines = "\n".join(str(records.town_plan()).splitlines()[:5])
    for text in (first_lines, opening(records.town_plan())):
        assert "always free; --repair-minutes plans them" in text


def test_roads_that_were_closed_in_python_count_as_closures():
    closed = Geometry(closures=(records.line((8, 47), (8.01, 47)),))
    assert "Closures: Some roads" in str(replace(records.town_plan(), geometry=closed))
    assert "Closures: None" in str(records.town_plan())


def test_changed_settings_stand_beside_the_headline():
    plan = with_provenance(changes=("deadline 30, not 10", "no traffic, not a/b/fit.json"))
    assert "deadline 30, not 10; no traffic, not fit.json." in opening(plan)


def test_the_page_does_not_repeat_its_key_figures_but_the_terminal_has_them():
    plan = records.town_plan()
    for words in ("proven optimal", "against a promise of", "Headroom:"):
        assert words in str(plan)
        assert words not in opening(plan)


def test_a_breach_that_no_key_figure_shows_comes_before_them():
    plan = replace(records.town_plan(), meets_service=False, breaches=("1 depot is overloaded.",))
    text = opening(plan)
    assert text.count("overloaded") == 1
    assert text.index("overloaded") < text.index("Sites covered")


@pytest.mark.parametrize("width", [390, 1500])
def test_the_warning_and_the_map_are_on_the_first_screen(show, width):
    rows = "".join(f"\n  row {row}: 200 m from a road" for row in range(10))
    doubt = "Travel times are free-flow and uncalibrated. " * 3
    plan = with_provenance(warnings=(f"Check these:{rows}\nMove them.", doubt.strip()))
    page = show(plan, width=width, phone=width < 500)
    assert page.inner_text("#warnings").startswith(f"{doubt.strip()}\nCheck these:\nMove them.")
    assert page.locator("#warnings").bounding_box()["y"] < 450
    assert page.locator(".map-frame").bounding_box()["y"] < 700
    assert "row 9" not in page.inner_text("#warnings")
    page.get_by_text("Show the list").click()
    assert "row 9" in page.inner_text("#warnings")


@pytest.mark.parametrize(
    "folder", ["{tmp}/Secret Client/2024", "Secret Client", "../Secret Client"]
)
def test_no_page_names_a_folder(tmp_path, monkeypatch, folder):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    (place := Path(folder.format(tmp=tmp_path))).mkdir(parents=True)
    town_sites().to_csv(sites := place / "stations.csv", index=False)
    georepair.travel_matrix(sites, straight_line=True, speed=30).write(place / "times.csv")
    given = {"times": place / "times.csv", "deadline": 12}
    plan = georepair.plan(sites, candidates=sites, solver="mip", **given)
    saved, *_ = plan.save(place / "out")
    lapsed = with_provenance(plan, settings={"closures": str(place / "flood.geojson")})
    for result in (
        plan,
        georepair.load_plan(saved),
        georepair.evaluate(town_sites(), depots=saved, **given),
        georepair.evaluate(town_sites(), depots=lapsed, **given),
        georepair.sweep(sites, solver="mip", workers=1, **given),
        georepair.simulate(saved, years=10),
    ):
        page = result.to_html()
        assert [word for word in ("Secret", "Client/", tmp_path.name) if word in page] == []
    assert "plan stations.csv" in text_of(plan)


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        (r"traffic C:\Users\ana\fit.json and", "traffic fit.json and"),
        ("(clients/acme/flood.geojson)", "(flood.geojson)"),
        ("see https://example.org/a/b.json", "see https://example.org/a/b.json"),
        ("30 km/h at 5 Av/53 St.", "30 km/h at 5 Av/53 St."),
    ],
)
def test_folders_are_taken_out_of_sentences_and_nothing_else_is(written, shown):
    assert without_folders(replace(records.PROVENANCE, warnings=(written,))).warnings == (shown,)
