import json

import pytest
import shapely

import georepair
from georepair import InputError, OnlineError
from georepair.inputs import limits
from tests.inputs.city import at, spots
from tests.town import river_town

BOUNDARY = shapely.box(*at(-5000, -5000), *at(5000, 5000))
POLICY = "https://operations.osmfoundation.org/policies/nominatim/"


def hit(full_name, east, north=0, kind=("amenity", "depot"), element="node", **more):
    lon, lat = at(east, north)
    name = "" if full_name[0].isdigit() else full_name.split(",")[0]
    return {
        **dict(zip(("category", "type"), kind, strict=True)),
        "osm_type": element,
        "osm_id": 42,
        "lon": str(lon),
        "lat": str(lat),
        "name": name,
        "display_name": full_name,
        **more,
    }


def requests_of(server):
    return [entry for entry in server.log if isinstance(entry, dict)]


@pytest.fixture
def ask(read, server):
    return lambda text, **more: read(text, **{"geocoder": server.url, "within": BOUNDARY} | more)


def test_only_what_the_extract_lacks_is_sent(city, server, ask):
    city.station("Mercado", 0)
    city.station("Twin", 1000)
    city.station("Twin", 3000)
    server.replies["Yard"] = [hit("Yard, Town", 700, 200)]
    sites = ask("name\nMercado\nTwin\nYard\n", osm=city.save(), keep_unlocated=True)
    assert [request["q"] for request in requests_of(server)] == ["Yard"]
    assert spots(sites) == [(0, 0), None, (700, 200)]
    assert sites.matched[2] == f'place "Yard" (node/42) from 127.0.0.1:{server.server_port}'


def test_the_server_for_places_is_not_a_geocoder(city, server, file):
    city.street("High Street", (0, 0), (900, 0))
    table = georepair.locate_sites(
        file("name\nYard\n"), roads=city.save(), nominatim_url=server.url
    )
    assert table.columns["matched"] == ("not found",)
    assert server.log == []


@pytest.mark.parametrize("ending", ["", "/", "/search", "/search.php"])
def test_a_request_is_bounded_identified_and_carries_the_text_unchanged(server, ask, ending):
    text = "A&bounded=0 #1 人民 100%"
    ask(f"name\n{text}\n", geocoder=server.url + ending, keep_unlocated=True)
    (request,) = requests_of(server)
    assert (request["path"], request["q"], request["bounded"]) == ("/search", text, "1")
    box = [float(edge) for edge in request["viewbox"].split(",")]
    assert box == pytest.approx(BOUNDARY.bounds, abs=1e-4)
    assert request["agent"].startswith(f"georepair/{georepair.__version__}")


def test_the_roads_or_the_located_rows_bound_the_search(server, file):
    options = {"geocoder": server.url}
    georepair.locate_sites(file("name\nA\n"), roads=river_town(), **options)
    georepair.locate_sites(file("name,lon,lat\nB,,\nC,10,0.1\n"), **options)
    boxes = [[float(x) for x in request["viewbox"].split(",")] for request in requests_of(server)]
    assert boxes[0] == pytest.approx([10, 0, 10.035, 0.03], abs=1e-4)
    assert boxes[1] == pytest.approx([9.775, -0.125, 10.225, 0.325], abs=1e-3)


def test_without_a_city_nothing_is_sent(server, refusal):
    assert "only within a city" in refusal("name\nA\n", geocoder=server.url)
    assert server.log == []


def test_a_second_passes_before_each_request_and_the_policy_shows_first(server, ask):
    sites = ask("name\nA\nB\nA\n", keep_unlocated=True, progress=server.log.append)
    assert [type(entry) for entry in server.log] == [str, float, dict] * 2
    assert POLICY in server.log[0] and server.log[1] >= 1 and server.log[4] >= 1
    assert POLICY in sites.warnings[0] and "one request a second" in sites.warnings[0]


def test_replies_are_cached_by_city_and_a_damaged_one_is_fetched_again(server, ask, tmp_path):
    server.replies["A"] = [hit("A", 100)]
    for _ in range(2):
        assert spots(ask("name\nA\nB\n", keep_unlocated=True)) == [(100, 0), None]
    assert len(requests_of(server)) == 2
    for entry in (tmp_path / "cache" / "geocoder").iterdir():
        entry.write_text('[{"lon":')
    assert spots(ask("name\nA\n")) == [(100, 0)]
    ask("name\nA\n", within=BOUNDARY.buffer(1))
    assert len(requests_of(server)) == 4


