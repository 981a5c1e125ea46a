import socket
import threading
from types import SimpleNamespace

import osmnx as ox
import pandas as pd
import pytest
import shapely

import georepair
from georepair import InputError, OnlineError, roads
from georepair.roads.download import servers as online
from georepair.roads.download.boundary import find_boundary
from tests.roads.download.stand_in import BOUNDARY, Reply, StandIn, area_of, hit
from tests.roads.maps import NO_ROUTE, about, both_ways, degrees, load, metres

WEST, EAST = (0, 0), (1000, 0)
SERVICES = ["nominatim", "overpass"]


@pytest.fixture
def waits(monkeypatch):
    """Every pause, in seconds, which is noted instead of being slept."""
    noted = []
    monkeypatch.setattr("georepair._online.sleep", noted.append)
    monkeypatch.setattr("osmnx._nominatim.time", SimpleNamespace(sleep=noted.append))
    return noted


@pytest.fixture
def server(cache, waits):
    with StandIn() as stand_in:
        thread = threading.Thread(target=stand_in.serve_forever, args=[0.005])
        thread.start()
        yield stand_in
        stand_in.shutdown()
        thread.join()


def download(server, name="Ringford", **options):
    return roads.download_place(name, **server.urls | options)


def test_a_plan_by_name_says_what_was_found_and_may_drive_outside_it(server):
    sites = pd.DataFrame(map(degrees, [WEST, EAST]), columns=["lon", "lat"])
    plan = georepair.plan(sites, place="ringford", **server.urls)
    assert '"ringford" was taken as Ringford, Equatoria.' in plan.provenance.assumptions
    assert sorted(site.minutes for site in plan.sites) == pytest.approx([0, 10], abs=0.001)


def test_the_margin_is_not_the_whole_region(server):
    assert metres(load(download(server).path).bounds[2:]) == about([1000, 2500])


def test_requests_carry_our_name_and_nominatim_gets_its_second(server, waits):
    download(server)
    assert [request.service for request in server.requests] == SERVICES
    assert {r.user_agent.split()[0] for r in server.requests} == {
        f"georepair/{georepair.__version__}"
    }
    assert waits == [1]


def test_turn_restrictions_survive_the_download(server):
    members = [("way", 11, "from"), ("node", 2, "via"), ("way", 12, "to")]
    server.extra_elements.append(
        {
            "type": "relation",
            "id": 1,
            "members": [dict(zip(("type", "ref", "role"), m, strict=True)) for m in members],
            "tags": {"type": "restriction", "restriction": "no_right_turn"},
        }
    )
    network = load(download(server).path)
    assert '["type"~"^restriction"]' in server.asked("overpass")[0]
    assert both_ways(network, (0, 2400), (100, 2500)) == about((NO_ROUTE, 20))


def test_further_tags_are_asked_for_as_quoted_text(server):
    download(server, tags=["power=substation", 'name=a"b', "shop"])
    for selector in ('nwr["power"="substation"]', r'nwr["name"="a\"b"]', 'nwr["shop"]('):
        assert selector in server.asked("overpass")[0]


TOWN, INN = {"class": "place", "type": "town"}, {"class": "tourism", "type": "hotel"}
ELSEWHERE = hit("Ringford, Elsewhere", shapely.box(1, 1, 1.1, 1.1), 0.7)
HERE = hit("Ringford, Equatoria", BOUNDARY, 0.6)
POINT = hit("Ringford Cross", BOUNDARY.centroid, 0.9)


@pytest.mark.parametrize(
    ("hits", "is_doubtful"),
    [
        ([ELSEWHERE | {"importance": None}, POINT | {"importance": 0.1}, HERE], False),
        ([POINT | TOWN, ELSEWHERE, HERE], True),
        ([hit("Ringford Cross", shapely.Point(5, 5), 0.9) | INN, HERE], True),
    ],
)
def test_an_area_that_stands_in_for_a_point_is_warned_of_each_time(server, hits, is_doubtful):
    server.scripts["nominatim"] = [Reply(hits)]
    assert download(server).display_name == "Ringford, Equatoria"
    sites = pd.DataFrame(map(degrees, [WEST, EAST]), columns=["lon", "lat"])
    warnings = georepair.plan(sites, place="Ringford", **server.urls).provenance.warnings
    assert any("most likely means Ringford Cross" in line for line in warnings) == is_doubtful


