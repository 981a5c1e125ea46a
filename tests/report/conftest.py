import os
from contextlib import ExitStack
from functools import cache

import pytest

from maps.chromium import NOT_FOUND, chromium, find_chromium


# Not for the whole session: Playwright's event loop would outlive these tests and upset others.
@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("GEOREPAIR_REQUIRE_BROWSER") else pytest.skip)(NOT_FOUND)
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser):
    """One tab a kind of device, since a new one takes longer than most tests."""
    return cache(lambda phone: browser.new_page(is_mobile=phone, has_touch=phone))


@pytest.fixture
def show(tab, tmp_path):
    """Open a result, or some HTML, from disk. A console error or a request fails the test."""
    faults = []
    with ExitStack() as cleanup:

        def open_page(result, *, width=1000, phone=False, may_fetch=()):
            path = tmp_path / "page.html"
            path.write_text(
                result if isinstance(result, str) else result.to_html(), encoding="utf-8"
            )
            allowed = (path.as_uri(), "data:", *may_fetch)
            listeners = {
                "request": lambda sent: sent.url.startswith(allowed) or faults.append(sent.url),
                "console": lambda said: said.type == "error" and faults.append(said.text),
                "pageerror": lambda error: faults.append(str(error)),
            }
            page = tab(phone)
            for event, listener in listeners.items():
                page.on(event, listener)
                cleanup.callback(page.remove_listener, event, listener)
            cleanup.callback(page.goto, "about:blank")
            page.set_viewport_size({"width": width, "height": 700})
            page.goto(path.as_uri())
            return page

        yield open_page
    assert faults == []
