"""The map, in a real Chromium. Every test also fails on a request or a console error."""

import base64
import itertools
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import folium
import pytest

from georepair.report.colours import BAD, INK, PALETTE, RISK_COLOURS, depot_badges
from tests.report import records
from tests.report.probes import colours_in, depot_names, picked, pixel_of
from tests.report.test_verdicts import sweep_of_sizes

ONE_PIXEL = base64.b64decode("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7")


def colours_of(plan):
    return [badge.colour for badge in depot_badges(plan).values()]


def test_every_layer_is_drawn_and_can_be_switched_off(show):
    plan = records.town_plan()
    page = show(plan)
    assert depot_names(page) == ["Westgate", "Canal St"]
    assert page.locator(".map-label").first.is_visible()
    assert page.locator(".leaflet-control-scale").is_visible()
    assert "© OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")
    for switch, layer in (("Coverage", "wash"), ("Routes", "routes"), ("Sites", "sites")):
        assert colours_in(page, layer) >= set(colours_of(plan))
        page.get_by_label(switch, exact=True).uncheck()
        assert not colours_in(page, layer)
    assert colours_in(page, "roads")
    page.get_by_label("Roads").uncheck()
    page.get_by_label("Names").uncheck()
    assert not colours_in(page, "roads")
    assert not page.locator(".map-label").first.is_visible()


def test_clicking_a_depot_picks_out_its_territory(show):
    plan = records.town_plan()
    west, east = colours_of(plan)
    page = show(plan)
    page.locator(".map-badges").first.click()
    assert picked(page)[0] == "Westgate 007"
    assert picked(page)[1]["If it closes"].endswith("2 sites late too often")
    assert colours_in(page, "wash") & {west, east} == {west}
    assert page.locator('#depots [aria-current="true"]').get_attribute("data-depot") == "007"
    page.get_by_label("Show everything again").click()
    assert colours_in(page, "wash") >= {west, east}


def test_clicking_a_site_shows_its_service_and_route_and_risk_recolours_it(show):
    page = show(records.town_plan())
    page.mouse.click(*pixel_of(page, *records.SPOTS[3]))
    name, facts = picked(page)
    assert name == "São Bento 人民广场 D"
    assert (facts["Depot"], facts["Chance late"]) == ("Canal St (C)", "4%")
    assert INK in colours_in(page, "picked")
    page.get_by_role("button", name="Risk", exact=True).click()
    assert colours_in(page, "sites") & set(RISK_COLOURS) == {RISK_COLOURS[n] for n in (0, 1, 4)}
    assert "up to 5%" in page.inner_text(".map-risks")


def test_a_failing_plan_marks_its_sites_and_the_best_addition(show):
    page = show(records.broken_plan())
    assert BAD in colours_in(page, "sites")
    assert depot_names(page) == ["Westgate", "Add: Canal St"]
    page.locator("#left-out tbody tr").click()
    assert picked(page) == ("Island X", {"Left out": "3 km from a road"})


def test_a_closure_is_drawn_and_explained(show):
    plan = records.town_plan()
    bridge = records.line((8.025, 46.998), (8.025, 47.004))
    page = show(replace(plan, geometry=replace(plan.geometry, closures=(bridge,))))
    assert INK in colours_in(page, "closures")
    assert page.get_by_text("Closed or slowed", exact=True).is_visible()


def test_a_comparison_shows_its_plans_together_and_alone_and_its_detours(show):
    page = show(records.town_comparison())
    assert page.locator(".map-badges").all_text_contents() == ["RS", "R"]
    assert BAD in colours_in(page, "sites")
    choice = page.locator(".map-choice")
    choice.get_by_role("button", name="Roads").click()
    assert BAD not in colours_in(page, "sites")
    choice.get_by_role("button", name="Straight").click()
    assert depot_names(page) == ["Westgate", "Add: Canal St"]
    page.locator("#detours tbody tr").click()
    assert picked(page)[1] == {
        "By road": "11.0 min",
        "The way back": "no route",
        "Straight line": "4.0 min",
    }
    # Leaflet writes a path as "M x y L x y ...": the straight line has one leg, the route two.
    paths = page.locator(".leaflet-overlay-pane path").evaluate_all(
        "all => all.map(p => p.getAttribute('d'))"
    )
    assert [path.count("L") for path in paths if "L" in path] == [1, 2]


def test_a_scenario_shows_only_its_own_depots(show):
    page = show(records.town_sweep())
    assert page.locator(".map-badges").all_text_contents() == ["2×", "1×"]
    page.locator("#scenarios tbody tr", has_text="30 min").click()
    assert picked(page)[0] == "Deadline 30 min"
    assert depot_names(page) == ["Westgate"]


def test_depots_at_one_spot_do_not_hide_each_other(show):
    spots = [(8, 47), (8.05, 47.05), *[(8.02, 47.02)] * 4]
    page = show(
        records.plan_of([records.site(str(n), "", spot, str(n)) for n, spot in enumerate(spots)])
    )
    boxes = [badge.bounding_box() for badge in page.locator(".map-badges").all()]
    assert len(boxes) == 6
    for one, other in itertools.combinations(boxes, 2):
        assert one["width"] > 20
        assert max(abs(one["x"] - other["x"]), abs(one["y"] - other["y"])) > 20


def test_a_city_across_the_date_line_stays_in_one_piece(show):
    sites = [
        records.site("a", "", (179.99, -16.8), "a"),
        records.site("b", "", (-179.99, -16.8), "a"),
    ]
    assert show(records.plan_of(sites)).evaluate("map_report.getZoom()") > 12


def test_the_folium_map_stands_alone_and_takes_a_users_markers(show):
    drawn = records.town_plan().to_map()
    folium.Marker([47.005, 8.02], popup="Our yard", title="yard").add_to(drawn)
    page = show(drawn.get_root().render())
    assert PALETTE[0] in colours_in(page, "wash")
    legend = page.locator(".map-floating").bounding_box()
    assert all(
        badge.bounding_box()["x"] < legend["x"] for badge in page.locator(".map-badges").all()
    )
    page.get_by_title("yard").click()
    assert page.inner_text(".leaflet-popup-content") == "Our yard"


@pytest.fixture
def tile_server():
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/gif")
            self.end_headers()
            self.wfile.write(ONE_PIXEL)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_tiles_replace_the_roads_when_asked_for(show, tile_server):
    address, asked = tile_server
    plan = records.town_plan()
    page = show(plan.to_html(tiles=address + "/{z}/{x}/{y}.gif"), may_fetch=[address])
    page.wait_for_selector(".leaflet-tile-loaded")
    zoom, x, _ = map(int, asked[0].removesuffix(".gif").split("/")[1:])
    assert 360 * x / 2**zoom - 180 == pytest.approx(8.02, abs=0.1)
    assert not page.get_by_label("Roads").is_checked()


def test_each_row_of_a_sweep_shows_its_own_depots(show):
    sweep = sweep_of_sizes()
    tightest = replace(sweep.tightest[0], depots=("Y",))
    yard = replace(sweep.sites[1], id="Y", name="Yard")
    page = show(replace(sweep, tightest=(tightest,), _tightest_depots=(yard,)))
    shown = page.locator(".map-depot:not([hidden])")
    for table, row, depots in (("scenarios", 0, 2), ("service", 1, 4), ("tightest", 0, 1)):
        page.locator(f"#{table} tbody tr").nth(row).click()
        assert shown.count() == depots
    assert "Yard" in shown.text_content()
    page.get_by_role("button", name="Show everything again").click()
    assert shown.count() == 2
