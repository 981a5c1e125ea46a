"""A headless Chromium that stays off the network, for pictures, tests and benchmarks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from georepair.report.browser import QUIET, find_chromium, only_reaching

if TYPE_CHECKING:
    from playwright.sync_api import Browser

NOT_FOUND = "no Chromium on PATH; install one, or point GEOREPAIR_CHROMIUM at it"


@contextmanager
def chromium() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    if (path := find_chromium()) is None:
        raise SystemExit(NOT_FOUND)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=path, args=[*QUIET, only_reaching("127.0.0.1")]
        )
        try:
            yield browser
        finally:
            browser.close()
