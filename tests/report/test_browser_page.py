"""The page, in a real Chromium. Every test also fails on a request or a console error."""

import pytest

from tests.report import records
from tests.report.probes import colours_in, column, depot_names, picked


@pytest.mark.parametrize("kind", records.KINDS)
def test_each_report_opens_on_a_phone_without_spilling_over(show, kind):
    result = records.KINDS[kind]()
    page = show(result, width=360, phone=True)
    assert page.inner_text("h1") == str(result).splitlines()[0]
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert bool(colours_in(page, "sites")) == (kind != "calibrate")
    # A swipe over the map scrolls the page.
    assert page.locator(".leaflet-touch-drag").count() == 0


def test_a_wide_screen_has_the_answer_beside_its_map(show):
    page = show(records.town_plan(), width=1500)
    headline, frame = (page.locator(part).bounding_box() for part in ("h1", ".map-frame"))
    assert headline["x"] + headline["width"] < frame["x"]
    assert frame["y"] + frame["height"] < 700


def test_sites_sort_search_and_lead_to_the_map(show):
    page = show(records.town_plan())
    assert column(page, "sites", 2) == ["4%", "0.2%", "0%", "0%"]
    page.get_by_role("button", name="Chance late").click(click_count=2)
    assert column(page, "sites", 2) == ["0%", "0%", "0.2%", "4%"]
    page.locator("#sites th").first.click()
    assert column(page, "sites", 1) == ["Canal St", "Canal St", "São Bento 人民广场", "Westgate"]
    search = page.get_by_label("Search: Sites")
    search.fill("nowhere")
    assert page.inner_text("#sites [role=status]") == "Nothing matches"
    for words in ("SAO ben", "人民"):
        search.fill(words)
        assert column(page, "sites", 1) == ["São Bento 人民广场"]
    page.locator("#sites tbody tr").press("Enter")
    assert picked(page)[0] == "São Bento 人民广场 D"


def test_a_long_table_sorts_and_searches_the_rows_that_it_does_not_show(show):
    page = show(records.grid_plan(side=12, block=6))
    assert page.inner_text("#sites [role=status]") == "Showing 10 of 144"
    page.get_by_role("button", name="Mean time", exact=True).click()
    assert column(page, "sites", 4)[:5] == ["10.0 min"] * 4 + ["9.0 min"]
    page.get_by_label("Search: Sites").fill("stop 133")
    assert column(page, "sites", 1) == ["Stop 133"]
    page.get_by_label("Search: Sites").fill("")
    page.locator("#sites").get_by_text("Show all").click()
    assert len(column(page, "sites", 1)) == 144


def test_awkward_names_are_shown_literally(show):
    page = show(records.awkward_plan())
    awkward = sorted(records.AWKWARD)
    assert sorted(depot_names(page)) == awkward
    assert sorted(page.locator(".map-depots bdi").all_text_contents()) == awkward
    assert sorted(column(page, "depots", 1)) == awkward
    assert page.locator("#warnings li").all_text_contents() == list(records.AWKWARD)
    assert page.text_content("pre") == records.AWKWARD_COMMAND
    titles = page.locator("#depots tbody tr").evaluate_all(
        """rows => rows.map((row) => {
          row.click();
          return document.querySelector(".map-picked bdi").textContent;
        })"""
    )
    assert sorted(titles) == awkward
    assert page.title().startswith("Repair depot plan")


def test_awkward_names_survive_a_notebook_and_a_lone_map(show):
    plan = records.awkward_plan()
    page = show(f"<meta charset=utf-8>{plan._repr_html_()}{plan.to_map()._repr_html_()}")
    report, lone_map = page.main_frame.child_frames
    assert sorted(depot_names(report)) == sorted(depot_names(lone_map)) == sorted(records.AWKWARD)


def test_a_plan_without_coordinates_has_working_tables_and_no_map(show):
    page = show(records.unplaced(records.town_plan()))
    assert page.locator("#map, .hint").count() == 0
    page.locator("#depots th").first.click()
    assert column(page, "depots", 1) == ["Canal St", "Westgate"]


def test_printing_keeps_every_layer_and_restores_the_screen(show):
    page = show(records.town_plan())
    before = page.evaluate("[map_report.getZoom(), map_report.getSize()]")
    # A canvas that does not print as an image prints opaque, and hides the layers beneath it.
    assert page.pdf(format="A4").count(b"/Subtype /Image") >= page.locator("canvas").count() >= 5
    assert page.evaluate("[map_report.getZoom(), map_report.getSize()]") == before
