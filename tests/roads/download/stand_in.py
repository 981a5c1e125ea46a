"""A loopback server that answers as Nominatim and Overpass do, or as a test tells it to."""

import json
import re
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import shapely

from tests.roads.maps import degrees

# The only road between the town's two ends leaves it, and passes 2.5 km to the north.
NODES = {1: (0, 0), 2: (0, 2500), 3: (1000, 2500), 4: (1000, 0), 5: (0, 20_000), 6: (0, 21_000)}
WAYS = {11: [1, 2], 12: [2, 3], 13: [3, 4], 14: [5, 6]}
BOUNDARY = shapely.box(*degrees((-100, -100)), *degrees((1100, 100)))


class Reply(NamedTuple):
    body: object = ""
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


class Request(NamedTuple):
    service: str
    query: str
    user_agent: str


def hit(name, shape, importance=0.5):
    west, south, east, north = shape.bounds
    return {
        "display_name": name,
        "importance": importance,
        "geojson": shapely.geometry.mapping(shape),
        "boundingbox": [south, north, west, east],
        "lon": west,
        "lat": south,
    }


def area_of(query):
    numbers = list(map(float, re.search(r'poly:"([^"]+)"', query)[1].split()))
    return shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))


def roads_in(query):
    """The ways that touch the query's polygon, and their nodes."""
    area = area_of(query)
    ways = {
        way: nodes
        for way, nodes in WAYS.items()
        if area.intersects(shapely.LineString([degrees(NODES[node]) for node in nodes]))
    }
    tags = {"highway": "residential", "maxspeed": "45"}
    elements = [{"type": "way", "id": way, "nodes": ways[way], "tags": tags} for way in ways]
    for node in {node for nodes in ways.values() for node in nodes}:
        lon, lat = degrees(NODES[node])
        elements.append({"type": "node", "id": node, "lon": lon, "lat": lat})
    return elements


class StandIn(HTTPServer):
    """`scripts` holds replies to give first, by service. None, like no script, is a proper one."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.requests, self.extra_elements = [], []
        self.scripts = {"nominatim": [], "overpass": []}
        self.urls = {
            f"{service}_url": f"http://127.0.0.1:{self.server_port}/{service}"
            for service in self.scripts
        }

    def asked(self, service):
        return [request.query for request in self.requests if request.service == service]

    def reply_to(self, request):
        self.requests.append(request)
        if (script := self.scripts[request.service]) and (reply := script.pop(0)):
            return reply
        if request.service == "nominatim":
            return Reply([hit("Ringford, Equatoria", BOUNDARY)])
        return Reply({"elements": roads_in(request.query) + self.extra_elements})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer("/nominatim/search", parse_qs(urlsplit(self.path).query)["q"][0])

    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.answer("/overpass/interpreter", parse_qs(form)["data"][0])

    def answer(self, path, query):
        request = Request(path.split("/")[1], query, self.headers["User-Agent"])
        is_known = urlsplit(self.path).path == path
        reply = self.server.reply_to(request) if is_known else Reply(status=404)
        body = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
        self.send_response(reply.status)
        for name, value in ({"Content-Length": str(len(body))} | dict(reply.headers)).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
