"""Ask Nominatim and Overpass through OSMnx, with bounded and visible retries.

Left alone, OSMnx retries a busy server in silence and for ever, takes a partial reply for a whole
one, and leaves `socket.getaddrinfo` patched. A response hook sees each reply before OSMnx does.
"""

import socket
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from georepair._online import USER_AGENT, BusyError, raise_if_busy, with_retries
from georepair._types import Progress
from georepair.errors import InputError, OnlineError

Reply = TypeVar("Reply")

QUERY_SECONDS = 180
_CONNECT_SECONDS = 15
_READ_SECONDS: dict[str, float] = {"Nominatim": 60, "Overpass": QUERY_SECONDS + 30}
_OFFLINE = "or download an extract and give it as --roads"


@dataclass(frozen=True)
class _Server:
    name: str
    url: str

    @property
    def remedy(self) -> str:
        return f"name another server with --{self.name.lower()}-url, {_OFFLINE}"

    def __str__(self) -> str:
        return f"{self.name} at {self.url}"


def find_boundary(name: str, url: str, progress: Progress) -> tuple[str, Any]:
    """The full name and the polygon of the most important area that goes by this name."""
    import osmnx as ox

    def geocode() -> tuple[str, Any]:
        place = ox.geocode_to_gdf(name).iloc[0]
        return str(place.get("display_name", name)), place.geometry

    def check(reply: Any) -> None:
        if not isinstance(reply, list):
            raise TypeError("not a list of places")
        if not reply:
            raise InputError(
                f'No place is called "{name}". Check the spelling, and add the region or country.'
            )
        if not any(hit["geojson"]["type"] in ("Polygon", "MultiPolygon") for hit in reply):
            raise InputError(
                f'"{name}" is known only as a point or a line ({reply[0].get("display_name")}). '
                "Name the city or district that contains it."
            )
        for hit in reply:
            hit.setdefault("importance", 0)

    return _ask(_Server("Nominatim", url), geocode, check, progress)


def overpass_elements(query: str, url: str, progress: Progress) -> list[dict[str, Any]]:
    # OSMnx's public functions return graphs, which have lost the turn restrictions.
    from osmnx._overpass import _overpass_request

    server = _Server("Overpass", url.removesuffix("/interpreter"))

    def check(reply: Any) -> None:
        if "remark" in reply:
            raise OnlineError(
                f"{server} gave only part of the map, which is not used: "
                f'"{str(reply["remark"])[:200]}". Name a smaller place, {server.remedy}.'
            )
        if not isinstance(reply["elements"], list):
            raise TypeError("not a list of elements")

    return _ask(server, lambda: _overpass_request(OrderedDict(data=query)), check, progress)[
        "elements"
    ]


def _ask(
    server: _Server, request: Callable[[], Reply], check: Callable[[Any], None], progress: Progress
) -> Reply:
    def attempt() -> Reply:
        with _osmnx_settings(server, check):  # which are global, so only one request may run
            return _once(server, request)

    try:
        return with_retries(attempt, server.name, progress)
    except BusyError as busy:
        raise OnlineError(f"{server} {busy}. Try later, {server.remedy}.") from None


def _once(server: _Server, request: Callable[[], Reply]) -> Reply:
    import requests
    from shapely.errors import ShapelyError

    try:
        return request()
    except (InputError, OnlineError):
        raise
    except requests.Timeout as error:
        raise OnlineError(
            f"{server} did not answer in time. Try later, {server.remedy}."
        ) from error
    except (ValueError, TypeError, KeyError, AttributeError, ShapelyError) as error:
        raise OnlineError(
            f"{server} did not answer with the JSON expected; a login or error page may be in the "
            f"way. Check the address, {server.remedy}."
        ) from error
    except OSError as error:
        raise OnlineError(
            f"{server} cannot be reached, or broke off. Check the connection, {server.remedy}."
        ) from error


@contextmanager
def _osmnx_settings(server: _Server, check: Callable[[Any], None]) -> Iterator[None]:
    from osmnx import settings

    def inspect(response: Any, **_: Any) -> None:
        if response.is_redirect:
            return
        with response:
            raise_if_busy(response)
            if not response.ok:
                raise OnlineError(
                    f"{server} refused the request (HTTP {response.status_code}). "
                    f"Check the address and the server's usage policy, {server.remedy}."
                )
            reply = response.json()
        check(reply)
        response.json = lambda: reply  # so that a reply of 100 MB is parsed once

    ours = {
        f"{server.name.lower()}_url": server.url,
        "http_user_agent": USER_AGENT,
        "http_referer": USER_AGENT,
        "use_cache": False,
        "doh_url_template": None,
        "overpass_rate_limit": False,
        "requests_timeout": (_CONNECT_SECONDS, _READ_SECONDS[server.name]),
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": inspect}},
    }
    theirs, getaddrinfo = {key: getattr(settings, key) for key in ours}, socket.getaddrinfo
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = getaddrinfo