def test_a_failed_part_loses_none_of_those_before_it(server, cache):
    strip = Reply([hit("Long Strip", shapely.box(*degrees((-100, -100)), *degrees((100, 60_000))))])
    server.scripts = {"nominatim": [strip, strip], "overpass": [None, Reply(status=500)]}
    with pytest.raises(OnlineError, match=r"HTTP 500.*go on from the 1 part so far"):
        download(server)
    assert both_ways(load(download(server).path), WEST, EAST) == about((600, 600))
    first, second, again = server.asked("overpass")
    assert first != second == again
    assert len([path for path in cache.glob("places/**/*") if path.is_file()]) == 2


@pytest.mark.parametrize("remark", ["Query timed out in line 1", "Query run out of memory"])
def test_a_part_that_is_too_much_is_split_and_not_asked_for_again(server, remark):
    too_much = Reply({"elements": [], "remark": f"runtime error: {remark}"})
    server.scripts["overpass"] = [too_much, None, Reply(status=500)]
    with pytest.raises(OnlineError):
        download(server)
    assert both_ways(load(download(server).path), WEST, EAST) == about((600, 600))
    whole, *quarters = map(area_of, server.asked("overpass"))
    assert len(quarters) == 5
    assert shapely.union_all(quarters).area == pytest.approx(whole.area, rel=1e-3)


@pytest.mark.parametrize("west", [179.98, -179.995])
def test_a_margin_past_the_date_line_is_asked_for_on_the_other_side(server, west):
    server.scripts["nominatim"] = [
        Reply([hit("Edge", shapely.box(west, -17, west + 0.015, -16.9))])
    ]
    with pytest.raises(OnlineError, match="has no roads"):
        download(server)
    asked = shapely.union_all([area_of(query) for query in server.asked("overpass")])
    assert asked.bounds[::2] == (-180, 180)
    assert asked.area < 0.02


def error_page(text):
    return f'<html><p><strong style="color:#FF0000">Error</strong>: {text} </p></html>'


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([Reply(error_page("read_and_idx::duplicate_query"))], 'duplicate_query". It has just had'),
        ([Reply(error_page("bad &quot;x&quot;\x1b[2J"), 400)], r'400\): "bad "x" \[2J"'),
        ([Reply(error_page("read_and_idx::rate_limited"))] * 3, 'rate_limited" after 3 tries'),
        ([Reply(error_page("overcrowded"), 504)] * 3, 'overcrowded" after 3 tries'),
        ([Reply({"error": {"message": "Blocked"}}, 403)], 'HTTP 403.: "Blocked"'),
    ],
)
def test_a_servers_own_words_are_shown(server, replies, message):
    server.scripts["overpass"] = list(replies)
    with pytest.raises(OnlineError, match=message):
        download(server)
    assert len(server.asked("overpass")) == len(replies)


def test_a_servers_second_address_is_tried_when_its_first_is_down(server, monkeypatch):
    with socket.socket() as down:
        down.bind(("127.0.0.1", 0))

        def addresses(host, port, *_, **__):
            both = [down.getsockname()] * (host == "localhost") + [("127.0.0.1", port)]
            return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", address) for address in both]

        monkeypatch.setattr("socket.getaddrinfo", addresses)
        monkeypatch.setattr("socket.gethostbyname", lambda _: pytest.fail("an address was pinned"))
        download(server, overpass_url=server.urls["overpass_url"].replace("127.0.0.1", "localhost"))
    assert len(server.asked("overpass")) == 1


def test_osmium_writes_to_an_ascii_path_whatever_the_names(server, tmp_path, monkeypatch):
    import osmium

    monkeypatch.setenv("GEOREPAIR_CACHE", str(tmp_path / "João"))
    written, real = [], osmium.io.File
    with monkeypatch.context() as patched:
        patched.setattr("osmium.io.File", lambda *given: written.append(given[0]) or real(*given))
        place = download(server, "Mônaco")
    assert [name.isascii() for name in written] == [True]
    assert both_ways(load(place.path), WEST, EAST) == about((600, 600))


def test_a_long_place_comes_in_parts(server):
    strip = shapely.box(*degrees((-100, -100)), *degrees((100, 60_000)))
    server.scripts["nominatim"] = [Reply([hit("Long Strip", strip)])]
    network = load(download(server).path)
    assert len(server.asked("overpass")) == 2
    assert metres(network.bounds[2:]) == about([1000, 21_000])


