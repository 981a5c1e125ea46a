import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from georepair import InputError
from georepair.inputs import read_sites
from tests.inputs.city import City


@pytest.fixture
def file(tmp_path):
    def write(content, name="sites.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(file):
    return lambda content, **options: read_sites(file(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which a table is refused."""

    def message(content, **options):
        with pytest.raises(InputError) as error:
            read(content, **options)
        return str(error.value)

    return message


@pytest.fixture
def city(tmp_path):
    return City(tmp_path / "city.osm")


class StandIn(BaseHTTPRequestHandler):
    """Nominatim and Overpass. `replies` maps a text to JSON; `failures` are served first."""

    def do_GET(self):
        address = urlsplit(self.path)
        asked = dict(parse_qsl(address.query))
        self.server.log.append({"path": address.path, "agent": self.headers["User-Agent"], **asked})
        if self.server.failures:
            self.send(*self.server.failures.pop(0))
        else:
            self.send(200, json.dumps(self.server.replies.get(asked.get("q"), [])))

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.log.append(dict(parse_qsl(body)))
        self.send(200, json.dumps({"elements": self.server.elements}))

    def send(self, status, body, headers=()):
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The stand-in, with an empty cache. Pauses go into its log instead of taking time."""
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.log, server.replies, server.failures = [], {}, []
        monkeypatch.setenv("GEOREPAIR_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr("georepair._online.sleep", server.log.append)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()