@pytest.mark.parametrize(
    ("text", "hits", "expected"),
    [
        ("Luz", [hit("Luz", 0), hit("Luz", 900, kind=("railway", "station"))], (900, 0)),
        ("Ring Rd 12", [hit("12, Ring Road, Town", 300, kind=("place", "house"))], (300, 0)),
        ("12 Ring, Town", [hit("Café, 12, Ring Road, Town", 300)], (300, 0)),
        ("Luz", [hit("Luz", 0), hit("Luz", 3000)], "ambiguous"),
        ("Luz", [hit("Padaria Boa Luz", 0)], "no exact match"),
        ("Luz", [hit("Luz, Another City", 90_000)], "not found"),
        ("Ring 12", [hit("14, Ring, Town", 0, kind=("place", "house"))], "no exact match"),
        ("Gate 12", [hit("Café, 12, Ring Road, Town", 300)], "no exact match"),
        (
            "Ring 12",
            [hit("Ring", 0, kind=("highway", "primary"), element="way")],
            "only its street",
        ),
    ],
)
def test_the_first_hit_is_not_trusted(server, ask, text, hits, expected):
    server.replies[text] = hits
    sites = ask(f'address\n"{text}"\n', keep_unlocated=True)
    if isinstance(expected, str):
        assert spots(sites) == [None] and sites.matched[0].startswith(expected)
    else:
        assert spots(sites) == [expected]


def test_the_name_is_tried_when_the_address_finds_nothing(server, ask):
    server.replies["Yard"] = [hit("Yard", 400)]
    assert spots(ask("name,address\nYard,Lost Lane 1\n")) == [(400, 0)]
    assert [request["q"] for request in requests_of(server)] == ["Lost Lane 1", "Yard"]


def test_a_busy_server_is_tried_again_after_the_wait_it_asks_for(server, ask):
    server.failures.append((429, "", [("Retry-After", "45")]))
    server.replies["A"] = [hit("A", 100)]
    assert spots(ask("name\nA\n")) == [(100, 0)]
    assert server.log[2] == 45


@pytest.mark.parametrize(
    ("failures", "cause"),
    [
        ([(429, "")] * 3, r"is busy \(HTTP 429\)"),
        ([(503, "", [("Retry-After", "86400")])], r"is busy \(HTTP 503\)"),
        ([(403, "blocked")], r"refused the request \(HTTP 403\)"),
        ([(302, "", [("Location", "/elsewhere")])], "redirects to '/elsewhere'"),
        ([(200, "<html>Log in</html>")], "did not answer with a list"),
        ([(200, '{"error": "x"}')], "did not answer with a list"),
        ([(200, '[{"lat": "north"}]')], "did not answer with a list"),
        ([(200, " " * 6_000_000)], "far more than"),
    ],
)
def test_a_failure_is_named_and_the_next_run_resumes(server, ask, failures, cause):
    server.replies["B"] = [hit("B", 900)]
    server.failures += [(200, json.dumps([hit("A", 100)])), *failures]
    with pytest.raises(OnlineError, match=cause):
        ask("name\nA\nB\n")
    assert len(requests_of(server)) == 1 + len(failures)
    assert spots(ask("name\nA\nB\n")) == [(100, 0), (900, 0)]


def test_a_server_that_hangs_up_is_named_without_its_key(server, ask, monkeypatch):
    monkeypatch.setattr(server.RequestHandlerClass, "do_GET", lambda _: None)
    with pytest.raises(OnlineError, match="cannot be reached") as error:
        ask("name\nA\n", geocoder=f"{server.url}/search?key=hush")
    assert "hush" not in str(error.value)


def test_bulk_use_is_refused_before_the_first_request(server, ask):
    names = "\n".join(f"Site {n}" for n in range(limits.MAX_GEOCODER_REQUESTS + 1))
    with pytest.raises(InputError, match="limit is 1,000 a list"):
        ask(f"name\n{names}\n")
    assert server.log == []


@pytest.mark.parametrize("url", ["nominatim", "file:///places", "http://", "http://[", True])
def test_the_geocoder_must_be_a_web_address(refusal, url):
    assert "http or https" in refusal("name,lon,lat\nA,1,2\n", geocoder=url)