def test_a_place_is_downloaded_once_unless_its_copy_is_damaged(server):
    first = download(server)
    again = download(server, " RINGFORD ")
    assert (again.path, again.boundary, len(server.requests)) == (first.path, BOUNDARY, 2)
    first.path.write_bytes(first.path.read_bytes()[:-30])
    assert both_ways(load(download(server).path), WEST, EAST) == about((600, 600))
    assert len(server.requests) == 4


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("status", [429, 504])
def test_a_busy_server_is_tried_again_after_a_visible_wait(server, waits, service, status):
    server.scripts[service] = [Reply(status=status), Reply("", status, (("Retry-After", "90"),))]
    shown = []
    assert download(server, progress=shown.append).display_name == "Ringford, Equatoria"
    assert [wait for wait in waits if wait > 1] == [30, 90]
    assert [line for line in shown if "busy" in line] == [
        f"{service.title()} is busy (HTTP {status}). Trying again in {wait} s" for wait in (30, 90)
    ]


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([Reply(status=429)] * 3, r"is busy \(HTTP 429\) after 3 tries"),
        ([Reply(status=504)] * 3, r"is busy \(HTTP 504\) after 3 tries"),
        ([Reply("", 429, (("Retry-After", "7200"),))], r"is busy \(HTTP 429\) for 7,200 s"),
        ([Reply(status=406)], r"refused the request \(HTTP 406\)"),
        ([Reply("<html>Sign in to this Wi-Fi</html>")], "did not answer with the JSON expected"),
        ([Reply({"error": "unknown"})], "did not answer with the JSON expected"),
        ([Reply("[", 200, (("Content-Length", "500"),))], "cannot be reached, or broke off"),
    ],
)
def test_a_failure_is_explained_and_is_not_cached(server, service, replies, message):
    server.scripts[service] = list(replies)
    with pytest.raises(OnlineError, match=f"{service.title()} at .* {message}.*--{service}-url"):
        download(server)
    assert len(server.asked(service)) == len(replies)
    assert download(server).display_name == "Ringford, Equatoria"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"elements": [], "remark": "runtime error: Query timed out"}, "only part.*timed out"),
        ({"elements": []}, "has no roads in Ringford, Equatoria"),
        ({"elements": [{"type": "node", "id": 1}]}, "cannot be saved"),
    ],
)
def test_an_unusable_map_is_refused_and_leaves_no_file(server, cache, body, message):
    server.scripts["overpass"] = [Reply(body)] * 4
    with pytest.raises(OnlineError, match=message):
        download(server)
    assert [path for path in cache.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("hits", "message"),
    [
        ([], 'No place is called "Ringford"'),
        ([hit("Ringford Inn", shapely.Point(5, 5))], r"only as a point or a line \(Ringford Inn"),
        ([POINT | TOWN, ELSEWHERE], "and Ringford, Elsewhere is another place"),
        ([POINT | TOWN, HERE | INN], "only as a point"),
        ([hit("Equatoria", shapely.box(0, 0, 3, 3))], "Equatoria covers .* limited to 10,000"),
    ],
)
def test_a_name_that_gives_no_usable_area_stops_before_overpass(server, hits, message):
    server.scripts["nominatim"] = [Reply(hits)]
    with pytest.raises(InputError, match=message):
        download(server)
    assert server.asked("overpass") == []


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize(
    ("listens", "message"), [(False, "cannot be reached"), (True, "did not answer in time")]
)
def test_a_server_that_is_absent_or_silent(server, monkeypatch, service, listens, message):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
            monkeypatch.setitem(online._READ_SECONDS, service.title(), 0.05)
        url = f"http://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(OnlineError, match=f"{service.title()} at {url} {message}.*--roads"):
            download(server, **{f"{service}_url": url})


def test_with_no_network_no_other_resolver_is_asked(server, monkeypatch):
    looked_up = set()

    def fail(host, *_arguments, **_options):
        looked_up.add(host)
        raise socket.gaierror("no network")

    for name in ("socket.getaddrinfo", "socket.gethostbyname", "osmnx._http._original_getaddrinfo"):
        monkeypatch.setattr(name, fail)
    for ask in (find_boundary, online.overpass_elements):
        with pytest.raises(OnlineError, match="cannot be reached"):
            ask("Ringford", server.urls["overpass_url"], print)
    assert looked_up == {"127.0.0.1"}


def test_osmnx_and_the_working_folder_are_left_as_they_were(server, tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    before = dict(vars(ox.settings)), socket.getaddrinfo
    download(server)
    assert (dict(vars(ox.settings)), socket.getaddrinfo) == before
    assert list(folder.iterdir()) == []


def test_an_overpass_address_may_end_in_interpreter(server):
    download(server, overpass_url=server.urls["overpass_url"] + "/interpreter/")
    assert len(server.asked("overpass")) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "  "}, "needs a name"),
        ({"overpass_url": "127.0.0.1/api"}, r"--overpass-url\) must be an http or https address"),
        ({"tags": ["=station"]}, "is not an OpenStreetMap tag"),
    ],
)
def test_bad_options_are_refused_before_any_request(server, options, message):
    with pytest.raises(InputError, match=message):
        download(server, **options)
    assert server.requests == []
