"""Ask Nominatim and Overpass, with bounded and visible retries, and repeat what they say.

Left alone, OSMnx retries a busy server in silence and for ever. A response hook sees each reply
before OSMnx does.
"""

import html
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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
_ERROR_LINE = re.compile(r"Error</strong>:?(.*?)</p>|<remark>(.*?)</remark>", re.DOTALL)
_IS_BUSY = re.compile(r"rate_limited|read_and_idx::timeout|too busy")
_IS_TOO_MUCH = re.compile(r"timed out|out of memory")
_LONGEST_QUOTE = 300


class TooMuchError(OnlineError):
    """The server ran out of time or memory, and may manage a smaller request."""


@dataclass(frozen=True)
class Server:
    name: str
    url: str

    @property
    def remedy(self) -> str:
        return f"name another server with --{self.name.lower()}-url, {_OFFLINE}"

    def __str__(self) -> str:
        return f"{self.name} at {self.url}"


def overpass_elements(query: str, url: str, progress: Progress) -> list[dict[str, Any]]:
    import requests
    from osmnx import settings

    server = Server("Overpass", url.removesuffix("/interpreter"))

    def request() -> Any:
        # Not through OSMnx, which pins one of the server's addresses even if that one is down.
        return requests.post(
            f"{server.url}/interpreter",
            data={"data": query},
            headers={"User-Agent": USER_AGENT, "Referer": USER_AGENT},
            timeout=settings.requests_timeout,
            **settings.requests_kwargs,
        ).json()["elements"]

    def check(reply: Any) -> None:
        if "remark" in reply:
            raise _failure(server, "gave only part of the map, which is not used", reply["remark"])
        if not isinstance(reply["elements"], list):
            raise TypeError("not a list of elements")

    return ask(server, request, check, progress)


def _failure(server: Server, what: str, said: object) -> Exception:
    words = _quoted(said)
    if _IS_BUSY.search(words):
        return BusyError(f"is busy{words}")
    if _IS_TOO_MUCH.search(words):
        return TooMuchError(f"{server} {what}{words}. Try later, {server.remedy}.")
    advice = "Check the address and the server's usage policy"
    if "duplicate_query" in words:
        advice = "It has just had the same request. Wait a few minutes"
    return OnlineError(f"{server} {what}{words}. {advice}, {server.remedy}.")


def _quoted(said: object) -> str:
    """A server's words, made fit for a terminal."""
    words = " ".join("".join(c if c.isprintable() else " " for c in str(said)).split())
    return f': "{words[:_LONGEST_QUOTE]}"' if words else ""


def _error_text(response: Any) -> str:
    """The cause that an error page gives: Overpass's in HTML, and Nominatim's in JSON."""
    page = response.content[:65_536].decode(errors="replace")
    with suppress(ValueError, TypeError, KeyError):
        error = response.json()["error"]
        return str(error["message"] if isinstance(error, dict) else error)
    if response.headers.get("Content-Type", "").startswith("text/plain"):
        return page
    lines = ("".join(parts) for parts in _ERROR_LINE.findall(page))
    return html.unescape(re.sub(r"<[^>]*>", "", " ".join(lines)))


def _checked_reply(server: Server, response: Any) -> Any:
    try:
        raise_if_busy(response)
    except BusyError as busy:
        raise BusyError(f"{busy}{_quoted(_error_text(response))}", busy.seconds) from None
    if not response.ok:
        what = f"refused the request (HTTP {response.status_code})"
        raise _failure(server, what, _error_text(response))
    try:
        return response.json()
    except ValueError:
        if said := _error_text(response):  # Overpass sends some error pages as HTTP 200
            raise _failure(server, "refused the request", said) from None
        raise


def ask(
    server: Server, request: Callable[[], Reply], check: Callable[[Any], None], progress: Progress
) -> Reply:
    def attempt() -> Reply:
        with _osmnx_settings(server, check):  # which are global, so only one request may run
            return _once(server, request)

    try:
        return with_retries(attempt, server.name, progress)
    except BusyError as busy:
        raise OnlineError(f"{server} {busy}. Try later, {server.remedy}.") from None


def _once(server: Server, request: Callable[[], Reply]) -> Reply:
    import requests
    from shapely.errors import ShapelyError

    try:
        return request()
    except (InputError, OnlineError):
        raise
    except requests.Timeout as error:
        kind = TooMuchError if isinstance(error, requests.ReadTimeout) else OnlineError
        raise kind(f"{server} did not answer in time. Try later, {server.remedy}.") from error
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
def _osmnx_settings(server: Server, check: Callable[[Any], None]) -> Iterator[None]:
    from osmnx import settings

    def inspect(response: Any, **_: Any) -> None:
        if response.is_redirect:
            return
        with response:
            reply = _checked_reply(server, response)
        check(reply)
        response.json = lambda: reply  # so that a reply of 100 MB is parsed once

    ours = {
        f"{server.name.lower()}_url": server.url,
        "http_user_agent": USER_AGENT,
        "http_referer": USER_AGENT,
        "use_cache": False,
        "doh_url_template": None,
        "requests_timeout": (_CONNECT_SECONDS, _READ_SECONDS[server.name]),
        "requests_kwargs": {**settings.requests_kwargs, "hooks": {"response": inspect}},
    }
    theirs = {key: getattr(settings, key) for key in ours}
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
