"""How georepair behaves towards any server: its name, one request at a time, and retries."""

import threading
from collections.abc import Callable
from contextlib import suppress
from time import sleep
from typing import Any, TypeVar
from urllib.parse import SplitResult, urlsplit

from georepair._types import Progress
from georepair._version import __version__

Reply = TypeVar("Reply")

USER_AGENT = f"georepair/{__version__} (plans emergency repair depots)"
_BUSY = (429, 502, 503, 504)
_WAIT_SECONDS = (30, 60)  # before the second try and before the third
_LONGEST_WAIT_SECONDS = 300
_ONE_AT_A_TIME = threading.Lock()


class BusyError(Exception):
    """The server may answer later. `seconds` is how long it asks us to wait."""

    def __init__(self, cause: str, seconds: int = 0) -> None:
        super().__init__(cause)
        self.seconds = seconds


def web_address(url: object) -> SplitResult | None:
    """The parts of an http or https address, or None for anything else."""
    with suppress(ValueError):
        parts = urlsplit(str(url).strip())
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return parts
    return None


def raise_if_busy(response: Any) -> None:
    """`response` is from the requests library."""
    if response.status_code in _BUSY:
        asked = response.headers.get("Retry-After", "")
        raise BusyError(
            f"is busy (HTTP {response.status_code})", int(asked) if asked.isdecimal() else 0
        )


def with_retries(
    request: Callable[[], Reply], server: str, progress: Progress, pause_seconds: float = 0
) -> Reply:
    """Try again, after a visible wait, while `request` raises BusyError. The last one escapes."""
    with _ONE_AT_A_TIME:
        if pause_seconds:
            sleep(pause_seconds)
        for least in _WAIT_SECONDS:
            try:
                return request()
            except BusyError as busy:
                if busy.seconds > _LONGEST_WAIT_SECONDS:
                    raise BusyError(f"{busy} for {busy.seconds:,} s") from None
                wait = max(least, busy.seconds)
                progress(f"{server} {busy}. Trying again in {wait} s")
            sleep(wait)
        try:
            return request()
        except BusyError as busy:
            raise BusyError(f"{busy} after {len(_WAIT_SECONDS) + 1} tries") from None
